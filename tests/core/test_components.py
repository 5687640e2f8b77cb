import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from rrpcp_core.components import fill_holes, find_components, stamp


@st.composite
def masks(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(1, 24)), draw(st.integers(1, 24))
    share = draw(st.sampled_from([0.3, 0.5, 0.7, 0.85, 0.1, 0.0, 1.0]))
    return (rng.random(shape) < share).astype(np.uint8)


def labels_of(components, shape):
    image = np.zeros(shape, np.int64)
    for y, start, stop, number in components.runs:
        image[y, start:stop] = number + 1
    return image


@given(masks(), st.sampled_from([1, 255]))
def test_components_and_their_shapes_agree_with_scipy(mask, value):
    expected, count = ndimage.label(mask, np.ones((3, 3)))
    found = find_components(mask * np.uint8(value))
    assert np.array_equal(labels_of(found, mask.shape), expected)
    assert len(found.shapes) == count
    for number, shape in enumerate(found.shapes, start=1):
        y, x = np.nonzero(expected == number)
        box = [x.min(), y.min(), x.max() + 1, y.max() + 1]
        assert np.allclose(shape, [*box, len(x), x.mean() + 0.5, y.mean() + 0.5])


def test_the_most_runs_that_an_image_can_have():
    mask = (np.indices((7, 9)).sum(axis=0) % 2 == 0).astype(np.uint8)
    found = find_components(mask)
    assert len(found.runs) == mask.sum()
    assert len(found.shapes) == 1


@given(masks(), st.integers(0, 5))
def test_only_small_enclosed_holes_are_filled(mask, largest):
    holes, count = ndimage.label(ndimage.binary_fill_holes(mask) & (mask == 0))
    expected = mask.copy()
    for number in range(1, count + 1):
        if np.sum(holes == number) <= largest:
            expected[holes == number] = 1
    fill_holes(mask, largest)
    assert np.array_equal(mask, expected)


def test_stamp_widens_the_chosen_components_up_to_the_edge():
    mask = np.zeros((6, 8), np.uint8)
    mask[0, 0] = mask[4, 5] = mask[2, 7] = 1
    image = np.zeros_like(mask)
    stamp(find_components(mask).runs, np.array([True, False, True]), 1, 1, image)
    expected = np.zeros_like(mask)
    expected[:2, :2] = expected[3:6, 4:7] = 1
    assert np.array_equal(image, expected)
