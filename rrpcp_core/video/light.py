"""The light field: the paper's noise cancellation, for the part of β that is smooth light.

β is the change of the background outside the subspace. Pixel noise in it does not last, so only
its smooth part is worth predicting: a gain per cell and colour. f times the last field is taken
out before the recovery. Afterwards the field is corrected from the cells that show no outline,
and carried under the objects from around them.
"""

import numpy as np

from ..kernels import kernel

# Cells along the geometric mean of the grid's sides. A lamp's pool spans several; objects do not
# go in whatever their size, because they have outlines.
CELLS_PER_SIDE = 17
# Each cell is read at this many points a side.
POINTS = 4
# A step in gain between neighbouring points beyond this, plus noise, is an outline.
OUTLINE_STEP = 0.05
OUTLINE_DEVIATIONS = 4.0
# A cell whose gain is within this of the prediction is light without further proof. Others must
# be joined to such a cell by cells without outlines.
SURE_CHANGE = 0.05
# Added to a level before dividing by it.
DARK = 8.0
# f is estimated over about this many frames, and stays below 1 so that lasting light passes to
# the subspace and the mean.
CORRELATION_FRAMES = 100
MAX_CORRELATION = 0.9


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
        return min(max(float(self._products[0] / self._products[1]), 0.0), MAX_CORRELATION)

    def predict(self, correlation: float) -> None:
        self._previous[:] = self.cells
        self.cells *= correlation

    def correct(
        self, planes: np.ndarray, lit: np.ndarray, support: np.ndarray, variance: np.ndarray
    ) -> None:
        """Refit the field to the ratio of `planes` to `lit`, the subspace's estimate."""
        _correct(planes, lit, support, variance, self.cells, OUTLINE_STEP, OUTLINE_DEVIATIONS, SURE_CHANGE)
        _correlate(self.cells, self._previous, self._products)

    def apply(self, planes: np.ndarray, lit: np.ndarray, mean: np.ndarray, white: float, out: np.ndarray) -> None:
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
def _correct(
    planes: np.ndarray,
    lit: np.ndarray,
    support: np.ndarray,
    variance: np.ndarray,
    cells: np.ndarray,
    outline_step: float, outline_deviations: float, sure_change: float,
) -> None:
    _, rows, columns = cells.shape
    height, width = support.shape
    across, down = columns * POINTS, rows * POINTS
    xs = ((np.arange(across) + 0.5) * width / across).astype(np.uint32)
    sums = np.zeros((rows, columns, 8), np.float32)  # 3 differences, 3 levels, points, outlines
    gains, slack = np.zeros((2, across), np.float32), np.zeros((2, across), np.float32)
    dark, step, deviations = np.float32(3 * DARK), np.float32(outline_step), np.float32(3*outline_deviations)
    for j in range(down):
        y = np.uint64((j + 0.5) * height / down)
        gain, gain_above = gains[j % 2], gains[1 - j % 2]
        give, give_above = slack[j % 2], slack[1 - j % 2]
        for column in range(columns):
            cell = sums[j // POINTS, column]
            for i in range(column * POINTS, (column + 1) * POINTS):
                x = xs[i]
                if support[y, x]:
                    give[i] = 1e6
                    continue
                seen = known = dark
                for c in range(3):
                    seen += planes[c, y, x]
                    known += lit[c, y, x]
                    cell[c] += planes[c, y, x] - lit[c, y, x]
                    cell[3 + c] += lit[c, y, x]
                inverse = np.float32(1) / known
                gain[i] = seen * inverse
                give[i] = step * gain[i] + deviations * np.sqrt(variance[y, x]) * inverse
                cell[6] += 1
                if i > 0:
                    cell[7] += abs(gain[i] - gain[i - 1]) > max(give[i], give[i - 1])
                if j > 0:
                    cell[7] += abs(gain[i] - gain_above[i]) > max(give[i], give_above[i])
    measured = np.zeros_like(cells)
    state = np.zeros((rows, columns), np.uint8)  # 0 unusable, 1 smooth, 2 light
    for row in range(rows):
        for column in range(columns):
            cell = sums[row, column]
            if cell[6] >= POINTS**2 / 2 and cell[7] <= 1:
                change = 0.0
                for c in range(3):
                    gain_c = cell[c] / (cell[3 + c] + cell[6] * DARK / 4)
                    measured[c, row, column] = gain_c
                    change = max(change, abs(gain_c - cells[c, row, column]))
                state[row, column] = 2 if change < sure_change else 1
    _spread(state)
    _fill(cells, measured, state)


@kernel
def _spread(state: np.ndarray) -> None:
    """Promote each smooth cell that is joined to a cell of light."""
    rows, columns = state.shape
    grown = True
    while grown:
        grown = False
        for row in range(rows):
            for column in range(columns):
                if state[row, column] == 1 and 2 in (
                    state[max(row - 1, 0), column],
                    state[min(row + 1, rows - 1), column],
                    state[row, max(column - 1, 0)],
                    state[row, min(column + 1, columns - 1)],
                ):
                    state[row, column], grown = 2, True


@kernel
def _fill(cells: np.ndarray, measured: np.ndarray, state: np.ndarray) -> None:
    """Take the cells of light as measured, and relax each other one towards its neighbours."""
    _, rows, columns = cells.shape
    for sweep in range(9):
        for k in range(rows):
            row = k if sweep % 2 else rows - 1 - k
            above, below = max(row - 1, 0), min(row + 1, rows - 1)
            for column in range(columns):
                if (state[row, column] == 2) != (sweep == 0):
                    continue
                left, right = max(column - 1, 0), min(column + 1, columns - 1)
                for c in range(3):
                    around = cells[c, above, column] + cells[c, below, column]
                    around += cells[c, row, left] + cells[c, row, right]
                    cells[c, row, column] = around / 4 if sweep else max(measured[c, row, column], -0.9)


@kernel
def _apply(
    cells: np.ndarray, planes: np.ndarray, lit: np.ndarray, mean: np.ndarray, white: float, out: np.ndarray
) -> None:
    """Where the mean is clipped its true level is unknown, so anything brighter is as likely."""
    _, rows, columns = cells.shape
    _, height, width = lit.shape
    wide = np.empty((rows, width), np.float32)
    top, clipped = np.float32(white), np.float32(0.96 * white)
    places = np.minimum(np.maximum((np.arange(width) + 0.5) * columns / width - 0.5, 0), columns - 1.001)
    lefts = places.astype(np.uint32)
    shares = (places - lefts).astype(np.float32)
    for c in range(3):
        for row in range(rows):
            source, target = cells[c, row], wide[row]
            following = source[1:]
            for x in range(width):
                first = source[lefts[x]]
                target[x] = np.float32(1) + first + shares[x] * (following[lefts[x]] - first)
        for y in range(height):
            place = min(max((y + 0.5) * rows / height - 0.5, 0), rows - 1.001)
            upper, lower, share = wide[int(place)], wide[int(place) + 1], np.float32(place % 1)
            seen, known, usual, target = planes[c, y], lit[c, y], mean[c, y], out[c, y]
            for x in range(width):
                value = min(known[x] * (upper[x] + share * (lower[x] - upper[x])), top)
                brighter = max(value, seen[x])
                target[x] = brighter if usual[x] > clipped else value
