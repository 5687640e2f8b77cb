import gc
import threading
import weakref

import psutil
import pytest
from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLabel, QWidget

import rrpcp_app.sources
from rrpcp_app.gui.dialogs import AddressDialog
from rrpcp_app.sources import SourceError, open_source
from tests.app.sources.clips import numbered_frames, write_folder, write_video

CAMERA = ("File", "Open Camera", "Porch & <b>Door</b>")


def all_text(window):
    """Everything that the window shows or could show."""
    parts = [window.windowTitle()]
    parts += [label.text() for label in window.findChildren(QLabel)]
    parts += [item.text() + item.toolTip() for item in window.findChildren(QAction)]
    return "\n".join(parts + [widget.toolTip() for widget in window.findChildren(QWidget)])


@pytest.fixture
def addresses(monkeypatch):
    """The addresses that were opened. Each gives the demo, unless its path is /refused."""
    opened = []

    def stand_in(spec, *, warn):
        opened.append(spec)
        if spec.endswith("/refused"):
            raise SourceError(f"{spec} refused the login")
        warn(f"{spec} is slow.")
        return open_source("demo", warn=warn)

    monkeypatch.setattr(rrpcp_app.sources, "open_source", stand_in)
    return opened


def test_one_click_on_the_start_page_shows_the_demo_in_four_views(user):
    user.click(user.window.start_page.cards["Demo"])
    user.wait(lambda: user.frame > 2)
    assert user.visible_views == ["input", "background", "foreground", "mask"]
    assert user.window.windowTitle() == "demo – RR-PCP"
    user.press("Ctrl+W")
    assert user.window.start_page.isVisible()


def test_a_file_and_a_folder_open_from_their_dialogs(user, clip, tmp_path):
    user.click(user.window.start_page.cards["File"])
    user.name_file(clip)
    user.wait(lambda: user.frame)
    assert user.input.display.frame_size == (160, 120)
    user.choose("File", "Open Folder")
    user.name_file(write_folder(tmp_path / "stills", numbered_frames(5, (96, 64))))
    user.wait_for_the_end()
    assert (user.frame, user.input.display.frame_size) == (5, (96, 64))
    assert "training takes 10 frames" in user.notice


def test_dropped_text_is_taken_only_if_it_is_an_address(user, addresses):
    assert not user.drop(text="a shopping list")
    assert user.drop(text=" rtsp://camera.invalid/live\n")
    user.wait(lambda: user.frame)
    assert addresses == ["rtsp://camera.invalid/live"]


def test_an_unreadable_file_is_explained_and_the_window_lives_on(user, clip, tmp_path):
    (tmp_path / "empty.mp4").touch()
    user.drop(path=tmp_path / "empty.mp4")
    assert "empty.mp4: the file is empty" in user.wait_for_notice()
    assert user.window.start_page.isVisible()
    assert user.window.store.recent == ()
    user.open(clip)
    assert user.notice == ""


def test_a_recent_source_opens_in_the_next_window(launch, clip):
    first = launch()
    first.open(clip)
    first.window.quit()
    first.window.background.close(30)
    second = launch()
    second.choose("File", "Open Recent", "yard.mkv")
    second.wait(lambda: second.frame)
    second.choose("File", "Open Recent", "Clear the List")
    assert second.window.store.recent == ()


def test_a_password_reaches_the_source_and_nothing_else(user, addresses, store_path):
    user.choose("File", "Open Stream")
    dialog = user.dialog(AddressDialog)
    assert not dialog.open_button.isEnabled()
    for field, text in (
        (dialog.address, "rtsp://camera.invalid/live"),
        (dialog.user, "admin"),
        (dialog.password, "hunter2@/#"),
    ):
        QTest.keyClicks(field, text)
    user.click(dialog.open_button)
    user.wait(lambda: user.frame and store_path.exists())
    assert addresses == ["rtsp://admin:hunter2%40%2F%23@camera.invalid/live"]
    assert user.notice == "rtsp://camera.invalid/live is slow."

    user.choose("File", "Open Recent", "rtsp://camera.invalid/live")
    dialog = user.dialog(AddressDialog)
    assert (dialog.address.text(), dialog.password.text()) == ("rtsp://camera.invalid/live", "")
    dialog.reject()
    assert "hunter2" not in all_text(user.window) + store_path.read_text()

    user.drop(text="rtsp://admin:hunter2@camera.invalid/refused")
    user.wait(lambda: "refused the login" in user.notice)
    assert "hunter2" not in all_text(user.window)


def test_a_source_that_is_slow_to_open_can_be_cancelled(user, monkeypatch, clip):
    answer = threading.Event()

    def slow(spec, *, warn):
        answer.wait(60)
        return open_source(spec, warn=warn)

    monkeypatch.setattr(rrpcp_app.sources, "open_source", slow)
    user.drop(path=clip)
    assert user.window.waiting_page.heading.text() == "Opening yard.mkv…"
    user.click(user.window.waiting_page.cancel_button)
    answer.set()
    assert user.window.background.close(30)
    assert user.window.start_page.isVisible()


def test_a_camera_is_picked_by_name_and_can_be_picked_again(user, camera):
    for _ in range(2):
        user.choose(*CAMERA)
        user.wait(lambda: user.frame > 3)
        assert camera.open_handles == 1
    assert user.window.windowTitle().startswith("Porch & <b>Door</b>")
    assert not user.window.transport.bar.isEnabled()
    user.press("Ctrl+W")
    user.wait(lambda: camera.open_handles == 0)


def test_an_absent_camera_is_said_to_be_so(user, camera):
    camera.plugged_in = False
    menu = user.open_menu("File", "Open Camera")
    user.wait(lambda: user.items(menu) == ["No camera was found"])
    menu.close()


def test_a_busy_camera_gets_a_plain_message(user, camera):
    camera.busy = True
    user.choose(*CAMERA)
    assert user.wait_for_notice().startswith("Porch & <b>Door</b>: the camera is busy")
    assert user.window.notice.text.textFormat() == Qt.TextFormat.PlainText
    user.click(user.window.notice.close_button)
    assert user.notice == ""


def test_an_unplugged_camera_is_reported_and_taken_up_again(user, camera):
    user.choose(*CAMERA)
    user.wait(lambda: user.frame > 3)
    camera.plugged_in = False
    assert "connection is lost" in user.wait_for_notice()
    camera.plugged_in, stopped_at = True, user.frame
    user.wait(lambda: "back" in user.notice and user.frame > stopped_at + 3)


def test_a_paused_camera_resumes_with_its_newest_frame(user, camera):
    user.choose(*CAMERA)
    user.wait(lambda: user.frame)
    user.press("Space")
    given = camera.frames_given
    user.wait(lambda: camera.frames_given > given + 30)
    paused_at = user.frame
    user.press(".")
    user.wait(lambda: user.frame > paused_at)
    assert user.ask(lambda feed: feed.step.frame.index) >= given + 28


def test_switching_source_fifty_times_leaks_nothing(user, tmp_path):
    size = (640, 360)
    specs = [write_video(tmp_path / f"{n}.mp4", numbered_frames(20, size)) for n in range(2)]
    players = []

    def switch(times):
        for index in range(times):
            user.open(specs[index % 2])
            players.append(weakref.ref(user.window.session.player))
        user.press("Ctrl+W")
        user.wait(lambda: threading.active_count() == threads)
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
        return psutil.Process().memory_info().rss, len(user.window.findChildren(QObject))

    threads = threading.active_count()
    memory_before, objects_before = switch(8)
    memory_after, objects_after = switch(50)
    assert not any(player() for player in players)
    assert objects_after < objects_before + 10  # Qt makes a few on first use.
    # One frame and its mask kept for each source would be 46 MB.
    assert memory_after - memory_before < 35e6
