"""Robust PCA of a whole matrix, with nothing to choose.

`RRPCP` is given clean training frames and a threshold. Here the subspace is learned from the data
itself, outliers and all, in several ways, and the split that describes the matrix most briefly is
kept. docs/method.md gives the reasons and the measured errors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .batch_pursuit import first_fits, typical_size
from .pursuit import real_array
from .refinement import DEVIATION_PER_MEDIAN
from .robust_fit import LEAST_NOISE, OUTLIER_DEVIATIONS, fit_rows, l1_fit, stray_rows, within_noise

# With fewer rows or columns, no majority says which entry is the outlier.
LEAST_SIDE = 3
# The ℓ1 step allows for this much noise at least. It is slow with less, and need not be exact.
SOLVER_NOISE = 1e-3
# Rounds of fitting the subspace and testing the support.
MOST_ROUNDS = 12
# Errors below this share of a typical entry are fitted although they stand out, or a rough
# direction could never be corrected. The share shrinks by the factor in each round.
FIRST_ALLOWANCE, ALLOWANCE_FACTOR = 0.03, 0.3
# The rounds end when one saves less than this many nats an entry.
LEAST_SAVING = 0.01


@dataclass(frozen=True, order=True)
class Split:
    """One way to split a matrix. The least is the one with the shortest description."""

    length: float
    noise: float
    sparse: np.ndarray = field(compare=False)
    amounts: np.ndarray = field(compare=False)
    basis: np.ndarray = field(compare=False)


def decompose(frames: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Split a matrix into a low-rank part and sparse outliers: robust PCA, with nothing to tune.

    The rank, the noise and the threshold are found from the data, whatever its units. No row need
    be free of outliers, and they may have either sign.

    Parameters
    ----------
    frames : array_like of shape (frames, m)
        Real or whole numbers, with one frame or sample in each row, and at least three rows and
        columns. If the rows have an order in time, keep it: it helps with objects that linger.

    Returns
    -------
    low_rank : ndarray of float64 and of shape (frames, m)
        The background, with any dense noise.
    sparse : ndarray of float64 and of shape (frames, m)
        The outliers, and zero elsewhere. The two parts add up to `frames`.

    Raises
    ------
    ValueError
        If `frames` is not a matrix of real numbers, is too small, or holds NaN or infinity.

    Notes
    -----
    One subspace serves all rows, and its rank must be well below half of the shorter side. An
    outlier is found if it is over four standard deviations of the noise. The memory needed is
    about fifteen copies of the matrix. For a long stream or a subspace that keeps drifting, use
    `RRPCP`; for video, use `BackgroundSubtractor`.

    References
    ----------
    C. Qiu and N. Vaswani, "Real-time Robust Principal Components' Pursuit", 2010.
    E. Candès, X. Li, Y. Ma and J. Wright, "Robust Principal Component Analysis?", 2011.

    Examples
    --------
    >>> import numpy as np
    >>> from rrpcp_core import decompose
    >>> random = np.random.default_rng(0)
    >>> frames = random.normal(size=(60, 3)) @ random.normal(size=(3, 40))
    >>> frames[0, 7] += 25
    >>> low_rank, sparse = decompose(frames)
    >>> np.argwhere(sparse).tolist(), round(float(sparse[0, 7]), 3)
    ([[0, 7]], 25.0)
    """
    matrix = real_array("frames", frames).astype(np.float64)
    if matrix.ndim != 2:
        hint = "; for images, pass frames.reshape(len(frames), -1)" if matrix.ndim > 2 else ""
        raise ValueError(f"frames must have shape (frames, m), not {matrix.shape}{hint}")
    if min(matrix.shape) < LEAST_SIDE:
        raise ValueError(
            f"frames needs at least {LEAST_SIDE} rows and {LEAST_SIDE} columns, "
            f"but its shape is {matrix.shape}"
        )
    scale = _unit(matrix)
    rows = np.ascontiguousarray(matrix / scale)
    sparse = scale * min(_batch_split(rows), *_splits_from_changes(rows)).sparse
    return matrix - sparse, sparse


def _unit(matrix: np.ndarray) -> float:
    """The size of a typical entry, or of its change where a large mean frame would hide that."""
    size, changes = typical_size(matrix), np.diff(matrix, axis=0)
    return min(size, max(typical_size(changes), LEAST_NOISE * size)) if changes.any() else size


def _batch_split(rows: np.ndarray) -> Split:
    """Principal component pursuit, refined, with any directions that only some rows use."""
    best = min(min(_refined(rows, *fit)) for fit in first_fits(rows))
    while (wider := min(_widened(rows, best), default=best)).length < best.length:
        best = wider
    return best


def _widened(rows: np.ndarray, split: Split) -> Iterator[Split]:
    """Add directions from the rows that are fitted badly, as the paper's detection does."""
    rank, residual = len(split.basis), rows - split.amounts @ split.basis
    strays = stray_rows(residual, rank)
    if len(strays) < LEAST_SIDE:
        return
    for amounts, directions in first_fits(residual[strays]):
        if rank < rank + len(directions) <= min(rows.shape) // 2:
            added = np.zeros((len(rows), len(directions)))
            added[strays] = amounts
            wider = np.hstack([split.amounts, added]), np.vstack([split.basis, directions])
            yield min(_refined(rows, *wider))


def _splits_from_changes(rows: np.ndarray) -> Iterator[Split]:
    """Learn the subspace from the changes between frames, then take the paper's ℓ1 step.

    An object that lingers looks low-rank, but it cancels in the changes. So does the mean frame,
    which is therefore tried as one more direction.
    """
    learned = _batch_split(np.diff(rows, axis=0))
    mean = np.median(rows - rows @ learned.basis.T @ learned.basis, axis=0)
    for basis in learned.basis, _orthonormal(np.vstack([learned.basis, mean])):
        amounts = l1_fit(rows, basis, max(learned.noise, SOLVER_NOISE))
        # Each frame is judged alone at first, since an object may cover an entry in most frames.
        for _ in range(2):
            inliers = within_noise(rows - amounts @ basis, len(basis))
            amounts = fit_rows(rows, basis, inliers)
        yield _judged(rows, amounts, basis, inliers)
        yield min(_refined(rows, amounts, basis))


def _refined(rows: np.ndarray, amounts: np.ndarray, basis: np.ndarray) -> Iterator[Split]:
    """Test the support, fit the basis and fit the coefficients, in turn, for as long as it pays."""
    columns, rank, last = rows.T.copy(), len(basis), math.inf
    for allowance in FIRST_ALLOWANCE * ALLOWANCE_FACTOR ** np.arange(MOST_ROUNDS):
        residual = rows - amounts @ basis
        # A column that is fitted badly would be all outliers to its rows, and could not recover.
        inliers = within_noise(residual, rank) | within_noise(residual.T, rank).T
        used = inliers | (np.abs(residual) <= allowance)
        basis = _orthonormal(fit_rows(columns, _orthonormal(amounts.T), used.T).T)
        amounts = fit_rows(rows, basis, used)
        yield (split := _judged(rows, amounts, basis, inliers))
        if split.length > last - LEAST_SAVING * rows.size and np.array_equal(used, inliers):
            break
        last = split.length


def _orthonormal(directions: np.ndarray) -> np.ndarray:
    return np.linalg.qr(directions.T)[0].T.copy()


def _judged(rows: np.ndarray, amounts: np.ndarray, basis: np.ndarray, inliers: np.ndarray) -> Split:
    """Count the nats that it takes to write down the noise, the subspace and the outliers."""
    residual = rows - amounts @ basis
    (count, size), rank = residual.shape, amounts.shape[1]
    sizes, unknowns = np.abs(residual), rank * (count + size - rank)
    used = sizes[inliers]
    overfit = math.sqrt(used.size / max(used.size - unknowns, 1))
    noise = max(DEVIATION_PER_MEDIAN * overfit * float(np.median(used)), LEAST_NOISE)
    support = sizes > OUTLIER_DEVIATIONS * noise
    outliers = np.where(support, residual / noise, 0.0)
    # An object that lingers is told more briefly by its changes. One that never leaves is scenery.
    changes = np.where(support.all(axis=0), outliers, np.diff(outliers, axis=0, prepend=0))
    strengths = np.linalg.svd(amounts, compute_uv=False) / noise
    length = (
        residual.size * math.log(noise)
        + (count + size - rank) * np.log(math.e + strengths / math.sqrt(count + size)).sum()
        + min(_sparse_length(outliers), _sparse_length(changes))
    )
    sparse = np.where(support & ~inliers, residual, 0.0)
    return Split(float(length), noise, sparse, amounts, basis)


def _sparse_length(deviations: np.ndarray) -> float:
    """The nats for the places and the values of the entries that stand out from unit noise."""
    sizes = np.abs(deviations[np.abs(deviations) > OUTLIER_DEVIATIONS])
    place = 1 + math.log(deviations.size / max(sizes.size, 1))
    return float(np.log(sizes).sum() + sizes.size * place)
