"""The engine says when it cannot see, and a bad stretch leaves nothing behind."""

import pickle

import cv2
import numpy as np
import pytest

from rrpcp_core import BackgroundSubtractor

from .scenes import Scene, overlap

BOX = (60, 70, 24, 30)
Y, X = np.mgrid[:120, :160, :1][:2]


def smeared(picture):
    return np.where(Y < 60, picture, picture[60])


def captioned(picture):
    return cv2.putText(np.uint8(picture), "2025-03-09 21:15:00", (2, 9), 0, 0.4, (255,) * 3)


# What becomes of the picture, and the verdict on it.
STRETCHES = {
    "a dark cloth": (lambda picture: 0.1 * cv2.GaussianBlur(picture, (0, 0), 20) + 12, "covered"),
    "a hand": (lambda picture: (60, 80, 130) + 0 * picture + X / 4, "covered"),
    "a cover behind a clock": (lambda picture: captioned(0 * picture + 90), "covered"),
    "no light": (lambda picture: 0 * picture + 4, "black"),
    "a torch at the lens": (
        lambda picture: picture + 300 - np.hypot(X - 80, Y - 60) * 2,
        "dazzled",
    ),
    "fog": (lambda picture: 0.12 * picture + 180, ""),
    "a dim room": (lambda picture: 0.12 * picture, ""),
    "a smear": (smeared, ""),
    "a cut": (lambda picture: Scene(seed=1).background, ""),
}


def watch(subtractor, scene, count, change=lambda picture: picture):
    usual = scene.background
    scene.background = change(usual)
    results = [subtractor.process(scene.frame()) for _ in range(count)]
    scene.background = usual
    return results


@pytest.mark.parametrize("stretch", STRETCHES)
def test_a_bad_stretch_is_named_and_leaves_nothing_behind(stretch):
    scene, (change, verdict) = Scene(), STRETCHES[stretch]
    subtractor = scene.trained()
    assert {result.status.blind for result in watch(subtractor, scene, 5)} == {""}
    during = watch(subtractor, scene, 60, change)
    assert {result.status.blind for result in during} == {verdict}
    assert not any(result.objects for result in during)
    # Someone has come meanwhile, and a background made from this frame would hide them.
    after = [subtractor.process(scene.frame(BOX)) for _ in range(10)]
    assert {result.status.blind for result in after} == {""}
    assert overlap(after[-1].mask, scene.truth(BOX)) > 0.9


def test_a_cover_that_comes_slowly_is_blind_too():
    scene = Scene()
    subtractor, usual = scene.trained(), scene.background
    for step in range(150):
        scene.background = usual + (100 - usual) * min(step / 100, 1)
        result = subtractor.process(scene.frame(), time=1 + step / 5)
    assert result.status.blind == "covered"


def test_a_torch_is_found_once_the_lights_have_gone_out():
    scene, torch = Scene(), (60, 70, 8, 8)
    subtractor = scene.trained()
    watch(subtractor, scene, 20, lambda picture: 0 * picture + 4)
    masks = [subtractor.apply(scene.frame(torch, light=0.035, colour=6000)) for _ in range(3)]
    assert overlap(masks[-1], scene.truth(torch)) > 0.8


@pytest.mark.parametrize(("level", "verdict"), [(0, "black"), (20, "black"), (255, "dazzled")])
def test_a_picture_that_never_shows_anything_is_blind_in_training_too(level, verdict):
    scene = Scene(noise=level / 20)
    results = watch(BackgroundSubtractor(), scene, 60, lambda picture: 0 * picture + level * 1.1)
    assert results[0].status.state == "training"
    assert {result.status.blind for result in results} == {verdict}


def test_a_plain_wall_is_not_blind_even_once_someone_has_left_it():
    scene = Scene()
    scene.background[:, 60:] = 120
    subtractor = scene.trained()
    results = watch(subtractor, scene, 30, lambda picture: 0 * picture + 120)
    assert not any(result.status.blind for result in results)


def test_a_night_picture_with_one_lit_corner_is_not_blind():
    scene = Scene()
    scene.background *= np.where((X < 40) & (Y > 70), 0.6, 0.02)
    assert not any(result.status.blind for result in watch(BackgroundSubtractor(), scene, 60))


def test_a_copy_that_is_made_under_a_cover_still_has_the_scene():
    scene = Scene()
    subtractor = scene.trained()
    watch(subtractor, scene, 20, STRETCHES["a hand"][0])
    other = pickle.loads(pickle.dumps(subtractor))
    assert watch(other, scene, 1, STRETCHES["a hand"][0])[0].status.blind == "covered"
    assert overlap(other.apply(scene.frame(BOX)), scene.truth(BOX)) > 0.9


def test_smeared_frames_are_not_trained_on():
    scene = Scene()
    frames = [smeared(scene.frame()) if 8 <= n < 18 else scene.frame() for n in range(50)]
    background = BackgroundSubtractor().fit(frames).getBackgroundImage()
    assert np.abs(background - scene.background).mean() < 3


def test_a_stream_that_begins_smeared_raises_no_alarm_when_it_clears():
    scene = Scene()
    subtractor = scene.trained(convert=smeared)
    assert not any(result.objects for result in watch(subtractor, scene, 20))
    assert overlap(subtractor.apply(scene.frame(BOX)), scene.truth(BOX)) > 0.9
