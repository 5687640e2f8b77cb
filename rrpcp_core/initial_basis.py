"""The paper's training: P₀ and G₀ from frames that are free of objects."""

import math

import numpy as np

from .subspace import principal_directions

# A direction must be this many times stronger than the strongest that white noise would give.
# Taking L_t − f L_{t−1} colours the noise, which can double that.
NOISE_MARGIN = 2.5
# Frames taken in at a time. The eigenproblems are this size plus the rank.
BLOCK_FRAMES = 64


def initial_basis(
    frames: np.ndarray, correlation: float, max_rank: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """P₀ (as rows) and G₀ from L_t − f L_{t−1}, and the variance per entry of what is left.

    Frames are folded block by block into `max_rank` weighted directions, which is exact for data
    of at most that rank. Directions that noise alone would explain are then dropped.
    """
    count, size = len(frames) - 1, frames.shape[1]
    summary, total = np.zeros((0, size)), 0.0
    for start in range(0, count, BLOCK_FRAMES):
        block = frames[start : start + BLOCK_FRAMES + 1].astype(np.float64)
        changes = block[1:] - correlation * block[:-1]
        total += float(np.vdot(changes, changes))
        rows = np.concatenate([summary, changes])
        directions, variances = principal_directions(rows, 0.0, max_rank, rows @ rows.T)
        energies = variances * len(rows)
        summary = directions * np.sqrt(energies)[:, None]

    def noise_variance(rank: int) -> float:
        if rank == count:  # every frame is a direction of its own: noise cannot be told apart
            return 0.0
        return max(total - energies[:rank].sum(), 0.0) / ((count - rank) * (size - rank))

    rank = min(len(energies), max(count - 1, 1))
    while rank and energies[rank - 1] <= noise_variance(rank) * noise_edge(count, size):
        rank -= 1
    basis = np.linalg.qr(directions[:rank].T)[0]
    return basis.T, energies[:rank] / count, noise_variance(rank)


def noise_edge(frames: int, size: int) -> float:
    """The energy that a direction must exceed in `frames` × `size` noise of unit variance."""
    return NOISE_MARGIN * (math.sqrt(frames) + math.sqrt(size)) ** 2
