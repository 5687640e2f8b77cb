"""Training on given frames, and frames that come with times."""

import copy

import numpy as np
import pytest

from rrpcp_core import BackgroundSubtractor

from .scenes import Scene, overlap, walk

BOX = (60, 40, 24, 30)


@pytest.mark.parametrize("count", [1, 2, 3, 12])
@pytest.mark.parametrize("noise", [1, 6])
def test_after_however_few_frames_the_next_is_searched(count, noise):
    scene = Scene(noise=noise)
    subtractor = BackgroundSubtractor().fit(scene.frame() for _ in range(count))
    result = subtractor.process(scene.frame(BOX))
    assert overlap(result.mask, scene.truth(BOX)) > 0.93
    assert len(result.objects) == 1


def test_someone_who_stands_in_most_of_the_frames_is_not_the_background():
    scene = Scene()
    subtractor = BackgroundSubtractor().fit(scene.frame(*[BOX] * (n < 32)) for n in range(40))
    assert overlap(subtractor.apply(scene.frame(BOX)), scene.truth(BOX)) > 0.93


def test_the_first_frames_count_when_the_scene_changes_among_them():
    scene, other = Scene(), Scene(seed=1)
    subtractor = BackgroundSubtractor().fit((scene if n < 12 else other).frame() for n in range(40))
    assert overlap(subtractor.apply(scene.frame(BOX)), scene.truth(BOX)) > 0.93


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([], "at least one"),
        (Scene().frame(), "give \\[frame\\]"),
        ([Scene().frame(), Scene((32, 24)).frame()], "32 × 24"),
    ],
)
def test_a_bad_fit_is_named_and_leaves_the_model(frames, message):
    scene = Scene()
    subtractor = scene.trained()
    with pytest.raises(ValueError, match=message):
        subtractor.fit(frames)
    assert overlap(subtractor.apply(scene.frame(BOX)), scene.truth(BOX)) > 0.93


def test_deep_frames_find_their_range_after_a_black_start():
    scene = Scene()
    subtractor = BackgroundSubtractor().fit([np.zeros((120, 160, 3))])
    for _ in range(3):
        subtractor.apply(scene.frame() / 255)
    assert overlap(subtractor.apply(scene.frame(BOX) / 255), scene.truth(BOX)) > 0.93


def test_without_times_frames_come_25_a_second():
    scene, timed, untimed = Scene(), BackgroundSubtractor(), BackgroundSubtractor()
    for number, boxes in enumerate([()] * 55 + [(box,) for box in walk(20)]):
        frame = scene.frame(*boxes)
        ours, theirs = timed.process(frame, number / 25), untimed.process(frame)
        assert np.array_equal(ours.mask, theirs.mask)
    assert ours.mask.any()


@pytest.mark.parametrize("fps", [0.3, 1, 10])
def test_a_slow_camera_trains_for_seconds_and_not_for_fifty_frames(fps):
    scene, subtractor, number = Scene(), BackgroundSubtractor(), 0
    while not subtractor.trained:
        subtractor.process(scene.frame(), number / fps)
        number += 1
    assert number <= max(2 * fps + 2, 3)


@pytest.mark.parametrize("time", [float("nan"), "noon"])
def test_a_time_that_is_no_number_is_refused(time):
    with pytest.raises(ValueError, match="time must be"):
        BackgroundSubtractor().process(Scene().frame(), time)


def test_a_time_that_stands_still_or_goes_back_loses_no_object():
    scene = Scene()
    subtractor, ids = scene.trained(), set()
    for time, box in zip([1, 1, 1, 0.5, 0.54, 0, 0.1], walk(7), strict=True):
        (item,) = subtractor.process(scene.frame(box), time).objects
        ids.add(item.id)
    assert len(ids) == 1


def test_a_copy_shares_nothing_with_the_original():
    scene = Scene()
    original = scene.trained()
    before, other = original.getBackgroundImage(), copy.deepcopy(original)
    other.apply(scene.frame(light=0.8), learningRate=0.9)
    assert np.array_equal(original.getBackgroundImage(), before)


@pytest.mark.parametrize("count", [23, 25, 27])
def test_what_stands_for_half_of_the_frames_leaves_no_specks_in_the_background(count):
    scene = Scene()
    subtractor = BackgroundSubtractor().fit(scene.frame(*[BOX] * (n < count)) for n in range(50))
    errors = np.abs(subtractor._engine.model.mean.transpose(1, 2, 0) - scene.background)
    assert np.count_nonzero(errors.max(axis=2) > 15) < 0.01 * BOX[2] * BOX[3]


def test_a_plain_board_that_is_in_the_background_wears_out_of_it_as_it_moves():
    scene = Scene(grain=12)
    subtractor = BackgroundSubtractor().fit(scene.frame((20, 20, 60, 80)) for _ in range(20))
    boxes = [(20 + step // 2, 20, 60, 80) for step in range(150)]
    masks = [subtractor.apply(scene.frame(box)) for box in boxes]
    assert overlap(masks[-1], scene.truth(boxes[-1])) > 0.9
