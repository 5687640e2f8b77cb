"""The background L = mean + P a, and the per-frame pursuit that finds a.

P is the tracker's learned directions, after six that are known in advance because any camera
and any light produce them: a gain for each colour, an offset, a bend of the tone curve, and
colour saturation. The pursuit runs on a sample of the pixels, which fixes a just as well.
"""

from time import perf_counter

import numpy as np

from ..kernels import kernel
from ..recovery import SparseSolver, least_squares
from ..subspace import SubspaceTracker, accumulate, project

# The known directions, after the three gains, and the size of a large offset.
OFFSET, BEND, SATURATION, KNOWN_DIRECTIONS = 3, 4, 5, 6
OFFSET_LEVELS = 32.0
# A large bend or change of saturation. In a plain scene, freer ones would fit the mean's noise.
SUBTLE = 0.15
# Entries sampled evenly, and for each learned direction where it is strong.
SPREAD_SAMPLES = 768
SAMPLES_PER_DIRECTION = 32
# ε as a share of the last frame's noise energy. It puts λ near 1.3 deviations, Huber's choice.
EPSILON_SHARE = 0.7
# γ: the support is where the residual is beyond this many deviations.
SUPPORT_DEVIATIONS = 3.25
# The share of the sample that is enough to show that the light has not changed.
LEAST_BACKGROUND = 0.15
# Coefficients are scaled so that 1 is a large change. This pulls those that the visible pixels
# do not determine towards zero.
RIDGE = 4.0
# Noise assumed in every sample, in levels² and as a share of its level.
SAMPLE_VARIANCE, SAMPLE_SHARE = 1.0, 0.01


class BackgroundModel:
    """The mean image, the subspace, and this frame's place in it."""

    SAVED = ("mean", "_coefficients", "_noise_energy", "_samples", "_scales")

    def __init__(self, mean: np.ndarray, tracker: SubspaceTracker) -> None:
        self.mean = mean
        self.tracker = tracker
        self.lit = mean.copy()
        """mean + P a."""
        self.converged, self.solver_seconds = True, 0.0
        self._coefficients = np.zeros(KNOWN_DIRECTIONS)
        self._scales = np.zeros(0)
        self._noise_energy = 1.0  # per sample
        self._solver = SparseSolver(working_set=16, newton_steps=2, rounds=4, tolerance=0.05)
        self.adopt_directions(tracker.directions[:0])

    @property
    def amounts(self) -> np.ndarray:
        """The coefficients of the tracker's orthonormal directions."""
        return self._coefficients[KNOWN_DIRECTIONS:] * self._scales

    @property
    def fading(self) -> float:
        """The share of the mean's colour that this frame lacks."""
        return -float(SUBTLE * self._coefficients[SATURATION] / max(1 + self._coefficients[1], 0.1))

    def adopt_directions(self, former: np.ndarray) -> None:
        """Follow a change of the tracker's basis. What it no longer spans goes to the mean."""
        directions = self.tracker.directions
        part = np.zeros(self.mean.size, np.float32)
        accumulate(former, self.amounts, part)
        amounts = project(directions, part)
        accumulate(directions, -amounts, part)
        self.mean += part.reshape(self.mean.shape)
        np.maximum(self.mean, 0, out=self.mean)
        self._scales = 2 * np.sqrt(self.tracker.variances)
        self._coefficients = np.append(
            self._coefficients[:KNOWN_DIRECTIONS], amounts / self._scales
        )
        self._samples = _choose_samples(directions)

    def admit(self, light: np.ndarray) -> bool:
        """Add `light` to this frame as a new direction. Returns whether the tracker took it."""
        before, row = self.tracker.directions, light.reshape(-1)
        if not self.tracker.admit(row):
            return False
        self.adopt_directions(before)
        amounts = project(self.tracker.directions, row)
        self._coefficients[KNOWN_DIRECTIONS:] += amounts / self._scales
        self.lit += light
        return True

    def amend(self, change: np.ndarray) -> None:
        """Change the directions so that this frame's P a gains `change`."""
        amounts = self.tracker.amend(self.amounts, change.reshape(-1))
        self._coefficients[KNOWN_DIRECTIONS:] = amounts / self._scales
        self._samples = _choose_samples(self.tracker.directions)

    def recover(
        self,
        planes: np.ndarray,
        covered: np.ndarray,
        field: np.ndarray,
        variance: np.ndarray,
        white: float,
    ) -> None:
        """Solve the paper's (modcs), then (supp) and (ls), and compose `lit`.

        `covered` is the known support, and `field` the predicted light, which is cancelled.
        """
        started = perf_counter()
        directions = self.tracker.directions
        y, rows = _gather(
            planes, self.mean, directions, self._scales, self._samples,
            covered, field, variance, white,
        )  # fmt: skip
        epsilon = EPSILON_SHARE * self._noise_energy * len(y)
        found = self._solver.solve(y, rows, epsilon, self._coefficients)
        outside, self._noise_energy = _outside_support(
            y, rows, self._coefficients, found.residual, self._noise_energy
        )
        self._coefficients = least_squares(y, rows, outside, RIDGE)
        self.converged, self.solver_seconds = found.converged, perf_counter() - started
        _compose(self.mean, directions, self._coefficients, self._scales, self.lit)


@kernel
def _choose_samples(directions: np.ndarray) -> np.ndarray:
    """Entries spread by the golden ratio, then entries drawn in proportion to each row's energy."""
    rank, length = directions.shape
    spread = min(SPREAD_SAMPLES, length)
    samples = np.zeros(spread + rank * SAMPLES_PER_DIRECTION, np.int64)
    for k in range(spread):
        samples[k] = int((k + (k * 0.6180339887) % 1) * length / spread)
    for j in range(rank):
        energy, drawn = 0.0, 0
        for start in range(0, length, 16):
            block, peak = directions[j, start : start + 16], 0
            for i in range(len(block)):
                energy += block[i] * block[i]
            while drawn < min(energy * SAMPLES_PER_DIRECTION - 0.5, SAMPLES_PER_DIRECTION):
                for i in range(len(block)):
                    peak = i if abs(block[i]) > abs(block[peak]) else peak
                samples[spread + j * SAMPLES_PER_DIRECTION + drawn] = start + peak
                drawn += 1
    return samples


@kernel
def _gather(
    planes: np.ndarray,
    mean: np.ndarray,
    directions: np.ndarray,
    scales: np.ndarray,
    samples: np.ndarray,
    support: np.ndarray,
    field: np.ndarray,
    variance: np.ndarray,
    white: float,
) -> tuple[np.ndarray, np.ndarray]:
    """y and Pᵀ at the samples outside the predicted support, each divided by its noise."""
    _, height, width = planes.shape
    _, cell_rows, cell_columns = field.shape
    seen, usual, pixels = planes.reshape(-1), mean.reshape(-1), height * width
    hidden, noise = support.reshape(-1), variance.reshape(-1)
    used = np.empty(len(samples), np.int64)
    count = 0
    for entry in samples:
        used[count] = entry
        count += not hidden[entry % pixels] and max(seen[entry], usual[entry]) < 0.98 * white
    y, weights = np.empty(count, np.float32), np.empty(count, np.float32)
    rows = np.zeros((KNOWN_DIRECTIONS + len(directions), count), np.float32)
    for i in range(count):
        entry = used[i]
        c, pixel = divmod(entry, pixels)
        row, column = divmod(pixel, width)
        down = min(max((row + 0.5) * cell_rows / height - 0.5, 0), cell_rows - 1.001)
        across = min(max((column + 0.5) * cell_columns / width - 0.5, 0), cell_columns - 1.001)
        j, k = int(down), int(across)
        upper = field[c, j, k] + (across - k) * (field[c, j, k + 1] - field[c, j, k])
        lower = field[c, j + 1, k] + (across - k) * (field[c, j + 1, k + 1] - field[c, j + 1, k])
        level = usual[entry]
        grey = (usual[pixel] + usual[pixels + pixel] + usual[2 * pixels + pixel]) / 3
        weight = 1 / np.sqrt(noise[pixel] + SAMPLE_VARIANCE + (SAMPLE_SHARE * level) ** 2)
        y[i] = weight * (seen[entry] / (1 + upper + (down - j) * (lower - upper)) - level)
        rows[c, i] = weight * level
        rows[OFFSET, i] = weight * OFFSET_LEVELS
        rows[BEND, i] = weight * SUBTLE * level * (grey / 256 - 0.5)
        rows[SATURATION, i] = weight * SUBTLE * (level - grey)
        weights[i] = weight
    for k in range(len(directions)):
        source, target, scale = directions[k], rows[KNOWN_DIRECTIONS + k], np.float32(scales[k])
        for i in range(count):
            target[i] = weights[i] * scale * source[np.uint64(used[i])]
    return y, rows


@kernel
def _outside_support(
    y: np.ndarray, rows: np.ndarray, last: np.ndarray, residual: np.ndarray, noise_energy: float
) -> tuple[np.ndarray, float]:
    """The entries outside the support, and the noise energy per entry for the next ε.

    The energy comes from a low quantile of the residual; the paper's sum of squares would let one
    missed object raise ε for good. ℓ1 follows an object that covers most of the sample, so if the
    `last` coefficients explain many more entries than the new ones, those entries are used.
    """
    sizes, unmoved = np.abs(residual), y.copy()
    for k in range(len(rows)):
        row, amount = rows[k], np.float32(last[k])
        for i in range(len(y)):
            unmoved[i] -= amount * row[i]
    close = np.float32(2 * np.sqrt(min(noise_energy, 1.0)))
    unmoved = np.abs(unmoved)
    if _count_below(unmoved, close) > max(
        1.5 * _count_below(sizes, close), LEAST_BACKGROUND * len(y)
    ):
        return unmoved < close, noise_energy
    # Bisect for the lower third of |e|, which is 0.43 deviations of Gaussian noise.
    low, high = -5.0, 8.0
    for _ in range(8):
        middle = (low + high) / 2
        below = _count_below(sizes, np.float32(2.0**middle))
        low, high = (middle, high) if 3 * below < len(sizes) else (low, middle)
    deviation = 2.0**high / 0.43
    return sizes < np.float32(SUPPORT_DEVIATIONS * deviation), deviation**2


@kernel
def _count_below(values: np.ndarray, limit: np.float32) -> int:
    count = 0
    for i in range(len(values)):
        count += values[i] < limit
    return count


@kernel
def _compose(
    mean: np.ndarray,
    directions: np.ndarray,
    coefficients: np.ndarray,
    scales: np.ndarray,
    out: np.ndarray,
) -> None:
    """Done in blocks that stay in the cache."""
    f = np.float32
    usual, lit = mean.reshape(3, -1), out.reshape(3, -1)
    pixels, rank = usual.shape[1], len(directions)
    offset, bend = f(OFFSET_LEVELS * coefficients[OFFSET]), f(SUBTLE * coefficients[BEND] / 256)
    saturation = f(SUBTLE * coefficients[SATURATION])
    for start in range(0, pixels, 4096):
        blue, green, red = usual[0, start:], usual[1, start:], usual[2, start:]
        for c in range(3):
            gain = f(1 + coefficients[c] - 128 * bend + saturation)
            level, target = usual[c, start:], lit[c, start : start + 4096]
            for i in range(len(target)):
                grey = (blue[i] + green[i] + red[i]) * f(1 / 3)
                target[i] = level[i] * (gain + bend * grey) + offset - saturation * grey
            for k in range(0, rank, 2):  # two at a time, so that their reads overlap
                j = min(k + 1, rank - 1)
                one, other = (
                    directions[k, c * pixels + start :],
                    directions[j, c * pixels + start :],
                )
                first = f(coefficients[KNOWN_DIRECTIONS + k] * scales[k])
                second = f(coefficients[KNOWN_DIRECTIONS + j] * scales[j] * (j > k))
                for i in range(len(target)):
                    target[i] += first * one[i] + second * other[i]
            for i in range(len(target)):
                target[i] = max(target[i], f(0))
