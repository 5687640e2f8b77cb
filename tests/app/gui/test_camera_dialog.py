"""Adding and editing cameras, their alerts, the tray, and the file for the service."""

import json
import os
from dataclasses import replace

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QMessageBox, QSystemTrayIcon

from rrpcp_app.config import AlertOptions, load_cameras
from rrpcp_app.gui.cameras import notifier
from rrpcp_app.gui.cameras.details import Details, with_tokens
from rrpcp_app.gui.cameras.dialog import CameraDialog
from rrpcp_app.gui.cameras.makers import MAKERS
from rrpcp_app.gui.cameras.tray import Tray
from rrpcp_core import Region, Settings
from tests.app.alerts.conftest import broker, hook, quick_retries
from tests.app.alerts.receivers import TOKEN, picture_in
from tests.app.gui.clip import CAMERA_NAME, SETTINGS
from tests.app.gui.test_cameras import (
    PASSWORD,
    MemoryKeyring,
    await_event,
    everything_shown_or_stored,
    locked,
    server,
    visit,
    watch,
)

FIXTURES = (broker, hook, quick_retries, locked, server, visit)
PORCH = Region(((0, 0), (1, 0), (1, 1)), "zone", "Porch")


@pytest.fixture(autouse=True)
def bare_desktop(monkeypatch):
    monkeypatch.setattr(notifier, "_notify_send", lambda: None)


@pytest.fixture
def ring(keyring_here, launch):
    keyring_here(ring := MemoryKeyring())
    return ring


def open_dialog(user, item="Add Camera"):
    user.choose("File", item)
    return user.dialog(CameraDialog)


def fill(page, **texts):
    for name, text in texts.items():
        getattr(page, name).clear()
        QTest.keyClicks(getattr(page, name), text)


def pick(box, text):
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())


def tick(user, box):
    user.click(box, QPoint(8, box.height() // 2))


def accept(user, dialog):
    """Returns why it was refused, if it was."""
    closed = []
    dialog.finished.connect(closed.append)
    dialog.note.clear()
    user.click(dialog.accept_button)
    user.wait(lambda: closed or dialog.note.text())
    return "" if closed else dialog.note.text()


def test_a_webcam_is_previewed_and_added_with_what_was_chosen(user, camera):
    dialog = open_dialog(user)
    page = dialog.connection
    assert "no clip is kept, and nobody is told" in dialog.note.text()
    user.wait(lambda: page.kind.count() == 2)
    pick(page.kind, CAMERA_NAME)
    user.wait(lambda: page.preview.image)
    assert page.status.text().startswith("Connected") and not page.address.isVisible()
    tick(user, dialog.record)
    assert not accept(user, dialog)
    user.wait(lambda: user.frame > 3)
    assert (user.session.name, user.session.condition) == (CAMERA_NAME, "Recording")
    assert camera.open_handles == 1 and not user.notice

    dialog = open_dialog(user)
    user.wait(lambda: dialog.connection.kind.count() == 2)
    pick(dialog.connection.kind, CAMERA_NAME)
    assert dialog.accept_button.text() == "Open"
    assert not accept(user, dialog)
    assert len(user.window.workspace.sessions) == camera.open_handles == 1


def test_the_dialog_says_why_there_is_no_picture(user, locked):
    dialog = open_dialog(user)
    page = dialog.connection
    assert "starts with rtsp://" in accept(user, dialog)
    pick(page.maker, "Reolink")
    assert page.address.selectedText() == "CAMERA-IP"
    assert "in the place of CAMERA-IP" in accept(user, dialog)
    for address, reason in (
        (locked.address("admin:wrong"), "refuses the login"),
        (locked.address(path="/other"), "nothing at this path"),
        (locked.address(), "Connected"),
    ):
        fill(page, address=address)
        QTest.keyClick(page.address, Qt.Key.Key_Return)
        user.wait(lambda reason=reason: reason in page.status.text())
    assert (page.address.text(), page.password.text()) == (locked.address(""), PASSWORD)
    assert "a name" in accept(user, dialog)
    page.name.setFocus()
    assert dialog.accept_button.isDefault()
    dialog.reject()
    assert not user.window.workspace.sessions


def test_a_camera_keeps_its_history_through_a_new_name_and_address(
    launch, visit, camera, locked, ring, tmp_path
):
    user = launch()
    watch(user)
    await_event(user, visit, "Picture only")
    user.press("N")
    user.press("S")
    dialog = open_dialog(user, "Edit Camera")
    pick(dialog.connection.kind, "A network camera")
    fill(
        dialog.connection, address=locked.address(""), user="admin", password=PASSWORD, name="Gate"
    )
    assert not accept(user, dialog)
    user.wait(lambda: camera.open_handles == 0 and user.session.condition == "Live")
    user.quit()
    assert b"hunter2" not in everything_shown_or_stored(user.window, tmp_path)

    user = launch()
    user.window.opener.factory.resume_cameras()
    user.wait(lambda: user.frame and user.marks[:1] == ["starred"])
    gate = user.session
    assert (gate.name, gate.profile.specs, camera.open_handles) == (
        "Gate",
        (locked.address(""),),
        0,
    )
    user.drop(text=locked.address(""))
    user.open_camera()  # Its old address is now another camera's, which starts with nothing.
    user.wait(lambda: len(user.window.workspace.library.profiles) == 2)
    _, other = user.window.workspace.sessions
    assert other.name == CAMERA_NAME and not other.events.entries


def test_no_two_cameras_get_one_name(user, camera, server):
    watch(user)
    user.window.opener.factory.open([server.address()], name=CAMERA_NAME)
    second = user.window.workspace.sessions[1]
    assert second.name == f"{CAMERA_NAME} 2"
    user.window.workspace.show(second)
    user.wait(lambda: user.frame)
    user.type(user.page.camera_bar.name, CAMERA_NAME.upper())
    assert "Another camera is named" in user.notice
    dialog = open_dialog(user, "Edit Camera")
    user.wait(lambda: dialog.connection.preview.image)
    fill(dialog.connection, name=CAMERA_NAME)
    assert "Another camera is named" in accept(user, dialog)
    dialog.reject()
    assert second.name == user.page.camera_bar.name.text() == f"{CAMERA_NAME} 2"


@pytest.mark.parametrize("has_keyring", [True, False])
def test_alerts_are_tested_sent_and_kept_in_the_keyring_alone(
    launch, visit, hook, broker, keyring_here, tmp_path, has_keyring
):
    ring = MemoryKeyring()
    if has_keyring:
        keyring_here(ring)
    user = launch()
    watch(user)
    dialog = open_dialog(user, "Edit Camera")
    fill(dialog.connection, name="Gate")
    dialog.alerts.addresses[0].setText(f"nowhere://{TOKEN}")
    assert "address 1 is not one that Apprise" in accept(user, dialog)
    dialog.alerts.addresses[0].setText(hook.address)
    fill(dialog.alerts, broker=broker.address)
    user.wait(lambda: dialog.connection.preview.image)
    user.click(dialog.test_button)
    user.wait(lambda: dialog.note.text() == "Sent to JSON. The MQTT broker accepts it.")
    assert picture_in(hook.alerts.pop()).any()
    dialog.alerts.pause.setValue(2)
    assert not accept(user, dialog)
    user.wait(lambda: broker.said("rrpcp/Gate/motion"))
    visit()
    user.wait(lambda: hook.alerts and broker.said("rrpcp/Gate/motion") == ["OFF", "ON", "OFF"])
    assert hook.alerts[0]["title"] == "Gate" and picture_in(hook.alerts[0]).shape == (120, 160, 3)
    assert ("no keyring" in user.notice) != has_keyring
    user.quit()
    assert TOKEN.encode() not in everything_shown_or_stored(user.window, tmp_path)

    user = launch()
    user.window.opener.factory.resume_cameras()
    assert user.session.alerts.options.alert_pause == 120
    if has_keyring:
        user.wait(lambda: user.frame and broker.state["rrpcp/Gate/available"] == b"online")
        assert user.session.alerts.options.notify == (hook.address,)
    else:
        assert "Its alerts are not being sent" in user.wait_for_notice()
    user.choose("File", "Forget This Source")
    user.answer("Forget")
    user.quit()
    assert not ring.secrets


def set_alerts(user, **options):
    before = user.session.details
    user.session.edit(replace(before, alerts=AlertOptions(**options)), before=before)


def test_an_alert_that_fails_is_shown_until_it_goes_through(user, visit, hook, ring):
    watch(user)
    set_alerts(user, notify=(hook.address,))
    hook.status = 500
    await_event(user, visit, "Picture only")
    assert "Alerts to JSON fail: it answered with status 500" in user.wait_for_notice()
    hook.status = 200
    user.wait(lambda: hook.alerts and not user.notice)


def test_deleting_the_zone_of_the_alerts_does_not_silence_them(launch, camera):
    user = launch(replace(SETTINGS, regions=(PORCH,)))
    watch(user)
    dialog = open_dialog(user, "Edit Camera")
    dialog.alerts.zones["Porch"].setChecked(True)
    assert not accept(user, dialog)
    assert user.ask(lambda feed: feed.writer.alerts._options.alert_zones) == ("Porch",)
    user.session.model.update(regions=())
    assert "an event anywhere now raises one" in user.wait_for_notice()
    assert user.ask(lambda feed: feed.writer.alerts._options.alert_zones) == ()


def test_notify_says_so_where_nothing_can_show_it(user, camera):
    watch(user)
    bar = user.page.camera_bar
    assert not (bar.test.isVisible() or bar.unshown.isVisible())
    user.click(bar.notify)
    assert "Nothing on this desktop can show" in user.notice and bar.unshown.isVisible()
    user.click(user.window.notices.rows[0].close_button)
    user.click(bar.test)
    assert "Nothing on this desktop can show" in user.wait_for_notice()


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for notify-send is a shell script")
def test_an_event_is_shown_on_the_desktop_or_its_silence_is_told(
    user, visit, tmp_path, monkeypatch
):
    program, said = tmp_path / "notify-send", tmp_path / "said"
    program.write_text(f'#!/bin/sh\ntest -e "{said}" && printf "%s\\n" "$@" >> "{said}"\n')
    program.chmod(0o755)
    monkeypatch.setattr(notifier, "_notify_send", lambda: str(program))
    watch(user)
    user.click(user.page.camera_bar.notify)
    assert "did not show the notification" in user.wait_for_notice()
    said.touch()
    visit()
    user.wait(lambda: "Something moved" in said.read_text())
    _, picture, _, title, _ = said.read_text().splitlines()
    assert title == CAMERA_NAME and os.path.getsize(picture.removeprefix("--icon="))  # noqa: PTH202


def test_closing_the_window_offers_the_tray_where_watching_goes_on(user, visit, monkeypatch):
    monkeypatch.setattr(Tray, "is_there", True)
    watch(user)
    user.window.close()
    assert f"Go on watching {CAMERA_NAME} in the tray?" in user.dialog(QMessageBox).text()
    user.answer("Cancel")
    assert user.window.isVisible()
    user.window.close()
    user.answer("Keep Watching")
    assert not user.window.isVisible()
    await_event(user, visit, "Picture only")
    user.window.tray.icon.activated.emit(QSystemTrayIcon.ActivationReason.Trigger)
    assert user.window.isVisible()
    user.window.close()
    user.answer("Quit")
    user.wait(lambda: user.session.is_closed)


def test_the_cameras_file_gives_the_service_the_same_cameras(
    launch, locked, server, hook, broker, ring, tmp_path
):
    user = launch(settings := replace(SETTINGS, regions=(PORCH,)))
    alerts = AlertOptions(
        notify=(hook.address,),
        mqtt=broker.address,
        alert_hours="Sun",
        alert_zones=("Porch",),
    )
    with_token = server.address(path=f"/live?token={TOKEN}")
    for name, spec in (('Tür "1"', locked.address()), ("門", with_token)):
        details = Details(name=name, spec=spec, record=True, alerts=alerts)
        user.window.opener.factory.add_camera(details)
    user.save(path := tmp_path / "cameras.toml", "Save Cameras for the Service")
    environment = {
        "TUR_1_USER": "admin",
        "TUR_1_PASSWORD": "secret",
        "ADDRESS": with_token,
        "NOTIFY": alerts.notify[0],
        "MQTT_USER": "me",
        "MQTT_PASSWORD": TOKEN,
    }
    told = user.dialog(QMessageBox).text()
    assert all(f"\n{name}: " in told for name in environment)
    assert TOKEN not in told + path.read_text("utf-8")
    first, second = load_cameras(path, Settings(), environment)
    assert (first.name, first.address) == ('Tür "1"', locked.address("admin:secret"))
    assert (first.settings, first.alerts, first.clips, first.keep_gb) == (settings, alerts, True, 5)
    assert (second.name, second.address) == ("門", with_token)


def test_damaged_rules_hold_no_alert_back(launch, camera, tmp_path):
    user = launch()
    watch(user)
    user.quit()
    (path,) = tmp_path.glob("library/*/source.json")
    damage = {"alert_hours": "never", "alert_score": 7.0, "alert_zones": 1, "mqtt": "?"}
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    user = launch()
    user.window.opener.factory.resume_cameras()
    assert user.session.alerts.options == AlertOptions()


def test_hidden_tokens_follow_an_address_to_its_new_host():
    old = "http://me:x@old/live?token=abc&size=2&pwd=d"
    assert with_tokens("http://new/live?token=***&size=1&pwd=***", old) == (
        "http://new/live?token=abc&size=1&pwd=d"
    )
    assert with_tokens("http://new/live?token=***", old) == "http://new/live?token=***"


@pytest.mark.parametrize("typed", ["10.0.0.7", "http://10.0.0.7:80/video", " 10.0.0.7:554"])
def test_a_makers_form_keeps_the_host(typed):
    assert MAKERS[1].address(typed) == "rtsp://10.0.0.7:554/axis-media/media.amp"
    assert MAKERS[1].address("rtsp://") == MAKERS[1].form
