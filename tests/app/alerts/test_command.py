"""Alerts as `rrpcp run` and the cameras file ask for them."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from rrpcp_app.cli import build_parser, main
from rrpcp_app.cli.run_batch import batch_of
from rrpcp_app.config import AlertOptions, parse_broker
from rrpcp_app.run.resume import fingerprint

from ..cli.camera import Camera, watching
from ..cli.running import frames_written, wait_for
from ..run.recording import contents
from ..scripted import write_clip
from .receivers import TOKEN, picture_in

HOOK = f"json://127.0.0.1:9/{TOKEN}"
DOOR = '[[cameras]]\nname = "Front door"\naddress = "rtsp://127.0.0.1:9/s"\n'


def jobs_of(tmp_path, *words, text=None):
    if text:
        (tmp_path / "cameras.toml").write_text(text)
        words = (*words, "--cameras", tmp_path / "cameras.toml")
    words = ["run", *map(str, words), "--out", str(tmp_path / "out")]
    return batch_of(build_parser().parse_args(words)).jobs


def test_a_visit_to_a_camera_reaches_the_webhook_and_the_broker(tmp_path, hook, broker):
    camera, out = Camera(), tmp_path / "out"
    with camera.serving():
        (tmp_path / "cameras.toml").write_text(
            f'[[cameras]]\nname = "Front door"\naddress = "{camera.address}"\n'
        )
        flags = ("--notify", hook.address, "--mqtt", broker.address, "--event-gap-seconds", 0.3)
        with watching("--cameras", tmp_path / "cameras.toml", "--out", out, *flags) as updates:
            wait_for(lambda: frames_written(out / "Front_door") > 70)
            camera.has_visitor = True
            wait_for(lambda: hook.alerts and "ON" in broker.said("rrpcp/Front_door/motion"))
            camera.has_visitor = False
            wait_for(lambda: broker.said("rrpcp/Front_door/motion")[-1] == "OFF")
            camera.is_plugged_in = False
            wait_for(lambda: "was lost" in hook.texts[-1])
    assert hook.alerts[0]["title"] == "Front door"
    assert picture_in(hook.alerts[0]).shape == (120, 160, 3)
    assert TOKEN not in repr((updates, contents(out), broker.state))


def test_a_recording_has_sent_its_alerts_when_the_run_ends(tmp_path, hook):
    clip = write_clip(tmp_path / "yard.mkv", [n / 25 for n in range(90)], [range(55, 85)])
    hook.status = lambda alert: 200 if hook.attempts else 500
    assert main(["run", str(clip), "--out", str(tmp_path / "out"), "--notify", hook.address]) == 0
    assert hook.texts == ["Something moved at 0:00:02 of the recording (event 1)."]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--notify", HOOK, "--notify", f"{TOKEN}://{TOKEN}"], "address 2 is not one that Apprise"),
        (["--notify", f"https://127.0.0.1/{TOKEN}"], "write json in the place of http"),
        (["--notify", ""], "address 1 is not one"),
        ([HOOK, "--notify", HOOK], "its own --notify"),
        (["--notify", HOOK, HOOK], "unrecognized arguments: json://…"),
        ([f"--notfy={HOOK}"], "--notfy=json://…"),
        (["--mqtt", f"mqtt://me:{TOKEN}"], "--mqtt must be an address such as"),
        (["--mqtt", f"me:{TOKEN}@127.0.0.1"], "--mqtt must be an address such as"),
        (["--mqtt", "mqtt://127.0.0.1:70000"], "--mqtt must be an address such as"),
        (["--mqtt", ""], "--mqtt is empty"),
        (["--notify", HOOK, "--alert-hours", "nights"], "--alert-hours must be days and times"),
        (["--notify", HOOK, "--alert-zone", "Porch"], "demo has no zone 'Porch'"),
        (["--notify", HOOK, "--alert-score", "80"], "from 0 to 1"),
    ],
)
def test_what_could_never_be_sent_is_refused_first(tmp_path, capsys, words, cause):
    try:
        status = main(["run", "--out", str(tmp_path / "out"), "--frames", "1", "demo", *words])
    except SystemExit as exit:
        status = exit.code
    told = "".join(capsys.readouterr())
    assert (status, cause in told, TOKEN in told) == (2, True, False), told
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f'notify = "nowhere://{TOKEN}"', "Front door: notify address 1 is not one"),
        (f'notify = [["{HOOK}"]]', "notify must be a text or a list"),
        (f"notify = {HOOK}", "quotes"),
        (f'notify = ["{HOOK}" "{HOOK}"]', "line 4"),
        (f'notfy = "{HOOK}"', "did you mean notify"),
        ('notify = "ntfy://${UNSET_TOPIC}"', "notify needs the environment variable UNSET_TOPIC"),
        (f'mqtt = ["mqtt://me:{TOKEN}@127.0.0.1"]', "mqtt must be text"),
        (f'mqtt = "http://me:{TOKEN}@127.0.0.1"', "camera 1: mqtt must be an address"),
        ("alert_pause = -1", "alert_pause must be a number"),
    ],
)
def test_a_fault_in_the_cameras_file_is_named_without_its_token(tmp_path, capsys, line, cause):
    (path := tmp_path / "cameras.toml").write_text(DOOR + line)
    assert main(["run", "--cameras", str(path), "--out", str(tmp_path / "out")]) == 2
    told = "".join(capsys.readouterr())
    assert (cause in told, TOKEN in told) == (True, False), told


def test_a_camera_overrides_the_top_of_the_file_and_a_flag_both(tmp_path, monkeypatch):
    monkeypatch.setenv("HOOK", HOOK)
    monkeypatch.setenv("PASSWORD", "a@b/c:%41")
    top = 'notify = "${HOOK}"\nmqtt = "mqtts://me:${PASSWORD}@127.0.0.1"\nalert_pause = 60\n'
    shed = DOOR.replace("Front door", "Front_door") + 'notify = []\nmqtt = ""\nalert_hours = "Sun"'
    door, shed = jobs_of(tmp_path, "--alert-pause", 0, text=top + DOOR + shed)
    broker = parse_broker(door.recipe.outputs.alerts.mqtt)
    assert (broker.password, broker.port, broker.uses_tls) == ("a@b/c:%41", 8883, True)
    assert door.recipe.outputs.alerts.notify == (HOOK,)
    assert shed.recipe.outputs.alerts == AlertOptions(alert_hours="Sun")
    assert door.label == "Front_door" != shed.label


def test_the_manuals_cameras_file(tmp_path, monkeypatch):
    for name in ("NTFY_TOPIC", "MQTT_PASSWORD"):
        monkeypatch.setenv(name, TOKEN)
    manual = (Path(__file__).parents[3] / "docs" / "alerts.md").read_text("utf-8")
    _, workshop = jobs_of(tmp_path, text=re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    alerts = workshop.recipe.outputs.alerts
    assert (alerts.notify, alerts.alert_score) == ((f"ntfy://{TOKEN}",), 0.8)


def test_alerts_are_no_part_of_a_fingerprint(tmp_path):
    (plain,), (alerting,) = jobs_of(tmp_path, "demo"), jobs_of(tmp_path, "demo", "--notify", HOOK)
    assert fingerprint(plain) == fingerprint(alerting)


def test_a_run_without_alerts_loads_neither_library(tmp_path):
    program = (
        "import sys; from rrpcp_app.cli import build_parser, run_batch;"
        "from rrpcp_app.run.writer import FolderWriter;"
        "(job,) = run_batch.batch_of(build_parser().parse_args(sys.argv[1:])).jobs;"
        "FolderWriter(job, print).close(); print({'apprise', 'paho'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", program, "run", "demo", "--out", tmp_path]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "set()\n"
