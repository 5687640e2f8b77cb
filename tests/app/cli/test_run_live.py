"""`rrpcp run` as a service, on a real camera on loopback."""

import json
import os
import re
import shlex
import sys
import time
from pathlib import Path
from unittest import mock

import psutil
import pytest

from rrpcp_app.cli import build_parser, main
from rrpcp_app.results.store import Outcome, read_results
from rrpcp_app.run import local
from rrpcp_app.run.job import Message
from rrpcp_core import BackgroundSubtractor

from ..scripted import decode
from .camera import Camera, watching
from .running import RRPCP, frames_written, holder_of, started, table, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it uses POSIX signals and commands")

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "service.md"
SETTLED = 70
"""Frames after which a camera's model is trained."""


def noting(path, *variables):
    """A command that adds the values of these variables to a file, as a line."""
    values = " ".join(f"$RRPCP_{name}" for name in variables)
    return f'echo "{values}" >> {shlex.quote(str(path))}'


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def open_for(folder, seconds):
    path = folder / "open-event.json"
    return path.exists() and json.loads(path.read_text())["duration"] > seconds


def test_a_camera_that_comes_late_and_is_cut_off_in_mid_event(tmp_path):
    said, camera, out = tmp_path / "said", Camera(), tmp_path / "out"
    camera.is_plugged_in = False
    commands = [f"--on-camera-{word}={noting(said, 'CAMERA')}" for word in ("lost", "back")]
    commands += [f"--on-event={noting(said, 'EVENT')}"]
    send = 'cp "$RRPCP_CLIP" "$RRPCP_FOLDER/sent"'
    commands += [f"--on-event-end={send}; {noting(said, 'CUT_SHORT')}"]
    with camera.serving(), watching(camera.address, "--out", out, "--retry", "--clips", *commands):
        wait_for(lambda: lines(said) == ["lost"])
        (folder,) = filter(Path.is_dir, out.iterdir())
        camera.is_plugged_in = True
        wait_for(lambda: frames_written(folder) > SETTLED)
        camera.has_visitor, came = True, time.time()
        wait_for(lambda: len(lines(said)) == 3)
        camera.is_plugged_in, camera.has_visitor, cut = False, False, time.time()

        wait_for(lambda: len(lines(said)) == 5)  # While the camera is still away.
        (source,) = read_results(out).sources
        (event,), clip = source.events, source.clips[1]
        assert event.cut_short
        assert event.start_clock.timestamp() == pytest.approx(came, abs=1)
        assert event.end_clock.timestamp() == pytest.approx(cut, abs=1)
        assert (folder / "sent").read_bytes() == clip.read_bytes()
        assert decode(clip)[0][-1] > event.duration

        camera.is_plugged_in = True
        wait_for(lambda: len(lines(said)) == 6)
    assert sorted(lines(said)) == ["1", "1", "back", "back", "lost", "lost"]
    (source,) = read_results(out).sources
    at_the_start, in_the_event = source.outages
    assert (source.status, at_the_start.start, at_the_start.end) == ("stopped", None, 0)
    assert event.end <= in_the_event.start < in_the_event.end
    assert in_the_event.start_clock.timestamp() == pytest.approx(cut, abs=1)


def test_after_a_kill_the_open_event_is_listed_and_the_model_carries_on(tmp_path, monkeypatch):
    said, out, folder = tmp_path / "said", tmp_path / "out", tmp_path / "out/Front_door"
    monkeypatch.setenv("SECRET", "hunter/2@#")
    words = ["run", "--cameras", tmp_path / "cameras.toml", "--out", out, "--resume", "--clips"]
    words += ["--save-model", "--on-event-end", noting(said, "SOURCE", "EVENT", "CUT_SHORT")]
    with Camera("me:hunter/2@#").serving() as camera:
        address = camera.address.replace("//", "//me:${SECRET}@")
        text = f'[[cameras]]\nname = "Front door"\naddress = "{address}"\nsensitivity = 0.45\n'
        (tmp_path / "cameras.toml").write_text(text)
        with started(*RRPCP, *words) as process:
            wait_for(lambda: frames_written(folder) > SETTLED and (folder / "model.npz").exists())
            camera.has_visitor = True
            wait_for(lambda: open_for(folder, 1))
            process.kill()
        rows = (folder / "frames.csv").read_bytes()
        assert (table(folder / "events.csv"), lines(said)) == ([], [])

        camera.is_plugged_in = False
        assert main(list(map(str, words))) == 1
        assert lines(said) == ["Front door 1 1"]

        # A busy machine drops frames. Five would then span enough of a visit for a second event.
        camera.is_plugged_in, camera.has_visitor = True, False
        with mock.patch.object(
            BackgroundSubtractor, "load", wraps=BackgroundSubtractor.load
        ) as load:
            assert main([*map(str, words), "--frames", "5"]) == 0
    first, second = (source for source in read_results(out).sources if source.folder)
    assert [(event.number, event.cut_short) for event in first.events] == [(1, True)]
    assert [row["cut_short"] for row in table(folder / "events.csv")] == ["1"]
    assert decode(first.clips[1])[0][-1] > 0.9
    assert (folder / "frames.csv").read_bytes() == rows
    assert lines(said) == ["Front door 1 1"]
    assert first.frames == rows.count(b"\n") - 1
    assert first.duration >= first.events[0].end - 0.1
    assert (first.status, second.settings["sensitivity"]) == ("stopped", 0.45)
    assert [call.args[0] for call in load.call_args_list] == [folder / "model.npz"]
    assert second.warnings == ()
    assert "training" not in {row["state"] for row in table(second.folder / "frames.csv")}
    assert not any(b"hunter" in path.read_bytes() for path in out.rglob("*.*"))


def test_with_retry_a_camera_whose_worker_dies_gets_another(tmp_path, monkeypatch):
    monkeypatch.setattr(local, "RESTART_SECONDS", 0)
    with (
        Camera().serving() as camera,
        watching(
            camera.address, "absent.mp4", "--out", tmp_path, "--retry", "--jobs", 1
        ) as updates,
    ):
        first = wait_for(lambda: next(tmp_path.glob("*/frames.csv"), None))
        wait_for(lambda: frames_written(first.parent) > 5)
        holder_of(first, psutil.Process().children()).kill()
        wait_for(lambda: len(list(tmp_path.glob("*/frames.csv"))) == 2)
    assert frames_written(first.parent) > 5
    assert any("started again" in each.text for each in updates if isinstance(each, Message))
    assert [each.status for each in updates if isinstance(each, Outcome)] == ["stopped"] * 2


@pytest.mark.skipif(sys.platform != "linux", reason="only there do cameras share the libraries")
def test_cameras_share_their_libraries_and_one_that_crashes_stops_no_other(tmp_path):
    with (
        Camera().serving() as one,
        Camera().serving() as other,
        watching(one.address, other.address, "--out", tmp_path) as updates,
    ):
        wait_for(lambda: len(list(tmp_path.glob("*/frames.csv"))) == 2)
        tables, processes = list(tmp_path.glob("*/frames.csv")), psutil.Process().children(True)
        crashing, lasting = (holder_of(path, processes) for path in tables)
        memory = lasting.memory_full_info()
        assert memory.uss < memory.rss / 2
        crashing.kill()
        wait_for(lambda: any(isinstance(each, Outcome) for each in updates))
        so_far = frames_written(tables[1].parent)
        wait_for(lambda: frames_written(tables[1].parent) > so_far + 5)
    assert [each.status for each in updates if isinstance(each, Outcome)] == ["failed", "stopped"]


def example(language, containing):
    blocks = re.findall(rf"```{language}\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    return next(block for block in blocks if containing in block)


def test_the_command_of_the_manuals_unit_is_one():
    line = re.search(r"ExecStart=(.*)", example("ini", "[Unit]").replace("\\\n", ""))[1]
    args = build_parser().parse_args(shlex.split(line)[1:])
    assert (args.if_existing, args.retry) == ("resume", True)
