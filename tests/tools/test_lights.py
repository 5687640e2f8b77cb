import numpy as np
import pytest
from scipy.ndimage import center_of_mass

from lights import LIGHTS, disturbed

FRAME = np.full((60, 80, 3), (60, 80, 100), np.uint8)
LABEL = np.zeros((60, 80), np.uint8)
FRAME[20:40, 30:50], LABEL[20:40, 30:50] = 200, 255


def centre(weights):
    return np.array(center_of_mass(weights))


def under(light, seed=0):
    return list(disturbed([(FRAME, LABEL)] * 50, light, range(10, 50), seed))


@pytest.mark.parametrize("light", LIGHTS)
def test_a_light_is_seeded_and_starts_a_quarter_into_the_scored_frames(light):
    frames, again, other = (np.array([f for f, _ in under(light, seed)]) for seed in (0, 0, 1))
    assert np.array_equal(frames, again)
    assert not np.array_equal(frames, other)
    assert np.array_equal(frames[19], FRAME) == (
        light not in ("screen", "strobe", "lamps", "exposure")
    )
    assert np.abs(frames[20:].astype(int) - FRAME).max() > 20


def test_the_screen_is_behind_the_objects():
    assert all((frame[label == 255] == 200).all() for frame, label in under("screen"))


def test_the_labels_follow_a_knock():
    for frame, label in under("knock")[20:]:
        seen = centre(frame[..., 0] - 60.0)
        assert np.abs(seen - centre(LABEL)).max() > 0.8
        assert np.abs(seen - centre(label == 255)).max() < 0.55
