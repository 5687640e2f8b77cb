"""The light field: the paper's noise cancellation, for the part of β that is smooth light.

β is the change of the background outside the subspace. Pixel noise in it does not last, so only
its smooth part is worth predicting: a gain per cell and colour. f times the last field is taken
out before the pursuit. Afterwards it is corrected by the pixels that it nearly explains. It
follows a cloud. A lamp's leap is left to the subspace, and the mean gain to the solver.
"""

import numpy as np

from ...kernels import Mask, Planes, kernel
from ..levels import CLIPPED, DARK
from ..smooth import carry, cell_grid

# The paper's f, from one frame to the next. Below 1, lasting light passes to the subspace.
CORRELATION = 0.9
# A pixel corrects the field if it is within this share of its prediction, plus its noise.
NEAR_SHARE = 0.1


class LightField:
    """`cells` holds the gain minus one. `wide` is the same, drawn out to the grid's width."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.cells = np.zeros((3, *cell_grid(shape)), np.float32)
        self.wide = np.zeros((3, self.cells.shape[1], shape[1]), np.float32)

    def predict(self, cancel_noise: bool) -> np.ndarray:
        self.wide *= CORRELATION * cancel_noise
        return self.wide

    def correct(
        self, planes: np.ndarray, lit: np.ndarray, covered: np.ndarray, variances: np.ndarray
    ) -> None:
        """Refit the field to the ratio of `planes` to `lit`, the subspace's estimate."""
        self.cells *= CORRELATION
        sums = _measure(planes, lit, covered, variances, self.wide, self.cells.shape[2])
        carry(sums[:3], sums[3], 6, self.cells)
        self.cells -= self.cells.mean(axis=(1, 2), keepdims=True)

    def apply(
        self, planes: np.ndarray, lit: np.ndarray, mean: np.ndarray, white: float, out: np.ndarray
    ) -> None:
        """`out` = `lit` under the field, as a sensor that clips at `white` would see it."""
        _apply(self.cells, planes, lit, mean, white, self.wide, out)

    def energy(self, brightness: float) -> float:
        """The field's part of ‖β‖², per entry."""
        return float(np.vdot(self.cells, self.cells)) * brightness**2 / self.cells.size

    def clear(self) -> None:
        self.cells[:] = self.wide[:] = 0


@kernel
def _measure(
    planes: Planes, lit: Planes, covered: Mask, variances: Planes, wide: Planes, columns: int
) -> np.ndarray:
    """For each cell, from four of its rows: three gains, and the share of pixels that gave them."""
    f = np.float32
    (height, width), rows = covered.shape, wide.shape[1]
    out, sums = np.empty((4, rows, columns), f), np.empty((8, width), f)
    weights, counts = sums[7], sums[6]
    for row in range(rows):
        for k in range(7):
            for x in range(width):
                sums[k, x] = 0
        for part in range(4):
            y = (8 * row + 2 * part + 1) * height // (8 * rows)
            hidden, noise = covered[y], variances[0, y]
            for x in range(width):
                weights[x] = f(hidden[x] == 0)
            for c in range(3):
                seen, known, gain = planes[c, y], lit[c, y], wide[c, row]
                for x in range(width):
                    off = seen[x] - known[x] * (f(1) + gain[x])
                    near = f(NEAR_SHARE) * (known[x] + f(DARK))
                    weights[x] *= f(off * off < near * near + f(9) * noise[x])
            for c in range(3):
                seen, known, offs, levels = planes[c, y], lit[c, y], sums[c], sums[3 + c]
                for x in range(width):
                    offs[x] += weights[x] * (seen[x] - known[x])
                    levels[x] += weights[x] * (known[x] + f(DARK / 4))
            for x in range(width):
                counts[x] += weights[x]
        for column in range(columns):
            start, stop = column * width // columns, (column + 1) * width // columns
            for k in range(7):
                for x in range(np.uint64(start + 1), np.uint64(stop)):
                    sums[k, start] += sums[k, x]
            for c in range(3):
                out[c, row, column] = max(sums[c, start] / (sums[3 + c, start] + f(1)), f(-0.9))
            out[3, row, column] = counts[start] / (4 * (stop - start))
    return out


@kernel
def _apply(
    cells: Planes,
    planes: Planes,
    lit: Planes,
    mean: Planes,
    white: float,
    wide: Planes,
    out: Planes,
) -> None:
    """Where the mean is clipped its true level is unknown, so anything brighter is as likely."""
    f = np.float32
    (_, rows, columns), (_, height, width) = cells.shape, lit.shape
    top, clipped = f(white), f(CLIPPED * white)
    for x in range(width):
        place = min(max((x + 0.5) * columns / width - 0.5, 0.0), columns - 1.001)
        left = np.uint64(place)
        share, right = f(place - left), left + np.uint64(1)
        for c in range(3):
            for row in range(rows):
                first = cells[c, row, left]
                wide[c, row, x] = first + share * (cells[c, row, right] - first)
    for c in range(3):
        for y in range(height):
            place = min(max((y + 0.5) * rows / height - 0.5, 0.0), rows - 1.001)
            row = int(place)
            upper, lower, share = wide[c, row], wide[c, row + 1], f(place - row)
            seen, known, usual, target = planes[c, y], lit[c, y], mean[c, y], out[c, y]
            for x in range(width):
                value = min(known[x] * (f(1) + upper[x] + share * (lower[x] - upper[x])), top)
                brighter = max(value, seen[x])
                target[x] = brighter if usual[x] > clipped else value
