"""What two key frames tell, on drawn thumbnails."""

import cv2
import numpy as np
import pytest

from rrpcp_app.sources.quick.alignment import align
from rrpcp_app.sources.quick.key_frames import KeyFrameDetector, change_between

WIDTH, HEIGHT = 160, 90
STREET = cv2.resize(
    np.random.default_rng(0).uniform(20, 200, (15, 27, 3)).astype(np.float32),
    (4 * WIDTH, 4 * HEIGHT),
    interpolation=cv2.INTER_NEAREST,
)
"""Hard edges everywhere, as in sunshine, at four times the thumbnail's size."""


def key_frame(
    random, *, shake=0.0, turn=0.0, exposure=0.0, leaves=0, water=0, snow=0, visitor=None
):
    motion = cv2.getRotationMatrix2D((2 * WIDTH, 2 * HEIGHT), random.uniform(-turn, turn), 1)
    motion[:, 2] += 4 * random.uniform(-shake, shake, 2)
    large = cv2.warpAffine(STREET, motion, STREET.shape[1::-1], borderMode=cv2.BORDER_REFLECT)
    image = cv2.resize(large, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
    image[:leaves] = 90 + random.normal(0, 9, (leaves, WIDTH, 1))
    if water:
        image[-water:] = cv2.resize(random.uniform(40, 200, (4, 16, 3)), (WIDTH, water))
    image += cv2.resize(random.normal(0, snow, (HEIGHT // 5, WIDTH // 5, 3)), (WIDTH, HEIGHT))
    if visitor:
        x, y, height = visitor
        patch = image[y : y + height, x : x + height // 2]
        patch[:] = 10 if patch.mean() > 80 else 180
    image *= 1 + random.uniform(-exposure, exposure)
    return (image + random.normal(0, 1, image.shape)).clip(0, 255).astype(np.uint8)


def trained(random, form=lambda image: image, **scene):
    detector = KeyFrameDetector()

    def change(**more):
        return change_between(
            form(key_frame(random, **scene)), form(key_frame(random, **scene, **more))
        )

    for _ in range(6):
        detector.learn(change())
    return detector, change


@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"shake": 0.4},
        {"shake": 1.5, "turn": 0.3},
        {"shake": 0.4, "exposure": 0.08},
        {"shake": 0.4, "leaves": 30},
        {"shake": 0.4, "form": lambda image: image[..., 1].astype(np.uint16) * 16},
    ],
    ids=["still", "trembling", "wobbling", "exposure", "leaves", "12-bit grey"],
)
def test_a_small_visitor_is_seen_and_the_empty_scene_is_not(scene):
    detector, change = trained(np.random.default_rng(1), **scene)
    assert not detector.is_cluttered
    assert not any(detector.sees(change()) for _ in range(5))
    for place in ((20, 10), (75, 45), (140, 70)):
        assert detector.sees(change(visitor=(*place, 8))), place


@pytest.mark.parametrize("scene", [{"water": 20}, {"snow": 5}])
def test_it_gives_up_where_a_visitor_could_hide(scene):
    detector, _ = trained(np.random.default_rng(1), **scene)
    assert detector.is_cluttered


def test_a_visitor_before_a_plain_wall_is_not_taken_for_the_camera_s_motion():
    before, after = np.full((2, HEIGHT, WIDTH, 3), 128, np.float32)
    before[30:60, 50:65] = after[30:60, 52:67] = STREET[:240:8, :120:8]
    assert align(after, before) is None


@pytest.mark.parametrize("shape", [(1, 1), (2, 300, 3), (9, 7, 3)])
def test_thumbnails_of_any_size_are_compared(shape):
    detector, image = KeyFrameDetector(), np.full(shape, 100, np.uint8)
    detector.learn(change_between(image, image))
    assert not detector.sees(change_between(image, image))
