import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from rrpcp_app.paper.baselines import jin_rao, principal_component_pursuit, pursuit_of_justice
from rrpcp_core.recovery import SparseSolver


def problem(size, rank):
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(size, rank)))[0]
    frame = basis @ rng.normal(0, 30, rank) + rng.normal(0, 0.3, size) + 5 * (np.arange(size) < 4)
    return frame, basis, np.linalg.qr(basis, mode="complete")[0]


def test_pj_reaches_the_optimum_of_its_linear_program():
    frame, basis, complete = problem(64, 16)
    joined = np.c_[complete, np.eye(64)]
    best = linprog(np.ones(256), A_eq=np.c_[joined, -joined], b_eq=frame).fun
    sparse = pursuit_of_justice(frame, basis)
    cost = np.abs(sparse).sum() + np.abs((frame - sparse) @ complete).sum()
    assert cost == pytest.approx(best, rel=1e-3)


def test_jin_rao_is_the_same_problem_as_basic_rrpcp():
    frame, basis, complete = problem(24, 3)
    complement, epsilon = complete[:, 3:], 2.0

    def slack(parts):
        return epsilon - np.sum(((frame - parts[:24] + parts[24:]) @ complement) ** 2)

    start = np.r_[frame.clip(min=0), -frame.clip(max=0)]
    parts = minimize(
        np.sum, start, method="SLSQP", bounds=[(0, None)] * 48,
        constraints={"type": "ineq", "fun": slack}, options={"maxiter": 1000, "ftol": 1e-10},
    ).x  # fmt: skip
    regressors = basis @ np.triu(np.ones((3, 3)))  # the same span, not orthonormal
    found = jin_rao(frame, regressors, epsilon, SparseSolver())
    assert found == pytest.approx(parts[:24] - parts[24:], abs=0.01)


@pytest.mark.parametrize("shape", [(100, 60), (60, 100)])
def test_pcp_is_exact_where_its_assumptions_hold(shape):
    rng = np.random.default_rng(0)
    low_rank = rng.normal(size=(shape[0], 3)) @ rng.normal(size=(3, shape[1]))
    sparse = rng.choice([0, 5, -5], shape, p=[0.96, 0.02, 0.02])
    assert principal_component_pursuit(low_rank + sparse) == pytest.approx(sparse, abs=0.01)
    assert not principal_component_pursuit(np.zeros(shape)).any()
