"""Results that RR-PCP 0.1.0 wrote. `version1/` is its output, but for the summaries' `folder`.

rrpcp run demo --frames 100 --out version1
rrpcp run http://127.0.0.1:48554/live --snapshots --clips --clip-margin 0.2 --out version1
"""

import json
import shutil
from pathlib import Path
from unittest import mock

import pytest

from rrpcp_app.cli import main
from rrpcp_app.results.store import read_results

from ..cli.running import table
from ..scripted import ScriptedSource, decode
from .recording import age, contents

CAMERA, ITS_FOLDER = "http://127.0.0.1:48554/live", "127.0.0.1_48554_live"


@pytest.fixture
def out(tmp_path):
    return shutil.copytree(Path(__file__).with_name("version1"), tmp_path / "out")


def watch(out, *flags):
    camera = ScriptedSource("." * 3)
    camera.is_live = True
    with mock.patch("rrpcp_app.run.request.open_source", return_value=camera):
        assert main(["run", CAMERA, "--out", str(out), "--resume", *flags]) == 0


def test_it_is_read_whole(out):
    demo, camera = read_results(out).sources
    assert (demo.live, demo.status, camera.live, camera.status) == (False, "done", True, "stopped")
    for source in (demo, camera):
        (event,), (row,) = source.events, table(source.folder / "events.csv")
        assert (event.start, event.end) == (float(row["start"]), float(row["end"]))
        assert (list(event.box), event.start_clock) == (json.loads(row["box"]), None)
    assert camera.previews[1] == camera.folder / "snapshots/000001.jpg"
    assert decode(camera.clips[1])[0]


def test_what_was_finished_is_skipped_without_a_warning_and_gets_a_report(out, capsys):
    before = contents(out)
    assert main(["run", "demo", "--frames", "100", "--out", str(out), "--resume", "--json"]) == 0
    line = json.loads(capsys.readouterr().out)
    assert (line["status"], line["events"], line["warnings"]) == ("skipped", 1, [])
    assert before.items() <= contents(out).items()
    assert [row["source"] for row in table(out / "all-events.csv")] == ["demo", CAMERA]
    assert ITS_FOLDER in (out / "report.html").read_text("utf-8")


def test_a_camera_carries_on_beside_it(out):
    before = contents(out)
    watch(out)
    assert before.items() <= contents(out).items()
    assert len({source.source_id for source in read_results(out).sources[1:]}) == 1
    assert len(read_results(out).sources) == 3


def test_the_limits_count_it_as_the_cameras(out):
    age(out.rglob("*.*"), 3)
    watch(out, "--keep-days", "2")
    assert not (out / ITS_FOLDER).exists()
    assert len(table(out / "demo/events.csv")) == 1
