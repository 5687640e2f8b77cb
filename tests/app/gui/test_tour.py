"""The demo, and that the tour shows what it says."""

import threading
from dataclasses import replace

import numpy as np
from PyQt6.QtWidgets import QApplication, QFrame, QWidget

from rrpcp_app.gui.common.playback.in_words import what_the_model_does
from rrpcp_app.gui.tour.feed import DemoFeed
from rrpcp_app.gui.tour.stops import TOUR
from rrpcp_app.sources.demo import LAMP_ON, DemoScene
from rrpcp_app.sources.demo.scene import lamp_brightness


def hurry(user):
    user.wait(lambda: user.frame)
    for _ in range(4):
        user.press("]")


def judged(mask, truth):
    """The share of the objects that a mask holds, and of the rest of the picture."""
    return np.mean(mask[truth > 0] > 0), np.mean(mask[truth == 0] > 0)


def arrive(user, stop):
    player = user.session.player
    user.wait(lambda: not player.playing and player.shown and player.shown.number >= stop.frame)
    user.wait_for_frame(player.shown.number)


def test_each_stop_of_the_tour_shows_what_it_says(user):
    card, views, scene = user.page.tour, user.page.grid.views, DemoScene(wind=True)
    user.click(user.window.start_page.cards["Tour"])
    hurry(user)
    summaries, mog2 = [], []
    for stop in TOUR:
        arrive(user, stop)
        assert card.title.text() == stop.title
        sections = {section.objectName() for section in user.page.subspace.findChildren(QFrame)}
        assert all(name in sections or views[name].isVisible() for name in stop.points_at)
        shown, truth = user.session.player.shown, scene.render(user.frame - 1)[1]
        found, false = judged(shown.result.mask, truth)
        assert found > 0.8 and false < 0.01, stop.title
        summaries.append(user.session.summary())
        mog2.append(judged(shown.mog2_mask, truth))
        if stop is TOUR[2]:
            user.click(card.back)
            user.wait_for_frame(summaries[1].frames)
            assert user.session.summary().status is summaries[1].status
            user.click(card.next)
            arrive(user, stop)
        if stop is TOUR[0]:
            user.click(card.next)
        elif stop is not TOUR[-1]:
            user.press("Return")
    assert user.page.tuning.isVisible()
    first, crossing, learned, _, wavering, _, wind = summaries
    assert not any(first.directions) and any(learned.directions)
    assert np.greater(*crossing.energy[-1]) and "above δ" in what_the_model_does(crossing)
    assert any(change.kind == "added" and change.frame >= LAMP_ON for change in learned.changes)
    assert np.less(*learned.energy[-1]) and np.less(*wavering.energy[-1])
    frames = range(TOUR[3].frame, wavering.frames)
    mix, lamp = wavering.mix[-len(frames) :].T, [lamp_brightness(frame) for frame in frames]
    assert max(np.corrcoef(line, lamp)[0, 1] for line in mix if np.isfinite(line).all()) > 0.9
    assert wind.status.restless_share > 0
    assert mog2[3][1] > 0.1 and mog2[5][0] < 0.4

    user.press("Esc")
    assert card.next.text() == "Take the tour" and user.session.player.playing


def test_a_step_back_counts_from_the_place_that_the_demo_is_heading_for(user, monkeypatch):
    feed_is_held, go_on, step = threading.Event(), threading.Event(), DemoFeed._step

    def held_on_the_way(feed):
        if feed.catching_up and feed.latest().number == 10:
            feed_is_held.set()
            go_on.wait()
        return step(feed)

    stop = replace(TOUR[0], frame=20)  # The same happens at any frame, and this one is near.
    monkeypatch.setattr("rrpcp_app.gui.tour.session.TOUR", (stop,))
    user.click(user.window.start_page.cards["Tour"])
    hurry(user)
    user.wait_for_frame(stop.frame)
    user.type(user.page.tuning.rows["min_object_area"].control, "33")
    user.click(user.input)
    monkeypatch.setattr(DemoFeed, "_step", held_on_the_way)
    monkeypatch.setattr("rrpcp_app.gui.common.playback.player._HURRIED_INTERVAL", 0)
    try:
        user.press(",")
        user.wait(lambda: feed_is_held.is_set() and user.frame <= 10)
        user.press(",")
    finally:
        go_on.set()
    user.wait_for_frame(stop.frame - 2)


def test_the_demo_steps_back_and_replays_and_its_events_take_no_keys(user):
    user.click(user.window.start_page.cards["Demo"])
    hurry(user)
    user.wait(lambda: user.events and user.frame > 110)
    user.press("Space")
    user.wait(lambda: user.status == "Paused")
    last = user.ask(lambda feed: feed.latest().number)
    user.wait_for_frame(last)
    mask = user.picture("mask").copy()
    for _ in range(3):
        user.press(",")
    user.wait_for_frame(last - 3)
    for _ in range(3):
        user.press(".")
    user.wait_for_frame(last)
    assert np.array_equal(user.picture("mask"), mask) and mask[..., 0].any()

    for _ in range(4):  # Hurried, the short event could be over before it is seen to play.
        user.press("[")
    user.wait(lambda: user.events)
    user.click_event(0)
    user.wait(lambda: user.visible_views == ["input"] and user.status == "Playing an event")
    assert QApplication.activePopupWidget() is QWidget.mouseGrabber() is None
    user.press("Esc")
    hurry(user)
    user.press("Space")

    user.press("I")
    user.drag(user.input, user.at(0.001, 0.001), user.at(1.2, 1.2))
    user.press("Home")
    user.wait_for_frame(1)
    user.wait(lambda: user.events == [])
