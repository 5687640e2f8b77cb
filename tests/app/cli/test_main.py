import argparse
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from unittest import mock

import pytest

from rrpcp_app.cli import COMMANDS, main, run
from rrpcp_app.cli.common import add_settings_arguments, settings_from_arguments
from rrpcp_core import Settings
from rrpcp_core.settings import OPTIONS

from .running import RRPCP

DOCS = Path(__file__).parents[3] / "docs"


def exit_status(*words):
    try:
        return main(list(map(str, words)))
    except SystemExit as stop:
        return stop.code


def test_the_module_is_the_command():
    shown = subprocess.run([*RRPCP, "--version"], capture_output=True, text=True, check=True)
    assert shown.stdout == f"rrpcp {version('rrpcp')}\n"


def test_help_loads_nothing_heavy():
    code = "import sys, rrpcp_app.cli as c; c.build_parser().format_help(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "cv2", "av", "numba", "PyQt6", "rich"} & set(loaded)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    assert exit_status(command, "--help") == 0
    assert f"usage: rrpcp {command}" in capsys.readouterr().out


@pytest.mark.parametrize("words", [[], ["door.mp4"], ["--frames", "5", "demo"]])
def test_without_a_command_it_is_the_window(words):
    with mock.patch("rrpcp_app.cli.gui.run", return_value=0) as window:
        main(words)
        main(["gui", *words])
    short, long = window.call_args_list
    assert short == long


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--frames", "0"], "--frames: must be a whole number from 1 up"),
        (["--sensitivity", "7"], "--sensitivity: must be a number from 0 to 1, not '7'"),
        (["--training-frames", "9.5"], "must be a whole number from 5 to 500"),
        (["--detail", "huge"], "must be one of fast"),
        (["--clips", "--clip-margin", "nan"], "must be a number from 0 to 60"),
        (["--clip-margin", "1"], "needs --clips"),
        (["--overwrite", "--resume"], "not allowed with"),
        (["--config", "absent.toml"], "absent.toml: No such file"),
        (["--model", "absent.npz"], "absent.npz"),
        (["--model", __file__], "--model: "),
        (["--out", __file__], "is a file"),
        (["--url=rtsp://me:hunter2@127.0.0.1/s"], "arguments: --url=rtsp://127.0.0.1/s"),
    ],
)
def test_wrong_usage_is_status_2_and_writes_nothing(words, cause, tmp_path, capsys):
    assert exit_status("run", "demo", "--frames", 1, "--out", tmp_path / "out", *words) == 2
    out, err = capsys.readouterr()
    assert cause in err
    assert not out
    assert not (tmp_path / "out").exists()


def test_a_missing_extra_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert exit_status("run", "demo", "--out", tmp_path, "--scheduler", "inproc://none") == 2
    assert "pip install '.[cluster]'" in capsys.readouterr().err


@pytest.mark.parametrize("words", [[], ["gui"], ["demo"], ["demo", "--screenshot", "a.png"]])
def test_without_qt_the_window_says_what_to_install(words, tmp_path):
    code = (
        "import sys; sys.modules.update(PyQt6=None, pyqtgraph=None, keyring=None);"
        "from rrpcp_app.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", code, *words]
    shown = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert shown.returncode == 1 and shown.stderr.startswith("error: the window needs PyQt6")
    assert "uninstall rrpcp-headless opencv-python-headless" in shown.stderr
    assert shown.stderr.endswith("pip install .\n")


def test_a_missing_system_library_gets_its_install_line(tmp_path, capsys):
    cause = ImportError("libGL.so.1: cannot open shared object file: No such file", name="cv2")
    with mock.patch.object(run, "run", side_effect=cause):
        assert exit_status("run", "demo", "--out", tmp_path) == 1
    assert "sudo apt-get install libgl1" in capsys.readouterr().err


def test_flags_override_the_file_which_overrides_the_defaults(tmp_path):
    (tmp_path / "s.toml").write_text("sensitivity = 0.9\nmax_rank = 3\nfreeze_learning = true")
    parser = argparse.ArgumentParser()
    add_settings_arguments(parser)
    words = ["--config", str(tmp_path / "s.toml"), "--max-rank", "0", "--no-freeze-learning"]
    assert settings_from_arguments(parser.parse_args(words)) == Settings(
        sensitivity=0.9, max_rank=0
    )


def test_the_docs_name_every_flag_of_run():
    parser = argparse.ArgumentParser(add_help=False)
    run.add_arguments(parser)
    page = (DOCS / "cli.md").read_text(encoding="utf-8")
    names = set(vars(parser.parse_args(["demo", "--out", "."])))
    names -= {"sources", "if_existing", *(option.name for option in OPTIONS)}
    flags = [f"`--{name.replace('_', '-')}".replace("zones", "zone") for name in names]
    assert [flag for flag in flags if flag not in page] == []
