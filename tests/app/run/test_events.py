from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rrpcp_app.run.events import MAX_OBJECTS, EventFinder
from rrpcp_core import Settings

from ..scripted import WALKER


def spans(script, *, fps=10, **settings):
    """The first and last frame index of each event, where 'x' marks a frame with an object."""
    finder = EventFinder(Settings(**settings))
    closed = [
        finder.update(index / fps, index + 1, [WALKER] if kind == "x" else [])[1]
        for index, kind in enumerate(script)
    ]
    return [(e.start_frame - 1, e.end_frame - 1) for e in [*closed, finder.cut()] if e]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        pytest.param("..xxxxx...", [], id="too short"),
        pytest.param("..xxxxxx..", [(2, 7)], id="just long enough"),
        pytest.param("x." * 40, [], id="flicker"),
        pytest.param("xxx.xxx.xxx", [(0, 10)], id="an object that is sometimes missed"),
        pytest.param("xx........xxxxxx", [(10, 15)], id="a blip does not move the start"),
        pytest.param("xxxxxx" + "." * 19 + "xxxxxx", [(0, 30)], id="near ones merge"),
        pytest.param("xxxxxx" + "." * 20 + "xxxxxx", [(0, 5), (26, 31)], id="far ones do not"),
    ],
)
def test_least_duration_and_merging(script, expected):
    assert spans(script, min_event_seconds=0.5, event_gap_seconds=2) == expected


@pytest.mark.parametrize(("first_seen", "start"), [(0.6, 0.0), (1.2, 1.2)])
def test_a_short_sighting_joins_what_followed_it_and_was_confirmed_late(first_seen, start):
    finder = EventFinder(Settings(min_event_seconds=0.5))
    late = replace(WALKER, id=2, earlier=((first_seen, WALKER.box),))
    for index, objects in enumerate([[WALKER]] * 4 + [[]] * 16 + [[late]]):
        finder.update(index / 10, index + 1, objects)
    assert finder.cut().start == start


def test_with_no_least_duration_and_no_gap_every_burst_is_an_event():
    assert spans("x.xx.", min_event_seconds=0, event_gap_seconds=0) == [(0, 0), (2, 3)]


def test_a_time_lapse_is_not_cut_between_frames_that_are_further_apart_than_the_gap():
    assert spans(".xxx..xx", fps=0.1) == [(1, 3), (6, 7)]


def test_an_event_holds_where_each_object_went_and_when_it_peaked():
    finder = EventFinder(Settings(min_event_seconds=0))
    other = replace(WALKER, id=2, box=(100, 50, 5, 5), area=25)
    finder.update(1.0, 1, [WALKER])
    finder.update(1.5, 2, [replace(WALKER, box=(20, 2, 10, 12)), other])
    finder.update(2.0, 3, [other])
    event = finder.cut()
    assert (event.start, event.peak_time, event.end, event.duration) == (1.0, 1.5, 2.0, 1.0)
    assert event.ids == (7, 2)
    assert event.boxes == ((4, 2, 26, 16), (100, 50, 5, 5))
    assert event.box == (4, 2, 101, 53)


def test_an_endless_event_lists_a_bounded_number_of_objects_but_encloses_them_all():
    finder = EventFinder(Settings())
    for index in range(5000):
        pair = [replace(WALKER, id=n, box=(n, 0, 1, 1)) for n in (max(index - 1, 0), index)]
        finder.update(index / 10, index + 1, pair)
    assert finder.ongoing.ids == tuple(range(MAX_OBJECTS))
    assert finder.ongoing.box == (0, 0, 5000, 1)


@given(st.lists(st.tuples(st.integers(0, 100), st.text("x.", max_size=60)), max_size=8))
def test_however_time_jumps_events_open_once_close_once_and_never_overlap(stretches):
    finder = EventFinder(Settings(min_event_seconds=0.2, event_gap_seconds=0.5))
    opened, closed = [], []
    for first, script in stretches:
        for index, kind in enumerate(script, first):
            began, ended = finder.update(index / 10, index + 1, [WALKER] if kind == "x" else [])
            opened.append(began)
            closed.append(ended)
        closed.append(finder.cut())
    events = [event for event in closed if event]
    numbers = list(range(1, finder.count + 1))
    assert [event.number for event in opened if event] == numbers
    assert [event.number for event in events] == numbers
    assert all(event.start <= event.peak_time <= event.end for event in events)
    assert all(a.end < b.start for a, b in pairwise(sorted(events, key=lambda e: e.start)))


def test_an_event_has_the_highest_score_of_its_objects():
    finder = EventFinder(Settings())
    for index, score in enumerate([0.6, 0.9, 0.7]):
        finder.update(index, index + 1, [replace(WALKER, score=score)])
    assert finder.cut().score == 0.9


@pytest.mark.parametrize(("showed", "ends"), [(2.5, [6]), (4.5, [1, 6])])
def test_an_object_that_is_confirmed_late_bridges_the_gap_that_it_was_in(showed, ends):
    finder, late = EventFinder(Settings()), replace(WALKER, earlier=((showed, WALKER.box),))
    script = [[WALKER], [WALKER], [], [], [], [late], [WALKER]]
    closed = [
        finder.update(time, time + 1, objects, (), showed if showed < time < 5 else None)[1]
        for time, objects in enumerate(script)
    ]
    assert [event.end for event in [*closed, finder.cut()] if event] == ends
