import tracemalloc
from itertools import groupby

import numpy as np
import osqp
import pytest
from scipy.signal import lfilter

from rrpcp_core import RRPCP
from rrpcp_core.settings import VARIANTS


def background(frames, size, variances, seed=0):
    """AR-1 frames with f = 0.9, and their directions as rows."""
    rng = np.random.default_rng(seed)
    directions = np.linalg.qr(rng.normal(size=(size, len(variances))))[0].T
    steps = rng.normal(size=(frames, len(variances))) * np.sqrt(0.19 * np.array(variances))
    return lfilter([1], [1, -0.9], steps, axis=0) @ directions, directions


def moving(t, size, value=6.0):
    sparse = np.zeros(size)
    sparse[np.arange(t, t + 4) % size] = value * np.array([1, -1, 2, -1.5])
    return sparse


def check_separates(pursuit, frames, value=6.0, tolerance=1e-5):
    for t, frame in enumerate(frames):
        truth = moving(t, len(frame), value)
        result = pursuit.step(frame + truth)
        assert np.array_equal(result.support, truth != 0)
        assert result.sparse == pytest.approx(truth, abs=tolerance * value)
        assert np.allclose(result.low_rank + result.sparse, frame + truth)
        assert result.status == "stable"
        assert result.converged


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_known_subspace_gives_exact_recovery_of_either_sign(variant, refine):
    frames, directions = background(330, 90, [1e4, 900, 100, 9])
    pursuit = RRPCP(variant, refine=refine).fit(frames[:300])
    assert np.allclose(pursuit.basis.T @ pursuit.basis, np.eye(4))
    assert np.allclose(directions @ pursuit.basis @ pursuit.basis.T, directions)
    check_separates(pursuit, frames[300:])


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_the_data_does_not_matter(unit):
    frames, _ = background(130, 90, [1e4, 900, 9])
    pursuit = RRPCP(support_threshold=unit).fit(unit * frames[:100])
    check_separates(pursuit, unit * frames[100:], value=6 * unit)


@pytest.mark.parametrize(("variant", "share"), [("basic", 0), ("noise_cancelled", 0.9)])
def test_a_step_as_written_follows_the_papers_equations(variant, share):
    frames, directions = background(104, 60, [1e3, 100, 10])
    known = frames - np.outer(frames @ directions[2], directions[2])
    pursuit = RRPCP(variant, refine=False).fit(known[:100])
    complement = np.linalg.qr(pursuit.basis, mode="complete")[0][:, 2:]
    earlier, previous = (pursuit.step(frame).low_rank for frame in frames[101:103])
    frame = frames[103] + moving(0, 60, 20)
    result = pursuit.step(frame)
    noise = (previous - share * earlier) @ complement
    assert result.epsilon == pytest.approx(2 * noise @ noise)
    assert result.support[:4].all()
    y = (frame - share * previous) @ complement
    fitted = np.linalg.pinv(complement[result.support].T) @ y
    assert result.sparse[result.support] == pytest.approx(fitted)
    assert not result.sparse[~result.support].any()


def test_a_new_direction_is_learned_and_a_decayed_one_removed():
    frames, directions = background(600, 120, [1e3, 100, 30])
    x = frames @ directions.T
    x[:500, 2], x[500:, 1] = 0, 0
    frames = x @ directions
    pursuit = RRPCP(support_threshold=2).fit(frames[:500])
    results = [pursuit.step(frame + moving(t, 120, 20)) for t, frame in enumerate(frames[500:])]
    states = [state for state, _ in groupby(result.status for result in results)]
    assert states[-3:] == ["detection", "rotation", "stable"]
    assert results[-1].rank == 2
    assert np.linalg.norm(directions @ pursuit.basis, axis=1) == pytest.approx([1, 0, 1], abs=0.02)


def test_a_direction_that_was_mixed_with_others_stays_removed():
    frames, directions = background(3100, 100, np.geomspace(1e4, 100, 16))
    frames[2997:] -= np.outer(frames[2997:] @ directions[3], directions[3])
    left = {}
    for refine in (True, False):
        pursuit = RRPCP(support_threshold=3, refine=refine).fit(frames[:3000])
        for frame in frames[3000:]:
            pursuit.step(frame)
        left[refine] = np.linalg.norm(directions[3] @ pursuit.basis)
    assert left[True] < 0.05 and left[False] > 0.5


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("level", "rank"), [(0, 0), (200, 1)])
@pytest.mark.parametrize("frames", [2, 30])
def test_zero_or_constant_training(variant, level, rank, frames):
    pursuit = RRPCP(variant).fit(np.full((frames, 50), level, np.uint8))
    assert pursuit.basis.shape == (50, rank)
    check_separates(pursuit, np.full((45, 50), level))


@pytest.mark.parametrize(("count", "size"), [(2000, 100), (101, 100), (40, 3000)])
def test_noise_is_not_taken_for_directions_or_objects(count, size):
    frames, _ = background(count + 60, size, [1e5, 1e4, 1e3])
    frames += np.random.default_rng(1).normal(0, 0.1, frames.shape)
    pursuit = RRPCP().fit(frames[:count])
    assert pursuit.basis.shape == (size, 3)
    check_separates(pursuit, frames[count:], tolerance=0.25)


def test_pure_noise_has_no_direction():
    frames = np.random.default_rng(0).normal(0, 3, (360, 80))
    pursuit = RRPCP().fit(frames[:300])
    results = [pursuit.step(frame) for frame in frames[300:]]
    assert {result.rank for result in results} == {0}
    assert np.mean([result.support for result in results]) < 0.02


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_change_of_the_whole_background_is_learned(variant):
    pursuit = RRPCP(variant).fit(np.zeros((10, 100)))
    frames = background(130, 100, [1e6, 1e5])[0][10:]
    for frame in frames[:110]:
        pursuit.step(frame)
    check_separates(pursuit, frames[110:], value=20, tolerance=0.05)


@pytest.mark.parametrize(
    ("size", "max_rank", "bound"), [(1, 9, 0), (2, 9, 1), (9, 9, 4), (40, 5, 5)]
)
@pytest.mark.parametrize("variant", VARIANTS)
def test_data_outside_the_model_leaves_a_bounded_orthonormal_basis(variant, size, max_rank, bound):
    rng = np.random.default_rng(0)
    pursuit = RRPCP(variant, max_rank=max_rank, detection_frames=8, deletion_frames=2)
    pursuit.fit(background(50, size, [100.0] * min(size, 3))[0])
    for t in range(80):
        result = pursuit.step(rng.normal(size=size) * 10.0 ** (t // 10 % 4) * (t % 30 < 20))
        assert result.rank <= bound
        assert np.isfinite(result.sparse).all()
        assert np.allclose(pursuit.basis.T @ pursuit.basis, np.eye(result.rank))


@pytest.mark.parametrize(("count", "size"), [(5000, 128), (50, 100_000)])
def test_memory_is_a_small_multiple_of_the_training_data(count, size):
    frames, _ = background(count + 2, size, [1e4, 1e3, 100])
    RRPCP().fit(frames[:5, :20]).step(frames[5, :20])  # loads the kernels
    tracemalloc.start()
    try:
        pursuit = RRPCP().fit(frames[:count])
        check_separates(pursuit, frames[count:])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 6 * frames.nbytes


def test_the_model_shares_no_array_with_its_user():
    frames, _ = background(110, 50, [1e3, 10])
    training = frames[:100].copy()
    meddled, untouched = RRPCP().fit(training), RRPCP().fit(frames[:100])
    training[:] = 0
    for t, frame in enumerate(frames[100:]):
        given = frame + moving(t, 50)
        expected, result = untouched.step(given.copy()), meddled.step(given)
        assert np.array_equal(result.sparse, expected.sparse)
        for array in (given, result.low_rank, result.sparse, result.support, meddled.basis):
            array[:] = 1


def test_a_solver_that_gives_up_is_reported_beside_a_result(monkeypatch):
    frames, _ = background(101, 50, [1e3, 10])
    solve = osqp.OSQP.solve

    def give_up(problem, **options):
        answer = solve(problem, **options)
        answer.info.status_val = osqp.SolverStatus.OSQP_MAX_ITER_REACHED
        return answer

    monkeypatch.setattr(osqp.OSQP, "solve", give_up)
    result = RRPCP().fit(frames[:100]).step(frames[100] + moving(0, 50))
    assert (result.converged, result.status) == (False, "stable")
    assert result.sparse == pytest.approx(moving(0, 50), abs=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"variant": "best"},
        {"frame_shape": 128},
        {"frame_shape": (4, 4, 3)},
        {"frame_shape": (0, 4)},
        {"support_threshold": 0},
        {"support_threshold": float("nan")},
        {"support_threshold": "1"},
        {"correlation": 1},
        {"detection_threshold": -1},
        {"detection_frames": 0},
        {"max_rank": 2.5},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        RRPCP(**options)


@pytest.mark.parametrize(
    ("training", "message"),
    [
        (np.zeros(12), r"shape \(frames, m\), not \(12,\)"),
        (np.zeros((5, 3, 4)), r"not \(5, 3, 4\)"),
        (np.zeros((5, 0)), r"not \(5, 0\)"),
        (np.zeros((1, 12)), "at least 2 frames, not 1"),
        (np.zeros((12, 5)), r"\(3, 4\) has 12 entries, but a training frame has 5"),
        (np.full((5, 12), np.nan), "NaN"),
        (np.full((5, 12), 1e200), "beyond"),
        (np.zeros((5, 12), complex), "real numbers"),
        ([[1, 2], [3]], "rows of one length"),
    ],
)
def test_bad_training_data_is_refused(training, message):
    with pytest.raises(ValueError, match=message):
        RRPCP(frame_shape=(3, 4)).fit(training)


def test_a_bad_frame_is_refused_and_harms_nothing():
    frames, _ = background(105, 50, [1e3, 10])
    pursuit = RRPCP().fit(frames[:100])
    with pytest.raises(ValueError, match=r"shape \(50,\), not \(49,\)"):
        pursuit.step(np.zeros(49))
    for bad in (np.nan, -np.inf):
        with pytest.raises(ValueError, match="NaN or infinity"):
            pursuit.step(np.r_[np.zeros(49), bad])
    check_separates(pursuit, frames[100:])


def test_use_before_training_says_what_to_do():
    with pytest.raises(RuntimeError, match="call fit"):
        RRPCP().step(np.zeros(5))
    with pytest.raises(RuntimeError, match="call fit"):
        _ = RRPCP().basis
