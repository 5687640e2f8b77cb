"""`rrpcp gui` as a program of its own."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import cv2
import pytest

from rrpcp_app.gui import environment

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="checks of Linux's own")
# Runs the command, with a place for a test's own lines, and prints what the window last showed.
PROGRAM = """
import sys
from rrpcp_app.cli import main
from rrpcp_app.gui import environment
environment.import_opencv_beside_qt()
from rrpcp_app.gui.main_window import MainWindow
show, quit = MainWindow.show, MainWindow.quit

def showing(window):
    show(window)
    print("loaded:", *sorted({{"numba", "av", "scipy.linalg"}} & set(sys.modules)), flush=True)
    window.workspace.opened.connect(lambda: print("opened", flush=True))
    {extra}

def quitting(window):
    print(window.status.facts.text(), window.workspace.model.settings.sensitivity, flush=True)
    quit(window)

MainWindow.show, MainWindow.quit = showing, quitting
sys.exit(main())
"""


@pytest.fixture
def start(tmp_path, engine):
    """Starts the command with no display, and a place of its own for what the window remembers."""
    processes = []

    def start(*arguments, extra="", platform="offscreen"):
        variables = os.environ | {"QT_QPA_PLATFORM": platform, "DISPLAY": "", "WAYLAND_DISPLAY": ""}
        variables |= {"XDG_CONFIG_HOME": str(tmp_path / "config"), "PYTHONUTF8": "1"}
        variables |= {"XDG_DATA_HOME": str(tmp_path / "config")}
        command = [sys.executable, "-c", PROGRAM.format(extra=extra), "gui", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, env=variables, encoding="utf-8", **pipes))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


def outcome(process):
    output, errors = process.communicate(timeout=240)
    assert "Traceback" not in errors
    return process.returncode, output, errors


def test_a_screenshot_is_taken_after_exactly_so_many_frames(start, clip, tmp_path):
    picture, config = tmp_path / "new folder" / "window.png", tmp_path / "yard.toml"
    config.write_text("sensitivity = 0.7")
    flags = ("--frames", 17, "--screenshot", picture, "--config", config, "--training-frames", 10)
    status, output, errors = outcome(
        start(clip, *flags, platform="" if sys.platform == "linux" else "offscreen")
    )
    assert (status, errors) == (0, "")
    assert output.splitlines() == ["loaded:", "opened", "Frame 17   ·   160 × 120 0.7"]
    assert cv2.imread(str(picture)).shape == (768, 1366, 3)
    assert not (tmp_path / "config").exists()


def test_several_sources_all_play_before_the_screenshot(start, clip, tmp_path):
    status, output, errors = outcome(
        start("demo", clip, "--frames", 5, "--screenshot", tmp_path / "w.png")
    )
    assert (status, errors, output.count("opened")) == (0, "", 2)
    assert (tmp_path / "w.png").exists()


def test_a_source_that_fails_gives_status_1_and_no_picture(start, tmp_path):
    status, _, errors = outcome(start(tmp_path / "gone.mp4", "--screenshot", tmp_path / "w.png"))
    assert (status, errors) == (
        1,
        f"error: {tmp_path / 'gone.mp4'}: there is no such file or folder\n",
    )
    assert not (tmp_path / "w.png").exists()


def test_an_exception_in_a_slot_is_not_swallowed(start, tmp_path):
    extra = "window.workspace.changed.connect(lambda: 1 / 0)"
    status, _, errors = outcome(start(tmp_path / "gone.mp4", "--frames", 5, extra=extra))
    assert status == 1 and "Unexpected ZeroDivisionError" in errors


@linux_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_quits_cleanly(start, tmp_path, number):
    process = start("demo")
    assert [process.stdout.readline() for _ in range(2)] == ["loaded:\n", "opened\n"]
    process.send_signal(number)
    status, _, errors = outcome(process)
    assert (status, errors) == (0, "")
    assert (tmp_path / "config" / "rrpcp" / "window.json").exists()


@linux_only
@pytest.mark.parametrize(("platform", "words"), [("", "no display"), ("absent", "cannot run")])
def test_a_window_that_cannot_open_is_explained_and_does_not_abort(start, platform, words):
    status, _, errors = outcome(start("demo", platform=platform))
    assert status == 1 and words in errors


@linux_only
def test_a_display_that_does_not_answer_is_no_display(monkeypatch, tmp_path):
    monkeypatch.setenv("DISPLAY", "malformed")
    monkeypatch.setenv("WAYLAND_DISPLAY", str(tmp_path / "gone"))
    assert not environment.has_display()


@linux_only
def test_missing_libraries_get_their_install_line(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(environment, "_has_x11", lambda: True)
    monkeypatch.setattr(
        environment, "_loads", lambda name: "EGL" not in name and "cursor" not in name
    )
    monkeypatch.setattr(environment.shutil, "which", lambda tool: tool == "apt-get")
    assert environment.startup_problem().endswith("\n  sudo apt-get install libegl1 libxcb-cursor0")
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert environment.startup_problem().endswith("\n  sudo apt-get install libegl1")


def test_opencv_s_qt_variables_are_undone_and_the_user_s_kept(monkeypatch):
    monkeypatch.setenv(
        "QT_QPA_PLATFORM_PLUGIN_PATH", str(Path(cv2.__file__).parent / "qt" / "plugins")
    )
    monkeypatch.setenv("QT_QPA_FONTDIR", "my fonts")
    environment.import_opencv_beside_qt()
    assert "QT_QPA_PLATFORM_PLUGIN_PATH" not in os.environ
    assert os.environ["QT_QPA_FONTDIR"] == "my fonts"
