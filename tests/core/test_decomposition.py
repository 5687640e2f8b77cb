import numpy as np
import pytest

from decompose_errors import error, paper_problem, random_problem
from rrpcp_core import decompose


@pytest.mark.parametrize(
    ("shape", "signs", "scale"),
    [
        ((80, 50), (-1, 1), 1e-6),
        ((80, 50), (1,), 1e6),
        ((25, 200), (-1,), 1),
        ((200, 25), (1,), 1e-3),
        ((30, 30), (-1, 1), 1e3),
    ],
)
def test_outliers_in_a_random_matrix_are_recovered(shape, signs, scale):
    assert error(random_problem(shape, signs, seed=0), scale) < 1e-3


def test_an_object_that_lingers_is_recovered_without_any_clean_frame():
    assert error(paper_problem(training_frames=0, seed=2)) < 1e-3


def test_directions_that_only_the_last_rows_use_are_background():
    low_rank, sparse = random_problem((800, 40), (-1, 1), seed=0)
    random = np.random.default_rng(1)
    low_rank[-16:] += random.normal(size=(16, 2)) @ random.normal(size=(2, 40))
    assert error((low_rank, sparse)) < 1e-3


@pytest.mark.parametrize(("noise", "mean"), [(0.3, 0), (0, 1e6), (0.1, 100)])
def test_noise_and_a_mean_frame_are_background(noise, mean):
    low_rank, sparse = random_problem((80, 50), (-1, 1), seed=0)
    random = np.random.default_rng(1)
    low_rank += random.normal(0, noise, low_rank.shape) + mean * random.uniform(1, 2, 50)
    assert error((low_rank, sparse)) < 0.05


def test_whole_numbers_are_split_into_parts_that_add_up_and_are_left_alone():
    low_rank, sparse = random_problem((80, 50), (-1, 1), seed=0)
    frames = np.rint(128 + 2 * (low_rank + sparse)).astype(np.uint8)
    before, (background, found) = frames.copy(), decompose(frames)
    assert np.linalg.norm(found - 2 * sparse) < 0.05 * np.linalg.norm(2 * sparse)
    np.testing.assert_allclose(background + found, before)
    np.testing.assert_array_equal(frames, before)


@pytest.mark.parametrize(
    "frames",
    [np.zeros((5, 5)), [[7] * 4] * 3, random_problem((40, 30), (1,), 0)[0].astype(np.float32)],
    ids=["zero", "constant", "rank 5"],
)
def test_a_matrix_without_outliers_has_none(frames):
    assert not decompose(frames)[1].any()


@pytest.mark.parametrize(
    ("frames", "words"),
    [
        (np.full((9, 9), np.nan), "NaN or infinity"),
        (np.ones(9), r"shape \(frames, m\), not \(9,\)"),
        (np.ones((9, 4, 4)), "reshape"),
        (np.ones((2, 9)), "at least 3 rows"),
        (np.ones((9, 0)), "3 columns"),
        (np.ones((9, 9), complex), "real numbers"),
        ([[1, 2], [3]], "rows of one length"),
    ],
)
def test_bad_input_is_refused_with_its_cause(frames, words):
    with pytest.raises(ValueError, match=words):
        decompose(frames)
