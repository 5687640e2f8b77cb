"""Watching cameras: stand-ins for webcams, and streams on 127.0.0.1."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from keyring.backend import KeyringBackend
from keyring.errors import KeyringLocked
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLabel, QMessageBox, QWidget

from rrpcp_app.gui.cameras.login import AddressDialog
from rrpcp_app.gui.common.storage.library import Library, Profile
from rrpcp_app.results.store import read_results
from tests.app.gui.clip import CAMERA_NAME
from tests.app.scripted import decode
from tests.app.sources.servers import CameraServer

PASSWORD = "hunter2@/#"


class MemoryKeyring(KeyringBackend):
    priority = 1

    def __init__(self):
        self.secrets = {}

    def get_password(self, service, username):
        return self.secrets.get(username)

    def set_password(self, service, username, password):
        self.secrets[username] = password

    def delete_password(self, service, username):
        del self.secrets[username]


@pytest.fixture
def visit(camera, clip):
    """The camera shows the clip's empty yard. Calling this sends one visitor through it."""
    frames, waiting = decode(clip)[1], []
    camera.fps = 40
    camera.picture = lambda number: waiting.pop(0) if waiting else frames[number % 25]
    return lambda: waiting.extend(frames[30:60])


@pytest.fixture
def server(tmp_path):
    with CameraServer("mjpeg", tmp_path / "pictures") as server:
        yield server


@pytest.fixture
def locked(tmp_path):
    with CameraServer("mjpeg", tmp_path / "pictures", f"admin:{PASSWORD}") as server:
        yield server


def watch(user):
    user.open_camera()
    user.wait(lambda: user.page.subspace.state.text() == "Stable")


def await_event(user, visit, kind):
    count = len(user.events)
    visit()
    user.wait(lambda: len(user.events) > count and user.events[-1].endswith(kind))


def log_in(user, password, **texts):
    dialog = user.dialog(AddressDialog)
    for field, text in {"user": "admin", "password": password, **texts}.items():
        QTest.keyClicks(getattr(dialog, field), text)
    user.click(dialog.open_button)


def everything_shown_or_stored(window, folder):
    parts = [window.windowTitle(), *(label.text() for label in window.findChildren(QLabel))]
    parts += [item.text() + item.toolTip() for item in window.findChildren(QAction)]
    parts += [widget.toolTip() for widget in window.findChildren(QWidget)]
    files = (path for path in folder.rglob("*") if path.is_file())
    return "\n".join(parts).encode() + b"".join(path.read_bytes() + bytes(path) for path in files)


def test_a_camera_that_is_opened_again_is_only_shown(user, camera):
    for _ in range(2):
        user.open_camera()
        user.wait(lambda: user.frame > 3)
        assert camera.open_handles == 1
    assert user.window.windowTitle().startswith(CAMERA_NAME)
    user.press("Ctrl+W")
    user.wait(lambda: camera.open_handles == 0)


def test_a_camera_that_is_down_at_first_is_explained_and_tried_again(user, camera):
    camera.busy = True
    user.open_camera()
    user.wait(lambda: "the camera is busy" in (user.input.trouble or ""))
    assert user.window.notices.rows[0].text.textFormat() == Qt.TextFormat.PlainText
    camera.busy = False
    user.wait(lambda: user.frame and user.input.trouble is None and not user.notice)


def test_a_camera_that_never_gave_a_picture_leaves_nothing_behind(user, camera, tmp_path):
    camera.busy = True
    user.open_camera()
    user.wait(lambda: user.session.outage)
    user.press("Ctrl+W")
    user.quit()
    assert list((tmp_path / "library").iterdir()) == []


def test_an_outage_shows_on_the_picture_the_status_and_the_timeline(user, camera):
    bar, condition = user.page.transport.bar, user.page.camera_bar.condition
    user.open_camera()
    user.wait(lambda: user.frame > 3 and condition.text() == "Live")
    camera.plugged_in = False
    user.wait(lambda: condition.text() == user.status == "No signal" and bar.stretches("outage"))
    assert user.input.trouble.startswith("No signal since")
    assert "The connection is lost" in user.wait_for_notice()
    camera.plugged_in, stopped_at = True, user.frame
    user.wait(lambda: condition.text() == "Live" and user.frame > stopped_at + 3)
    user.wait(lambda: [np.isfinite(end) for (_, end), _ in bar.timeline.outages] == [True])
    assert user.input.trouble is None and not user.notice


def test_pausing_holds_the_picture_while_detection_and_recording_go_on(user, visit):
    watch(user)
    user.click(user.page.camera_bar.record)
    user.press("Space")
    user.wait(lambda: user.status == "Picture paused; still recording")
    paused_at = user.frame
    await_event(user, visit, "Clip")
    assert user.frame == paused_at and user.page.camera_bar.condition.text() == "Recording"

    user.click_event(0)
    user.wait(lambda: user.session.review.player.shown)
    assert user.session.review.footage.is_clip
    await_event(user, visit, "Going on")  # Watching goes on while the clip plays.

    user.press("Ctrl+Q")
    assert "is recording" in user.dialog(QMessageBox).text()
    user.answer("Cancel")
    assert user.window.isVisible()
    results = user.session.events.results.folder
    user.press("Ctrl+Q")
    user.answer("Quit")
    assert user.window.workers.close(30)
    (run,) = read_results(results).sources
    assert run.status == "stopped"
    assert all(len(decode(run.clips[event.number])[1]) > 5 for event in run.events)


def test_clicking_an_event_without_a_clip_takes_neither_mouse_nor_keys(user, visit):
    watch(user)
    await_event(user, visit, "Picture only")
    user.click_event(0)
    user.wait(lambda: user.input.display and user.frame == 0)
    assert "no clip was recorded" in user.input.title.text()
    assert QApplication.activePopupWidget() is QWidget.mouseGrabber() is None
    user.press("Esc")
    user.wait(lambda: user.frame and len(user.visible_views) == 4)


def test_a_second_camera_joins_the_first_and_has_regions_of_its_own(user, visit, server):
    watch(user)
    await_event(user, visit, "Picture only")
    user.press("I")
    user.drag(user.input, user.at(0.1, 0.8), user.at(0.3, 0.95))
    events, model = user.events, user.window.workspace.model
    assert not user.drop(text="a shopping list")
    assert user.drop(text=f" {server.address()}\n")
    tiles = user.window.wall.tiles
    user.wait(lambda: user.window.wall.isVisible() and all(tile.display for tile in tiles))
    user.click(tiles[1])
    user.wait(lambda: user.frame and len(user.visible_views) == 4)
    assert model.regions == () and user.events == []
    user.press("Esc")
    user.click(tiles[0])
    assert len(model.regions) == 1 and user.events == events


def test_a_camera_comes_back_with_its_name_settings_model_and_events(launch, visit):
    user = launch()
    watch(user)
    await_event(user, visit, "Picture only")
    bar = user.page.camera_bar
    user.type(bar.name, "Back <i>yard</i>")
    user.type(bar.limit, "0.5")
    user.type(user.page.tuning.rows["min_object_area"].control, "33")
    assert user.ask(lambda feed: feed.writer._hooks.outputs.keep_gb) == 0.5
    events = user.events
    user.quit()

    user = launch()
    states = set()
    user.window.workspace.summarised.connect(lambda now: states.update(now.states))
    user.window.opener.factory.resume_cameras()
    user.wait(lambda: user.frame > 15 and user.events == events and states)
    assert "training" not in states
    bar = user.page.camera_bar
    assert (bar.name.text(), bar.limit.value()) == ("Back <i>yard</i>", 0.5)
    assert user.window.workspace.model.settings.min_object_area == 33
    user.press("Ctrl+W")
    user.quit()

    user = launch()
    user.window.opener.factory.resume_cameras()
    assert user.window.start_page.isVisible()


def test_a_second_window_leaves_a_camera_alone_until_the_first_closes_it(launch, camera, tmp_path):
    first = launch()
    first.open_camera()
    first.wait(lambda: list((tmp_path / "library").glob("*/source.json")))
    second = launch()
    second.window.opener.factory.resume_cameras()
    assert second.notice.startswith(f"{CAMERA_NAME} is open in another RR-PCP window.")
    second.open_camera()
    second.choose("File", "Open Recent", CAMERA_NAME)
    second.window.opener.forget(first.session.profile)
    second.answer("Forget")
    assert second.window.start_page.isVisible() and camera.open_handles == 1

    first.type(first.page.camera_bar.limit, "20")
    first.type(first.page.tuning.rows["min_object_area"].control, "33")
    first.press("Ctrl+W")
    first.wait(lambda: not list((tmp_path / "library").glob("*.lock")))
    second.choose("File", "Open Recent", CAMERA_NAME)
    second.wait(lambda: second.frame and len(second.session.events.sources) == 2)
    assert second.page.camera_bar.limit.value() == 20
    assert second.window.workspace.model.settings.min_object_area == 33


def test_events_beyond_the_disk_limit_are_deleted_unless_they_are_starred(user, visit):
    watch(user)
    user.click(user.page.camera_bar.record)
    for _ in range(3):
        await_event(user, visit, "Clip")
    starred, plain, _ = (entry.clip for entry in user.session.events.entries)
    user.press("N")
    user.press("S")
    user.session.change(keep_gb=1e-6)
    user.wait(lambda: not plain.exists() and len(user.events) == 2)
    assert "Starred events fill the disk limit" in user.wait_for_notice() and starred.exists()
    user.press("S")
    user.wait(lambda: len(user.events) == 1 and user.notice.endswith("Raise the disk limit."))
    assert "Starred events fill the disk limit" in user.notice


def test_the_newest_event_stays_in_view_unless_the_list_was_scrolled(user, visit):
    watch(user)
    await_event(user, visit, "Picture only")
    user.show_tab(user.page.events)
    view, entry = user.page.events.list, user.session.events.entries[0]
    bar = view.verticalScrollBar()

    def grow(count):
        before, rows = bar.maximum(), range(2, count)
        user.session.events.show_unstored(
            [replace(entry, event=replace(entry.event, event=n)) for n in rows]
        )
        user.wait(lambda: bar.maximum() > before)

    user.session.refresh = lambda: None
    grow(30)
    before = bar.maximum()
    user.window.notices.warn("This takes some of the list's room.")
    user.wait(lambda: bar.maximum() > before)
    grow(40)
    assert bar.value() == bar.maximum()
    QTest.keyClick(bar, Qt.Key.Key_Home)
    grow(50)
    assert bar.value() == 0


def test_a_camera_that_waits_for_a_locked_keyring_says_so(launch, keyring_here, tmp_path, locked):
    library = Library(tmp_path / "library")
    profile = Profile(
        (locked.address(""),), "Gate", is_camera=True, needs_secret=True, watching=True
    )
    library.keep(profile, None)
    library.write()
    ring, refused = MemoryKeyring(), threading.Event()
    ring.get_password = lambda service, username: refused.wait() and None
    keyring_here(ring)
    user = launch()
    user.window.opener.factory.resume_cameras()
    note = user.window.waiting_page.note.text()
    refused.set()
    assert "keyring" in note
    log_in(user, PASSWORD)
    user.wait(lambda: user.frame and "no keyring that takes" in user.window.status.message.text())


@pytest.mark.parametrize("has_keyring", [True, False])
def test_a_password_is_kept_in_the_keyring_alone_or_else_asked_for(
    launch, locked, keyring_here, tmp_path, has_keyring
):
    ring = MemoryKeyring()
    if has_keyring:
        keyring_here(ring)
    user = launch()
    user.window.opener.factory.open([locked.address("admin:hunter2-wrong")], name="Gate")
    user.wait(lambda: user.session.needs_login)
    assert "refused" in user.dialog(AddressDialog).reason.text()
    log_in(user, PASSWORD)
    user.wait(
        lambda: user.frame and (ring.secrets or "no keyring" in user.window.status.message.text())
    )
    user.quit()
    assert b"hunter2" not in everything_shown_or_stored(user.window, tmp_path)

    user = launch()
    user.window.opener.factory.resume_cameras()
    if not has_keyring:
        assert user.dialog(AddressDialog).windowTitle() == "Log In to Gate"
        log_in(user, PASSWORD)
    user.wait(lambda: user.frame)
    user.choose("File", "Forget This Source")
    user.answer("Forget")
    user.quit()
    assert not ring.secrets and list((tmp_path / "library").iterdir()) == []


def keep_gate(folder, address, ring, login):
    library = Library(folder / "library")
    profile = Profile((address,), "Gate", is_camera=True, needs_secret=True)
    library.keep(profile, None)
    library.write()
    ring.secrets[profile.key] = login


def test_a_kept_password_serves_the_bare_address_and_a_keyring_that_keeps_it_is_told_of(
    launch, locked, keyring_here, tmp_path
):
    def refuse(service, username):
        raise KeyringLocked

    keyring_here(ring := MemoryKeyring())
    keep_gate(tmp_path, locked.address(""), ring, locked.address())
    user = launch()
    user.drop(text=locked.address(""))
    user.wait(lambda: user.frame)
    ring.delete_password = refuse
    user.choose("File", "Forget This Source")
    user.answer("Forget")
    assert "may still hold the password of Gate" in user.wait_for_notice()


def test_a_password_that_is_no_longer_needed_leaves_the_keyring(
    launch, server, keyring_here, tmp_path
):
    keyring_here(ring := MemoryKeyring())
    keep_gate(tmp_path, server.address(), ring, "")
    user = launch()
    user.choose("File", "Open Recent", "Gate")
    user.click(user.dialog(AddressDialog).open_button)
    user.wait(lambda: user.frame and not ring.secrets)
    assert not user.session.profile.needs_secret


def test_addresses_that_differ_only_in_their_tokens_are_different_cameras(user, server):
    addresses = [server.address(path=f"/live?token={token}") for token in ("one", "two")]
    user.drop(text="\n".join(addresses))
    tiles = user.window.wall.tiles
    user.wait(lambda: all(tile.display for tile in tiles))
    assert [tile.camera.spec for tile in tiles] == addresses
