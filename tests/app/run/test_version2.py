"""Results of format 2. `version2/` is what 1e13b70 wrote, but for the summaries' `folder`.

The camera "Front door" was lost once in mid-event, and its run was killed during a second event.
`door.mkv` was searched to its end, and `missing.mp4` did not exist.
"""

import json
import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from rrpcp_app.cli import main
from rrpcp_app.results.store import read_results

from ..cli.running import table
from ..scripted import ScriptedSource, decode, write_clip
from .recording import age, contents

RELEASED = Path(__file__).with_name("version2")


@pytest.fixture
def out(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "out")


def watch(out, *flags):
    cameras = out.with_name("cameras.toml")
    cameras.write_text('[[cameras]]\nname = "Front door"\naddress = "http://127.0.0.1:9/live"\n')
    camera = ScriptedSource("." * 3)
    camera.is_live = True
    with mock.patch("rrpcp_app.run.request.open_source", return_value=camera):
        assert main(["run", "--cameras", str(cameras), "--out", str(out), *flags]) == 0


def test_it_is_read_whole(out):
    door, camera, missing = read_results(out).sources
    assert (door.status, door.frames, door.recordings) == ("done", 90, ("door.mkv",))
    assert (missing.status, missing.error) == ("failed", "there is no such file or folder")
    for source in (door, camera):
        (event,), (row,) = source.events, table(source.folder / "events.csv")
        assert (event.start, event.end) == (float(row["start"]), float(row["end"]))
        assert (list(event.box), event.cut_short) == (json.loads(row["box"]), source.live)
        assert source.previews[1] == source.folder / "previews/000001.jpg"
    assert camera.events[0].start_clock.isoformat() == "2026-12-24T18:49:42.084000+00:00"
    assert [(outage.start, outage.end) for outage in camera.outages] == [(2.919, 3.227)]
    assert decode(camera.clips[1])[0]


def test_the_event_that_its_kill_left_open_joins_its_table(out):
    watch(out, "--resume")
    rows = table(out / "Front_door/events.csv")
    assert [(row["event"], row["cut_short"]) for row in rows] == [("1", "1"), ("2", "1")]
    assert all(None not in row and None not in row.values() for row in rows)
    assert [row["source"] for row in table(out / "all-events.csv")].count("Front door") == 2
    assert contents(out / "door") == contents(RELEASED / "door")


def test_the_limits_delete_its_files_and_spare_the_users(out):
    folder = out / "Front_door"
    theirs = ["clips/20250309.mp4", "frames-202503.csv", "snapshots/000777.jpg", "notes.txt"]
    for name in theirs:
        (folder / name).write_text("mine")
    age(out.rglob("*.*"), 3)
    watch(out, "--resume")  # Lists the open event.
    age(out.rglob("*.*"), 3)
    watch(out, "--resume", "--keep-days", "2")
    assert {path.as_posix() for path in contents(folder)} == set(theirs)


def test_a_recording_that_has_changed_since_is_searched_again(out, monkeypatch, capsys):
    monkeypatch.chdir(out.parent)
    age(out.rglob("*.*"), 1)
    write_clip(out.parent / "door.mkv", np.arange(60) / 10, [range(10, 25), range(48, 60)])
    summary = json.loads((out / "door/summary.json").read_text())
    with mock.patch("rrpcp_app.run.naming.digest", return_value=summary["source_id"][-12:]):
        assert main(["run", "door.mkv", "--out", str(out), "--resume", "--json"]) == 0
    line = json.loads(capsys.readouterr().out)
    assert (line["status"], line["folder"], line["events"]) == ("done", str(out / "door"), 2)
    assert not (out / "door/tracks.txt").exists()
