import numpy as np
import pytest

from rrpcp_app.paper.simulation import Model, entering_block, simulate, wandering_blocks


def draw(model, seed=0):
    rng = np.random.default_rng(seed)
    return simulate(model, wandering_blocks(model, 1, rng), rng)


@pytest.mark.parametrize("shape", [(16, 8), (32, 32)])
def test_directions_come_and_go_on_time(shape):
    run = draw(Model(frame_shape=shape, training_frames=100))
    assert run.training.shape == (100, shape[0] * shape[1])
    assert np.linalg.matrix_rank(run.training) == 32
    added, decayed = run.low_rank @ run.added_direction, run.low_rank @ run.decayed_direction
    assert np.flatnonzero(np.abs(added) > 1e-9)[0] + 1 == 5
    assert decayed[99:102] == pytest.approx(decayed[98] * np.array([0.1, 0.01, 0.001]))
    assert set(np.count_nonzero(run.sparse == 5, axis=1)) == {9}


def test_the_background_has_the_stated_variances_and_correlation():
    training = draw(Model()).training
    changes = training[1:] - 0.9 * training[:-1]
    variances = np.linalg.svd(changes, compute_uv=False)[:32] ** 2 / len(changes)
    assert variances == pytest.approx(0.19 * np.array(Model().variances), rel=0.08)


def test_a_seed_fixes_the_draw():
    model = Model(training_frames=10)
    assert np.array_equal(draw(model, 1).observed, draw(model, 1).observed)
    assert not np.array_equal(draw(model, 1).observed, draw(model, 2).observed)


def test_blocks_move_one_step_in_a_fifth_of_the_frames():
    model, rng = Model(frame_shape=(64, 64), frames=2000), np.random.default_rng(0)
    corners = np.array([np.argwhere(mask)[0] for mask in wandering_blocks(model, 1, rng)])
    steps = np.abs(np.diff(corners, axis=0)).sum(axis=1)
    assert set(steps) == {0, 1}
    assert steps.mean() == pytest.approx(0.2, abs=0.03)
    assert wandering_blocks(model, 3, rng).sum(axis=(1, 2)).max() == 27


def test_a_block_enters_a_row_at_a_time():
    masks = entering_block(Model(frames=5), (3, 6), np.random.default_rng(0))
    assert masks.sum(axis=(1, 2)).tolist() == [6, 12, 18, 18, 18]
