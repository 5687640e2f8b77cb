"""Principal component pursuit on a whole matrix: the first guess that `decompose` refines."""

import math

import numpy as np

from .refinement import DEVIATION_PER_MEDIAN

# Entries are clipped at this multiple of the typical one. The size of an outlier does not change
# the answer of principal component pursuit, but a huge one would use up its precision.
CLIPPING = 100.0
# The pursuit's threshold on singular values falls by this factor a round, to this share of the
# largest. Below that, the Gram matrix holds only rounding error.
COOLING = 1.3
LEAST_SHARE = 1e-6
# A direction stands this many times above the largest singular value of noise.
NOISE_MARGIN = 1.5


def typical_size(values: np.ndarray) -> float:
    """The median magnitude of the entries that are not zero, or 1 if there is none."""
    sizes = np.abs(values[values != 0])
    return float(np.median(sizes)) if sizes.size else 1.0


def first_fits(rows: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The rows' coefficients and the directions, for each rank that the spectrum makes likely."""
    limit = CLIPPING * typical_size(rows)
    rows = np.clip(rows, -limit, limit)
    left, values, right = _pursue(rows)
    amounts, most = left * values, min(len(values), min(rows.shape) // 2)
    if not most:
        return [(amounts[:, :0], right[:0])]
    following = np.append(values[1:], 0.0)
    gaps = (values / np.maximum(following, LEAST_SHARE * values[0]))[:most]
    ranks = {int(gaps.argmax()) + 1, _rank_above_noise(rows, amounts[:, :most], right)}
    if most > 1:
        ranks.add(int(gaps[:-1].argmax()) + 1)
    return [(amounts[:, :rank], right[:rank].copy()) for rank in sorted(ranks)]


def _pursue(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The SVD of the L that minimises ‖L‖∗ + λ‖rows − L‖₁, by an augmented Lagrangian."""
    weight = 1 / math.sqrt(max(rows.shape))
    left, values, right = _svd_above(rows, 0.0)
    largest = level = values.max(initial=0.0)
    low_rank, dual = np.zeros_like(rows), np.zeros_like(rows)
    while level > LEAST_SHARE * largest:
        level /= COOLING
        inliers = np.clip(rows - low_rank + dual, -weight * level, weight * level)
        left, values, right = _svd_above(target := low_rank + inliers, level)
        values = values - level
        low_rank = (left * values) @ right
        dual = (target - low_rank) / COOLING
    return left, values, right


def _svd_above(matrix: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The part of the SVD with singular values above `level`, from the smaller Gram matrix."""
    if len(matrix) > matrix.shape[1]:
        left, values, right = _svd_above(matrix.T, level)
        return right.T, values, left.T
    energies, vectors = np.linalg.eigh(matrix @ matrix.T)
    kept = np.flatnonzero(energies > level**2)[::-1]
    values, left = np.sqrt(energies[kept]), vectors[:, kept]
    return left, values, (left / values).T @ matrix


def _rank_above_noise(rows: np.ndarray, amounts: np.ndarray, directions: np.ndarray) -> int:
    """The last rank whose direction stands out from the noise that is left without it."""
    count, size = rows.shape
    rest, found = rows.copy(), 0
    for rank, amount in enumerate(amounts.T, 1):
        rest -= np.outer(amount, directions[rank - 1])
        overfit = math.sqrt(rows.size / ((count - rank) * (size - rank)))
        deviation = DEVIATION_PER_MEDIAN * overfit * np.median(np.abs(rest))
        edge = NOISE_MARGIN * deviation * (math.sqrt(count) + math.sqrt(size))
        if np.linalg.norm(amount) > edge:
            found = rank
    return found
