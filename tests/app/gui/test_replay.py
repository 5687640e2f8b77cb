import numpy as np
import pytest
from PyQt6.QtCore import Qt

from rrpcp_app.gui.playback.history import ACTIVITY_BINS
from tests.app.gui.clip import FRAMES, VISITS


def listed_events(user):
    model = user.window.events.list.model()
    return [model.index(row).data() for row in range(model.rowCount())]


def test_the_model_gets_every_frame_even_at_the_fastest(user, clip):
    user.open(clip)
    user.play_to_the_end()
    assert user.frame == FRAMES == user.ask(lambda feed: feed.pipeline.frames_read)
    assert user.window.transport.clock.text() == "0:05.9"
    assert user.window.subspace.dropped.text() == "0"


def test_play_at_the_end_starts_again(user, clip):
    user.open(clip)
    user.play_to_the_end()
    for _ in range(6):
        user.press("[")
    assert user.window.transport.speed.currentText() == "0.25×"
    user.click_button(user.window.transport.play)
    user.wait(lambda: user.frame < FRAMES)


def test_stepping_moves_by_exactly_one_frame(user, clip):
    user.open_paused(clip)
    for _ in range(3):
        user.click_button(user.window.transport.step)
    user.wait_for_frame(4)
    user.click_button(user.window.transport.step_back)
    user.wait_for_frame(3)


def test_seeking_shows_the_place_and_keeps_the_model(user, clip):
    user.open(clip)
    user.wait(lambda: user.window.subspace.state.text() not in ("Idle", "Training"))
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
    assert np.isnan(user.window.transport.bar.activity[-1:]).all()
    user.play_to_the_end()
    activity = user.window.transport.bar.activity
    visit, quiet, other_visit = (activity[n * ACTIVITY_BINS // FRAMES] for n in (45, 90, 115))
    assert min(visit, other_visit) > 0.01 and quiet == 0


def test_events_are_listed_with_pictures_and_a_click_goes_there(user, clip):
    user.open(clip)
    user.play_to_the_end()
    user.show_tab(user.window.events)
    texts = listed_events(user)
    assert [text[:4] for text in texts] == ["0:01", "0:04"]
    assert user.window.tabs.tabText(2) == "Events (2)"
    view = user.window.events.list
    second = view.model().index(1)
    assert not second.data(Qt.ItemDataRole.DecorationRole).isNull()

    shown = []
    user.window.session.displayed.connect(lambda display: display and shown.append(display.time))
    user.click(view.viewport(), view.visualRect(second).center())
    user.wait(lambda: shown and user.window.session.player.ended)
    assert min(shown) == pytest.approx(VISITS[1].start / 25 - 1, abs=0.25)
    user.wait_for_the_end()
    assert listed_events(user) == texts


def test_a_camera_s_event_opens_its_picture(user, camera):
    quiet = camera.picture(0)
    moving = camera.picture
    camera.picture = lambda number: quiet
    user.window.session.open("0")
    user.wait(lambda: user.window.subspace.state.text() == "Stable")
    camera.picture = moving
    user.wait(lambda: listed_events(user))
    user.show_tab(user.window.events)
    view, preview = user.window.events.list, user.window.events.preview
    user.click(view.viewport(), view.visualRect(view.model().index(0)).center())
    assert preview.isVisible() and preview.pixmap().width() == quiet.shape[1]
    preview.close()
