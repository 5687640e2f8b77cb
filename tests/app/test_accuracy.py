"""What must hold on particular real clips. The figures are in `tests/tools/test_scoreboard.py`."""

from itertools import islice

import pytest

from lights import disturbed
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


def test_deer_and_the_lamps_that_they_set_off_leave_no_patch(footage):
    (event,) = events_in(footage / "wild/deer.mp4")
    assert (event.start, event.end) == (pytest.approx(0, abs=0.25), pytest.approx(48, abs=4))


def test_a_camera_learns_a_floodlight_that_casts_shadows_of_its_own(footage):
    with open_source(str(footage / "wild/deer.mp4"), warn=lambda _: None) as source:
        steps = iter(Pipeline(source, Settings(), look_ahead=False).step, None)
        lit = [step.result.mask.mean() / 255 for step in islice(steps, 200, 400)]
    assert max(lit) < 0.1
