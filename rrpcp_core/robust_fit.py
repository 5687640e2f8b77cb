"""Fitting each row of a matrix to a basis, when the rows hold outliers."""

import numpy as np

from .pursuit import SOLVER_TOLERANCE
from .recovery import DAMPING, SparseSolver, least_squares
from .refinement import DEVIATION_PER_MEDIAN

# The noise is taken to be at least this share of a typical entry. The rest is rounding error.
LEAST_NOISE = 1e-7
# An outlier stands this many standard deviations above the noise.
OUTLIER_DEVIATIONS = 4.0
# A direction is hidden when this share of its energy lies under outliers.
HIDDEN_SHARE = 0.9
# Random fits for a badly fitted row: how many, for how many rows a round, and judged on how many
# entries. Above this rank, a draw is too seldom free of outliers.
DRAWS, MOST_REDRAWN, LONGEST_SAMPLE, MOST_DRAWN = 100, 30, 500, 12


def fit_rows(rows: np.ndarray, basis: np.ndarray, inliers: np.ndarray) -> np.ndarray:
    """The paper's (ls) for each row: its coefficients, from its inliers alone."""
    pairs = zip(rows, np.ascontiguousarray(inliers), strict=True)
    amounts = np.array([least_squares(row, basis, use) for row, use in pairs])
    if blind := _blind(basis, inliers):
        amounts[blind] = l1_fit(rows[blind], basis, LEAST_NOISE)
    if 0 < len(basis) <= MOST_DRAWN:
        for index in stray_rows(rows - amounts @ basis, len(basis))[:MOST_REDRAWN]:
            amounts[index] = _redrawn(rows[index], basis, amounts[index])
    return amounts


def l1_fit(rows: np.ndarray, basis: np.ndarray, noise: float) -> np.ndarray:
    """The paper's (cs) for each row: the coefficients that leave the least ℓ1 norm."""
    solver = SparseSolver(working_set=8, newton_steps=20, rounds=1, tolerance=SOLVER_TOLERANCE)
    epsilon = rows.shape[1] * noise**2
    return np.array([solver.solve(row, basis, epsilon, basis @ row).coefficients for row in rows])


def _blind(basis: np.ndarray, inliers: np.ndarray) -> list[int]:
    """The rows whose outliers cover nearly all of a direction, which (ls) then cannot measure."""
    suspects = np.flatnonzero(~inliers @ np.sum(basis**2, axis=0) > HIDDEN_SHARE)
    return [
        int(k) for k in suspects if np.linalg.norm(basis[:, ~inliers[k]], 2) ** 2 > HIDDEN_SHARE
    ]


def _redrawn(row: np.ndarray, basis: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """The best of `amounts` and of fits to a few random entries (RANSAC).

    A short row may by chance hold more outliers than the ℓ1 step can bear.
    """
    picks = np.random.default_rng(0).integers(len(row), size=(DRAWS, len(basis) + 2))
    columns = basis.T[picks]
    gram = columns.swapaxes(1, 2) @ columns + DAMPING * np.eye(len(basis))
    fits = np.linalg.solve(gram, columns.swapaxes(1, 2) @ row[picks, None])[..., 0]
    fits = np.vstack([amounts, fits])
    sample = slice(None, None, 1 + len(row) // LONGEST_SAMPLE)
    return fits[_misfit(row[sample] - fits @ basis[:, sample], len(basis)).argmin()]


def stray_rows(residual: np.ndarray, rank: int) -> np.ndarray:
    """The rows that are fitted much worse than most, the worst first."""
    misfits = _misfit(residual, rank)
    order, usual = np.argsort(-misfits), max(float(np.median(misfits)), LEAST_NOISE)
    return order[misfits[order] > OUTLIER_DEVIATIONS * usual]


def _misfit(residual: np.ndarray, rank: int) -> np.ndarray:
    """Each row's median error, apart from the `rank` entries that any fit can match."""
    middle = min((residual.shape[1] + rank) // 2, residual.shape[1] - 1)
    return np.partition(np.abs(residual), middle, axis=1)[:, middle]


def within_noise(residual: np.ndarray, rank: int) -> np.ndarray:
    """The entries that do not stand out from the noise of their own row."""
    deviations = np.maximum(DEVIATION_PER_MEDIAN * _misfit(residual, rank), LEAST_NOISE)
    return np.abs(residual) <= OUTLIER_DEVIATIONS * deviations[:, None]
