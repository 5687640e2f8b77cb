import os
import re
import time

import pytest

from rrpcp_app.results.alerts import commands
from rrpcp_app.results.alerts.commands import CommandRunner

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the commands are for a POSIX shell")


def test_details_arrive_as_text_and_output_goes_to_the_log(tmp_path, capfd, monkeypatch):
    monkeypatch.setenv("QT_QPA_FONTDIR", "/site-packages/cv2/qt/fonts")
    name, warnings = "$(echo no); `echo no` 'a'.mp4", []
    with CommandRunner(tmp_path / "log", warnings.append) as runner:
        runner.submit("It", 'printf %s "$RRPCP_SOURCE$QT_QPA_FONTDIR"', {"RRPCP_SOURCE": name})
    assert (tmp_path / "log").read_text() == name
    assert (warnings, *capfd.readouterr()) == ([], "", "")


def test_a_failure_is_reported(tmp_path):
    warnings = []
    with CommandRunner(tmp_path / "log", warnings.append) as runner:
        runner.submit("It", "echo sorry >&2; exit 3", {})
    assert warnings == [f"It failed with status 3; see {tmp_path / 'log'}."]
    assert (tmp_path / "log").read_text() == "sorry\n"


def test_a_burst_of_events_runs_every_command(tmp_path):
    with CommandRunner(tmp_path / "log", pytest.fail) as runner:
        for number in range(30):
            runner.submit("It", "echo $N", {"N": str(number)})
    assert sorted(map(int, (tmp_path / "log").read_text().split())) == list(range(30))


def test_commands_that_hang_hold_nothing_up_and_are_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(commands, "PATIENCE_SECONDS", 0.2)
    monkeypatch.setattr(commands, "MAX_RUNNING", 1)
    monkeypatch.setattr(commands, "MAX_WAITING", 1)
    gate, log, warnings = tmp_path / "gate", tmp_path / "log", []
    gate.touch()
    try:
        with CommandRunner(log, warnings.append) as runner:
            runner.submit("First", 'while [ -e "$GATE" ]; do sleep 0.1; done', {"GATE": str(gate)})
            while not log.exists():
                time.sleep(0.01)
            runner.submit("Second", "true", {})
            runner.submit("Third", "true", {})
    finally:
        gate.unlink()
    assert warnings == [
        "Third was skipped: 1 earlier ones are still waiting.",
        "First has not finished, and is left running.",
        "Event commands that never got their turn: 1.",
    ]


@pytest.mark.parametrize(
    ("command", "name", "as_cmd_reads_it"),
    [
        ("echo %RRPCP_SOURCE%", "plain name.mp4", "echo plain name.mp4"),
        ("echo %rrpcp_source% & exit", "R&D.mp4", 'echo "R&D.mp4" & exit'),
        ('copy "%RRPCP_SOURCE%" d:', "R&D.mp4", 'copy "R&D.mp4" d:'),
        ('echo "%RRPCP_SOURCE%"', 'a"&b\nc', "echo \"a'&b'c\""),
        ('echo ^"%RRPCP_SOURCE%', "a|b", 'echo ^""a|b"'),
    ],
)
def test_on_windows_a_name_is_never_read_as_a_command(command, name, as_cmd_reads_it):
    safe, values = commands.safe_for_cmd(command, {"RRPCP_SOURCE": name})
    filled = re.sub("(?i)%RRPCP_SOURCE%", values["RRPCP_SOURCE"], safe)
    assert filled == as_cmd_reads_it
