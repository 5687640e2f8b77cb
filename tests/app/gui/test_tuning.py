from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QSlider

from rrpcp_app.gui.common.playback.history import PLOTTED_FRAMES, History
from rrpcp_core import BackgroundSubtractor, Settings, SubspaceStatus
from rrpcp_core.settings import OPTIONS
from rrpcp_core.video.engine import Engine
from tests.app.gui.clip import SETTINGS
from tests.app.sources.clips import write_folder


def engine_settings(user):
    return user.ask(lambda feed: feed.pipeline.subtractor.settings)


def test_every_setting_has_a_control_that_reaches_the_running_engine(user, clip):
    user.open(clip)
    panel = user.page.tuning
    assert all(panel.rows[option.name].isVisible() != option.advanced for option in OPTIONS)
    user.click(panel.advanced_button)
    for option in OPTIONS:
        control, before = panel.rows[option.name].control, engine_settings(user)
        assert panel.rows[option.name].toolTip()
        if isinstance(control, QComboBox | QDoubleSpinBox | QSlider):
            QTest.keyClick(control, Qt.Key.Key_Down if option.choices else Qt.Key.Key_Up)
        elif option.parse:
            QTest.keyClicks(control, option.example)
            QTest.keyClick(control, Qt.Key.Key_Return)
        else:
            user.click(control)
        value = getattr(engine_settings(user), option.name)
        assert value != getattr(before, option.name), option.name
        assert engine_settings(user) == replace(before, **{option.name: value})
    user.click(panel.defaults_button)
    assert engine_settings(user) == Settings()
    assert panel.rows["training_frames"].control.value() == Settings().training_frames


def test_a_least_size_above_the_object_s_leaves_no_event(user, clip, scans_here):
    user.open_paused(clip)
    user.type(user.page.tuning.rows["min_object_area"].control, "5000")
    user.scan()
    assert user.page.scan_bar.status.text() == "0 events."


def test_the_wheel_changes_no_setting_in_passing_and_arrows_move_the_slider(user, clip):
    user.open_paused(clip)
    rows = user.page.tuning.rows
    for row in rows.values():
        user.scroll(row.control, QPoint(4, 4), -1)
    assert user.window.workspace.model.settings == SETTINGS
    rows["sensitivity"].control.setFocus()
    user.press("Right")
    assert user.window.workspace.model.settings.sensitivity == pytest.approx(
        SETTINGS.sensitivity + 0.01
    )


def test_retraining_a_camera_shows_its_progress(launch, camera):
    user = launch(replace(SETTINGS, training_frames=60))
    panel = user.page.subspace
    user.open_camera()
    user.wait(lambda: panel.solver.text().endswith(" ms"))
    user.click_button(user.window.menus.retrain)
    user.wait(lambda: panel.state.text() == "Training" and 0 < panel.progress.value() < 100)
    assert panel.progress.isVisible() and panel.changes.item(0).text().startswith("Retrained at")


def test_the_subspace_panel_shows_what_the_engine_reports(user, clip):
    user.open_paused(clip)
    panel, history = user.page.subspace, History()
    history.add_frame(SubspaceStatus("training", 0.5), 2.0, 0.0)
    history.add_frame(SubspaceStatus("detection", scene_change=True), 2.0, 1.0, dropped=3)
    rotating = SubspaceStatus(
        "rotation", 1, 2, (40.0, 0.0), 1000.0, 10.0, 1, 0, False, "solved", 2e-3
    )
    history.add_frame(rotating, 10.0, 65.0, dropped=4)
    panel.show_summary(history.summary())
    panel.restyle()
    texts = (panel.state, panel.rank, panel.solver, panel.dropped, panel.changes.item(0))
    assert [label.text() for label in texts] == [
        "Rotation",
        "Rank 2",
        "solved, 2.0 ms",
        "7",
        "Direction added at 1:05.0",
    ]
    assert [mark.kind for mark in panel.timeline.summary.changes] == ["scene_change", "added"]
    assert panel.energy.energy.getData()[1] == pytest.approx([3])
    assert panel.energy.threshold.getData()[1] == pytest.approx([1])
    assert panel.spectrum.eigenvalues == (40.0, 0.0)
    assert not panel.grab().isNull()


def test_the_line_of_delta_lies_at_the_setting_and_no_line_bridges_a_retraining(user, clip):
    panel, chart = user.page.subspace, user.page.subspace.energy
    user.open_paused(clip)
    user.click(user.page.tuning.advanced_button)
    user.type(user.page.tuning.rows["detection_threshold"].control, "10")
    user.input.setFocus()
    user.press("Home")
    user.play_to_the_end()
    assert panel.delta.text() == "δ = 10"
    assert 10 ** chart.threshold.getData()[1][-100:] == pytest.approx(10)
    user.click_button(user.window.menus.retrain)
    user.press("Home")
    user.wait_for_frame(1)
    user.play_to_the_end()
    for curve in (chart.energy, chart.threshold):
        path = curve.getPath()
        points = [path.elementAt(n) for n in range(path.elementCount())]
        strokes = [b.x - a.x for a, b in pairwise(points) if b.isLineTo()]
        assert max(strokes) == 1 and max(np.diff(curve.getData()[0])) > 1


def test_a_change_of_the_subspace_is_still_listed_after_it_has_left_the_chart(user, clip):
    user.open_paused(clip)
    panel, history = user.page.subspace, History()
    history.add_frame(SubspaceStatus("rotation", directions_added=1), 2.0, 1.0)
    for index in range(2 * PLOTTED_FRAMES):
        history.add_frame(SubspaceStatus(("stable", "detection")[index % 2]), 2.0, 2.0 + index)
    panel.show_summary(history.summary())
    assert panel.changes.item(0).text() == "Direction added at 0:01.0"


def test_a_setting_shows_its_effect_on_a_paused_frame_at_once(user, clip):
    user.open_paused(clip)
    for _ in range(44):
        user.press(".")
    user.wait_for_frame(45)
    area = user.page.tuning.rows["min_object_area"].control
    for size, is_found in (("5000", False), ("10", True)):
        user.type(area, size)
        user.wait(lambda is_found=is_found: user.picture("mask")[..., 0].any() == is_found)
    assert user.frame == 45


def test_learned_directions_are_shown_as_pictures(user, tmp_path):
    random = np.random.default_rng(0)
    scene, pattern = random.uniform(80, 160, (2, 8, 10)).repeat(12, 1).repeat(12, 2)
    flicker = [scene + np.sin(n) * (pattern - 120) / 4 for n in range(30)]
    frames = [(frame + random.normal(0, 1, frame.shape)).astype(np.uint8) for frame in flicker]
    user.open(write_folder(tmp_path / "flicker", frames))
    user.play_to_the_end()
    assert user.page.subspace.directions.images[0][..., :3].std() > 5


def test_the_leading_directions_are_those_of_the_largest_eigenvalues(user, clip, monkeypatch):
    eigenvalues, status = (2.0, 1.0, 8.0, 3.0, 7.0, 4.0, 6.0, 9.0), Engine.status
    stripes = [np.full((8, 8, 3), 128, np.uint8) for _ in eigenvalues]
    for place, picture in enumerate(stripes):
        picture[:, place] = 255
    monkeypatch.setattr(
        Engine, "status", lambda engine: replace(status(engine), rank=8, eigenvalues=eigenvalues)
    )
    monkeypatch.setattr(BackgroundSubtractor, "direction_images", lambda _, count: stripes[:count])
    panel = user.page.subspace
    user.open(clip)
    user.wait(lambda: panel.directions.images)
    places = [picture[0, :, 0].argmax() for picture in panel.directions.images]
    assert [eigenvalues[place] for place in places] == [9, 8, 7, 6, 4, 3]
    assert panel.spectrum.eigenvalues == (9, 8, 7, 6, 4, 3, 2, 1)
