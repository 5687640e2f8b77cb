"""Small dense quadratic programs with bounds, through OSQP."""

from functools import cache, partial
from typing import Any

import numpy as np
import osqp
from scipy import sparse

from .interrupts import solve_quietly

SOLVED, FAILED, INTERRUPTED = "solved", "not converged", "interrupted"


class BoxProblem:
    """min ½xᵀHx + qᵀx between bounds, at first ±1. An answer depends on its own call alone.

    The caller scales the problem: OSQP's scaling and an adapted ρ would remember earlier ones.
    """

    def __init__(self, size: int, *, rho: float, tolerance: float) -> None:
        self._build = partial(BoxProblem, size, rho=rho, tolerance=tolerance)
        self._no_multipliers, bound = np.zeros(size), np.ones(size)
        self._problem = osqp.OSQP(algebra="builtin")
        # Each update asks for the same constant twice, and OSQP imports a module to look it up.
        self._problem.constant = cache(self._problem.constant)
        self._problem.setup(
            sparse.csc_matrix(np.triu(np.ones((size, size))) + np.eye(size)),
            np.zeros(size),
            sparse.identity(size, format="csc"),
            -bound,
            bound,
            verbose=False,
            scaling=0,
            adaptive_rho=False,
            rho=rho,
            check_termination=5,
            max_iter=500,
            eps_abs=tolerance,
            eps_rel=0.0,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """OSQP's workspace cannot be pickled. It remembers nothing, so a copy gets a new one."""
        return self._build, ()

    def solve(
        self, hessian: np.ndarray, linear: np.ndarray, guess: np.ndarray, **bounds: np.ndarray
    ) -> tuple[np.ndarray, str]:
        """x and a status. `hessian` is H's upper triangle by columns; `bounds` are `l` and `u`."""
        self._problem.update(Px=hessian, q=linear, **bounds)
        self._problem.warm_start(x=guess, y=self._no_multipliers)
        answer = solve_quietly(self._problem)
        if answer.info.status_val == osqp.SolverStatus.OSQP_SIGINT:
            return guess, INTERRUPTED
        if answer.info.status_val != osqp.SolverStatus.OSQP_SOLVED:
            return guess, FAILED
        return answer.x, SOLVED
