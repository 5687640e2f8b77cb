"""Lines, zones and distances, from sightings that are given."""

import math

import numpy as np
import pytest

from rrpcp_app.measure.counter import Counter, recount
from rrpcp_app.measure.measurer import Measurer
from rrpcp_app.measure.records import Measured, Sighting
from rrpcp_core import Region, Settings

from .arena import rectangle

SIZE = (200, 200)
DOOR = Region([(0.25, 0.5), (0.75, 0.5)], "line", "Door")
ROOM = rectangle("Room", 50, 80, 150, 120, size=SIZE)


def sighting(frame, fps, number, x, y, width=20):
    box = round(x - width / 2), round(y) - 10, width, 20
    return Sighting(frame + 1, frame / fps, number, (x, y), box, 20 * width)


def follow(*paths, regions=(DOOR, ROOM), seconds=10, fps=10, confirmed=0, **settings):
    """Each path gives a place at a time, or `None`. `told` has the time of each crossing's row."""
    measurer, found, held = Measurer(SIZE, "", lambda time: None), Measured(), []
    measurer.configure(Settings(regions=regions, **settings))
    found.told = []
    for frame in range(round(seconds * fps) + 1):
        places = enumerate((path(frame / fps) for path in paths), 1)
        held += [sighting(frame, fps, number, *place) for number, place in places if place]
        is_due = frame / fps >= confirmed
        found.extend(rows := measurer.update(frame / fps, held if is_due else []))
        found.told += [frame / fps] * len(rows.crossings)
        held = [] if is_due else held
    found.extend(measurer.cut())
    found.totals = measurer.totals
    return found


def through(*stops):
    times, xs, ys = np.array(stops, float).T

    def place(time):
        if times[0] <= time <= times[-1]:
            return float(np.interp(time, times, xs)), float(np.interp(time, times, ys))

    return place


DOWN = through((0, 100, 0), (10, 100, 200))


def crossings(found):
    return [(round(each.time, 1), each.id, each.direction) for each in found.crossings]


@pytest.mark.parametrize("fps", [0.5, 10, 60])
def test_a_crossing_and_a_stay_are_timed_between_frames(fps):
    found = follow(through((0, 100, 5), (10, 100, 205)), fps=fps)
    assert [(each.time, each.direction) for each in found.crossings] == [(4.75, "in")]
    assert [(each.start, each.end, each.duration) for each in found.stays] == [(3.75, 5.75, 2)]
    assert list(map(str, found.totals)) == ["Door: 1 in, 0 out", "Room: 1 stay, 2.0 s"]


def test_frames_a_minute_apart_still_make_one_track():
    found = follow(through((0, 100, 0), (600, 100, 200)), fps=1 / 60, seconds=600)
    assert (len(found.crossings), len(found.stays), len(found.objects)) == (1, 1, 1)


@pytest.mark.parametrize(
    ("points", "direction"),
    [([(0, 0.5), (1, 0.5)], "in"), ([(1, 0.5), (0, 0.5)], "out"), ([(0.5, 0), (0.5, 1)], "out")],
)
def test_the_directions_turn_with_the_line(points, direction):
    found = follow(through((0, 0, 0), (10, 200, 200)), regions=[Region(points, "line")])
    assert crossings(found) == [(5, 1, direction)]


@pytest.mark.parametrize(("end", "expected"), [(180, ["in"]), (20, [])])
def test_someone_who_lingers_on_the_line_counts_once_or_not_at_all(end, expected):
    sway = [(3 + k / 2, 100, 100 + 7 * (-1) ** k) for k in range(40)]
    found = follow(through((0, 100, 20), *sway, (26, 100, end)), seconds=26)
    assert [each.direction for each in found.crossings] == expected


def test_going_round_an_end_is_no_crossing_and_coming_back_is_a_second():
    around = through((0, 100, 50), (2, 180, 50), (4, 180, 150), (6, 100, 150), (10, 100, 50))
    there_and_back = through((0, 60, 60), (4, 60, 140), (8, 60, 60))
    assert crossings(follow(around, there_and_back)) == [(2, 2, "in"), (6, 2, "out"), (8, 1, "out")]


def test_a_crossing_is_told_as_it_happens_and_also_if_the_track_ends_just_beyond():
    found = follow(DOWN, through((0, 60, 60), (2.2, 60, 104)))
    assert crossings(found) == [(2, 2, "in"), (5, 1, "in")]
    assert found.told == pytest.approx([3.4, 5.7], abs=0.15)


def test_a_track_that_is_confirmed_late_has_its_earlier_crossing():
    found = follow(DOWN, confirmed=8)
    assert crossings(found) == [(5, 1, "in")]
    assert [(each.start, each.end) for each in found.stays] == [(4, 6)]


@pytest.mark.parametrize("confirmed", [0, 9])
def test_two_who_part_after_the_line_are_two_but_a_newcomer_there_is_not(confirmed):
    def couple(time):
        return (100, 20 * time, 40) if time < 6.5 else (90, 20 * time)

    parted, newcomer = (through((6.5, x, 130), (10, x, 200)) for x in (112, 145))
    found = follow(couple, parted, newcomer, confirmed=confirmed)
    assert crossings(found) == [(5, 1, "in"), (5, 2, "in")]


def test_a_second_track_on_one_body_and_a_piece_of_it_do_not_count_but_a_neighbour_does():
    twin, neighbour = (through((0, x, 0), (10, x, 200)) for x in (104, 120))
    piece = through((4.8, 88, 96), (5.2, 88, 104))
    assert crossings(follow(DOWN, twin, piece, neighbour)) == [(5, 1, "in"), (5, 4, "in")]


def test_wavering_on_the_edge_of_a_zone_is_one_stay_and_a_thin_zone_is_not_jumped():
    sway = [(2 + k / 2, 100, 80 + 3 * (-1) ** k) for k in range(10)]
    assert len(follow(through((0, 100, 100), *sway, (9, 100, 100))).stays) == 1
    (stay,) = follow(DOWN, regions=[rectangle("Thin", 0, 99, 200, 103, size=SIZE)]).stays
    assert stay.duration == pytest.approx(0.2, abs=0.01)


def test_a_trembling_centre_goes_nowhere_and_a_creeping_one_goes_all_the_way():
    noise = np.random.default_rng(0).normal(0, 0.4, (601, 2))
    rest, creep = follow(
        lambda time: tuple(50 + noise[round(time * 30)]),
        lambda time: tuple(noise[round(time * 30)] + (2 * time, 20)),
        seconds=20,
        fps=30,
    ).objects
    assert rest.distance < 1.5
    assert rest.moving < 0.2
    assert creep.distance == pytest.approx(40, rel=0.04)


def test_a_scale_gives_lengths_and_speeds_in_its_unit():
    circle = lambda time: (100 + 50 * math.cos(time), 100 + 50 * math.sin(time))  # noqa: E731
    found = follow(circle, fps=25, scale="200px=1m")
    assert (found.objects[0].distance, found.objects[0].unit) == (pytest.approx(2.5, 0.005), "m")
    assert found.tracks[100].speed == pytest.approx(0.25, rel=0.005)
    assert (found.tracks[0].x, found.tracks[0].y) == pytest.approx((150, 100), abs=0.05)


def test_counting_kept_positions_again_gives_the_same_rows():
    random = np.random.default_rng(3)
    stops = [
        np.c_[np.sort(random.uniform(0, 30, 8)), random.uniform(0, 200, (8, 2))] for _ in "abc"
    ]
    found = follow(*(through(*each) for each in stops), seconds=30)
    again = recount(found.tracks, (DOOR, ROOM), counter := Counter(SIZE))
    assert len(again.crossings) > 3
    assert again.crossings == sorted(found.crossings, key=lambda each: each.time)
    assert again.stays == sorted(found.stays, key=lambda each: each.start)
    assert counter.totals == found.totals
