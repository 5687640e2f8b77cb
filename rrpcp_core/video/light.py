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
OUTLINE_DEVIATIONS = 5.0
STEEP = 2.0
TEXTURED = 0.3
JOIN = 1.5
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
        _correct(planes, lit, support, variance, self.cells, OUTLINE_STEP, OUTLINE_DEVIATIONS, SURE_CHANGE, STEEP, TEXTURED, JOIN)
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
    outline_step: float, outline_deviations: float, sure_change: float, slope: float, textured: float, join: float,
) -> None:
    _, rows, columns = cells.shape
    height, width = support.shape
    across, down = columns * POINTS, rows * POINTS
    xs = ((np.arange(across) + 0.5) * width / across).astype(np.uint32)
    # Per point: 3 differences, 3 levels, outside the support, outlines, texture of the background.
    totals, sums = np.zeros((9, across), np.float32), np.zeros((rows, columns, 9), np.float32)
    gains, greys = np.ones((3, across + 2), np.float32), np.ones((2, across + 1), np.float32)
    seen, noise = np.empty(across, np.float32), np.empty(across, np.float32)
    f = np.float32
    step, deviations, steep = f(outline_step), f(3 * outline_deviations), f(slope)
    for j in range(down):
        y = int((j + 0.5) * height / down)
        gain, grey, grey_left, grey_above = gains[j % 3, 1:], greys[j % 2, 1:], greys[j % 2], greys[1 - j % 2, 1:]
        seen[:] = 3 * DARK
        grey[:] = 3 * DARK
        for c in range(3):
            now, before, differences, levels = planes[c, y], lit[c, y], totals[c], totals[3 + c]
            for i in range(across):
                a, b = now[xs[i]], before[xs[i]]
                seen[i] += a
                grey[i] += b
                differences[i] += a - b
                levels[i] += b
        hidden, spread, free, outlines, texture = support[y], variance[y], totals[6], totals[7], totals[8]
        for i in range(across):
            noise[i] = spread[xs[i]]
            free[i] += hidden[xs[i]] == 0
        for i in range(across):
            gain[i] = seen[i] / grey[i]
            noise[i] = step * gain[i] + deviations * np.sqrt(noise[i]) / grey[i]
        left, right = gains[j % 3], gains[j % 3, 2:]
        left[0], gain[across], grey_left[0] = gain[0], gain[across - 1], grey[0]
        above, higher = gains[max(j - 1, 0) % 3, 1:], gains[max(j - 2, 0) % 3, 1:]
        for i in range(across):
            bend = max(abs(left[i] + right[i] - gain[i] - gain[i]), abs(gain[i] + higher[i] - above[i] - above[i]))
            rise = max(abs(gain[i] - left[i]), abs(gain[i] - above[i]))
            outlines[i] += (bend > noise[i]) | (rise > steep * noise[i])
            texture[i] += noise[i] > f(textured) * gain[i]
        if j % POINTS == POINTS - 1:
            for k in range(9):
                for column in range(columns):
                    for i in range(POINTS):
                        sums[j // POINTS, column, k] += totals[k, np.uint64(column * POINTS + i)]
            totals[:] = 0
    measured = np.zeros_like(cells)
    state = np.zeros((rows, columns), np.uint8)  # 0 unusable, 1 smooth, 2 light
    for row in range(rows):
        for column in range(columns):
            cell = sums[row, column]
            if cell[7] <= 1 and (cell[6] >= POINTS**2 * 0.75 or cell[8] <= 2):
                change = 0.0
                for c in range(3):
                    gain_c = cell[c] / (cell[3 + c] + POINTS**2 * DARK / 4)
                    measured[c, row, column] = gain_c
                    change = max(change, abs(gain_c - cells[c, row, column]))
                state[row, column] = 2 if change < sure_change and cell[6] >= POINTS**2 * 0.75 else 1
    _spread(state, measured[1], join)
    _fill(cells, measured, state)


@kernel
def _spread(state: np.ndarray, gains: np.ndarray, join) -> None:
    """Promote each smooth cell that is joined to a cell of light."""
    rows, columns = state.shape
    grown = True
    while grown:
        grown = False
        for row in range(rows):
            for column in range(columns):
                if state[row, column] != 1:
                    continue
                for j in range(max(row - 1, 0), min(row + 2, rows)):
                    for i in range(max(column - 1, 0), min(column + 2, columns)):
                        ratio = (1.001 + gains[j, i]) / (1.001 + gains[row, column])
                        if state[j, i] == 2 and (j == row or i == column) and 1 / join < ratio < join:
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
