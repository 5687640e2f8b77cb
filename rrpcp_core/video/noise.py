"""What a residual may be without meaning anything.

Each pixel has a learned variance for each cue. A floor that follows the scene's brightness and
contrast is added, and two terms measured on the frame itself: one for a frame that is noisier
than usual, and one for edges that are blurred or out of place.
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
SAMPLES = 1000


class NoiseModel:
    SAVED = ("variances", "clarity", "_best_contrast")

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
        self._best_contrast = 1e-3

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

    def learn(self, residual: Residual, hidden: np.ndarray, age: int) -> None:
        """`age` is how many frames the variances already stand on."""
        rate = max(RATE, 1 / (age + 5))
        _learn(residual.energies, self.variances, hidden, rate, (2 * self.floor[0]) ** 2)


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
    stride = len(grey) // SAMPLES | 1
    while np.gcd(stride, grey_image.shape[1]) > 1:  # or some columns would never be sampled
        stride += 2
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
def _quantile(values: np.ndarray, share: float) -> float:
    """To within 5%, by bisection between 2⁻¹⁶ and 2¹⁶. Zero if there are too few values."""
    if len(values) < 20:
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
