from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QSlider

from rrpcp_app.gui.common.panels.charts import time_ticks
from rrpcp_app.gui.common.playback.directions import EMPTY, follow
from rrpcp_app.gui.common.playback.in_words import what_the_model_does
from rrpcp_app.gui.common.playback.model_log import PLOTTED_FRAMES, ModelLog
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
    user.show_tab(panel)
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
    user.show_tab(user.page.tuning)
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
    panel, history = user.page.subspace, ModelLog()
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
    user.show_tab(user.page.tuning)
    user.click(user.page.tuning.advanced_button)
    user.type(user.page.tuning.rows["detection_threshold"].control, "10")
    user.input.setFocus()
    user.press("Home")
    user.play_to_the_end()
    assert panel.energy_legend.keys()[1].text == "Threshold δ = 10"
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
    panel, history = user.page.subspace, ModelLog()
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


def test_learned_pictures_are_shown_with_their_mix_and_a_loaded_model_s_at_once(user, tmp_path):
    random = np.random.default_rng(0)
    scene, pattern = random.uniform(80, 160, (2, 8, 10)).repeat(12, 1).repeat(12, 2)
    flicker = [scene + np.sin(n) * (pattern - 120) / 4 for n in range(30)]
    frames = [(frame + random.normal(0, 1, frame.shape)).astype(np.uint8) for frame in flicker]
    user.open(write_folder(tmp_path / "flicker", frames))
    user.play_to_the_end()
    panel = user.page.subspace
    assert panel.directions.images[0][..., :3].std() > 5
    assert (
        abs(np.corrcoef(panel.mix.curves[0].getData()[1][-20:], np.sin(range(10, 30)))[0, 1]) > 0.8
    )

    BackgroundSubtractor().fit([frames[0]]).save(tmp_path / "still.npz")
    user.save(tmp_path / "still.npz", "Load Model")
    user.wait(lambda: panel.rank.text() == "Rank 0")
    assert not panel.directions.images and panel.changes.item(0).text().startswith("Model loaded")
    user.click_button(user.window.menus.retrain)
    user.wait(lambda: panel.state.text() == "Training")


@pytest.mark.parametrize(
    ("states", "energies", "heading", "words"),
    [
        ("ss", (1, 1), "stable", "A mix of 2 learned pictures explains the background."),
        ("ss", (1, 3), "unexplained", "change is above δ"),
        ("sd", (1, 3), "detection", "change is above δ"),
        ("dd", (3, 1), "detection", "change passed δ"),
        ("ds", (3, 1), "stable", "The last peak over δ was 0.5 s ago."),
    ],
)
def test_the_words_agree_with_the_chart(states, energies, heading, words):
    log = ModelLog()
    for frame, (state, energy) in enumerate(zip(states, energies, strict=True)):
        name = {"s": "stable", "d": "detection"}[state]
        status = SubspaceStatus(name, rank=2, unexplained_energy=energy, detection_threshold=2)
        log.add_frame(status, 2.0, frame / 2)
    assert log.summary().states[-1] == heading and words in what_the_model_does(log.summary())


def test_the_time_axis_is_labelled_at_the_frames_of_round_times():
    log = ModelLog()
    for frame in range(2000):
        log.add_frame(SubspaceStatus("stable"), 2.0, frame / 25)
    assert time_ticks(log.summary()) == [(50 * n, f"1:{8 + 2 * n}") for n in range(1, 6)]


def test_a_direction_keeps_its_slot_and_its_sense_when_the_basis_is_turned():
    lamp, other = np.full((2, 4, 4, 4), 128, np.uint8)
    lamp[0], other[:, 0] = 250, 10
    first = follow(EMPTY, {0: other, 1: lamp})
    assert [first[slot].amount((1.0, 2.0)) for slot in (0, 1)] == [-1, 2]
    second = follow(first, {0: 255 - lamp})
    assert second[0] is None and second[1].serial == first[1].serial
    assert second[1].amount((-2.0,)) == 2 and second[1].picture[0, 0, 0] == 250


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
