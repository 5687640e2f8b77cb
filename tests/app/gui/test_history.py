"""The history of all cameras, by day."""

import time
from dataclasses import replace
from datetime import date, datetime, timedelta

import cv2
import numpy as np
import pytest
from PyQt6.QtCore import QPoint

from made_up_history import made_up_event, write_camera
from rrpcp_app.gui.common.storage.library import Library
from rrpcp_app.gui.history.days import bounds, days_of
from rrpcp_app.results.store import ResultsReader
from rrpcp_app.sources import Outage
from tests.app.gui.clip import CAMERA_NAME
from tests.app.gui.user import CTRL
from tests.app.scripted import decode

HOUR = 3600
FIRST = datetime(2025, 1, 15).astimezone()


@pytest.fixture
def library(tmp_path, clip):
    """Gate was watched for 36 hours from the day's start, and Yard for its first 12."""
    library, picture = Library(tmp_path / "library"), tmp_path / "picture.jpg"
    cv2.imwrite(str(picture), np.full((36, 64, 3), (0, 0, 255), np.uint8))
    gate = [
        made_up_event(1, 3 * HOUR, FIRST, score=0.9, zones=("Door",)),
        made_up_event(2, 24 * HOUR - 2, FIRST, score=0.4),
        made_up_event(3, 30 * HOUR, FIRST, score=0.8),
    ]
    outages = [
        Outage(lost=lost, time=hour * HOUR, clock=FIRST + timedelta(hours=hour), cause="no route")
        for lost, hour in ((True, 12), (False, 15))
    ]
    files = {"picture": picture, "clip": clip}
    write_camera(library, "Gate", FIRST, gate, **files, outages=outages, duration=36 * HOUR)
    yard, blind = [made_up_event(1, 6 * HOUR, FIRST, score=0.7)], [[9 * HOUR, 11 * HOUR]]
    write_camera(library, "Yard", FIRST, yard, picture=picture, duration=12 * HOUR, blind=blind)
    return library


def open_history(user):
    user.click_button(user.window.opener.history)
    user.wait(lambda: not user.session.events.is_reading)
    page = user.window.history_page
    user.pick(page.day, "Wednesday, 2025-01-15")
    return page


def tiles(page):
    lines = (page.grid.rows.lines(entry) for entry in page.grid.rows.entries)
    return [f"{when[-8:-3]} {camera}" for when, _, camera in lines]


def hours(lane, kind):
    """Of what is painted, read off the axis."""
    ticks, left = lane.window().history_page.axis.ticks(), lane.bar.x()
    per_hour = (ticks["24:00"] - ticks["00:00"]) / 24
    spans = lane.bar.stretches(kind)
    return [tuple(round((left + x - ticks["00:00"]) / per_hour) for x in span) for span in spans]


def test_a_day_has_each_camera_s_timeline_and_all_their_events(library, launch):
    user = launch()
    page = open_history(user)
    assert tiles(page) == ["03:00 Gate", "06:00 Yard", "23:59 Gate"]
    gate, yard = page.lanes
    user.wait(lambda: hours(gate, "watched") == [(0, 24)])
    assert (hours(gate, "outage"), hours(gate, "event")) == ([(12, 15)], [(3, 3), (24, 24)])
    assert (hours(yard, "watched"), hours(yard, "blind")) == ([(0, 12)], [(9, 11)])
    texts = [lane.text_at(FIRST.timestamp() + at * HOUR) for lane, at in ((gate, 13), (yard, 10))]
    assert texts == [
        "No signal: no route, at 13:00:00",
        "Blind: covered, black or dazzled, at 10:00:00",
    ]
    user.wait(
        lambda: (image := page.grid.thumbnails.of(page.grid.rows.entries[0])) and image.width()
    )
    assert page.grid.viewport().grab().toImage().pixelColor(100, 40).red() > 240

    user.wait(lambda: all(entry.event.paths for entry in page.grid.rows.entries))

    user.click_button(page.later)
    assert page.day.currentText() == "Thursday, 2025-01-16  ·  2 events"
    assert tiles(page) == ["23:59 Gate", "06:00 Gate"] and yard.count.text() == "Not watched"
    user.click_button(page.later)
    assert page.day.currentText().startswith("Today") and not page.later.isEnabled()
    assert not tiles(page) and page.hint.text() == "There was no event on this day."


def test_it_is_filtered_by_camera_zone_and_score(library, launch):
    user = launch()
    page = open_history(user)
    user.pick(page.filters.order, "By score")
    user.type(page.filters.score, "0.5")
    assert (
        tiles(page) == ["03:00 Gate", "06:00 Yard"] and len(page.lanes[0].bar.timeline.events) == 1
    )
    assert page.hint.text() == "The filter hides 1 of 3 events."
    user.pick(page.filters.zone, "Door")
    assert tiles(page) == ["03:00 Gate"]
    user.pick(page.filters.zone, "All")
    user.pick(page.camera, "Yard")
    assert tiles(page) == ["06:00 Yard"] and len(page.lanes) == 1


def test_an_event_is_played_starred_and_exported_and_its_star_is_kept(library, launch, tmp_path):
    user = launch()
    page = open_history(user)
    bar = page.lanes[0].bar
    user.wait(lambda: hours(page.lanes[0], "watched") == [(0, 24)])
    user.click(bar, QPoint(bar.stretches("event")[0][0], 10))
    user.wait(lambda: user.status == "Playing an event")
    assert user.input.title.text() == "Event at 2025-01-15 03:00:00"
    assert not user.page.review_bar.ignore.isEnabled()
    for key in ("N", "S", "Esc"):
        user.press(key)
    for row in (0, 1):
        user.click_event(row, CTRL, page.grid)
    names = user.export(tmp_path / "out")
    assert names == ["Gate_2025-01-15_03-00-00.mp4", "Yard_2025-01-15_06-00-00.jpg"]
    user.quit()

    user = launch()
    page = open_history(user)
    user.pick(page.filters.showing, "Starred")
    assert tiles(page) == ["06:00 Yard"]


def test_a_camera_that_another_window_holds_is_shown_but_not_marked(library, launch):
    for key in library.profiles.copy():
        library.claim(key)
    user = launch()
    open_history(user)
    for key in "NS":
        user.press(key)
    assert "Gate is open in another RR-PCP window" in user.notice and not any(user.marks)
    for key in library.profiles:
        library.release(key)


def test_a_watched_camera_s_event_arrives_and_shares_its_star(user, camera, clip):
    frames, waiting = decode(clip)[1], []
    camera.fps = 40
    camera.picture = lambda number: waiting.pop(0) if waiting else frames[number % 25]
    user.open_camera()
    user.wait(lambda: user.page.subspace.state.text() == "Stable")
    watched, page = user.session, user.window.history_page
    user.press("H")
    waiting.extend(frames[30:60])
    user.wait(lambda: any(user.session.events.counts().values()))
    user.session.events.show(watched.events.stored[0].event.start_clock.date(), "")
    assert tiles(page)[0].endswith(CAMERA_NAME) and page.lanes[0].bar.stretches("watched")
    for key in "NS":
        user.press(key)
    assert watched.events.mark_of(watched.events.entries[0]) == "starred"
    user.window.workspace.close(watched)
    user.wait(lambda: user.marks[:1] == ["starred"])


def test_without_a_camera_it_says_so(user):
    user.press("H")
    assert "no camera yet" in user.window.history_page.hint.text()
    user.press("Ctrl+W")
    assert user.window.start_page.isVisible() and not user.window.preferences.recent


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set")
def test_the_day_on_which_the_clocks_go_forward_has_23_hours(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EST5EDT,M3.2.0,M11.1.0")
        time.tzset()
        start, end = bounds(date(2025, 3, 9))
        touched = list(days_of(start, end)), list(days_of(start - 1, end + 1))
    time.tzset()
    assert end - start == 23 * HOUR
    assert [[day.day for day in days] for days in touched] == [[9], [8, 9, 10]]


def test_events_that_are_read_without_their_paths_lack_nothing_else(tmp_path):
    library, odd = Library(tmp_path), ', "paths": [1], "'
    event = replace(made_up_event(1, 5.0, FIRST, score=0.5, zones=(odd,)), source=odd)
    events = [event, replace(event, event=2, paths=())]
    profile = write_camera(library, "Gate", FIRST, events, picture=None, duration=9)
    (run,) = ResultsReader(library.results(profile.key), paths=False).read().sources
    assert list(run.events) == [replace(each, paths=()) for each in events]
