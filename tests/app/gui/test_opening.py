import gc
import shutil
import threading
import weakref

import psutil
from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

import rrpcp_app.sources
from rrpcp_app.sources import open_source
from tests.app.sources.clips import numbered_frames, write_folder, write_video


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
    user.wait(lambda: (user.frame, user.input.display.frame_size) == (5, (96, 64)))


def test_an_unreadable_file_is_explained_and_the_window_lives_on(user, clip, tmp_path):
    (tmp_path / "empty.mp4").touch()
    user.drop(tmp_path / "empty.mp4")
    assert "empty.mp4: the file is empty" in user.wait_for_notice()
    assert user.window.start_page.isVisible()
    assert user.window.preferences.recent == ()
    user.open(clip)


def test_a_recent_source_opens_in_the_next_window(launch, clip):
    first = launch()
    first.open(clip)
    first.window.quit()
    first.window.workers.close(30)
    second = launch()
    second.choose("File", "Open Recent", "yard.mkv")
    second.wait(lambda: second.frame)
    second.choose("File", "Open Recent", "Clear the List")
    assert second.window.preferences.recent == ()


def test_a_bad_file_leaves_the_good_source_and_its_scan(user, clip, tmp_path, scans_here):
    (tmp_path / "bad.mp4").write_text("not a video")
    user.open(clip)
    user.scan()
    events, good = user.events, user.session
    for priority in ("drop", "dialog"):
        if priority == "drop":
            user.drop(tmp_path / "bad.mp4")
        else:
            user.press("Ctrl+O")
            user.name_file(tmp_path / "bad.mp4")
        assert "bad.mp4" in user.wait_for_notice()
        user.wait(lambda: user.frame)
        assert user.window.workspace.sessions == [good] and user.events == events != []
        user.click(user.window.notices.rows[0].close_button)


def test_every_dropped_file_is_opened_and_a_bad_one_is_named(user, clip, tmp_path):
    (tmp_path / "a.mp4").touch()
    small = write_video(tmp_path / "c.mp4", numbered_frames(9, (96, 64)))
    user.open(tmp_path / "a.mp4", shutil.copy(clip, tmp_path / "b.mkv"), small)
    chooser = user.page.scan_bar.chooser
    assert [chooser.itemText(n) for n in range(chooser.count())] == ["a.mp4", "b.mkv", "c.mp4"]
    assert "a.mp4: the file is empty" in user.notice and chooser.currentText() == "b.mkv"
    assert "all 3 recordings" in user.page.scan_bar.status.text()
    QTest.keyClick(chooser, Qt.Key.Key_Down)
    user.wait(lambda: user.frame and user.input.display.frame_size == (96, 64))


def test_an_error_stays_until_it_is_dismissed(user, tmp_path):
    for name in "abc":
        user.drop(tmp_path / f"{name}.mp4")
        user.wait(lambda name=name: f"{name}.mp4" in user.notice)
    for text in ("A first warning", "A second warning"):
        user.window.workspace.warned.emit(text)
    first, read = user.window.notices.rows[0], []
    assert user.notice.endswith("A second warning") and first.aside.text().startswith("2 more")
    while user.notice:
        read.append(first.text.text().partition(": there")[0])
        user.click(first.close_button)
    assert read == [*(str(tmp_path / f"{name}.mp4") for name in "abc"), "A second warning"]


def test_a_source_that_is_slow_to_open_can_be_cancelled(user, monkeypatch, clip):
    answer = threading.Event()

    def slow(spec, *, warn, **options):
        answer.wait(60)
        return open_source(spec, warn=warn)

    monkeypatch.setattr(rrpcp_app.sources, "open_source", slow)
    user.drop(clip)
    assert user.window.waiting_page.heading.text() == "Opening yard.mkv…"
    user.click(user.window.waiting_page.cancel_button)
    answer.set()
    assert user.window.workers.close(30)
    assert user.window.start_page.isVisible()


def test_switching_source_fifty_times_leaks_nothing(user, tmp_path):
    size = (640, 360)
    specs = [write_video(tmp_path / f"{n}.mp4", numbered_frames(3, size)) for n in range(2)]
    players = []

    def switch(times):
        for index in range(times):
            user.open(specs[index % 2])
            players.append(weakref.ref(user.session.player))
            user.press("Ctrl+W")
        user.wait(lambda: threading.active_count() == threads)
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
        return psutil.Process().memory_info().rss, len(user.window.findChildren(QObject))

    threads = threading.active_count()
    memory_before, objects_before = switch(8)
    memory_between, _ = switch(25)
    memory_after, objects_after = switch(25)
    assert not any(player() for player in players)
    assert objects_after < objects_before + 10  # Qt makes a few on first use.
    # One frame and its mask kept for each source would be 23 MB in each half. The allocator also
    # takes some 30 MB at once now and then, but not in both.
    assert min(memory_between - memory_before, memory_after - memory_between) < 17e6
