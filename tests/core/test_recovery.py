import clarabel
import numpy as np
import osqp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from rrpcp_core import recover_sparse
from rrpcp_core.recovery import SparseSolver, least_squares


def problem(m, rank, seed, *, share=0.1, noise=0.1, known=False):
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(rng.normal(size=(m, rank)))[0]
    support = rng.random(m) < share
    truth = support * rng.normal(3, 5, m)
    y = basis @ rng.normal(0, 100, rank) + truth + rng.normal(0, noise, m)
    guess = (support & (rng.random(m) < 0.7)) | (rng.random(m) < 0.02)
    return y, basis, truth, guess if known else None


def reference_cost(y, basis, epsilon, known):
    """The optimum as a second-order cone program in (a, s, t), by Clarabel."""
    if known is not None:
        y, basis = y[~known], basis[~known]
    m, rank = basis.shape
    eye, none = sparse.identity(m), sparse.csc_matrix((m, rank))
    rows = sparse.bmat(
        [
            [none, eye, -eye],
            [none, -eye, -eye],
            [sparse.csc_matrix((1, rank)), None, None],
            [sparse.csc_matrix(basis), eye, None],
        ],
        format="csc",
    )
    options = clarabel.DefaultSettings()
    options.verbose = False
    answer = clarabel.DefaultSolver(
        sparse.csc_matrix((rank + 2 * m, rank + 2 * m)),
        np.r_[np.zeros(rank + m), np.ones(m)],
        rows,
        np.r_[np.zeros(2 * m), np.sqrt(epsilon), y],
        [clarabel.NonnegativeConeT(2 * m), clarabel.SecondOrderConeT(m + 1)],
        options,
    ).solve()
    assert "Solved" in str(answer.status)
    return answer.obj_val


def check_optimal(y, basis, epsilon, known):
    s = recover_sparse(y, basis, epsilon, known)
    left = (y - s) - basis @ (basis.T @ (y - s))
    assert left @ left <= epsilon * (1 + 1e-6) + 1e-18
    cost = np.abs(s if known is None else s[~known]).sum()
    assert cost == pytest.approx(reference_cost(y, basis, epsilon, known), rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize(("m", "rank"), [(128, 32), (1024, 60), (20_000, 12)])
def test_matches_an_independent_solver(m, rank, known):
    y, basis, _, guess = problem(m, rank, m, known=known)
    check_optimal(y, basis, m * 0.01, guess)


@given(
    m=st.integers(8, 400),
    rank_share=st.floats(0, 0.5),
    seed=st.integers(0, 10_000),
    share=st.floats(0, 0.6),
    noise=st.sampled_from([0, 0.01, 1]),
    epsilon=st.sampled_from([0, 1e-8, 1e-3, 1, 100, 1e6]),
    known=st.booleans(),
)
def test_is_optimal_on_awkward_problems(m, rank_share, seed, share, noise, epsilon, known):
    y, basis, _, guess = problem(
        m, int(m * rank_share), seed, share=share, noise=noise, known=known
    )
    check_optimal(y, basis, epsilon, guess)


def test_recovers_exactly_without_noise():
    y, basis, truth, _ = problem(500, 10, 1, noise=0)
    assert np.allclose(recover_sparse(y, basis, 0.0), truth, atol=1e-6)


def test_a_direction_wholly_inside_the_known_support_does_no_harm():
    y, basis, _, _ = problem(200, 4, 2)
    basis = np.linalg.qr(np.c_[np.eye(200)[:, 0], basis])[0]
    check_optimal(y, basis, 2.0, np.arange(200) < 10)


def test_everything_known_leaves_nothing_to_pay_for():
    y, basis, _, _ = problem(50, 3, 3)
    assert np.allclose(recover_sparse(y, basis, 0.1, np.ones(50, bool)), y)


def test_osqp_failing_still_gives_a_feasible_result(monkeypatch):
    y, basis, _, _ = problem(300, 5, 4)
    solve = osqp.OSQP.solve

    def give_up(self, **options):
        answer = solve(self, **options)
        answer.info.status_val = osqp.SolverStatus.OSQP_MAX_ITER_REACHED
        return answer

    nothing = np.zeros(300, bool)
    assert SparseSolver().solve_outside(y, basis.T.copy(), 3.0, nothing)[1]
    monkeypatch.setattr(osqp.OSQP, "solve", give_up)
    s, converged = SparseSolver().solve_outside(y, basis.T.copy(), 3.0, nothing)
    left = (y - s) - basis @ (basis.T @ (y - s))
    assert not converged
    assert left @ left <= 3.0 + 1e-9


def test_least_squares_equals_the_papers_pseudo_inverse():
    y, basis, truth, _ = problem(100, 6, 5)
    support = truth != 0
    complement = np.linalg.svd(basis)[0][:, 6:]
    expected = np.linalg.pinv(complement[support].T) @ (complement.T @ y)
    found = y - basis @ least_squares(y, basis.T.copy(), ~support)
    assert np.allclose(found[support], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.zeros((5, 2))}, "vector"),
        ({"y": np.full(10, np.nan)}, "NaN"),
        ({"basis": np.eye(9)}, r"shape \(10, r\)"),
        ({"basis": np.ones((10, 2))}, "orthonormal"),
        ({"epsilon": -1}, "epsilon"),
        ({"epsilon": np.nan}, "epsilon"),
        ({"known_support": [1, 2]}, "boolean mask"),
    ],
)
def test_bad_arguments_are_named(change, message):
    arguments = {"y": np.ones(10), "basis": np.eye(10)[:, :2], "epsilon": 1.0} | change
    with pytest.raises(ValueError, match=message):
        recover_sparse(**arguments)
