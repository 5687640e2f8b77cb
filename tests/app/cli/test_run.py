import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import cv2
import numpy as np
import pytest

from rrpcp_app.results.store import read_results
from rrpcp_app.runtime import prepare_engine
from rrpcp_core import BackgroundSubtractor, FrameResult

from ..scripted import ScriptedSource, decode, write_clip
from .running import json_lines, table

# The rate changes several times, also within the second visit.
TIMES = np.cumsum([0] + [0.04] * 69 + [0.1] * 50 + [0.02] * 25 + [0.25, 0.05] * 18).round(3)
VISITS = (range(62, 85), range(130, 160))


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("clips") / "door.mkv", TIMES, VISITS)


def test_the_json_line_and_the_default_files(clip, rrpcp_run, tmp_path):
    prepare_engine(lambda note: None)
    untouched = mock.PropertyMock(side_effect=AssertionError("a full-size image was made"))
    with mock.patch.multiple(FrameResult, background=untouched, foreground=untouched):
        status, (line,), err = rrpcp_run(clip)
    expected = {"source": str(clip), "frames": len(TIMES), "width": 160, "height": 120}
    expected |= {"dropped_frames": 0, "events": 2, "warnings": [], "status": "done"}
    assert status == 0
    assert line.items() >= expected.items()
    assert f"2 events in {len(TIMES)} frames" in err
    folder = tmp_path / "door"
    names = {"events.csv", "events.jsonl", "frames.csv", "summary.json", "previews"}
    assert {path.name for path in folder.glob("[!.]*")} == names
    assert json.loads((folder / "summary.json").read_text()).items() >= line.items()


def test_event_times_on_a_variable_rate_file_are_right_to_one_frame(clip, rrpcp_run, tmp_path):
    rrpcp_run(clip)
    events = json_lines((tmp_path / "door/events.jsonl").read_text())
    for event, visit in zip(events, VISITS, strict=True):
        assert TIMES[visit[0] - 1] <= event["start"] <= TIMES[visit[0] + 1]
        assert TIMES[visit[-1] - 1] <= event["end"] <= TIMES[visit[-1] + 1]
        assert event["start"] == TIMES[event["start_frame"] - 1]
    assert [float(row["time"]) for row in table(tmp_path / "door/frames.csv")] == list(TIMES)


def test_every_output_on_request(clip, rrpcp_run, tmp_path):
    flags = "--masks --mask-video --overlay-video --background --snapshots --clips --clip-margin 1"
    assert rrpcp_run(clip, *flags.split())[0] == 0
    folder = tmp_path / "door"
    masks = sorted((folder / "masks").iterdir())
    assert [path.name for path in masks] == [f"{n:06d}.png" for n in range(1, len(TIMES) + 1)]
    assert not cv2.imread(str(masks[0])).any()
    assert cv2.imread(str(masks[75]))[45:65].any()
    for name in ("mask.mp4", "overlay.mp4"):
        assert decode(folder / name)[0] == pytest.approx(TIMES, abs=1e-3)
    for name in ("background.png", "snapshots/000002.jpg"):
        assert cv2.imread(str(folder / name)).shape == (120, 160, 3)
    duration = float(table(folder / "events.csv")[0]["duration"])
    assert decode(folder / "clips/000001.mp4")[0][-1] == pytest.approx(duration + 2, abs=0.15)


@pytest.mark.skipif(os.name != "posix", reason="the name and the commands are for POSIX")
def test_commands_get_the_details_of_an_awkwardly_named_source(clip, rrpcp_run, tmp_path):
    source = clip.with_name("[red]:x: 100%d $(exit 9) \udcff.mkv")
    shutil.copy(clip, source)
    status, (line,), err = rrpcp_run(
        source,
        "--clips",
        '--on-event=echo noise; printf %s "$RRPCP_SOURCE" > "$RRPCP_FOLDER/name$RRPCP_EVENT"',
        '--on-event-end=cp "$RRPCP_CLIP" "$RRPCP_FOLDER/copy$RRPCP_EVENT"; exit 4',
    )
    folder = Path(line["folder"])
    assert (status, line["source"]) == (0, str(source))
    assert "[red]:x: 100%d $(exit 9) \\udcff.mkv: 2 events" in err
    assert (folder / "name2").read_bytes() == os.fsencode(source)
    assert (folder / "copy1").read_bytes() == (folder / "clips/000001.mp4").read_bytes()
    assert ["failed with status 4" in warning for warning in line["warnings"]] == [True, True]


def test_a_file_too_short_to_search_says_so_and_has_its_masks(rrpcp_run, tmp_path):
    short = write_clip(tmp_path / "short.mkv", TIMES[:7])
    status, (line,), err = rrpcp_run(short, "--masks", "--causal")
    assert (status, line["frames"], line["status"]) == (0, 7, "done")
    assert line["warnings"][0].startswith("Nothing was searched")
    assert err.count("Nothing was searched") == 1
    assert f"{short}: 0 events and 1 warning in 7 frames" in err
    assert len(list((tmp_path / "short/masks").iterdir())) == 7


def test_an_unreadable_source_has_a_line_and_no_folder(rrpcp_run, tmp_path):
    status, (line,), err = rrpcp_run("absent.mp4")
    assert (status, line["frames"]) == (1, 0)
    assert f"error: absent.mp4: {line['error']}" in err
    (listed,) = read_results(tmp_path).sources
    assert (listed.name, listed.folder, listed.error) == ("absent.mp4", None, line["error"])


def test_a_password_shows_nowhere(rrpcp_run, tmp_path):
    camera = ScriptedSource("." * 5)
    with mock.patch("rrpcp_app.run.request.open_source", return_value=camera) as opening:
        _, lines, err = rrpcp_run("rtsp://me:hunter2@127.0.0.1/s?token=hunter3", "--frames", 5)
    assert "me:hunter2@" in opening.call_args.args[0]
    written = [f"{path} {path.read_text()}" for path in tmp_path.rglob("*.*") if path.is_file()]
    assert len(written) >= 6
    assert "hunter" not in f"{lines} {err} {written}"


def test_results_are_replaced_only_when_asked(clip, rrpcp_run, tmp_path):
    rrpcp_run(clip, "--masks", "--frames", 9)
    frames = tmp_path / "door/frames.csv"
    (tmp_path / "door/notes.txt").touch()
    status, _, err = rrpcp_run(clip, "--frames", 4)
    assert (status, len(table(frames))) == (1, 9)
    assert "--overwrite" in err
    status, (line,), _ = rrpcp_run(clip, "--frames", 4, "--resume")
    assert (status, line["status"], line["frames"], len(table(frames))) == (0, "skipped", 9, 9)
    assert rrpcp_run(clip, "--frames", 4, "--overwrite")[0] == 0
    assert len(table(frames)) == 4
    assert (tmp_path / "door/notes.txt").exists()
    assert not (tmp_path / "door/masks").exists()


def test_overwrite_keeps_the_results_of_a_source_that_has_gone(rrpcp_run, tmp_path):
    source = write_clip(tmp_path / "gone.mkv", TIMES[:5])
    rrpcp_run(source, "--frames", 5)
    source.unlink()
    assert rrpcp_run(source, "--overwrite")[0] == 1
    assert len(table(tmp_path / "gone/frames.csv")) == 5


def test_a_saved_model_needs_no_training_and_brings_its_settings(clip, rrpcp_run, tmp_path):
    rrpcp_run(clip, "--frames", 60, "--save-model", "--sensitivity", 0.4)
    model = tmp_path / "door/model.npz"
    short = write_clip(tmp_path / "short.mkv", TIMES[:30], [range(3, 28)])
    status, (line,), _ = rrpcp_run(short, "--model", model, "--save-model")
    assert (status, line["events"]) == (0, 1)
    assert BackgroundSubtractor.load(tmp_path / "short/model.npz").settings.sensitivity == 0.4
    status, _, err = rrpcp_run("demo", "--frames", 5, "--model", model)
    assert status == 1
    assert "160" in err
    assert rrpcp_run(short, "--model", model, "--detail", "fast")[0] == 2


def test_it_imports_no_qt_and_limits_its_threads(tmp_path):
    code = (
        "import sys, rrpcp_app.cli as cli; cli.main(sys.argv[1:]); import cv2, threadpoolctl; "
        "pools = {pool['num_threads'] for pool in threadpoolctl.threadpool_info()}; "
        "print([name for name in sys.modules if 'Qt' in name], pools, cv2.getNumThreads())"
    )
    words = ["run", "demo", "--frames", "2", "--overlay-video", "--out", tmp_path]
    assert subprocess.check_output([sys.executable, "-c", code, *words], text=True) == "[] {1} 1\n"
