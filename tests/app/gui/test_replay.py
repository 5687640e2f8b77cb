import numpy as np
import pytest

from rrpcp_app.gui.common.playback.model_log import ACTIVITY_BINS
from tests.app.gui.clip import FRAMES


def test_the_model_gets_every_frame_even_at_the_fastest(user, clip):
    user.open(clip)
    user.play_to_the_end()
    user.wait_for_frame(FRAMES)  # On a busy machine, the last picture is drawn after the status.
    assert user.ask(lambda feed: feed.pipeline.frames_read) == FRAMES
    assert user.page.transport.clock.text() == "0:05.9"
    assert user.page.subspace.dropped.text() == "0"


def test_play_at_the_end_starts_again(user, clip):
    user.open(clip)
    user.play_to_the_end()
    for _ in range(6):
        user.press("[")
    assert user.page.transport.speed.currentText() == "0.25×"
    user.click_button(user.page.transport.play)
    user.wait(lambda: user.frame < FRAMES)


def test_stepping_moves_by_exactly_one_frame(user, clip):
    user.open_paused(clip)
    for _ in range(3):
        user.click_button(user.page.transport.step)
    user.wait_for_frame(4)
    user.click_button(user.page.transport.step_back)
    user.wait_for_frame(3)


def test_seeking_shows_the_place_and_keeps_the_model(user, clip):
    user.open(clip)
    user.wait(lambda: user.page.subspace.state.text() not in ("Idle", "Training"))
    user.press("Space")
    user.seek(0.5)
    user.wait(lambda: user.input.display.time == pytest.approx(3, abs=0.1))
    assert user.ask(lambda feed: feed.pipeline.subtractor.trained)
    user.press("Right")
    user.wait_for_frame(FRAMES)
    user.press("Left")
    user.wait_for_frame(FRAMES - 125)


def test_the_seek_bar_shows_activity_where_it_was(user, clip):
    user.open(clip)
    assert np.isnan(user.page.transport.bar.activity[-1:]).all()
    user.play_to_the_end()
    activity = user.page.transport.bar.activity
    visit, quiet, other_visit = (activity[n * ACTIVITY_BINS // FRAMES] for n in (45, 90, 115))
    assert min(visit, other_visit) > 0.01 and quiet == 0
