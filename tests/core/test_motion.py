import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rrpcp_core.components import find_components
from rrpcp_core.motion import ID, MAX_MISSES, VELOCITY, MotionPredictor

SHAPE = (60, 80)


def boxes(*places):
    """A mask of boxes (x, y, width, height), which may reach outside the frame."""
    mask = np.zeros(SHAPE, np.uint8)
    for x, y, width, height in places:
        mask[max(y, 0) : max(y + height, 0), max(x, 0) : max(x + width, 0)] = 1
    return mask


def show(predictor, *places):
    """Returns the objects' ids, from the top."""
    components = find_components(boxes(*places))
    predictor.update(components)
    return predictor.tracks[: len(components.shapes), ID].astype(int).tolist()


def prediction(predictor, margin=0):
    out = np.full(SHAPE, 7, np.uint8)
    predictor.predict(out, margin)
    return out


@pytest.fixture
def predictor():
    return MotionPredictor(SHAPE)


@pytest.mark.parametrize(("dx", "dy"), [(0, 0), (1, 0), (0, -1), (-2, 1), (3, 2)])
def test_steady_motion_is_predicted_from_the_second_frame_on(predictor, dx, dy):
    for t in range(8):
        assert show(predictor, (30 + dx * t, 25 + dy * t, 5, 4)) == [1]
        if t:
            expected = boxes((30 + dx * (t + 1), 25 + dy * (t + 1), 5, 4))
            assert np.array_equal(prediction(predictor), expected)
    assert predictor.tracks[0, VELOCITY : VELOCITY + 2] == pytest.approx([dx, dy], abs=0.05)


@pytest.mark.parametrize(
    "place",
    [
        lambda t: (2 * t - 12, 20, 12, 8),
        lambda t: (80 - 2 * t, 20, 12, 8),
        lambda t: (20, t - 12, 8, 12),
        lambda t: (20, 60 - t, 8, 12),
    ],
)
def test_an_entering_object_is_covered_as_it_grows(predictor, place):
    for t in range(1, 18):
        assert show(predictor, place(t)) == [1]
        if t > 1:
            predicted, actual = prediction(predictor), boxes(place(t + 1))
            assert (predicted >= actual).all()
            assert predicted.sum() <= actual.sum() + 16


def test_two_objects_that_cross_keep_their_ids(predictor):
    for t in range(24):
        ids = show(predictor, (8 + 2 * t, 20, 5, 5), (56 - 2 * t, 22, 5, 5))
    assert ids == [1, 2]
    assert predictor.tracks[:2, VELOCITY] == pytest.approx([2, -2], abs=0.3)


def test_an_object_keeps_its_id_through_a_short_absence_but_not_a_long_one(predictor):
    for t in range(40):
        ids = show(predictor) if 15 <= t < 20 else show(predictor, (5 + t, 20, 4, 4))
    assert ids == [1]
    for _ in range(MAX_MISSES + 1):
        show(predictor)
        assert not prediction(predictor).any()
    assert len(predictor.tracks) == 0
    assert show(predictor, (56, 20, 4, 4)) == [2]


def test_a_distant_object_is_a_new_one(predictor):
    show(predictor, (5, 5, 4, 4))
    assert show(predictor, (60, 40, 4, 4)) == [2]


def test_the_margin_widens_the_prediction(predictor):
    show(predictor, (10, 1, 4, 4))
    assert np.array_equal(prediction(predictor, 2), boxes((8, -1, 8, 8)))


def test_forgotten_ids_are_not_used_again(predictor):
    show(predictor, (5, 5, 4, 4))
    predictor.forget()
    assert not prediction(predictor).any()
    assert show(predictor, (5, 5, 4, 4)) == [2]


@given(st.integers(0, 10**6))
def test_on_clutter_ids_are_unique(seed):
    rng = np.random.default_rng(seed)
    original = MotionPredictor(SHAPE)
    for _ in range(12):
        places = rng.integers([-5, -5, 1, 1], [80, 60, 25, 25], (rng.integers(12), 4))
        show(original, *places)
        assert np.isfinite(original.tracks).all()
        assert len(set(original.tracks[:, ID])) == len(original.tracks)
