"""Ordinary steps after which no result may be lost, and no camera left unwatched."""

import json
import os
import shutil
import threading
from contextlib import suppress

import numpy as np
import pytest

from rrpcp_app.cli import main
from rrpcp_app.results.store import read_results
from rrpcp_app.run.pipeline import Pipeline

from ..scripted import write_clip
from .camera import Camera
from .running import RRPCP, finish, started, table, wait_for

needs_pipes = pytest.mark.skipif(os.name != "posix", reason="it uses named pipes")


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("clips") / "x.mkv"
    return write_clip(path, np.arange(260) / 10, [range(120, 140), range(200, 260)])


def pouring(pipe, content, done=None):
    """Write to a named pipe from a thread. With `done`, the pipe stays open until that is set."""

    def pour():
        with suppress(BrokenPipeError), pipe.open("wb", buffering=0) as file:
            file.write(content)
            if done:
                done.wait()

    threading.Thread(target=pour, daemon=True).start()


def test_a_camera_that_was_tried_for_some_frames_is_watched_again(rrpcp_run, tmp_path):
    with Camera().serving() as camera:
        lines = [rrpcp_run(camera.address, "--frames", 3, "--resume")[1][0] for _ in range(2)]
    assert [line["status"] for line in lines] == ["done", "done"]
    assert [source.frames for source in read_results(tmp_path).sources] == [3, 3]


@needs_pipes
def test_a_pipe_is_never_finished(clip, rrpcp_run, tmp_path_factory, tmp_path):
    os.mkfifo(pipe := tmp_path_factory.mktemp("pipes") / "feed")
    for _ in range(2):
        pouring(pipe, clip.read_bytes())
        assert rrpcp_run(pipe, "--resume")[1][0]["status"] == "done"
    assert [len(source.events) for source in read_results(tmp_path).sources] == [2, 2]


@needs_pipes
def test_the_event_that_a_kill_left_open_on_a_pipe_is_listed(clip, tmp_path):
    os.mkfifo(pipe := tmp_path / "feed")
    words, done = ["run", str(pipe), "--out", str(tmp_path / "out"), "--resume"], threading.Event()
    pouring(pipe, clip.read_bytes(), done)
    with started(*RRPCP, *words) as process:
        wait_for(lambda: any(map(is_second, tmp_path.glob("out/*/open-event.json"))))
        process.kill()
    done.set()
    pipe.unlink()
    os.mkfifo(pipe)
    pouring(pipe, clip.read_bytes())
    assert main([*words, "--frames", "5"]) == 0
    killed = read_results(tmp_path / "out").sources[0]
    assert [event.cut_short for event in killed.events] == [False, True]


def is_second(note):
    with suppress(FileNotFoundError):
        return json.loads(note.read_text())["event"] == 2


def test_two_runs_at_once_on_namesakes_share_one_index(clip, tmp_path):
    first = shutil.copy(clip, tmp_path / "x.mkv")
    second = write_clip(tmp_path / "d2/x.mkv", np.arange(200) / 10, [range(60, 80)])
    out = tmp_path / "out"
    with (
        started(*RRPCP, "run", first, "--out", out, "--json") as one,
        started(*RRPCP, "run", second, "absent.mp4", "--out", out, "--jobs", 1) as other,
    ):
        assert [finish(one)[0], finish(other)[0]] == [0, 1]
    found = {source.name: len(source.events) for source in read_results(out).sources}
    assert found == {str(first): 2, str(second): 1, "absent.mp4": 0}
    listed = sorted(row["source"] for row in table(out / "all-events.csv"))
    assert listed == sorted([str(first), str(first), str(second)])


def during_the_search(monkeypatch, action):
    step = Pipeline.step

    def act_and_step(pipeline):
        if pipeline.frames_read == 3:
            monkeypatch.setattr(Pipeline, "step", step)
            action()
        return step(pipeline)

    monkeypatch.setattr(Pipeline, "step", act_and_step)


def test_a_namesake_that_starts_after_the_plan_was_made_takes_no_folder_away(
    clip, rrpcp_run, tmp_path, tmp_path_factory, monkeypatch
):
    other = write_clip(tmp_path_factory.mktemp("d2") / "x.mkv", np.arange(70) / 10, [range(20, 40)])
    fit = Pipeline._fit

    def let_the_other_come_first(pipeline):
        monkeypatch.setattr(Pipeline, "_fit", fit)
        assert main(["run", str(other), "--out", str(tmp_path)]) == 0
        fit(pipeline)

    monkeypatch.setattr(Pipeline, "_fit", let_the_other_come_first)
    assert rrpcp_run(clip)[0] == 0
    found = {source.name: len(source.events) for source in read_results(tmp_path).sources}
    assert found == {str(clip): 2, str(other): 1}


@pytest.mark.parametrize("flags", [(), ("--resume",), ("--overwrite",)])
def test_a_second_run_on_the_same_source_is_refused(clip, rrpcp_run, tmp_path, monkeypatch, flags):
    monkeypatch.setattr("rrpcp_app.results.store.locks.HANDOVER_SECONDS", 0)
    second = []
    during_the_search(monkeypatch, lambda: second.extend(rrpcp_run(clip, *flags)))
    assert rrpcp_run(clip)[0] == 0
    assert (second[0], "Another run is writing" in second[2]) == (1, True)
    (source,) = read_results(tmp_path).sources
    assert (source.status, len(source.events)) == ("done", 2)


def test_a_recording_that_is_cut_during_its_search_fails_and_is_searched_again(
    clip, rrpcp_run, tmp_path_factory, monkeypatch
):
    copy = shutil.copy2(clip, tmp_path_factory.mktemp("card") / "x.mkv")
    during_the_search(monkeypatch, lambda: os.truncate(copy, clip.stat().st_size // 3))
    status, (line,), _ = rrpcp_run(copy)
    assert (status, "cut short" in line["error"]) == (1, True)
    shutil.copy2(clip, copy)
    status, (line,), _ = rrpcp_run(copy, "--resume")
    assert (status, line["status"], line["events"]) == (0, "done", 2)
    assert rrpcp_run(copy, "--resume")[1][0]["status"] == "skipped"
