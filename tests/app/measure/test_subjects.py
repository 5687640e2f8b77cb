"""Animals that are known to be there keep one id and a true position, moving or not."""

import cv2
import numpy as np
import pytest

from .arena import CENTRE, Animal, Arena, errors, measure, mouse, rectangle, seconds_in_centre

FLOOR = rectangle("Floor", 0, 0, 240, 180)


@pytest.mark.parametrize("causal", [False, True], ids=["recording", "camera"])
def test_distance_and_time_in_a_zone_despite_a_tail_a_shadow_and_rests(causal):
    animal = mouse()
    found = measure(arena := Arena([animal]), causal=causal, subjects=1, regions=[FLOOR, CENTRE])
    (journey,) = found.objects
    assert [each.frame for each in found.tracks] == list(range(1, arena.frame_count + 1))
    assert journey.distance == pytest.approx(animal.distance, rel=0.05 if causal else 0.02)
    (stay,) = (stay for stay in found.stays if stay.zone == "Centre")
    assert stay.duration == pytest.approx(seconds_in_centre(animal), rel=0.01)
    assert np.median(errors(found.path(1), animal)) < 0.7
    assert sum(each.speed for each in found.tracks if 9.5 < each.time < 14.5) / arena.fps < 1
    assert found.warnings == []


def test_a_zone_that_the_animal_walks_through_is_not_its_cage():
    animal = Animal([(0, 30, 90), (1, 30, 90), (4, 210, 90)])
    found = measure(Arena([animal]), subjects=1, regions=[CENTRE], scale="10px=1cm")
    (journey,) = found.objects
    assert (journey.start, journey.end, journey.unit, journey.zone) == (0, 4, "cm", "")
    assert journey.distance == pytest.approx(18, rel=0.02)
    assert [stay.zone for stay in found.stays] == ["Centre"]
    assert [event.zones for event in found.events] == [("Centre",)]


@pytest.mark.parametrize("causal", [False, True], ids=["recording", "camera"])
def test_each_tube_has_its_fly_and_one_that_never_moves_is_not_guessed(causal):
    walks = [
        [(0, 30, 30), (5, 200, 30)],
        [(0, 100, 90), (5, 100, 90)],
        [(0, 60, 150), (4, 60, 150), (5, 100, 150)],
    ]
    flies = [Animal(stops, length=4, has_tail=False) for stops in walks]
    tubes = [rectangle(name, 5, 60 * k + 5, 235, 60 * k + 55) for k, name in enumerate("ABC")]
    found = measure(arena := Arena(flies), causal=causal, subjects=1, regions=tubes)
    assert [(each.id, each.zone) for each in found.objects] == [(1, "A"), (3, "C")]
    for number in (1, 3):
        assert len(found.path(number)) == arena.frame_count
        assert np.median(errors(found.path(number), flies[number - 1])) < (2 if causal else 0.7)
    (warning,) = found.warnings
    assert "Nothing moved by its own length in B," in warning


def test_the_swinging_tail_of_an_animal_that_never_walks_is_no_subject():
    animals = [Animal([(0, 40, 45), (3, 200, 45)]), Animal([(0, 120, 135), (3, 120, 135)])]
    cages = [rectangle("A", 0, 0, 240, 90), rectangle("B", 0, 90, 240, 180)]
    found = measure(Arena(animals), subjects=1, regions=cages)
    assert [each.zone for each in found.objects] == ["A"]


def test_two_that_walk_over_each_other_keep_their_ids():
    animals = [Animal([(0, 30, 85), (4, 210, 85)]), Animal([(0, 210, 92), (4, 30, 92)])]
    found = measure(Arena(animals), subjects=2)
    paths = sorted((found.path(1), found.path(2)), key=lambda path: path[0, 1])
    for path, animal in zip(paths, animals, strict=True):
        assert len(path) == 61
        assert errors(path, animal).max() < animal.length


def test_two_that_begin_in_a_huddle_are_two_from_the_first_frame():
    stops = [[(0, 110, 84), (1, 110, 84), (4, 30, 30)], [(0, 115, 96), (1, 115, 96), (4, 200, 150)]]
    found = measure(Arena([Animal(each) for each in stops]), subjects=2)
    assert [(each.start, each.end) for each in found.objects] == [(0, 4), (0, 4)]
    ends = sorted(found.path(number)[-1, 1] for number in (1, 2))
    assert ends == pytest.approx([30, 200], abs=2)


def test_an_animal_under_a_shelter_stays_where_it_was_last_seen_and_that_is_said():
    def shelter(image, time):
        image[60:120, 150:] = 90
        return image

    animal = Animal([(0, 30, 90), (2, 200, 90), (4, 200, 90), (6, 30, 90)], has_tail=False)
    found = measure(Arena([animal], change=shelter), subjects=1)
    assert len(path := found.path(1)) == 91
    assert path[45, 1:] == pytest.approx((150, 90), abs=8)
    assert errors(path[-10:], animal).max() < 1.5
    assert "Subject 1 was out of sight in" in found.warnings[0]


@pytest.mark.parametrize(
    ("floor", "level", "change"),
    [
        (60, (220, 220, 220), lambda image, time: image),
        (170, (35, 35, 35), lambda image, time: image if time < 2 else image // 4 * 3),
        (170, (35, 35, 35), lambda image, time: cv2.cvtColor(image, 6).astype(np.uint16) + 7000),
        (130, (130, 90, 210), lambda image, time: image),
    ],
    ids=["bright on dark", "the exposure changes", "thermal", "only in colour"],
)
def test_other_looks(floor, level, change):
    animal = Animal([(0, 40, 50), (3, 40, 50), (4.5, 200, 120)], level=level)
    found = measure(Arena([animal], floor=floor, change=change), subjects=1)
    assert len(path := found.path(1)) == 69
    assert np.median(errors(path, animal)) < 2
    assert found.objects[0].distance == pytest.approx(animal.distance, rel=0.04)
