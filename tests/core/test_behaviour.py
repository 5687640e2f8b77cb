"""What the video engine makes of objects, weather and a camera that moves."""

import cv2
import numpy as np
import pytest

from rrpcp_core import BackgroundSubtractor, Settings

from .scenes import Scene, overlap, walk

BOX = (60, 40, 24, 30)


def test_a_stopped_object_stays_for_over_a_thousand_frames():
    scene = Scene()
    subtractor = scene.trained()
    masks = (subtractor.apply(scene.frame(BOX, light=1 - step / 4000)) for step in range(1200))
    assert min(overlap(mask, scene.truth(BOX)) for mask in masks) > 0.95


def test_a_parked_object_joins_the_background_on_time_and_leaves_no_ghost():
    scene = Scene()
    subtractor = scene.trained(keep_stopped_frames=40)
    present = [subtractor.apply(scene.frame(BOX)).any() for _ in range(60)]
    assert all(present[:40])
    assert not any(present[45:])
    assert not any([subtractor.apply(scene.frame()).any() for _ in range(40)][25:])


@pytest.mark.parametrize("box", [BOX, (0, 0, 40, 50), (30, 20, 80, 70)])
def test_the_ghost_of_something_there_in_training_goes(box):
    scene = Scene()
    subtractor = scene.trained(box)
    assert not any([subtractor.apply(scene.frame()).any() for _ in range(90)][30:])
    assert np.abs(subtractor.getBackgroundImage() - scene.background).mean() < 3


def test_a_crowded_start_still_learns_the_empty_scene():
    scene, subtractor = Scene(), BackgroundSubtractor()
    for step in range(50):
        crowd = [((5 * step + 40 * k) % 160 - 10, 40, 20, 50) for k in range(4)]
        subtractor.apply(scene.frame(*crowd, colour=scene.rng.integers(0, 255, 3)))
    assert np.abs(subtractor.getBackgroundImage() - scene.background)[40:90].mean() < 6
    assert not subtractor.apply(scene.frame()).any()


def test_a_webcams_black_start_is_waited_out():
    scene, subtractor = Scene(noise=1), BackgroundSubtractor()
    for step in range(140):
        assert not subtractor.apply(scene.frame(light=np.clip((step - 70) / 60, 0, 1))).any()
    assert overlap(subtractor.apply(scene.frame(BOX)), scene.truth(BOX)) > 0.95


@pytest.mark.parametrize("colour", [(30, 40, 200), (60, 60, 60), (220, 220, 220)])
def test_a_flat_object_that_grows_to_most_of_the_frame_stays_whole(colour):
    scene = Scene()
    subtractor = scene.trained()
    for width in [*range(8, 121, 4), *[120] * 30]:
        box = (0, 10, width, 110)
        result = subtractor.process(scene.frame(box, colour=colour))
        assert overlap(result.mask, scene.truth(box)) > 0.9
        assert not result.status.scene_change


def test_an_object_that_differs_only_in_colour_is_not_taken_for_light():
    scene, box = Scene(grain=200), (40, 30, 60, 60)
    subtractor, frame = scene.trained(), scene.frame()
    frame[30:90, 40:100, 0] -= 25
    frame[30:90, 40:100, 2] += 25
    assert overlap(subtractor.apply(frame), scene.truth(box)) > 0.95


def test_a_shadow_is_no_object_but_its_caster_is():
    scene = Scene()
    subtractor = scene.trained()
    for box in walk(40, y=50):
        light = 1 - 0.45 * cv2.blur(scene.truth((box[0] + 16, 68, 40, 14)), (3, 3)) / 255
        result = subtractor.process(scene.frame(box, light=light[..., None]))
        assert result.status.rank == 0, "a shadow that moves is not a direction"
    assert overlap(result.mask, scene.truth(box)) > 0.8


def test_the_dark_ground_under_a_car_is_no_object():
    scene = Scene()
    subtractor = scene.trained()
    for x, y, width, height in walk(20, y=40, size=(50, 30)):
        light = np.ones((120, 160, 1))
        light[y + height : y + height + 8, x : x + width, 0] = np.linspace(0.08, 0.3, 8)[:, None]
        mask = subtractor.apply(scene.frame((x, y, width, height), light=light))
    assert mask[y : y + height, x : x + width].mean() > 0.95 * 255
    assert not mask[y + height + 3 :].any()


def test_a_black_car_is_whole():
    scene = Scene()
    subtractor = scene.trained()
    for box in walk(20, y=40, size=(50, 30)):
        mask = subtractor.apply(scene.frame(box, colour=12))
    assert overlap(mask, scene.truth(box)) > 0.97


def test_a_cut_is_a_scene_change_and_the_model_recovers():
    subtractor, other = Scene().trained(), Scene(seed=1)
    results = [subtractor.process(other.frame()) for _ in range(12)]
    assert sum(result.status.scene_change for result in results) == 1
    assert not any(result.objects for result in results)
    assert overlap(subtractor.apply(other.frame(BOX)), other.truth(BOX)) > 0.95


def test_night_mode_is_a_scene_change_that_keeps_a_standing_object():
    scene = Scene()
    subtractor = scene.trained()
    for _ in range(5):
        subtractor.apply(scene.frame(BOX))
    results = []
    for _ in range(30):
        night = 200 * (scene.frame(BOX) @ [0.1, 0.1, 0.8] / 255) ** 1.5
        results.append(subtractor.process(cv2.merge([night.astype(np.uint8)] * 3)))
    assert sum(result.status.scene_change for result in results) == 1
    assert overlap(results[-1].mask, scene.truth(BOX)) > 0.9


def test_the_end_of_night_mode_is_no_object():
    scene = Scene()
    scene.background[:55, :, 0] += 45  # under half of the frame has a colour to get back
    scene.background[:55, :, 2] -= 45
    subtractor = scene.trained(convert=lambda frame: cv2.merge([frame[..., 1]] * 3))
    results = [subtractor.process(scene.frame()) for _ in range(20)]
    assert sum(result.status.scene_change for result in results) == 1
    assert not any(result.objects for result in results)


def test_a_knocked_camera_raises_no_alarm_and_comes_to_watch_its_new_edge():
    scene, subtractor = Scene((200, 140)), BackgroundSubtractor(Settings(training_frames=20))
    for _ in range(25):
        subtractor.apply(scene.frame()[10:130, 10:170])
    results = [subtractor.process(scene.frame()[4:124, 19:179]) for _ in range(150)]
    assert not any(result.mask.any() or result.status.scene_change for result in results)
    box = (171, 50, 8, 30)
    mask = subtractor.apply(scene.frame(box)[4:124, 19:179])
    assert overlap(mask, scene.truth(box)[4:124, 19:179]) > 0.9


def test_the_edge_that_a_knock_puts_out_of_view_is_no_object_when_the_exposure_jumps():
    scene = Scene((200, 140))
    subtractor = scene.trained(convert=lambda frame: frame[10:130, 10:170])
    for light in (1, 1, 0.5, 1.3, 0.5):
        assert not subtractor.apply(scene.frame(light=light)[4:124, 19:179]).any()


def test_rain_is_no_object():
    scene, scores = Scene(), []
    subtractor = scene.trained()
    for box in walk(60):
        frame = scene.frame(box)
        for x, y in scene.rng.integers(0, (160, 120), (12, 2)).tolist():
            cv2.line(frame, (x, y), (x + 2, y + 12), (230, 230, 230))
        scores.append(overlap(subtractor.apply(frame), scene.truth(box)))
    assert np.mean(scores[20:]) > 0.92


def test_more_sensitivity_finds_more():
    areas = []
    for sensitivity in (0, 0.25, 0.5, 0.75, 1):
        scene = Scene(grain=200)
        subtractor = scene.trained(sensitivity=sensitivity)
        frame = scene.frame()
        for k in range(12):
            frame[10 + k // 4 * 36 :, 10 + k % 4 * 36 :][:16, :16, 2] += 4 + 6 * k
        areas.append(np.count_nonzero(subtractor.apply(frame)))
    assert areas == sorted(set(areas))


@pytest.mark.parametrize("colour", [(40, 40, 50), (150, 90, 60)])
def test_a_distant_walker_shows_in_1080p(colour):
    scene = Scene((1920, 1080), grain=24)
    subtractor = scene.trained(training_frames=5)
    for box in walk(10, 901, 503, (20, 48), 3):
        result = subtractor.process(scene.frame(box, colour=colour))
    assert len(result.objects) == 1
    assert overlap(result.mask, scene.truth(box)) > 0.85
