"""Smooth light: measured in cells where it can be seen, and carried under what hides it."""

import cv2
import numpy as np

from ..kernels import Image, Planes, kernel
from .levels import DARK

# Cells along the geometric mean of the grid's sides. A lamp's pool spans several.
CELLS_PER_SIDE = 17
# A cell's own measure counts in full when this share of it is seen.
AMPLE_SHARE = 0.3


def cell_grid(shape: tuple[int, ...]) -> tuple[int, int]:
    height, width = shape[-2:]
    side = max((height * width) ** 0.5 / CELLS_PER_SIDE, 4)
    return max(round(height / side), 2), max(round(width / side), 2)


def gain_between(planes: np.ndarray, reference: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """The smooth gain that takes `reference` to `planes` where they are `seen`, at every pixel."""
    size, weights = cell_grid(planes.shape)[::-1], seen.astype(np.float32)

    def in_cells(images: np.ndarray) -> np.ndarray:
        return np.array([cv2.resize(image, size, interpolation=cv2.INTER_AREA) for image in images])

    shares = in_cells(weights[None])[0]
    levels = in_cells(reference * weights) + DARK * shares + 1e-6
    cells = np.zeros_like(levels)
    carry(in_cells((planes - reference) * weights) / levels, shares, 40, cells)
    return np.array([cv2.resize(1 + plane, weights.shape[::-1]) for plane in cells])


def relit(planes: np.ndarray, gain: np.ndarray) -> np.ndarray:
    return np.maximum((planes + DARK) * gain - DARK, 0)


@kernel
def carry(measured: Planes, shares: Image, sweeps: int, cells: Planes) -> None:
    """Set each cell to its measure, or, as far as it was not seen, to its neighbours' mean."""
    _, rows, columns = cells.shape
    for sweep in range(sweeps):
        for k in range(rows):
            y = k if sweep % 2 else rows - 1 - k
            above, below = max(y - 1, 0), min(y + 1, rows - 1)
            for x in range(columns):
                own = min(shares[y, x] / AMPLE_SHARE, 1.0)
                if sweep and own == 1:
                    continue
                left, right = max(x - 1, 0), min(x + 1, columns - 1)
                for c in range(3):
                    around = cells[c, above, x] + cells[c, below, x]
                    around += cells[c, y, left] + cells[c, y, right]
                    cells[c, y, x] = own * measured[c, y, x] + (1 - own) * around / 4
