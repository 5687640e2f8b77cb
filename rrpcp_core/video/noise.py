"""What a residual may be without meaning anything.

Each pixel has a learned variance for each cue. A floor that follows the scene's brightness and
contrast is added, and terms measured on the footage itself: for a frame that is noisier than usual,
for edges that are blurred or out of place, for light too uneven to follow, and for a codec.
"""

import numpy as np

from ..kernels import kernel
from .residual import Residual

# The floor's deviation: levels, a share of the scene's mean level, a share of the pixel's.
FLOOR_LEVELS, FLOOR_SCENE_SHARE, FLOOR_PIXEL_SHARE = 0.5, 0.01, 0.01
# Fog and glare lower the floor with the contrast, down to this share.
LEAST_CLARITY = 0.35
# The best contrast seen is forgotten by this share a frame.
CONTRAST_DECAY = 1e-4
# Edges may be out of place by at least and at most this, in working pixels².
LEAST_SLIP, MOST_SLIP = 0.02, 0.5
# A noisy frame multiplies the variances by this at most; beyond it the scene is in doubt.
MOST_INFLATION = 4.0
# The share of each frame in the variances, once the model is old.
RATE = 0.005
# One frame counts as at most this many variances, so that a missed object does little harm.
CLIP = 6.0
# Training drops its outliers and fits its own frames, and so finds too little variance.
TRAINING_ALLOWANCE = 1.5
# Under objects the light field is a guess, off by this many times its usual curvature.
LIGHT_ERROR = 2.5
# A codec smears what moves. The halo is this many times the excess of texture just outside the
# objects, up to this many squared floors, and takes this share of each frame.
HALO_GAIN, MOST_HALO, HALO_RATE = 4.0, 8.0, 0.1
# It rounds colour alike everywhere, so each pixel is allowed this quantile of the variances.
CHROMA_QUANTILE = 0.9
# Leaves, water and shadows fade with the scene. The variances follow the energy of its edges, in
# steps of this factor. Edges below this energy, in levels², say nothing.
CONTRAST_STEP, FAINT_EDGE = 1.22, 0.25
# The sensor's noise does not, so they go only as far as the misfit has moved from this.
USUAL_MISFIT = 0.75
# Those two change slowly, and are measured once in this many frames.
REVIEW_EVERY = 4
# Images are sampled at about this many pixels. A quantile needs this many values.
SAMPLES, LEAST_VALUES = 1000, 20


class NoiseModel:
    SAVED = ("variances", "clarity", "_best_contrast", "least_chroma", "_excess", "_edges")

    def __init__(self, shape: tuple[int, int]) -> None:
        self.variances = np.zeros((3, *shape), np.float32)
        """For each of the residual's cues, in levels²."""
        self.floor = (FLOOR_LEVELS, 0.0)
        """The floor's deviation is floor[0] + floor[1] × the pixel's level."""
        self.clarity = 1.0
        """The background's contrast, as a share of the best that it has had."""
        self.misfit = 0.0
        """This frame's variance over the usual, from its best-fitting quarter."""
        self.slip = LEAST_SLIP
        """The variance that a unit of squared gradient adds in this frame."""
        self.light_error = 0.0
        """The deviation that uneven light adds to brightness, as a share of the pixel's level."""
        self.least_chroma = 0.0
        """The least variance of colour."""
        self._best_contrast = 1e-3
        self._excess = 0.0
        self._edges = np.zeros(0, np.float32)  # a sample, from when the variances were last scaled

    @property
    def halo(self) -> float:
        """The variance that is added where objects are predicted."""
        return min(HALO_GAIN * self._excess, MOST_HALO * self.floor[0] ** 2)

    @property
    def inflation(self) -> float:
        return min(max(self.misfit, 1.0), MOST_INFLATION)

    def fit(self, mean: np.ndarray, residuals: np.ndarray) -> None:
        """Take the variances from what the first model leaves of the training frames."""
        residual = Residual(mean.shape[1:])
        for left in residuals:
            residual.measure(np.maximum(mean + left, 0), mean)
            self.variances += residual.energies * (TRAINING_ALLOWANCE / len(residuals))

    def restart(self, same_place: bool) -> None:
        """For a new scene. Elsewhere, only the camera's typical noise still holds."""
        self._best_contrast = 1e-3
        if not same_place:
            self._edges = self._edges[:0]
            for variance in self.variances:
                variance[:] = np.median(variance[::4, ::4])

    def calibrate(self, residual: Residual, covered: np.ndarray) -> None:
        """Set the floor, the misfit and the slip for this frame, from pixels not `covered`."""
        brightness, spread, self.misfit, slip = _survey(
            residual.energies[0], self.variances[0], residual.grey, residual.edges, covered
        )
        contrast = spread / (brightness + 1)
        self._best_contrast = max(contrast, self._best_contrast * (1 - CONTRAST_DECAY), 1e-3)
        clarity = self.clarity = max(
            (contrast + 0.02) / (self._best_contrast + 0.02), LEAST_CLARITY
        )
        self.floor = (
            FLOOR_LEVELS + FLOOR_SCENE_SHARE * brightness * clarity,
            FLOOR_PIXEL_SHARE * clarity,
        )
        self.slip = LEAST_SLIP + min(slip, MOST_SLIP)

    def allow_for_light(self, field: np.ndarray) -> None:
        """Set `light_error` from the light field's cells."""
        self.light_error = LIGHT_ERROR * _curvature(field[1])

    def review(self, residual: Residual, hidden: np.ndarray, support: np.ndarray, age: int) -> None:
        """Follow the codec and the scene's contrast. `support` is the predicted one."""
        excesses = _excesses(residual.energies[2], self.variances[2], support, hidden)
        if len(excesses) >= LEAST_VALUES:
            self._excess += HALO_RATE * (_quantile(excesses, 0.5) - self._excess)
        if age % REVIEW_EVERY == 0:
            self._follow_contrast(_sample(residual.edges))
            self.least_chroma = _quantile(_sample(self.variances[1]), CHROMA_QUANTILE)

    def learn(self, residual: Residual, hidden: np.ndarray, age: int) -> None:
        """`age` is how many frames the variances already stand on."""
        rate = max(RATE, 1 / (age + 5))
        _learn(residual.energies, self.variances, hidden, rate, (2 * self.floor[0]) ** 2)

    def _follow_contrast(self, edges: np.ndarray) -> None:
        """Compared pixel by pixel, so that the edges of a patterned light do not count."""
        if len(self._edges):
            factor = _median_ratio(edges, self._edges)
            if 1 / CONTRAST_STEP < factor < CONTRAST_STEP:
                return
            self.variances *= sorted((factor, 1.0, self.misfit / USUAL_MISFIT))[1]
        self._edges = edges


@kernel
def _survey(
    energy_image: np.ndarray,
    variance_image: np.ndarray,
    grey_image: np.ndarray,
    edge_image: np.ndarray,
    covered_image: np.ndarray,
) -> tuple[float, float, float, float]:
    """The background's mean level and deviation, the misfit and the slip, on a sample."""
    energy, variance = energy_image.reshape(-1), variance_image.reshape(-1)
    grey, edges, covered = grey_image.reshape(-1), edge_image.reshape(-1), covered_image.reshape(-1)
    stride = _stride(grey_image)
    count = (len(grey) - 1) // stride + 1
    brightness = square = 0.0
    for i in range(0, len(grey), stride):
        brightness += grey[i] / count
        square += grey[i] * grey[i] / count
    misfits, slips = np.empty(count, np.float32), np.empty(count, np.float32)
    free = sharp = 0
    for i in range(0, len(grey), stride):
        if covered[i]:
            continue
        floor = FLOOR_LEVELS + FLOOR_SCENE_SHARE * brightness + FLOOR_PIXEL_SHARE * grey[i]
        expected = variance[i] + floor * floor / 4
        misfits[free] = energy[i] / expected
        free += 1
        if edges[i] > 8 * expected:
            slips[sharp] = (energy[i] - 0.45 * expected) / edges[i]
            sharp += 1
    # The lower quartile of a squared unit Gaussian is 0.102. Slip is taken at two thirds of what
    # its median, 0.45, would give, since some of the sampled edges are under objects.
    misfit = _quantile(misfits[:free], 0.25) / 0.102
    slip = _quantile(slips[:sharp], 0.5) / 0.65
    return brightness, np.sqrt(max(square - brightness**2, 0.0)), misfit, slip


@kernel
def _stride(image: np.ndarray) -> int:
    stride = image.size // SAMPLES | 1
    while np.gcd(stride, image.shape[1]) > 1:  # or some columns would never be sampled
        stride += 2
    return stride


@kernel
def _sample(image: np.ndarray) -> np.ndarray:
    values, stride = image.reshape(-1), _stride(image)
    sample = np.empty((len(values) - 1) // stride + 1, np.float32)
    for i in range(len(sample)):
        sample[i] = values[i * stride]
    return sample


@kernel
def _curvature(cells: np.ndarray) -> float:
    """The median difference between the means of 3 × 3 and of 5 × 5 cells."""
    rows, columns = cells.shape
    differences, count = np.empty(cells.size, np.float32), 0
    for row in range(2, rows - 2):
        for column in range(2, columns - 2):
            total = np.float32(0)
            for j in range(-2, 3):
                for i in range(-2, 3):
                    weight = np.float32((max(abs(j), abs(i)) < 2) / 9 - 1 / 25)
                    total += weight * cells[np.uint64(row + j), np.uint64(column + i)]
            differences[count] = abs(total)
            count += 1
    return _quantile(differences[:count], 0.5)


@kernel
def _excesses(
    energy: np.ndarray, variance: np.ndarray, support: np.ndarray, hidden: np.ndarray
) -> np.ndarray:
    """Energy less variance where objects were predicted and are not, in every third row."""
    excesses, count = np.empty(energy.size, np.float32), 0
    for y in range(0, len(energy), 3):
        expected, found = support[y], hidden[y]
        for x in range(len(expected)):
            if expected[x] > found[x]:
                excesses[count] = energy[y, x] - variance[y, x]
                count += 1
    return excesses[:count]


@kernel
def _median_ratio(now: np.ndarray, before: np.ndarray) -> float:
    ratios, count = np.empty(len(now), np.float32), 0
    for i in range(len(now)):
        ratios[count] = (now[i] + FAINT_EDGE / 5) / (before[i] + FAINT_EDGE / 5)
        count += now[i] + before[i] > 2 * FAINT_EDGE
    return _quantile(ratios[:count], 0.5) / 1.022 if count >= LEAST_VALUES else 1.0  # it rounds up


@kernel
def _quantile(values: np.ndarray, share: float) -> float:
    """To within 5%, by bisection between 2⁻¹⁶ and 2¹⁶. Zero if there are too few values."""
    if len(values) < LEAST_VALUES:
        return 0.0
    low, high = -16.0, 16.0
    for _ in range(9):
        middle = (low + high) / 2
        limit, below = np.float32(2.0**middle), 0
        for i in range(len(values)):
            below += values[i] < limit
        low, high = (middle, high) if below < share * len(values) else (low, middle)
    return 2.0**high


@kernel
def _learn(
    energies: np.ndarray, variances: np.ndarray, hidden_image: np.ndarray, rate: float, floor: float
) -> None:
    hidden = hidden_image.reshape(-1)
    step, least = np.float32(rate), np.float32(floor)
    for cue in range(3):
        energy, variance = energies[cue].reshape(-1), variances[cue].reshape(-1)
        for i in range(len(hidden)):
            # The tiny addition keeps a still pixel's variance out of the slow subnormal range.
            target = min(energy[i], np.float32(CLIP) * (variance[i] + least)) + np.float32(1e-6)
            variance[i] += (np.float32(0) if hidden[i] else step) * (target - variance[i])
