"""Sparse recovery: min ‖s‖₁ subject to ‖y − Pa − s‖² ≤ ε, through OSQP on a working set.

For given coefficients a, the best s is the residual e = y − Pa soft-thresholded at the level λ
with Σ min(|e|, λ)² = ε. That s is always feasible, so only a is sought, by Huber regression. Near
the optimum most entries are plainly inliers (|e| ≤ λ) or outliers, and fold into an r × r system.
The entries nearest the level form a small box-constrained QP of fixed shape, which OSQP solves.

Directions are the rows of an r × m array. The kernels use no BLAS, so they wake no threads.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .kernels import on_demand
from .qp import SOLVED, BoxProblem

# Added to a Gram matrix's diagonal, relative to its size, so that it is never singular.
DAMPING = 1e-10
# The working set's weight in G. It only shortens a step, and bounds the QP's condition number by
# its inverse when few other inliers are left.
PROXIMAL_WEIGHT = 0.02
# ε is raised to this share of ‖y‖² while solving: λ must stay above rounding error.
LEAST_EPSILON = 1e-24
# λ when s = 0 is feasible. Kernels assume finite numbers, so it is not infinity.
NO_LEVEL = 1e150
# How far from the identity PᵀP may be: a basis stored as float32 passes.
ORTHONORMAL_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Recovery:
    """The coefficients a, the residual e = y − Pa, and the level λ that s is shrunk by."""

    coefficients: np.ndarray
    residual: np.ndarray
    level: float
    converged: bool

    @property
    def sparse(self) -> np.ndarray:
        return self.residual - np.clip(self.residual, -self.level, self.level)


class SparseSolver:
    """One OSQP problem, updated in place. A result depends on the arguments of its call alone.

    A round is `newton_steps` cheap steps, then one QP over `working_set` entries. It is the last
    if no other entry changed side and λ moved by less than the share `tolerance`.
    """

    def __init__(
        self,
        *,
        working_set: int = 64,
        newton_steps: int = 4,
        rounds: int = 50,
        tolerance: float = 1e-5,
    ) -> None:
        self._size = working_set
        self._newton_steps = newton_steps
        self._rounds = rounds
        self._tolerance = tolerance
        self._problem = BoxProblem(working_set, rho=1.0, tolerance=tolerance / 10)

    def solve(
        self,
        y: np.ndarray,
        directions: np.ndarray,
        epsilon: float,
        start: np.ndarray,
    ) -> Recovery:
        """Search from the coefficients `start`. The directions need not be orthonormal."""
        coefficients = start.astype(np.float64)
        residual = np.empty_like(y)
        converged = False
        for _ in range(self._rounds):
            level = _approach(y, directions, epsilon, coefficients, residual, self._newton_steps)
            if level == NO_LEVEL or not len(directions):
                converged = True
                break
            members, hessian, linear, guess, offset, response = _fold(
                directions, residual, level, self._size
            )
            answer, status = self._problem.solve(hessian, linear, guess)
            if status != SOLVED:
                continue
            level, converged = _advance(
                y, directions, epsilon, coefficients, residual, level,
                members, offset, response, answer, self._tolerance,
            )  # fmt: skip
            if converged:
                break
        return Recovery(coefficients, residual, _level(residual, epsilon), converged)

    def solve_outside(
        self, y: np.ndarray, directions: np.ndarray, epsilon: float, known_support: np.ndarray
    ) -> tuple[np.ndarray, bool]:
        """Modified-CS, the paper's (modcs), from a cold start: s, and whether it converged.

        Entries of the known support cost nothing, so they drop out of the fit.
        """
        free = ~known_support
        start = least_squares(y, directions, free)
        found = self.solve(y[free], np.ascontiguousarray(directions[:, free]), epsilon, start)
        result = y - found.coefficients @ directions
        result[free] = found.sparse
        return result, found.converged


def recover_sparse(
    y: ArrayLike, basis: ArrayLike, epsilon: float, known_support: ArrayLike | None = None
) -> np.ndarray:
    """Find the sparse part of one vector, given the subspace of the rest: the paper's ℓ1 step.

    It minimises ‖s‖₁ outside `known_support`, subject to ‖(I − PPᵀ)(y − s)‖² ≤ ε.

    Parameters
    ----------
    y : array_like of shape (m,)
        The vector.
    basis : array_like of shape (m, r)
        P, with orthonormal columns, such as `RRPCP.basis` or the Q of `numpy.linalg.qr`.
    epsilon : float
        ε, zero or more: the energy that dense noise may have outside the subspace.
    known_support : array_like of bool and of shape (m,), optional
        Entries that are expected to be in the sparse part, and cost nothing (modified-CS).

    Returns
    -------
    ndarray of shape (m,)
        s. It always meets the constraint. A larger ε shrinks its entries towards zero.

    Raises
    ------
    ValueError
        If the shapes do not agree, a value is NaN or infinite, ε is negative, or the columns of
        `basis` are not orthonormal.

    Notes
    -----
    An iteration takes O(m r²) time, and the memory is O(m r).

    References
    ----------
    C. Qiu and N. Vaswani, "Real-time Robust Principal Components' Pursuit", 2010.

    Examples
    --------
    >>> import numpy as np
    >>> from rrpcp_core import recover_sparse
    >>> basis = np.linalg.qr(np.random.default_rng(0).normal(size=(100, 2)))[0]
    >>> y = basis @ [30.0, -20.0]
    >>> y[7] += 5
    >>> s = recover_sparse(y, basis, epsilon=1e-6)
    >>> int(s.argmax()), round(float(s[7]), 2)
    (7, 5.0)
    """
    vector = np.array(y, dtype=np.float64)
    columns = np.asarray(basis, dtype=np.float64)
    if vector.ndim != 1:
        raise ValueError(f"y must be a vector, but its shape is {vector.shape}")
    if columns.ndim != 2 or len(columns) != len(vector):
        raise ValueError(f"basis must have shape ({len(vector)}, r), not {columns.shape}")
    for name, values in (("y", vector), ("basis", columns)):
        if not np.isfinite(values).all():
            raise ValueError(f"{name} contains NaN or infinity")
    if not epsilon >= 0:
        raise ValueError(f"epsilon must be zero or more, not {epsilon}")
    rank = columns.shape[1]
    if not np.allclose(columns.T @ columns, np.eye(rank), atol=ORTHONORMAL_TOLERANCE):
        raise ValueError("basis must have orthonormal columns; numpy.linalg.qr gives such a basis")
    known = np.zeros(len(vector), bool) if known_support is None else np.asarray(known_support)
    if known.dtype != bool or known.shape != vector.shape:
        raise ValueError(
            f"known_support must be a boolean mask of shape {vector.shape}, "
            f"not {known.dtype} of shape {known.shape}"
        )
    scale = float(np.abs(vector).max(initial=0)) or 1.0
    result, _ = SparseSolver(working_set=max(64, min(2 * rank, 256))).solve_outside(
        vector / scale,
        np.ascontiguousarray(columns.T),
        min(epsilon / scale / scale, float(len(vector))),
        known,
    )
    return result * scale


@on_demand
def least_squares(
    y: np.ndarray, directions: np.ndarray, use: np.ndarray, ridge: float = 0.0
) -> np.ndarray:
    """The a that minimises ‖y − Pa‖² over the entries `use`, plus `ridge` ‖a‖².

    With `use` the complement of the support, y − Pa on the support is the paper's (ls).
    """
    weights = np.empty_like(y)
    for i in range(len(y)):
        weights[i] = 1 if use[i] else 0
    factor = _factor(directions, weights, ridge)
    return _substitute(factor, _correlate(directions, weights * y))


@on_demand
def _approach(
    y: np.ndarray,
    directions: np.ndarray,
    epsilon: float,
    coefficients: np.ndarray,
    residual: np.ndarray,
    steps: int,
) -> float:
    """Improve `coefficients` in place by damped Newton steps. Fills `residual`; returns λ.

    Newton's method gives outliers no weight, which fails far from the optimum. Reweighted least
    squares gives them λ/|e|, which is safe but slow. `caution` moves between the two.
    """
    epsilon = _floored(epsilon, y)
    _subtract(y, directions, coefficients, residual)
    level = _level(residual, epsilon)
    weights, pull = np.empty_like(y), np.empty_like(y)
    caution = 0.1
    for _ in range(steps):
        if level == NO_LEVEL:
            break
        for i in range(len(y)):
            size = abs(residual[i])
            weights[i] = 1.0 if size <= level else caution * level / size
            pull[i] = min(max(residual[i], -level), level)
        step = _substitute(_factor(directions, weights, 0.0), _correlate(directions, pull))
        level, length = _descend(y, directions, epsilon, coefficients, residual, level, step)
        caution = caution / 10 if length == 1 else min(1.0, caution * 10)
    return level


@on_demand
def _fold(
    directions: np.ndarray, residual: np.ndarray, level: float, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The QP for the `size` entries W nearest the level, in u = clip(e)/λ ∈ [−1, 1].

    With G the Gram matrix of the other inliers and c the pull of all other entries, the step in a
    is G⁻¹(c + λ P_Wᵀu), and u minimises ½uᵀ(I + P_W G⁻¹ P_Wᵀ)u − uᵀ(e_W − P_W G⁻¹c)/λ.
    Returns W, the Hessian's upper triangle by columns, the linear term, a first guess of u, and
    the step as `offset + u @ response`. Unused variables get a trivial problem.
    """
    members = _nearest(residual, level, size)
    weights, pull = np.empty_like(residual), np.empty_like(residual)
    for i in range(len(residual)):
        weights[i] = 1 if abs(residual[i]) <= level else 0
        pull[i] = min(max(residual[i], -level), level)
    rank, count = len(directions), len(members)
    guess, linear = np.zeros(size), np.zeros(size)
    rows, response = np.zeros((size, rank)), np.zeros((size, rank))
    for j in range(count):
        guess[j] = pull[members[j]] / level
        weights[members[j]], pull[members[j]] = PROXIMAL_WEIGHT, 0
        for k in range(rank):
            rows[j, k] = directions[k, members[j]]
    factor = _factor(directions, weights, 0.0)
    offset = _substitute(factor, _correlate(directions, pull))
    hessian = np.empty(size * (size + 1) // 2)
    place = 0
    for j in range(size):
        solved = _substitute(factor, rows[j])
        for i in range(j + 1):
            hessian[place] = _dot(rows[i], solved) + (i == j)
            place += 1
        for k in range(rank):
            response[j, k] = level * solved[k]
        if j < count:
            linear[j] = (_dot(rows[j], offset) - residual[members[j]]) / level
    return members, hessian, linear, guess, offset, response


@on_demand
def _advance(
    y: np.ndarray,
    directions: np.ndarray,
    epsilon: float,
    coefficients: np.ndarray,
    residual: np.ndarray,
    level: float,
    members: np.ndarray,
    offset: np.ndarray,
    response: np.ndarray,
    answer: np.ndarray,
    tolerance: float,
) -> tuple[float, bool]:
    """Take the QP's step. Returns the new λ, and whether the QP's assumptions held."""
    epsilon = _floored(epsilon, y)
    step = offset.copy()
    for j in range(len(members)):
        for k in range(len(step)):
            step[k] += answer[j] * response[j, k]
    trial = np.empty_like(y)
    _subtract(residual, directions, step, trial)
    held = abs(_level(trial, epsilon) - level) <= tolerance * level
    for i in members:
        trial[i] = residual[i]
    crossed = 0
    for i in range(len(y)):
        crossed += (trial[i] > level) != (residual[i] > level)
        crossed += (trial[i] < -level) != (residual[i] < -level)
    level, _ = _descend(y, directions, epsilon, coefficients, residual, level, step)
    return level, held and crossed == 0


@on_demand
def _descend(
    y: np.ndarray,
    directions: np.ndarray,
    epsilon: float,
    coefficients: np.ndarray,
    residual: np.ndarray,
    level: float,
    step: np.ndarray,
) -> tuple[float, float]:
    """Move by as much of `step` as lowers ‖s‖₁, if any. Returns the new λ and the share taken."""
    cost = _cost(residual, level)
    change, trial = np.empty_like(y), np.empty_like(y)
    _subtract(np.zeros_like(y), directions, step, change)
    length = 1.0
    for _ in range(12):
        for i in range(len(y)):
            trial[i] = residual[i] + length * change[i]
        trial_level = _level(trial, epsilon)
        if _cost(trial, trial_level) <= cost:
            for k in range(len(step)):
                coefficients[k] += length * step[k]
            for i in range(len(y)):
                residual[i] = trial[i]
            return trial_level, length
        length /= 3
    return level, 0.0


@on_demand
def _level(residual: np.ndarray, epsilon: float) -> float:
    """The λ with Σ min(|e|, λ)² = ε. Each pass raises it, until no entry changes side."""
    square, previous = 0.0, len(residual) + 1
    while True:
        inside, outside = 0.0, 0
        for i in range(len(residual)):
            energy = np.float64(residual[i]) ** 2
            inside += energy if energy <= square else 0.0
            outside += int(energy > square)
        if outside == 0:
            return NO_LEVEL
        if outside >= previous:
            return np.sqrt(square)
        square, previous = max(square, (epsilon - inside) / outside), outside


@on_demand
def _cost(residual: np.ndarray, level: float) -> float:
    total = 0.0
    for i in range(len(residual)):
        total += max(abs(residual[i]) - level, 0.0)
    return total


@on_demand
def _floored(epsilon: float, y: np.ndarray) -> float:
    return max(epsilon, LEAST_EPSILON * _dot(y, y))


@on_demand
def _nearest(residual: np.ndarray, level: float, size: int) -> np.ndarray:
    """The indices of the `size` entries whose magnitude is nearest `level`."""
    size = min(size, len(residual))
    members, gaps = np.zeros(size, np.int64), np.full(size, NO_LEVEL)
    for i in range(len(residual)):
        gap = abs(abs(residual[i]) - level)
        place = size - 1
        if gap < gaps[place]:
            while place > 0 and gaps[place - 1] > gap:
                members[place], gaps[place] = members[place - 1], gaps[place - 1]
                place -= 1
            members[place], gaps[place] = i, gap
    return members


@on_demand
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = first.dtype.type(0)
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@on_demand
def _correlate(directions: np.ndarray, vector: np.ndarray) -> np.ndarray:
    result = np.empty(len(directions))
    for k in range(len(directions)):
        result[k] = _dot(directions[k], vector)
    return result


@on_demand
def _subtract(
    y: np.ndarray, directions: np.ndarray, coefficients: np.ndarray, out: np.ndarray
) -> None:
    for i in range(len(y)):
        out[i] = y[i]
    for k in range(len(directions)):
        row, amount = directions[k], y.dtype.type(coefficients[k])
        for i in range(len(y)):
            out[i] -= amount * row[i]


@on_demand
def _factor(directions: np.ndarray, weights: np.ndarray, ridge: float) -> np.ndarray:
    """The Cholesky factor of the weighted Gram matrix, damped."""
    rank = len(directions)
    lower, weighted = np.zeros((rank, rank)), np.empty_like(weights)
    damping = DAMPING if weights.itemsize == 8 else np.sqrt(DAMPING)
    for k in range(rank):
        row = directions[k]
        for i in range(len(row)):
            weighted[i] = weights[i] * row[i]
        for j in range(k + 1):
            lower[k, j] = _dot(weighted, directions[j])
        least = damping * lower[k, k] + ridge + 1e-30
        lower[k, k] += least
        for j in range(k + 1):
            value = lower[k, j]
            for i in range(j):
                value -= lower[k, i] * lower[j, i]
            lower[k, j] = value / lower[j, j] if j < k else np.sqrt(max(value, least))
    return lower


@on_demand
def _substitute(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve LLᵀx = `right`."""
    x = right.copy()
    for k in range(len(x)):
        for j in range(k):
            x[k] -= lower[k, j] * x[j]
        x[k] /= lower[k, k]
    for k in range(len(x) - 1, -1, -1):
        x[k] /= lower[k, k]
        for j in range(k):
            x[j] -= lower[k, j] * x[k]
    return x
