from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rrpcp_core.subspace import Schedule, SubspaceTracker, accumulate, principal_directions, project

SIZE = 60
SCHEDULE = Schedule(
    detection_frames=10, rotation_frames=10, deletion_frames=20, max_rank=6, max_rotations=4
)
AXES = np.linalg.qr(np.random.default_rng(0).normal(size=(SIZE, SIZE)))[0]


@pytest.fixture(params=[np.float32, np.float64])
def dtype(request):
    return request.param


def tracker_of(variances, dtype, schedule=SCHEDULE):
    return SubspaceTracker(AXES[: len(variances)].astype(dtype), np.array(variances), schedule)


def changes(variances, frames, dtype, seed=1):
    draws = np.random.default_rng(seed).normal(size=(frames, len(variances)))
    return (draws * np.sqrt(variances) @ AXES[: len(variances)]).astype(dtype)


def feed(tracker, change):
    rest = change - tracker.directions @ change @ tracker.directions
    return tracker.update(change, surprising=rest @ rest > 0.01, least_variance=0.1)


def coherence(tracker, axis):
    return np.linalg.norm(tracker.directions @ AXES[axis])


def test_the_kernels_are_matrix_products(dtype):
    rng = np.random.default_rng(0)
    rows, vector = rng.normal(size=(3, 9001)).astype(dtype), rng.normal(size=9001).astype(dtype)
    assert project(rows, vector) == pytest.approx(rows @ vector, rel=1e-4)
    amounts = np.array([1.0, -2.0, 0.5])
    expected = vector + amounts @ rows
    accumulate(rows, amounts, vector)
    assert vector == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("least", "most", "count"), [(0, 9, 3), (5, 9, 2), (0, 1, 1), (0, 0, 0)])
def test_principal_directions_agree_with_the_svd(dtype, least, most, count):
    rows = changes([400, 30, 1], 25, dtype)
    directions, variances = principal_directions(rows, least, most)
    _, values, vectors = np.linalg.svd(rows.astype(float))
    assert directions.dtype == dtype
    assert variances == pytest.approx(values[:count] ** 2 / 25, rel=1e-3)
    assert np.abs(directions @ vectors[:count].T) == pytest.approx(np.eye(count), abs=1e-3)


def test_zero_rows_have_no_direction(dtype):
    directions, variances = principal_directions(np.zeros((5, SIZE), dtype), 0, 3)
    assert (directions.shape, variances.shape) == ((0, SIZE), (0,))


def test_a_new_direction_goes_through_detection_and_rotation(dtype):
    tracker = tracker_of([100, 50], dtype)
    states, counts = [], []
    for change in [*changes([100, 50], 5, dtype), *changes([100, 50, 20], 40, dtype)]:
        counts.append(feed(tracker, change))
        states.append(tracker.state)
    lengths = [(state, len(list(run))) for state, run in groupby(states)]
    assert lengths == [("stable", 5), ("detection", 9), ("rotation", 10), ("stable", 21)]
    assert [(t, count) for t, count in enumerate(counts) if any(count)] == [(14, (1, 0))]
    assert tracker.rank == tracker.stable_rank == 3
    assert coherence(tracker, 2) == pytest.approx(1, abs=1e-4)
    seen = changes([100, 50, 20], 20, dtype) @ AXES[2]
    assert tracker.variances[2] == pytest.approx(np.mean(seen**2), rel=1e-3)


def test_a_false_alarm_adds_nothing(dtype):
    tracker = tracker_of([100], dtype)
    for change in changes([100, 0.01], 10, dtype):
        tracker.update(change, surprising=True, least_variance=0.1)
    assert (tracker.state, tracker.rank) == ("stable", 1)


def test_rotation_drops_a_direction_that_did_not_last(dtype):
    tracker = tracker_of([100], dtype)
    for change in changes([100, 20], 10, dtype) + 0.4 * AXES[2].astype(dtype):
        feed(tracker, change)
    assert tracker.rank == 3
    for change in changes([100, 20], 40, dtype, seed=2):
        feed(tracker, change)
    assert (tracker.state, tracker.rank) == ("stable", 2)
    assert coherence(tracker, 1) > 0.999


def test_a_decayed_direction_is_removed(dtype):
    tracker = tracker_of([100, 50, 20], dtype)
    counts = [feed(tracker, change) for change in changes([100, 0, 20], 60, dtype)]
    assert [(t, count) for t, count in enumerate(counts) if any(count)] == [(19, (0, 1))]
    assert tracker.variances.tolist() == [100, 20]
    assert coherence(tracker, 1) < 1e-4


def test_at_the_bound_the_weakest_direction_gives_way(dtype):
    tracker = tracker_of([100, 1], dtype, replace(SCHEDULE, max_rank=2))
    counts = [feed(tracker, change) for change in changes([100, 1, 50], 10, dtype)]
    assert counts[-1] == (1, 1)
    assert [round(coherence(tracker, axis)) for axis in range(3)] == [1, 0, 1]


@given(st.integers(0, 10**6), st.sampled_from([np.float32, np.float64]), st.integers(0, 6))
def test_any_history_keeps_the_basis_sound(seed, dtype, max_rank):
    rng = np.random.default_rng(seed)
    schedule = replace(SCHEDULE, max_rank=max_rank)
    tracker = tracker_of([], dtype, schedule)
    for piece in range(4):
        variances = 10 ** rng.uniform(-2, 5, 9) * (rng.random(9) < 0.4)
        for change in changes(variances, 27, dtype, seed + piece):
            handed_out, as_it_was = tracker.directions, tracker.directions.copy()
            added, removed = feed(tracker, change)
            assert np.array_equal(handed_out, as_it_was)
            assert tracker.rank == len(as_it_was) + added - removed <= max_rank
        assert tracker.directions.dtype == dtype
        assert len(tracker.variances) == tracker.rank
        gram = tracker.directions @ tracker.directions.T
        assert np.allclose(gram, np.eye(tracker.rank), atol=1e-4)


def test_an_admitted_direction_is_used_at_once_and_then_goes_through_rotation(dtype):
    tracker = tracker_of([9.0, 4.0], dtype)
    assert tracker.admit((AXES[0] + 3 * AXES[2]).astype(dtype))
    assert (tracker.state, tracker.rank) == ("detection", 3)
    assert coherence(tracker, 2) == pytest.approx(1)
    states = []
    for change in changes([9, 4, 9], 60, dtype):
        feed(tracker, change)
        states.append(tracker.state)
    assert [state for state, _ in groupby(states)] == ["detection", "rotation", "stable"]
    assert tracker.rank == 3


def test_admission_needs_something_new_and_keeps_to_the_bound(dtype):
    tracker = tracker_of([4.0, 1.0, 9.0], dtype, replace(SCHEDULE, max_rank=3))
    assert not tracker.admit(AXES[0].astype(dtype))
    assert not tracker.admit(np.zeros(SIZE, dtype))
    assert tracker.state == "stable"
    assert tracker.admit(AXES[5].astype(dtype))
    assert [round(coherence(tracker, axis)) for axis in (0, 1, 2, 5)] == [1, 0, 1, 1]
    assert not tracker_of([], dtype, replace(SCHEDULE, max_rank=0)).admit(AXES[0].astype(dtype))


def test_amending_spans_the_new_vector_and_stays_orthonormal(dtype):
    tracker, rng = tracker_of([9.0, 4.0, 1.0], dtype), np.random.default_rng(2)
    for _ in range(2000):
        amounts, change = rng.normal(size=3), rng.normal(0, 0.1, SIZE).astype(dtype)
        wanted = amounts @ tracker.directions + change
        assert tracker.amend(amounts, change) @ tracker.directions == pytest.approx(
            wanted, abs=1e-4
        )
    assert tracker.directions @ tracker.directions.T == pytest.approx(np.eye(3), abs=2e-6)


def test_amending_leaves_the_unused_directions_alone(dtype):
    tracker = tracker_of([9.0, 4.0], dtype)
    tracker.amend(np.array([0.0, 1.0]), AXES[7].astype(dtype))
    expected = [AXES[0], (AXES[1] + AXES[7]) / np.sqrt(2)]
    assert tracker.directions == pytest.approx(np.array(expected), abs=1e-6)
