import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QLineEdit

from tests.app.gui.user import LEFT, RIGHT
from tests.app.sources.clips import numbered_frames, write_folder

SQUARE = [(0.2, 0.2), (0.6, 0.2), (0.6, 0.6), (0.2, 0.6)]


def has_region(user, points, kind="ignore"):
    return any(
        region.kind == kind
        and len(region.points) == len(points)
        and np.allclose(region.points, points, atol=0.01)
        for region in user.window.workspace.model.regions
    )


@pytest.fixture
def drawer(user, clip):
    """A user who has just dragged out a square to ignore."""
    user.open_paused(clip)
    user.show_tab(user.page.regions)
    user.click_button(user.page.regions.tools["ignore"])
    user.drag(user.input, user.at(*SQUARE[0]), user.at(*SQUARE[2]))
    assert has_region(user, SQUARE)
    return user


@pytest.mark.parametrize("ending", ["double-click", "first corner", "Return"])
def test_a_polygon_is_drawn_corner_by_corner(user, clip, ending):
    user.open_paused(clip)
    user.press("W")
    for point in (*SQUARE[:2], (0.9, 0.9)):
        user.click(user.input, user.at(*point))
    user.press("Backspace")
    user.click(user.input, user.at(*SQUARE[2]))
    assert user.window.workspace.model.regions == ()
    if ending == "double-click":
        QTest.mouseDClick(user.input, LEFT, pos=user.at(*SQUARE[2]))
    elif ending == "first corner":
        user.click(user.input, user.at(*SQUARE[0]))
    else:
        user.press(ending)
    assert has_region(user, SQUARE[:3], "watch")
    assert len(user.visible_views) == 4 and user.page.regions.isVisible()


def test_two_corners_make_no_region_and_escape_puts_the_tool_down(user, clip):
    user.open_paused(clip)
    user.press("I")
    for point in SQUARE[:2]:
        user.click(user.input, user.at(*point))
    user.press("Return")
    user.press("Esc")
    assert user.window.workspace.model.regions == ()
    assert not user.page.regions.tools["ignore"].isChecked()


def test_each_edit_is_one_step_to_undo_and_redo(drawer):
    view, at = drawer.input, drawer.at
    moved = [(0.1, 0.1), *SQUARE[1:]]
    drawer.drag(view, at(0.2, 0.2), at(0.1, 0.1))
    assert has_region(drawer, moved)
    drawer.drag(view, at(0.6, 0.4), at(0.8, 0.4))
    assert has_region(drawer, [*moved[:2], (0.8, 0.4), *moved[2:]])
    drawer.click(view, at(0.8, 0.4), RIGHT)
    assert has_region(drawer, moved)
    drawer.drag(view, at(0.4, 0.4), at(0.0, 0.5))
    against_the_edge = np.add(moved, (-0.1, 0.1))
    assert has_region(drawer, against_the_edge)
    drawer.press("Del")
    assert drawer.page.regions.list.count() == 0
    drawer.press("Ctrl+Z")
    assert has_region(drawer, against_the_edge)
    for _ in range(4):
        drawer.click_button(drawer.page.regions.undo)
    assert has_region(drawer, SQUARE)
    drawer.press("Ctrl+Shift+Z")
    assert has_region(drawer, moved)


def test_a_region_is_selected_renamed_and_given_the_other_kind(drawer):
    panel = drawer.page.regions
    drawer.click(drawer.input, drawer.at(0.9, 0.9))
    assert not panel.swap.isEnabled()
    drawer.click(drawer.input, drawer.at(0.4, 0.4))
    drawer.click_button(panel.swap)
    assert has_region(drawer, SQUARE, "watch")
    QTest.keyClick(panel.list, Qt.Key.Key_F2)
    drawer.type(panel.list.findChild(QLineEdit), "<b>Bob & I</b>")
    drawer.wait(lambda: drawer.window.workspace.model.regions[0].name == "<b>Bob & I</b>")


def test_a_region_drawn_while_zoomed_lands_where_it_was_drawn(user, clip):
    user.open_paused(clip)
    user.scroll(user.input, user.at(0.4, 0.4), 3)
    user.press("I")
    user.drag(user.input, user.at(*SQUARE[0]), user.at(*SQUARE[2]))
    assert has_region(user, SQUARE)


def test_nothing_is_found_in_an_ignored_region(user, clip, scans_here):
    user.open_paused(clip)
    user.press("I")
    user.drag(user.input, user.at(0.01, 0.2), user.at(1.2, 0.8))
    user.scan()
    assert user.page.scan_bar.status.text() == "0 events."


def test_regions_survive_a_change_of_frame_size(drawer, tmp_path):
    drawer.save(tmp_path / "square.toml", "Save Settings")
    drawer.open(write_folder(tmp_path / "wide", numbered_frames(3, (320, 96))))
    assert drawer.window.workspace.model.regions == ()
    drawer.save(tmp_path / "square.toml", "Load Settings")
    assert has_region(drawer, SQUARE)
    assert (
        drawer.ask(lambda feed: feed.pipeline.settings.regions)
        == drawer.window.workspace.model.regions
    )
    drawer.click(drawer.input, drawer.at(0.9, 0.9))
    drawer.click(drawer.input, drawer.at(0.55, 0.5))
    assert drawer.page.regions.list.currentRow() == 0
