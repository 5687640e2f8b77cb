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

KNOWN_DIRECTIONS = 6
SATURATION = 5
# Entries sampled evenly, and for each learned direction where it is strong.
SPREAD_SAMPLES = 768
SAMPLES_PER_DIRECTION = 32
# ε as a share of the last frame's noise energy. It puts λ near 1.3 deviations, Huber's choice.
EPSILON_SHARE = 0.7
# γ: the support is where the residual is beyond this many times λ.
SUPPORT_LEVELS = 2.5
# Coefficients are scaled so that 1 is a large change. This pulls those that the visible pixels
# do not determine towards zero.
RIDGE = 4.0
# Noise assumed in every sample, in levels² and as a share of its level.
SAMPLE_VARIANCE, SAMPLE_SHARE = 1.0, 0.01


class BackgroundModel:
    """The mean image, the subspace, and this frame's place in it."""

    SAVED = ("mean", "coefficients", "learned", "_noise_energy", "_samples", "_scales")

    def __init__(self, mean: np.ndarray, tracker: SubspaceTracker) -> None:
        self.mean = mean
        self.tracker = tracker
        self.learned = np.zeros_like(mean)
        """The learned directions' part of the background."""
        self.lit = mean.copy()
        """mean + P a."""
        self.coefficients = np.zeros(KNOWN_DIRECTIONS)
        self.converged, self.solver_seconds = True, 0.0
        self._noise_energy = 1.0  # per sample
        self._solver = SparseSolver(working_set=16, newton_steps=2, rounds=4, tolerance=0.05)
        self.adopt_directions()

    def adopt_directions(self) -> None:
        """Follow a change of the tracker's basis. What it no longer spans goes to the mean."""
        directions = self.tracker.directions
        self._scales = 2 * np.sqrt(self.tracker.variances)
        amounts = project(directions, self.learned.reshape(-1))
        self.mean += self.learned
        self.learned[:] = 0
        accumulate(directions, amounts, self.learned.reshape(-1))
        self.mean -= self.learned
        self.coefficients = np.r_[self.coefficients[:KNOWN_DIRECTIONS], amounts / self._scales]
        self._samples = _choose_samples(directions)

    def recover(
        self, planes: np.ndarray, support: np.ndarray, field: np.ndarray, variance: np.ndarray, white: float
    ) -> None:
        """Solve the paper's (modcs), then (supp) and (ls), and compose `lit`."""
        started = perf_counter()
        directions = self.tracker.directions
        y, rows = _gather(
            planes, self.mean, directions, self._scales, self._samples, support, field, variance, white
        )
        epsilon = EPSILON_SHARE * self._noise_energy * len(y)
        found = self._solver.solve(y, rows, epsilon, self.coefficients)
        outside, self._noise_energy = _threshold(y, rows, self.coefficients, found.residual, self._noise_energy)
        self.coefficients = least_squares(y, rows, outside, RIDGE)
        self.converged, self.solver_seconds = found.converged, perf_counter() - started
        if len(directions):
            self.learned[:] = 0
            amounts = self.coefficients[KNOWN_DIRECTIONS:] * self._scales
            accumulate(directions, amounts, self.learned.reshape(-1))
        _compose(self.mean, self.coefficients, self.learned, self.lit)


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
    y = np.empty(count, np.float32)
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
        rows[3, i] = weight * 32
        rows[4, i] = weight * level * (grey / 256 - 0.5)
        rows[SATURATION, i] = weight * (level - grey)
        for k in range(len(directions)):
            rows[KNOWN_DIRECTIONS + k, i] = weight * scales[k] * directions[k, entry]
    return y, rows


@kernel
def _threshold(y, rows, previous, residual: np.ndarray, noise_energy: float) -> tuple[np.ndarray, float]:
    """The entries outside the support, and the noise energy per entry for the next ε.

    The energy comes from a low quantile of this frame's residual. The paper's sum of squares would
    let one missed object raise ε for good.
    """
    sizes = np.abs(residual)
    unmoved = y.copy()
    for k in range(len(rows)):
        row, amount = rows[k], np.float32(previous[k])
        for i in range(len(y)):
            unmoved[i] -= amount * row[i]
    usual = np.float32(2 * np.sqrt(min(noise_energy, 1.0)))
    before = np.abs(unmoved) < usual
    if before.sum() > max(1.5 * (sizes < usual).sum(), 0.15 * len(y)):
        return before, noise_energy
    if len(sizes):
        # Bisect for the lower third of |e|, which is 0.43 deviations of Gaussian noise.
        low, high = -5.0, 8.0
        for _ in range(8):
            middle = (low + high) / 2
            limit, below = np.float32(2.0**middle), 0
            for size in sizes:
                below += size < limit
            low, high = (middle, high) if 3 * below < len(sizes) else (low, middle)
        noise_energy = (2.0**high / 0.43) ** 2
    return sizes <= SUPPORT_LEVELS * 1.3 * np.sqrt(noise_energy), noise_energy


@kernel
def _compose(
    mean: np.ndarray, coefficients: np.ndarray, learned: np.ndarray, out: np.ndarray
) -> None:
    usual, extra, lit = mean.reshape(3, -1), learned.reshape(3, -1), out.reshape(3, -1)
    offset, bend = np.float32(32 * coefficients[3]), np.float32(coefficients[4] / 256)
    saturation = np.float32(coefficients[SATURATION])
    blue, green, red = usual[0], usual[1], usual[2]
    for c in range(3):
        gain = np.float32(1 + coefficients[c] - coefficients[4] / 2 + saturation)
        level, added, target = usual[c], extra[c], lit[c]
        for i in range(len(level)):
            grey = (blue[i] + green[i] + red[i]) * np.float32(1 / 3)
            value = level[i] * (gain + bend * grey) + offset - saturation * grey + added[i]
            target[i] = max(value, np.float32(0))
