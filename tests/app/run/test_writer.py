"""What a camera's folder holds after a full disk, a kill, and a long time."""

import json
import os
from datetime import UTC, datetime, timedelta, timezone

import pytest

from rrpcp_app.results.options import Outputs
from rrpcp_app.results.store import disk, read_contents, read_results
from rrpcp_app.sources import SourceError

from ..cli.running import table, wait_for
from ..results.full_disk import disk_of
from ..scripted import ScriptedSource, decode
from .recording import VISIT, age, contents, feed, record, writer_for


@pytest.mark.parametrize("if_existing", ["resume", "overwrite"])
def test_a_second_run_takes_nothing_from_the_first(tmp_path, if_existing):
    folder = record(tmp_path, clips=True, masks=True)
    age(folder.rglob("*.*"), 5000)
    before = contents(folder)
    record(tmp_path, "....", if_existing=if_existing)
    assert before in [contents(folder) for folder in tmp_path.iterdir()]


@pytest.mark.skipif(os.name != "posix", reason="the command is for a POSIX shell")
def test_a_full_disk_pauses_the_writing_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "FIRST_WAIT", 0)
    monkeypatch.setattr(disk, "LONGEST_WAIT", 0)
    command = 'echo noise && mkdir "$RRPCP_FOLDER/ran$RRPCP_EVENT"'
    writer = writer_for(tmp_path, VISIT * 3, clips=True, snapshots=True, on_event_end=command)
    feed(writer, len(VISIT))
    wait_for((writer.job.folder / "ran1").exists)
    with disk_of(0):
        feed(writer, len(VISIT))
        wait_for((writer.job.folder / "ran2").exists)
    feed(writer)
    report = writer.close()
    assert (report.status, report.frames, len(report.warnings)) == ("stopped", 3 * len(VISIT), 2)
    assert "cannot be written" in report.warnings[0]
    assert "has resumed" in report.warnings[1]
    (source,) = read_results(tmp_path).sources
    assert [n for n, clip in sorted(source.clips.items()) if decode(clip)[0]] == [1, 3]
    assert [row["event"] for row in table(writer.job.folder / "events.csv")] == ["1", "2", "3"]
    numbers = [int(row["frame"]) for row in table(writer.job.folder / "frames.csv")]
    assert numbers == [*range(1, 41), *range(81, 121)]


def test_a_disk_that_is_full_from_the_start(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "FIRST_WAIT", 0)
    writer = writer_for(tmp_path, VISIT * 2, mask_video=True, tracks=True)
    with disk_of(0):
        feed(writer, len(VISIT))
    feed(writer)
    assert writer.close().error is None
    assert len(read_results(tmp_path).sources[0].events) == 2
    assert len(decode(writer.job.folder / "mask.mp4")[0]) == len(VISIT)


@pytest.mark.parametrize("tail", [b"", b'{"source": "do', bytes(300)])
def test_the_event_that_a_power_cut_left_open_is_listed_once(tmp_path, tail):
    writer = writer_for(tmp_path / "running", VISIT + "x" * 10)
    feed(writer)
    folder = tmp_path / "out/door"
    for name, content in contents(writer.job.folder).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content + tail * name.name.startswith(("events", "frames")))
    writer.close()
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"process": [os.getpid(), "gone"]}))
    for _ in range(2):
        record(tmp_path / "out", "..")
    killed = read_results(folder).sources[0]
    assert [(event.number, event.cut_short) for event in killed.events] == [(1, False), (2, True)]
    assert [row["cut_short"] for row in table(folder / "events.csv")] == ["0", "1"]
    assert (killed.status, killed.frames, len(killed.warnings)) == ("stopped", len(VISIT) + 10, 1)


def test_a_run_that_is_still_going_is_not_taken_for_killed_nor_joined_by_another(tmp_path):
    writer = writer_for(tmp_path, "." * 15 + "x" * 20)
    feed(writer, 30)
    with pytest.raises(SourceError, match="Another run is writing"):
        record(tmp_path, "..")
    assert table(writer.job.folder / "events.csv") == []
    writer.close()
    assert len(table(writer.job.folder / "events.csv")) == 1


def test_an_event_over_the_end_of_summer_time_has_both_offsets_and_its_true_length(
    tmp_path, monkeypatch
):
    change = datetime(2025, 10, 26, 1, tzinfo=UTC)

    def clock_at(seconds):
        moment = change + timedelta(seconds=seconds - 2)
        return moment.astimezone(timezone(timedelta(hours=2 if moment < change else 1)))

    monkeypatch.setattr(ScriptedSource, "clock_at", staticmethod(clock_at))
    writer = writer_for(tmp_path, VISIT)
    feed(writer)
    writer.close()
    (row,) = table(writer.job.folder / "events.csv")
    assert row["start_clock"] == "2025-10-26T02:59:59.500+02:00"
    assert row["end_clock"] == "2025-10-26T02:00:00.400+01:00"
    assert row["duration"] == "0.9"


def test_what_is_too_old_goes_and_nothing_of_anyone_elses(tmp_path):
    options = {"clips": True, "masks": True, "tracks": True, "overlay_video": True}
    bare, shared, partly = (record(tmp_path, VISIT * 2, **options) for _ in range(3))
    theirs = [shared / "notes.txt", shared / "clips/best.mp4", tmp_path / "door-copy/events.csv"]
    for path in theirs:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    age([*bare.rglob("*.*"), *shared.rglob("*.*"), *theirs, *partly.glob("*/000001.*")], 3)
    record(tmp_path, "..", keep_days=2)
    assert not bare.exists()
    assert set(shared.rglob("*.*")) == set(theirs[:2])
    assert theirs[2].exists()
    assert [event.number for event in read_results(partly).sources[0].events] == [2]
    assert [row["event"] for row in table(partly / "events.csv")] == ["2"]
    assert [path.name for path in (partly / "clips").iterdir()] == ["000002.mp4"]


def test_the_oldest_goes_first_until_the_size_fits(tmp_path):
    folders = [record(tmp_path, VISIT * 3, clips=True) for _ in range(4)]
    for days, folder in enumerate(reversed(folders), 1):
        age(folder.rglob("*.*"), days)
    newest = contents(folders[-1])
    limit = 2.2 * sum(map(len, newest.values()))
    record(tmp_path, "..", keep_gb=limit / 1e9)
    assert limit / 2 < sum(map(len, contents(tmp_path).values())) <= limit
    assert [folder.exists() for folder in folders] == [False, False, True, True]
    assert contents(folders[-1]) == newest


@pytest.mark.parametrize("stars_fill_it", [False, True])
def test_a_starred_event_outlasts_newer_ones_with_every_part_of_its_clip(tmp_path, stars_fill_it):
    folders = [record(tmp_path, VISIT * 3, clips=True) for _ in range(4)]
    parts = [folders[0] / "clips" / name for name in ("000002-000002.mp4", "000002.mp4")]
    parts[0].write_bytes(parts[1].read_bytes())
    record_of_files = read_contents(folders[0])
    record_of_files.add(parts[0])
    record_of_files.save()
    for days, folder in enumerate(reversed(folders), 1):
        age(folder.rglob("*.*"), days)
    limit = 1000 if stars_fill_it else 2.2 * sum(map(len, contents(folders[-1]).values()))
    writer = writer_for(
        tmp_path,
        "..",
        keep_gb=limit / 1e9,
        is_starred=lambda folder, start, end: folder == folders[0] and start < 6 < end,
    )
    feed(writer)
    warnings = writer.close().warnings
    (event,) = read_results(folders[0]).sources[0].events
    assert (
        event.number == 2
        and read_results(folders[0]).sources[0].previews[2]
        and all(part.exists() for part in parts)
    )
    assert not folders[1].exists()
    assert [text.startswith("Starred events fill") for text in warnings] == [True] * stars_fill_it


def test_the_table_of_a_run_that_never_ends_is_held_within_the_size(tmp_path, monkeypatch):
    monkeypatch.setattr("rrpcp_app.results.frame_files.LOOK_SECONDS", 0)
    folder = record(tmp_path, "." * 250, keep_gb=5000 / 1e9)
    assert sum(map(len, contents(folder).values())) <= 5000
    parts = [*sorted(folder.glob("frames-*.csv")), folder / "frames.csv"]
    numbers = [int(row["frame"]) for part in parts for row in table(part)]
    assert numbers[0] > 1
    assert numbers == list(range(numbers[0], 251))


def test_the_limits_leave_a_recording_alone(tmp_path):
    folder = record(tmp_path, VISIT * 2, is_live=False, clips=True, keep_gb=1e-6)
    assert len(list((folder / "clips").iterdir())) == 2


def test_a_limit_can_be_set_while_recording(tmp_path):
    old = record(tmp_path)
    age(old.rglob("*.*"), 3)
    writer = writer_for(tmp_path, VISIT)
    feed(writer, 5)
    writer.set_outputs(Outputs(keep_days=1, snapshots=True))
    feed(writer)
    writer.close()
    assert not old.exists()
    assert (writer.job.folder / "snapshots/000001.jpg").exists()


@pytest.mark.skipif(os.name != "posix", reason="the command is for a POSIX shell")
def test_an_endless_event_is_held_within_the_size_and_its_command_gets_a_clip(tmp_path):
    command = f'cp "$RRPCP_CLIP" "{tmp_path}/sent.mp4"'
    options = {"clips": True, "frame_table": False, "on_event_end": command}
    writer = writer_for(tmp_path, "." * 15 + "x" * 235, keep_gb=8000 / 1e9, **options)
    feed(writer)
    wait_for(lambda: not (writer.job.folder / "clips/000001.mp4").exists())
    assert not any("command" in warning for warning in writer.close().warnings)
    assert decode(tmp_path / "sent.mp4")[0]
    assert decode(read_results(tmp_path).sources[0].clips[1])[0]
