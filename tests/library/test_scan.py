"""`rrpcp.scan` finds what `rrpcp run` finds, and fails in the same words."""

import doctest
import inspect
import pickle
import shutil
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest

import rrpcp
import rrpcp_core
from rrpcp_app.cli import main
from rrpcp_app.results.store import read_results
from tests.app.cli.running import json_lines, table
from tests.app.scripted import write_clip

# The first visit is under way in the frames that a causal model would train on.
VISITS = (range(5, 30), range(70, 90))


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("card") / "door_20250309211500.mkv"
    return write_clip(path, np.arange(100) / 10, VISITS)


@pytest.mark.parametrize(
    ("flags", "options", "count"),
    [
        ([], {}, 2),
        (["--causal"], {"causal": True}, 2),
        (["--frames", "50"], {"frames": 50}, 1),
        (["--event-gap-seconds", "9"], {"settings": rrpcp.Settings(event_gap_seconds=9)}, 1),
        (["--start-time", "2024-01-02 03:04:05"], {"start_time": "2024-01-02 03:04:05"}, 2),
    ],
)
def test_the_events_are_those_of_the_command_line(clip, tmp_path, flags, options, count):
    assert main(["run", str(clip), "--out", str(tmp_path), *flags]) == 0
    (stored,) = read_results(tmp_path).sources
    found = rrpcp.scan(clip, **options)
    assert (tuple(found.events), tuple(found.warnings)) == (stored.events, stored.warnings)
    assert len(found.events) == count
    assert set(table(stored.folder / "events.csv")[0]) <= set(asdict(found.events[0]))


def test_it_prints_and_writes_nothing_and_its_result_can_be_pickled(
    clip, tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(tmp_path)
    found = rrpcp.scan(str(clip))
    assert (capfd.readouterr(), list(tmp_path.iterdir())) == (("", ""), [])
    assert list(clip.parent.iterdir()) == [clip]
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_folder_a_pattern_and_a_list_stand_for_their_recordings(clip, tmp_path):
    paths = [str(shutil.copy(clip, tmp_path / name)) for name in ("a.mkv", "b.mkv")]
    for source in (tmp_path, tmp_path / "*.mkv", paths):
        found = rrpcp.scan(source, frames=50)
        assert [event.source for event in found.events] == found.sources == paths


def test_a_recording_that_was_not_searched_has_a_warning(clip):
    found = rrpcp.scan(clip, frames=5, causal=True)
    assert (found.events, "Nothing was searched" in found.warnings[0]) == ([], True)


@pytest.mark.parametrize("name", ["absent.mp4", "empty.mp4", "text.mp4", "*.avi", "folder"])
def test_a_failure_has_the_words_of_the_command_line(tmp_path, capfd, name):
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "text.mp4").write_text("no video")
    (tmp_path / "folder").mkdir()
    assert main(["run", str(tmp_path / name), "--out", str(tmp_path / "out"), "--json"]) == 1
    (line,) = json_lines(capfd.readouterr().out)
    with pytest.raises(rrpcp.SourceError) as raised:
        rrpcp.scan(tmp_path / name)
    assert str(raised.value) == f"{line['source']}: {line['error']}"
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


@pytest.mark.parametrize(
    ("source", "options", "error", "words"),
    [
        (np.zeros((4, 4, 3)), {}, TypeError, "use BackgroundSubtractor"),
        ([], {}, ValueError, "no source"),
        ("demo", {}, rrpcp.SourceError, "never ends"),
        ("demo", {"frames": 0}, ValueError, "frames must be"),
        ("demo", {"settings": {"sensitivity": 1}}, TypeError, "rrpcp.Settings"),
        ("demo", {"quick": True, "causal": True}, ValueError, "cannot be used with"),
    ],
)
def test_a_wrong_argument_is_named(source, options, error, words):
    with pytest.raises(error, match=words):
        rrpcp.scan(source, **options)


def test_importing_loads_neither_a_decoder_nor_the_compiler_and_a_scan_no_qt():
    program = (
        "import sys, rrpcp; assert not {'av', 'numba'} & set(sys.modules);"
        "rrpcp.scan('demo', frames=2); assert not {'PyQt6', 'rich'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_it_offers_the_names_of_the_core_and_each_name_explains_itself():
    assert all(getattr(rrpcp, name) is getattr(rrpcp_core, name) for name in rrpcp_core.__all__)
    assert rrpcp.__version__ == rrpcp_core.__version__
    assert [name for name in rrpcp.__all__ if not inspect.getdoc(getattr(rrpcp, name))] == []


@pytest.mark.parametrize("item", [rrpcp, rrpcp.scan, rrpcp.watch], ids=lambda item: item.__name__)
def test_the_examples_of_help_run(item):
    test = doctest.DocTestParser().get_doctest(item.__doc__, {}, item.__name__, None, None)
    outcome = doctest.DocTestRunner().run(test)
    assert (outcome.failed, outcome.attempted > 1) == (0, True)
