"""What the video engine makes of changing light."""

import numpy as np
import pytest

from rrpcp_core import BackgroundSubtractor, Settings
from rrpcp_core.video.frame.align import SEARCH_SHARE, find_landmarks, register

from .scenes import Scene, overlap, walk


def pool(step):
    y, x = np.mgrid[:120, :160]
    return np.exp(-((x - 2 * step) ** 2 + (y - 60) ** 2) / 1800)[..., None].astype(np.float32)


LIGHTS = {
    "exposure jumps": lambda step: [1.0, 0.5, 1.3][step // 20],
    "white balance": lambda step: np.float32([1, 1, 1] if step < 20 else [0.7, 1, 1.25]),
    "a cloud": lambda step: 1 - 0.4 * pool(step) * min(step / 10, 1),
    "a lamp switched on": lambda step: 1 + 0.5 * pool(40) * (step > 20),
    "mains flicker": lambda step: 1 + 0.1 * np.sin(np.arange(120) / 12 + step)[:, None, None],
}


@pytest.mark.parametrize("light", LIGHTS)
def test_changing_light_neither_fires_nor_blinds(light):
    scene = Scene()
    subtractor = scene.trained()
    scores = [
        overlap(subtractor.apply(scene.frame(box, light=LIGHTS[light](step))), scene.truth(box))
        for step, box in enumerate(walk(60))
    ]
    assert np.mean(scores) > 0.92


def test_a_new_patterned_light_becomes_a_direction_which_goes_when_it_does():
    scene = Scene()
    subtractor, stripes = scene.trained(deletion_frames=30), scene.stripes()
    lights = [1 + stripes * scene.rng.uniform(0.2, 0.6) for _ in range(60)]
    results = [subtractor.process(scene.frame(light=light)) for light in lights]
    states = [result.status.state for result in results]
    assert states.index("detection") < 8
    assert list(dict.fromkeys(states[states.index("detection") :])) == [
        "detection",
        "rotation",
        "stable",
    ]
    assert sum(result.status.directions_added for result in results) >= 1
    assert max(np.count_nonzero(result.mask) for result in results) < 0.05 * stripes.sum()
    assert not any(result.mask.any() for result in results[states.index("rotation") :])
    picture = subtractor.direction_images(1)[0][..., 1] - 128.0
    assert abs(np.corrcoef(picture.ravel(), stripes.ravel())[0, 1]) > 0.8
    assert [subtractor.process(scene.frame()) for _ in range(200)][-1].status.rank == 0


def test_a_lower_bound_on_the_rank_applies_at_once():
    scene, subtractor = Scene(), BackgroundSubtractor()
    for _ in range(60):
        result = subtractor.process(scene.frame(light=1 + scene.stripes() * scene.rng.random() / 2))
    assert result.status.rank >= 1
    subtractor.settings = Settings(max_rank=0)
    assert subtractor.process(scene.frame()).status.rank == 0


STRENGTHS = {
    "switched on": lambda step, rng: 0.6,
    "switched on and off": lambda step, rng: 0.6 * (step // 12 % 2 == 0),
    "flickering": lambda step, rng: rng.uniform(0, 0.6),
    "wavering": lambda step, rng: min(step / 5, 1) * (0.45 + 0.15 * np.sin(step / 7)),
    "going out": lambda step, rng: -0.5,
}


def scores_in_stripes(strength, **settings):
    """The stripes come on over an object, which then walks out of them."""
    scene = Scene()
    subtractor, stripes = scene.trained(**settings), scene.stripes()
    boxes = [(62, 14, 24, 30)] * 20 + walk(50, 62, 14, (24, 30), 1)
    for box in boxes[:10]:
        subtractor.apply(scene.frame(box))
    lights = [1 + stripes * STRENGTHS[strength](step, scene.rng) for step in range(60)]
    return [
        overlap(subtractor.apply(scene.frame(box, light=light)), scene.truth(box))
        for box, light in zip(boxes[10:], lights, strict=True)
    ]


@pytest.mark.parametrize("strength", STRENGTHS)
def test_patterned_light_that_comes_on_over_an_object_leaves_no_trace_of_it(strength):
    scores = scores_in_stripes(strength)
    assert np.mean(scores) > 0.93
    assert min(scores[-20:]) > 0.93


def test_the_directions_are_what_follows_a_wavering_pattern():
    without = np.mean(scores_in_stripes("wavering", max_rank=0))
    assert 1 - np.mean(scores_in_stripes("wavering")) < min((1 - without) / 4, 0.02)


def test_a_lamp_is_known_again_when_it_comes_back():
    scene = Scene()
    subtractor, stripes = scene.trained(), scene.stripes()
    results = [
        subtractor.process(scene.frame(light=1 + 0.6 * stripes * (step // 40 % 2 == 0)))
        for step in range(170)
    ]
    assert not any(result.mask.any() for result in results)
    added = [result.status.directions_added for result in results]
    assert (sum(added[:3]), sum(added[40:])) == (1, 0)


def test_a_pattern_over_the_whole_frame_is_light_and_no_scene_change():
    scene, box = Scene(), (60, 40, 24, 30)
    subtractor = scene.trained()
    y, x = np.mgrid[:120, :160]
    light = 1 + 0.5 * ((x // 8 + y // 8) % 2)[..., None]
    results = [subtractor.process(scene.frame(light=light)) for _ in range(10)]
    assert not any(result.status.scene_change or result.objects for result in results)
    assert overlap(subtractor.apply(scene.frame(box, light=light)), scene.truth(box)) > 0.9


def test_light_on_faint_texture_is_no_object_but_a_plain_patch_as_bright_is():
    scene, box = Scene(grain=3), (40, 30, 60, 50)
    scene.background = 110 + (scene.background - 115) / 8
    lit, covered = scene.trained(), scene.trained()
    for _ in range(5):
        assert not lit.apply(scene.frame(light=1 + scene.truth(box)[..., None] / 510)).any()
        assert overlap(covered.apply(scene.frame(box, colour=165)), scene.truth(box)) > 0.95


def test_a_frozen_model_takes_no_direction_from_light():
    scene = Scene()
    subtractor = scene.trained(freeze_learning=True)
    results = [subtractor.process(scene.frame(light=1 + scene.stripes() / 2)) for _ in range(5)]
    assert not any(result.status.rank or result.objects for result in results)


def test_a_cluttered_scene_is_still_watched_at_dusk():
    """What leaves or water add to the noise fades with the light, and so must the threshold."""
    scene, subtractor = Scene(noise=0.5), BackgroundSubtractor()
    calm, box = scene.background, (60, 40, 24, 30)
    for step in range(110):
        scene.background = calm + 12 * scene.rng.standard_normal((120, 160, 1), np.float32)
        subtractor.apply(scene.frame(light=np.clip(2 - step / 55, 0.15, 1)))
    masks = [subtractor.apply(scene.frame(box, light=0.15, colour=20)) for _ in range(3)]
    assert overlap(masks[-1], scene.truth(box)) > 0.9


def test_a_patch_of_light_that_was_hidden_whole_is_no_object_once_uncovered():
    scene = Scene(grain=200)
    scene.background[:60] = Scene().background[:60]  # texture shows the light, but not the patch
    subtractor = scene.trained()
    light = 1 + 0.5 * np.maximum(scene.stripes(), scene.truth((70, 90, 10, 10))[..., None] / 255)
    boxes = [(64, 80, 24, 30)] * 10 + walk(50, 64, 80, (24, 30), 1)
    for step, box in enumerate(boxes):
        result = subtractor.process(scene.frame(box, light=light if step > 4 else 1))
    assert len(result.objects) == 1


@pytest.mark.parametrize(
    "convert",
    [
        lambda image: (image * 40).astype(np.uint16),
        lambda image: image[..., 1].clip(0, 255).astype(np.uint8),
        lambda image: image / 255,
    ],
    ids=["16-bit", "grey", "float"],
)
def test_patterned_light_is_learned_in_any_kind_of_frame(convert):
    scene = Scene()
    subtractor = scene.trained(convert=lambda frame: convert(frame / 2))
    for step in range(20):
        light = 1 + scene.stripes() * (1.5 if step % 2 else 2)
        result = subtractor.process(convert(scene.frame() / 2 * light))
        assert not result.objects
    assert result.status.rank >= 1


@pytest.mark.parametrize("frames", [1, 60])
def test_the_sensors_noise_is_not_scaled_up_with_the_dawn(frames):
    scene, box = Scene(noise=3), (60, 40, 24, 30)
    subtractor = BackgroundSubtractor()
    for step in range(70 + frames):
        subtractor.apply(scene.frame(light=np.clip(0.15 + (step - 60) / frames, 0.15, 1)))
    masks = [subtractor.apply(scene.frame(box, colour=(95, 115, 135))) for _ in range(3)]
    assert overlap(masks[-1], scene.truth(box)) > 0.9


@pytest.mark.parametrize("frames", [1, 60])
def test_the_sensors_noise_is_not_scaled_down_with_the_dusk(frames):
    scene = Scene(noise=3)
    subtractor = scene.trained()
    for step in range(frames + 40):
        result = subtractor.process(scene.frame(light=np.clip(1 - (step - 5) / frames, 0.15, 1)))
        assert not (result.objects or result.status.scene_change)


def test_a_pattern_that_keeps_rolling_does_not_drag_the_alignment_away():
    reference = np.ascontiguousarray(Scene().background.transpose(2, 0, 1))
    shift, support = np.zeros(2), np.zeros(reference.shape[1:], np.uint8)
    followed = []
    for step in range(40):
        rolled = np.roll(reference, step, axis=1)
        register(rolled, reference, support, find_landmarks(reference[1]), shift)
        followed.append(abs(shift[1]))
    reach = SEARCH_SHARE * reference.shape[1]
    assert reach <= max(followed) < reach + 4


def test_a_large_object_in_the_training_frames_stays_out_of_the_directions():
    scene = Scene(grain=40)
    boxes = [[(8 * step - 200, 30, 50, 60)] * (step > 18) for step in range(50)]
    subtractor = BackgroundSubtractor().fit(scene.frame(*box) for box in boxes)
    # With its shape in them, they would hold over 100 levels².
    assert sum(subtractor.process(scene.frame()).status.eigenvalues) < 15


def test_a_flash_that_is_taken_for_an_object_is_seen_to_end():
    scene = Scene(noise=0.3)
    scene.background *= np.where(np.arange(120) < 95, 0.06, 0.01)[:, None, None]
    subtractor, sky = scene.trained(), Scene(seed=1, grain=30).background
    sky[95:] = 0
    for strength in (0.02, 0.05, 0.1, 0.2, 0.3, 0.3, 0.2):
        subtractor.apply(np.uint8(scene.frame() + strength * sky))
    assert np.mean([subtractor.apply(scene.frame()) for _ in range(50)][-1] > 0) < 0.02


def test_traffic_that_never_leaves_its_place_gives_no_direction():
    scene, subtractor, ranks = Scene(), BackgroundSubtractor(), []
    cars = scene.rng.uniform(20, 235, (3, 200, 3)).repeat(2, axis=0).repeat(3, axis=1)
    for step in range(90):
        frame = scene.frame()
        frame[20:26, 60:90] = cars[:, step : step + 30]
        ranks.append(subtractor.process(frame).status.rank)
    assert subtractor.trained and not any(ranks[50:])
