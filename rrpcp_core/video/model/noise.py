"""What a residual may be without meaning anything.

Each pixel has a learned variance for each cue. A floor that follows the scene's brightness and
contrast is added, and terms measured on the frame itself: for one that is noisier than usual, and
for edges that are blurred or out of place.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels import Floats, Image, Mask, Planes, helper, kernel
from ..levels import DARK, share_of
from .residual import CHROMA, LUMA, Residual

# The plane of `Noise.variances` after the cues: of brightness, before the tiles explain any of it.
SWAY = 3
# The floor's deviation: levels, and a share both of the scene's mean level and of the pixel's.
FLOOR_LEVELS, FLOOR_SHARE = 0.5, 0.01
# Fog and glare lower the floor with the contrast, down to this share.
LEAST_CLARITY = 0.35
# The best contrast seen is forgotten in this many seconds.
CONTRAST_SECONDS = 400.0
# Edges may be out of place by at least and at most this, in working pixels².
LEAST_SLIP, MOST_SLIP = 0.02, 0.5
# A noisy frame multiplies the variances by this at most; beyond it the scene is in doubt.
MOST_INFLATION = 4.0
# The variances are a mean over this many seconds, and over this many frames at least.
SECONDS, LEAST_FRAMES = 8.0, 25
# One frame counts as at most this many variances, so that a missed object does little harm.
CLIP = 6.0
# In a calm place, a residual with this many times the energy of the change since the last frame is
# no noise: something is creeping.
LASTING = 6.0
# Leaves, water and shadows fade with the scene. The variances follow its contrast in steps of this
# factor. The sensor's noise does not, so they go only as far as the misfit has moved from the
# usual.
CONTRAST_STEP, USUAL_MISFIT = 1.22, 0.75
SAMPLES = 700


class Allowance(NamedTuple):
    floor: float
    """The floor's deviation is this, plus `FLOOR_SHARE` × `clarity` × the pixel's level."""
    clarity: float
    """The background's contrast, as a share of the best that it has had."""
    misfit: float
    """This frame's variance over the usual, from its best-fitting quarter."""
    slip: float
    """The variance that a unit of squared gradient adds in this frame."""
    least_chroma: float
    """A codec rounds colour alike everywhere, so no pixel's variance of it is below this."""
    brightness: float
    spread: float
    """The mean and the deviation of the background's brightness over the picture."""


class Noise:
    def __init__(self, shape: tuple[int, int]) -> None:
        self.variances = np.zeros((4, *shape), np.float32)
        """In levels²."""
        self.best_contrast = 1e-3
        self.spread = 0.0
        """The scene's, when the variances were last scaled."""
        self._stride = shape[0] * shape[1] // SAMPLES | 1
        while math.gcd(self._stride, shape[1]) > 1:  # or some columns would never be sampled
            self._stride += 2

    def survey(self, residual: Residual, covered: np.ndarray) -> Allowance:
        """This frame's allowance, from a sample of the pixels that are not `covered`."""
        brightness, spread, misfit, slip, least_chroma = _survey(
            residual.energies[LUMA], self.variances, residual.grey, residual.edges,
            covered, self._stride,
        )  # fmt: skip
        contrast = spread / (brightness + 1)
        clarity = min(max((contrast + 0.02) / (self.best_contrast + 0.02), LEAST_CLARITY), 1.0)
        floor = FLOOR_LEVELS + FLOOR_SHARE * brightness * clarity
        slip = LEAST_SLIP + min(slip, MOST_SLIP)
        return Allowance(floor, clarity, misfit, slip, least_chroma, brightness, spread)

    def learn(
        self,
        residual: Residual,
        swing: np.ndarray,
        allowance: Allowance,
        hidden: np.ndarray,
        step: float,
        age: int,
    ) -> None:
        """`age` is in frames."""
        faded = self.best_contrast * (1 - share_of(step, CONTRAST_SECONDS))
        self.best_contrast = max(allowance.spread / (allowance.brightness + 1), faded)
        self.follow_contrast(allowance)
        rate = max(min(share_of(step, SECONDS), 1 / LEAST_FRAMES), 1 / (age + 5))
        _learn(
            residual.energies, residual.gain, residual.grey, residual.leap, swing, hidden,
            rate, (2 * allowance.floor) ** 2, self.variances,
        )  # fmt: skip

    def seen_energy(self, residual: Residual, hidden: np.ndarray) -> float:
        """The mean squared residual of brightness, from a sample. What is hidden counts as none."""
        return _seen_energy(residual.energies, hidden, self._stride)

    def follow_contrast(self, allowance: Allowance) -> None:
        factor = ((allowance.spread + 1) / (self.spread + 1)) ** 2
        if not 1 / CONTRAST_STEP < factor < CONTRAST_STEP:
            if self.spread:
                self.variances *= sorted((factor, 1.0, allowance.misfit / USUAL_MISFIT))[1]
            self.spread = allowance.spread

    def restart(self, same_place: bool) -> None:
        """For a new scene. Elsewhere, only the camera's typical noise still holds."""
        self.best_contrast = 1e-3
        if not same_place:
            self.spread = 0.0
            self.variances[:] = np.median(self.variances[:, ::4, ::4], axis=(1, 2), keepdims=True)


@helper
def quantile(values: Floats, share: float) -> float:
    """To within 5%, by bisection between 2⁻¹⁶ and 2¹⁶. Zero if there are too few values."""
    limit, factor = 1.0, 256.0
    for _ in range(9):
        bound, below = np.float32(limit), np.int32(0)
        for i in range(len(values)):
            below = np.int32(below + (values[i] < bound))
        limit = limit * factor if below < share * len(values) else limit / factor
        factor = np.sqrt(factor)
    return limit if len(values) >= 20 else 0.0


@kernel
def _survey(
    energy_image: Image, variances: Planes, grey_image: Image, edge_image: Image, covered: Mask,
    stride: int,
) -> tuple[float, float, float, float, float]:  # fmt: skip
    """Brightness, spread, misfit, slip and least chroma, as in `Allowance`."""
    energy, variance = energy_image.reshape(-1), variances.reshape(4, -1)
    grey, edges, hidden = grey_image.reshape(-1), edge_image.reshape(-1), covered.reshape(-1)
    count = (len(grey) - 1) // stride + 1
    values, brightness, square = np.empty((3, count), np.float32), 0.0, 0.0
    misfits, slips, chromas = values[0], values[1], values[2]
    for k in range(count):
        level, chromas[k] = grey[k * stride], variance[CHROMA, k * stride]
        brightness += level / count
        square += level * level / count
    free = sharp = 0
    for i in range(0, len(grey), stride):
        floor = FLOOR_LEVELS + FLOOR_SHARE * (brightness + grey[i])
        expected = variance[LUMA, i] + floor * floor / 4
        misfits[free] = energy[i] / expected
        slips[sharp] = (energy[i] - 0.45 * expected) / (edges[i] + 1e-6)
        free += hidden[i] == 0
        sharp += (hidden[i] == 0) & (edges[i] > 8 * expected)
    # The lower quartile of a squared unit Gaussian is 0.102. Slip is taken at two thirds of what
    # its median, 0.45, would give, since some of the sampled edges are under objects.
    misfit, slip = quantile(misfits[:free], 0.25) / 0.102, quantile(slips[:sharp], 0.5) / 0.65
    spread = np.sqrt(max(square - brightness * brightness, 0.0))
    return brightness, spread, misfit, slip, quantile(chromas, 0.9)


@kernel
def _seen_energy(energies: Planes, hidden_image: Mask, stride: int) -> float:
    energy, hidden, total = energies.reshape(-1), hidden_image.reshape(-1), 0.0
    for i in range(0, len(hidden), stride):
        total += energy[i] * (hidden[i] == 0)
    return total * stride / len(hidden)


@kernel
def _learn(
    energies: Planes, gains: Image, greys: Image, leaps: Image, swings: Image, hidden: Mask,
    rate: float, floor: float, variances: Planes,
) -> None:  # fmt: skip
    f = np.float32
    height, width = hidden.shape
    work = np.empty((2, width), f)
    steps, sways = work[0], work[1]
    for y in range(height):
        leap, calm = leaps[y], variances[SWAY, y]
        unseen, gain, grey, swing = hidden[y], gains[y], greys[y], swings[y]
        for x in range(width):
            sway = (gain[x] - f(1)) * (grey[x] + f(DARK)) + swing[x]
            sways[x] = sway * sway
            lasting = sways[x] > f(LASTING) * (leap[x] * leap[x] + f(floor / 4))
            lasting &= calm[x] < f(floor)
            steps[x] = f(0) if (unseen[x] != 0) | lasting else f(rate)
        for cue in range(4):
            energy, variance = energies[cue, y] if cue < SWAY else sways, variances[cue, y]
            for x in range(width):
                # The tiny addition keeps a still pixel's variance out of the slow subnormal range.
                target = min(energy[x], f(CLIP) * (variance[x] + f(floor))) + f(1e-6)
                variance[x] += steps[x] * (target - variance[x])
