"""The light field: the paper's noise cancellation, for the part of β that is smooth light.

β is the change of the background outside the subspace. Pixel noise in it does not last, so only
its smooth part is worth predicting: a gain per cell and colour. f times the last field is taken
out before the recovery. Afterwards the field is corrected from the cells that show no outline,
and carried under the objects from around them.
"""

import numpy as np

from ..kernels import kernel
from .levels import DARK
from .noise import NoiseModel

# Cells along the geometric mean of the grid's sides. A lamp's pool spans several; objects do not
# go in whatever their size, because they have outlines.
CELLS_PER_SIDE = 17
# Each cell is read at this many points a side.
POINTS = 4
# Light is smooth. A bend in the gain from point to point beyond this share, plus this many
# deviations of noise, is an outline; so is a slope of twice that.
OUTLINE_BEND, OUTLINE_DEVIATIONS = 0.05, 5.0
# One colour alone is noisier than grey, and may bend this many times as much.
COLOUR_ALLOWANCE = 1.7
# A cell outside the predicted support, with a gain within this of the prediction, is light without
# further proof. Others must be joined to one by cells without outlines,
SURE_CHANGE = 0.05
# whose gains differ by less than this factor: outside the predicted support, and inside it.
JOINED_RATIO, COVERED_JOINED_RATIO = 1.5, 1.2
# Where noise would hide a bend of this share, the lack of an outline proves nothing, so a cell in
# the predicted support is not light.
HIDDEN_BEND = 0.6
# f is estimated over about this many frames, and stays below 1 so that lasting light passes to
# the subspace and the mean.
CORRELATION_FRAMES = 100
MAX_CORRELATION = 0.9

# A mean above this share of white is clipped.
CLIPPED_SHARE = 0.96

UNUSABLE, SMOOTH, LIGHT = range(3)


class LightField:
    """`cells` holds the gain minus one, for each colour and cell."""

    SAVED = ("cells", "_products")

    def __init__(self, shape: tuple[int, int]) -> None:
        side = max(np.sqrt(shape[0] * shape[1]) / CELLS_PER_SIDE, POINTS)
        rows, columns = (max(round(length / side), 2) for length in shape)
        self.cells = np.zeros((3, rows, columns), np.float32)
        self._products = np.array([1e-9, 1e-9])  # running Σ x_t x_{t−1} and Σ x_t²
        self._previous = self.cells.copy()

    @property
    def correlation(self) -> float:
        """The paper's f, as the footage shows it."""
        lagged, square = self._products.tolist()
        return min(max(lagged / square, 0.0), MAX_CORRELATION)

    def predict(self, cancel_noise: bool) -> None:
        self._previous[:] = self.cells
        self.cells *= self.correlation if cancel_noise else 0.0

    def correct(
        self, planes: np.ndarray, lit: np.ndarray, covered: np.ndarray, noise: NoiseModel
    ) -> None:
        """Refit the field to the ratio of `planes` to `lit`, the subspace's estimate."""
        bend, grid = OUTLINE_BEND * noise.clarity, self.cells.shape[1:]
        _refit(_read_cells(planes, lit, covered, noise.variances[0], bend, *grid), self.cells)
        _correlate(self.cells, self._previous, self._products)

    def apply(
        self, planes: np.ndarray, lit: np.ndarray, mean: np.ndarray, white: float, out: np.ndarray
    ) -> None:
        """`out` = `lit` under the field, as a sensor that clips at `white` would see it."""
        _apply(self.cells, planes, lit, mean, white, out)


@kernel
def _correlate(cells: np.ndarray, previous: np.ndarray, products: np.ndarray) -> None:
    now, before = cells.reshape(-1), previous.reshape(-1)
    lagged = square = 1e-9
    for i in range(len(now)):
        lagged += now[i] * before[i]
        square += now[i] * now[i]
    products[0] += (lagged - products[0]) / CORRELATION_FRAMES
    products[1] += (square - products[1]) / CORRELATION_FRAMES


@kernel
def _read_cells(
    planes: np.ndarray,
    lit: np.ndarray,
    covered: np.ndarray,
    variance: np.ndarray,
    least_bend: float,
    rows: int,
    columns: int,
) -> np.ndarray:
    """For each cell, sums over its points: 3 residuals, 3 levels, free points, outlines, noise."""
    f = np.float32
    height, width = covered.shape
    across, down = columns * POINTS, rows * POINTS
    xs = np.empty(across, np.uint32)
    for i in range(across):
        xs[i] = (i + 0.5) * width / across
    totals, sums = np.zeros((9, across), f), np.zeros((rows, columns, 9), f)
    gains = np.ones((4, 3, across + 2), f)  # blue, green, red and grey; three rows; a margin
    seen, known = np.empty((4, across), f), np.empty((4, across), f)
    deviations, outlined = np.empty(across, f), np.empty(across, f)
    for j in range(down):
        y = int((j + 0.5) * height / down)
        hidden, noise = covered[y], variance[y]
        for i in range(across):
            x = xs[i]
            seen[0, i], seen[1, i], seen[2, i] = planes[0, y, x], planes[1, y, x], planes[2, y, x]
            known[0, i], known[1, i], known[2, i] = lit[0, y, x], lit[1, y, x], lit[2, y, x]
            deviations[i] = noise[x]
            totals[6, i] += hidden[x] == 0
        for i in range(across):
            seen[3, i] = (seen[0, i] + seen[1, i] + seen[2, i]) * f(1 / 3)
            known[3, i] = (known[0, i] + known[1, i] + known[2, i]) * f(1 / 3)
        for i in range(across):
            deviations[i], outlined[i] = f(OUTLINE_DEVIATIONS) * np.sqrt(deviations[i]), 0
        for c in range(4):
            left, gain, right = gains[c, j % 3], gains[c, j % 3, 1:], gains[c, j % 3, 2:]
            above, higher = gains[c, max(j - 1, 0) % 3, 1:], gains[c, max(j - 2, 0) % 3, 1:]
            now, before, allowance = seen[c], known[c], f(COLOUR_ALLOWANCE if c < 3 else 1)
            for i in range(across):
                gain[i] = (now[i] + f(DARK)) / (before[i] + f(DARK))
            left[0], gain[across] = gain[0], gain[across - 1]
            for i in range(across):
                to_left, to_above = gain[i] - left[i], gain[i] - above[i]
                bend = max(abs(right[i] - gain[i] - to_left), abs(above[i] - higher[i] - to_above))
                bend = max(bend, f(0.5) * max(abs(to_left), abs(to_above)))
                slack = f(least_bend) * (now[i] + f(DARK)) + deviations[i]
                outlined[i] += f(1) if bend * (before[i] + f(DARK)) > allowance * slack else f(0)
        for c in range(3):
            for i in range(across):
                totals[c, i] += seen[c, i] - known[c, i]
                totals[3 + c, i] += known[c, i]
        for i in range(across):
            totals[7, i] += min(outlined[i], f(1))
            totals[8, i] += deviations[i]
        if j % POINTS == POINTS - 1:
            for k in range(9):
                for column in range(columns):
                    for i in range(POINTS):
                        sums[j // POINTS, column, k] += totals[k, np.uint64(column * POINTS + i)]
            totals.fill(0)
    return sums


@kernel
def _refit(sums: np.ndarray, cells: np.ndarray) -> None:
    _, rows, columns = cells.shape
    measured = np.zeros_like(cells)
    state = np.full((rows, columns), UNUSABLE, np.uint8)
    free = sums[:, :, 6] >= 0.75 * POINTS**2
    for row in range(rows):
        for column in range(columns):
            noisy = sums[row, column, 8] > HIDDEN_BEND * sums[row, column, 4]
            if sums[row, column, 7] > 1 or (noisy and not free[row, column]):
                continue
            change = 0.0
            for c in range(3):
                gain = sums[row, column, c] / (sums[row, column, 3 + c] + POINTS * DARK)
                measured[c, row, column] = max(gain, -0.9)
                change = max(change, abs(gain - cells[c, row, column]))
            state[row, column] = LIGHT if change < SURE_CHANGE and free[row, column] else SMOOTH
    _spread(state, measured[1], free)
    _fill(cells, measured, state)


@kernel
def _spread(state: np.ndarray, gains: np.ndarray, free: np.ndarray) -> None:
    """Promote each smooth cell that is joined to a cell of light."""
    rows, columns = state.shape
    grown = True
    while grown:
        grown = False
        for row in range(rows):
            for column in range(columns):
                if state[row, column] != SMOOTH:
                    continue
                most = JOINED_RATIO if free[row, column] else COVERED_JOINED_RATIO
                for j, i in (
                    (row - 1, column),
                    (row + 1, column),
                    (row, column - 1),
                    (row, column + 1),
                ):
                    if 0 <= j < rows and 0 <= i < columns and state[j, i] == LIGHT:
                        ratio = (1 + gains[j, i]) / (1 + gains[row, column])
                        if 1 / most < ratio < most:
                            state[row, column], grown = LIGHT, True


@kernel
def _fill(cells: np.ndarray, measured: np.ndarray, state: np.ndarray) -> None:
    """Take the cells of light as measured, and relax each other one towards its neighbours."""
    _, rows, columns = cells.shape
    for sweep in range(9):
        for k in range(rows):
            row = k if sweep % 2 else rows - 1 - k
            above, below = max(row - 1, 0), min(row + 1, rows - 1)
            for column in range(columns):
                if (state[row, column] == LIGHT) != (sweep == 0):
                    continue
                left, right = max(column - 1, 0), min(column + 1, columns - 1)
                for c in range(3):
                    around = cells[c, above, column] + cells[c, below, column]
                    around += cells[c, row, left] + cells[c, row, right]
                    cells[c, row, column] = around / 4 if sweep else measured[c, row, column]


@kernel
def _apply(
    cells: np.ndarray,
    planes: np.ndarray,
    lit: np.ndarray,
    mean: np.ndarray,
    white: float,
    out: np.ndarray,
) -> None:
    """Where the mean is clipped its true level is unknown, so anything brighter is as likely."""
    _, rows, columns = cells.shape
    _, height, width = lit.shape
    wide = np.empty((rows, width), np.float32)
    top, clipped = np.float32(white), np.float32(CLIPPED_SHARE * white)
    lefts, shares = np.empty(width, np.uint32), np.empty(width, np.float32)
    for x in range(width):
        place = min(max((x + 0.5) * columns / width - 0.5, 0), columns - 1.001)
        lefts[x], shares[x] = int(place), place - int(place)
    for c in range(3):
        for row in range(rows):
            source, target = cells[c, row], wide[row]
            following = source[1:]
            for x in range(width):
                first = source[lefts[x]]
                target[x] = np.float32(1) + first + shares[x] * (following[lefts[x]] - first)
        for y in range(height):
            place = min(max((y + 0.5) * rows / height - 0.5, 0), rows - 1.001)
            upper, lower, share = (
                wide[int(place)],
                wide[int(place) + 1],
                np.float32(place - int(place)),
            )
            seen, known, usual, target = planes[c, y], lit[c, y], mean[c, y], out[c, y]
            for x in range(width):
                value = min(known[x] * (upper[x] + share * (lower[x] - upper[x])), top)
                brighter = max(value, seen[x])
                target[x] = brighter if usual[x] > clipped else value
