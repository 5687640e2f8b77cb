"""Floors on accuracy, a little below what is measured. Raise them when it rises."""

import json
from itertools import islice

import cv2
import pytest

from lights import disturbed
from rrpcp_app.cli import main
from rrpcp_app.evaluation.scoring import score
from rrpcp_app.evaluation.sequence import LabelledSequence
from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.sources import open_source
from rrpcp_app.sources.demo import DemoScene
from rrpcp_core import BackgroundSubtractor, Settings


def f_measure(pairs):
    return score(pairs, {"ours": BackgroundSubtractor().apply})["ours"].f_measure


def results(path, frames, **settings):
    subtractor = BackgroundSubtractor(Settings(**settings))
    with open_source(str(path), warn=pytest.fail) as source:
        return [
            subtractor.process(frame.image) for frame in islice(iter(source.read, None), frames)
        ]


def test_the_demo_scene():
    assert f_measure(map(DemoScene().render, range(450))) > 0.96


@pytest.mark.parametrize(
    ("name", "frames", "floor"),
    [
        ("highway", 800, 0.96),
        ("pedestrians", 700, 0.96),
        ("traffic", 1100, 0.92),
        ("highwayI", 440, 0.91),
        ("caviar2", 460, 0.88),
        ("illumination", 301, 0.70),
    ],
)
def test_real_footage(footage, name, frames, floor):
    pairs = LabelledSequence(footage / "labelled" / name, pytest.fail)
    assert f_measure(islice(pairs, frames)) > floor


@pytest.mark.parametrize(
    ("light", "floor"), [("sign", 0.83), ("lamp", 0.81), ("switch", 0.81), ("dusk", 0.83)]
)
def test_small_walkers_in_changing_light(footage, light, floor):
    pairs = LabelledSequence(footage / "labelled/caviar2", pytest.fail)
    assert f_measure(disturbed(pairs, light, range(50, 460))) > floor


def canoe(footage):
    """From 100 frames before the labels start."""
    return islice(LabelledSequence(footage / "labelled/canoe", pytest.fail), 700, 1000)


def test_a_boat_on_moving_water_shows_without_colour(footage):
    grey = ((cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), label) for frame, label in canoe(footage))
    assert f_measure(grey) > 0.7


def test_a_boat_is_not_taken_for_light_at_dusk(footage):
    assert f_measure(disturbed(canoe(footage), "dusk", range(100, 300))) > 0.8


def test_night_mode_is_reported_at_once_in_a_scene_of_strong_colours(footage):
    pairs = islice(LabelledSequence(footage / "labelled/caviar2", pytest.fail), 70)
    subtractor = BackgroundSubtractor()
    statuses = [subtractor.process(f).status for f, _ in disturbed(pairs, "night", range(60, 61))]
    assert [step for step, status in enumerate(statuses) if status.scene_change] == [62]


def test_an_empty_room_is_empty_and_a_person_who_stands_stays_masked(footage):
    shares = [result.mask.mean() / 255 for result in results(footage / "clips/people.mp4", 240)]
    assert max(shares[:58]) == max(shares[215:225]) == 0
    assert min(shares[70:185]) > 0.03


def test_the_sun_coming_out_is_no_object(footage):
    for result in results(footage / "clips/brightness.avi", 59, training_frames=25):
        result.mask[53:95, :280] = 0  # the clock
        assert not result.mask.any()


def test_exposure_swings_give_cars_and_not_whole_frames(footage):
    found = results(footage / "clips/cars.mp4", 160)
    assert len(found[80].objects) == 1
    assert max(result.mask.mean() / 255 for result in found) < 0.25
    assert not any(result.objects for result in found[120:])


def events_in(path):
    with open_source(str(path), warn=lambda _: None) as source:
        pipeline = Pipeline(source, Settings())
        events = [step.closed for step in iter(pipeline.step, None)] + [pipeline.finish()]
    return [event for event in events if event]


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("events/tree.mp4", []),
        ("events/rain.mp4", []),
        ("events/triggered.mp4", [0, 3]),
        ("events/cyclist.mp4", [8.3, 20.5]),
        ("clips/cars.mp4", [4.4, 8.9, 14.4, 19.2, 25.2, 27.8]),
    ],
)
def test_real_events(footage, name, times):
    found = [time for event in events_in(footage / name) for time in (event.start, event.end)]
    assert found == pytest.approx(times, abs=0.6)


@pytest.mark.parametrize(("name", "seconds"), [("meadow", 1), ("curtain", 27)])
def test_wind_adds_little_to_the_events(footage, name, seconds):
    """The curtain has 19 s of visits."""
    assert sum(event.duration for event in events_in(footage / f"events/{name}.mp4")) < seconds


def test_deer_and_the_lamps_that_they_set_off_leave_no_patch(footage):
    (event,) = events_in(footage / "wild/deer.mp4")
    assert (event.start, event.end) == (0, pytest.approx(48, abs=4))


def test_nineteen_people_get_few_more_ids(footage):
    (event,) = events_in(footage / "tracks/campus.mp4")
    assert 17 <= len(event.ids) <= 26


@pytest.mark.parametrize(
    ("name", "floor"), [("camouflage", 0.9), ("blizzard", 0.7), ("shade", 0.8)]
)
def test_hard_footage_with_a_look_ahead(footage, name, floor, capsys):
    assert main(["evaluate", str(footage / "hard" / name), "--look-ahead", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mean"]["RR-PCP"]["f_measure"] > floor
