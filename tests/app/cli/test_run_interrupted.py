"""Runs that end badly: by a signal, a crashed worker or a full disk."""

import json
import os
import signal

import numpy as np
import psutil
import pytest

from rrpcp_app.cli import main

from ..results.full_disk import disk_of
from ..scripted import decode, write_clip
from .running import RRPCP, finish, frames_written, holder_of, json_lines, started, table, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it uses POSIX signals")


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("clips") / "door.mkv"
    return write_clip(path, np.arange(100) / 25, [range(55, 100)])


def status_of(folder):
    return json.loads((folder / "summary.json").read_text())["status"]


def test_sigterm_is_the_ordinary_end_of_an_endless_source(tmp_path):
    folder = tmp_path / "demo"
    with started(*RRPCP, "run", "demo", "--out", tmp_path, "--json", "--mask-video") as process:
        wait_for(lambda: frames_written(folder) > 5)
        process.terminate()
        status, (line,), _ = finish(process)
    assert (status, line["status"], status_of(folder)) == (0, "stopped", "stopped")
    assert line["frames"] == frames_written(folder) == len(decode(folder / "mask.mp4")[0])


def test_ctrl_c_closes_the_workers_files_and_leaves_the_rest_to_resume(clip, tmp_path):
    words = ["run", "demo", clip, "--out", tmp_path, "--json", "--jobs", 1, "--mask-video"]
    with started(*RRPCP, *words) as process:
        wait_for(lambda: frames_written(tmp_path / "demo") > 5)
        os.killpg(process.pid, signal.SIGINT)
        status, (first, second), err = finish(process)
    assert status == 130
    assert first["frames"] == len(decode(tmp_path / "demo/mask.mp4")[0])
    assert (second["status"], second["frames"]) == ("stopped", 0)
    assert "--resume" in err


def test_after_sigkill_what_was_written_opens(tmp_path):
    folder = tmp_path / "demo"
    with started(*RRPCP, "run", "demo", "--out", tmp_path, "--mask-video") as process:
        wait_for(lambda: frames_written(folder) > 70)
        process.kill()
    rows = table(folder / "frames.csv")
    assert rows[-1]["scene_change"] in ("0", "1")
    assert decode(folder / "mask.mp4")[0][-1] > float(rows[-1]["time"]) - 1.2
    assert status_of(folder) == "running"


def test_a_crashed_worker_and_a_bad_file_do_not_stop_the_rest(clip, tmp_path):
    (tmp_path / "bad.mp4").write_text("no video")
    words = ["run", "demo", tmp_path / "bad.mp4", clip, "--out", tmp_path, "--json", "--jobs", 1]
    with started(*RRPCP, *words) as process:
        wait_for(lambda: frames_written(tmp_path / "demo"))
        holder_of(tmp_path / "demo/frames.csv", psutil.Process(process.pid).children()).kill()
        status, lines, _ = finish(process)
    assert (status, [line["status"] for line in lines]) == (1, ["failed", "failed", "done"])
    assert "worker process ended unexpectedly" in lines[0]["error"]
    assert lines[2]["events"] == 1


def test_a_full_disk_is_named_and_the_open_event_is_kept(clip, tmp_path, capsys):
    words = ["run", str(clip), "--json", "--out"]
    main([*words, str(tmp_path / "roomy")])
    capsys.readouterr()
    with disk_of((tmp_path / "roomy/door/frames.csv").stat().st_size - 100):
        status = main([*words, str(tmp_path)])
    (line,) = json_lines(capsys.readouterr().out)
    assert (status, status_of(tmp_path / "door")) == (1, "failed")
    assert line["error"].endswith("frames.csv")
    assert table(tmp_path / "door/frames.csv")[-1]["scene_change"] == "0"
    assert len(table(tmp_path / "door/events.csv")) == 1
