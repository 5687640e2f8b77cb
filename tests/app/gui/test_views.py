import numpy as np
import pytest
from PyQt6.QtCore import QPoint
from PyQt6.QtTest import QTest

from tests.app.gui.user import LEFT
from tests.app.sources.clips import grey, numbered_frames, write_folder


@pytest.fixture
def watcher(user, clip):
    """A user who has paused in the middle of the first visit."""
    user.open_paused(clip)
    for _ in range(44):
        user.press(".")
    user.wait_for_frame(45)
    return user


def test_each_view_shows_its_own_part_of_the_frame(watcher):
    block, scenery = (55, 80), (100, 20)
    colour = {view: watcher.picture(view)[..., :3].astype(int) for view in watcher.visible_views}
    assert colour["input"][block][2] > 190 > colour["background"][block][2]
    assert (colour["foreground"][block] == colour["input"][block]).all()
    assert colour["mask"][block].all()
    assert not colour["foreground"][scenery].any() and not colour["mask"][scenery].any()
    painted = watcher.input.grab().toImage().pixelColor(watcher.at(0.5, 0.52))
    assert painted.red() > 190 and painted.blue() < 60


def test_boxes_and_trails_can_be_switched_off(watcher):
    assert len(watcher.input.display.objects[0].trail) > 5
    pictures = [watcher.input.grab().toImage()]
    for key in "BT":
        watcher.press(key)
        pictures.append(watcher.input.grab().toImage())
    assert pictures[0] != pictures[1] != pictures[2]


def test_zoom_and_pan_are_linked_and_stay_inside_the_frame(user, clip):
    user.open_paused(clip)
    mask, pointer = user.page.grid.views["mask"], user.at(0.25, 0.75)
    user.scroll(mask, pointer, 4)
    assert user.input.frame_rect() == mask.frame_rect()
    assert mask.frame_rect().width() == pytest.approx(mask.width() * 1.25**4)
    assert (user.at(0.25, 0.75) - pointer).manhattanLength() <= 2
    user.drag(mask, pointer, pointer + QPoint(-30, 10))
    assert (user.at(0.25, 0.75) - pointer - QPoint(-30, 10)).manhattanLength() <= 3
    user.drag(mask, pointer, pointer + QPoint(5000, 5000))
    assert user.input.frame_rect().topLeft() == user.input.picture_area().topLeft()
    user.press("Ctrl+0")
    assert mask.frame_rect() == mask.picture_area()


def test_pictures_are_made_only_as_large_and_as_many_as_are_seen(user, tmp_path):
    user.open(write_folder(tmp_path / "large", numbered_frames(2, (1280, 720))))
    user.wait(lambda: user.picture("input").shape[1] == user.input.width() < 640)
    user.scroll(user.input, user.at(0.5, 0.5), 8)
    user.wait(lambda: user.picture("input").shape[:2] == (720, 1280))
    user.press("1")
    user.wait(lambda: list(user.input.display.images) == ["input"])
    user.window.hide()
    assert user.page.grid.request.views == ()


def test_any_view_fills_the_window_and_goes_back(user, clip):
    user.open_paused(clip)
    views = user.page.grid.views
    QTest.mouseDClick(views["background"], LEFT)
    assert user.visible_views == ["background"] and not user.page.tabs.isVisible()
    user.wait(lambda: views["background"].height() > 500)
    user.press("Esc")
    user.click(views["mask"].fill_button)
    assert user.visible_views == ["mask"]
    user.click(views["mask"].fill_button)
    assert len(user.visible_views) == 4 and user.page.tabs.isVisible()


def test_the_switch_puts_mog2_beside_our_mask(watcher):
    watcher.show_tab(watcher.page.tuning)
    watcher.click(watcher.page.tuning.compare_switch)
    theirs, ours = (watcher.page.grid.views[name] for name in ("mog2", "mask"))
    assert theirs.isVisible() and theirs.y() == ours.y()
    for _ in range(10):
        watcher.press(".")
    watcher.wait_for_frame(55)
    assert 0 < np.count_nonzero(watcher.picture("mog2")[..., 0]) < 160 * 120 / 4
    watcher.press("M")
    assert not theirs.isVisible() and not watcher.page.tuning.compare_switch.isChecked()


def test_twelve_bit_grey_is_not_shown_black(user, tmp_path):
    frames = numbered_frames(3)
    user.open(write_folder(tmp_path / "deep", grey(frames, gain=16)))
    user.wait(lambda: "input" in user.input.display.images)
    shown = user.picture("input")[..., 0]
    assert 60 < shown.mean() < 200 and shown.std() > 20
