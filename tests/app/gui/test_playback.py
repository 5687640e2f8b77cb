"""The parts of playing that need no window."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from rrpcp_app.gui.common import priority
from rrpcp_app.gui.common.formatting import format_time
from rrpcp_app.gui.common.playback import event_log, model_log
from rrpcp_app.gui.common.playback.display import ViewRequest
from rrpcp_app.gui.common.playback.pace import Pace
from rrpcp_app.gui.common.playback.renderer import TRAIL_FRAMES, Renderer, shrink
from rrpcp_core import SubspaceStatus
from tests.app.scripted import scripted_pipeline


def schedule(times, speed=1.0, work=0.001):
    """When each frame is shown, if each takes `work` seconds to process."""
    pace, now, shown = Pace(), 100.0, []
    pace.speed = speed
    for time, cost in zip(times, np.broadcast_to(work, len(times)), strict=True):
        now += cost
        now += max(pace.delay(time, now), 0)
        pace.played(time, now)
        shown.append(now)
    return np.subtract(shown, shown[0])


@pytest.mark.parametrize("speed", [0.25, 1, 4])
def test_frames_are_due_at_their_own_timestamps(speed):
    times = np.array([0, 0.04, 0.08, 0.5, 0.52, 2.0])
    assert schedule(times, speed) == pytest.approx(times / speed)


def test_a_hiccup_is_made_up_for_but_a_stall_is_not_rushed_after():
    times = np.arange(6) / 10
    assert schedule(times, work=[0, 0.15, 0, 0, 0, 0])[-1] == pytest.approx(0.5)
    assert np.diff(schedule(times, work=[0, 3, 0, 0, 0, 0]))[1:] == pytest.approx(0.1)


def test_the_fastest_speed_and_a_gap_in_the_recording_cause_no_long_wait():
    assert schedule([0, 1, 2], math.inf) == pytest.approx([0, 0.001, 0.002])
    assert schedule([0, 3600, 10]) == pytest.approx([0, 5, 5.001])


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0:00.0"), (0.3, "0:00.3"), (59.99, "0:59.9"), (65.3, "1:05.3"), (90061, "25:01:01")],
)
def test_times_are_written_as_on_a_player(seconds, text):
    assert format_time(seconds) == text


@pytest.mark.parametrize(
    ("shape", "bounds", "expected"),
    [
        ((1080, 1920, 3), (390, 219), (219, 390, 3)),
        ((1920, 1080), (400, 300), (300, 169)),
        ((2, 4000), (400, 300), (1, 400)),
        ((48, 48), (400, 300), (48, 48)),
    ],
)
def test_pictures_shrink_to_fit_and_never_grow(shape, bounds, expected):
    assert shrink(np.zeros(shape, np.uint8), bounds).shape == expected


def test_the_model_s_log_is_bounded():
    kept = model_log.ModelLog()
    for index in range(model_log.MOST_CHANGES + 10):
        status = SubspaceStatus(("stable", "detection")[index % 2], directions_added=1)
        kept.add_frame(status, 2.0, index)
    summary = kept.summary()
    assert (
        len(summary.states) == model_log.PLOTTED_FRAMES
        and len(summary.changes) == model_log.MOST_CHANGES
    )
    assert len(summary.energy) == model_log.PLOTTED_FRAMES
    assert summary.changes[-1].frame == summary.frames - 1


def test_the_oldest_events_make_room(monkeypatch):
    monkeypatch.setattr(event_log, "MOST_EVENTS", 3)
    pipeline = scripted_pipeline("xxx..." * 5, min_event_seconds=0.1, event_gap_seconds=0.1)
    log = event_log.EventLog()
    while step := pipeline.step():
        log.follow(step, lambda step: b"picture")
    assert [event.number for event, _, _ in log.entries()] == [3, 4, 5]
    assert log.entries()[-1][0].end == pytest.approx(2.6)


def test_a_trail_is_bounded_and_goes_with_its_object():
    pipeline, renderer, lengths = scripted_pipeline("x" * 60 + ".x"), Renderer(), []
    while step := pipeline.step():
        moment = renderer.follow(step)
        lengths += [len(item.trail) for item in renderer.display(moment, ViewRequest()).objects]
    assert lengths[-2:] == [TRAIL_FRAMES, 1]


def test_an_endless_source_s_activity_scrolls():
    kept, span = model_log.ModelLog(), model_log.RECENT_SECONDS
    for second in range(3 * span):
        kept.add_activity(second, second + 1, float(second == 2.5 * span), None)
    (active,) = np.nonzero(kept.summary().activity)
    assert active.mean() == pytest.approx(model_log.ACTIVITY_BINS / 2, abs=20)


@pytest.mark.parametrize(("late", "waits"), [(0.005, False), (0.05, True), (5, False)])
def test_a_camera_gives_way_to_a_window_that_is_late_but_not_to_one_that_is_stuck(
    monkeypatch, late, waits
):
    ui_priority, now, waited = priority.UiPriority(), [100.0], []
    monkeypatch.setattr(priority, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(ui_priority._heartbeat, "wait", waited.append)
    ui_priority.heartbeat()
    now[0] += late
    ui_priority.yield_to_ui()
    assert bool(waited) == waits
