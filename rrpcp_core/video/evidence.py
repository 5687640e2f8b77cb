"""The support of S: the pixels that differ from the background by more than their noise."""

import numpy as np

from ..kernels import kernel
from .noise import NoiseModel
from .residual import Residual

# γ², in variances, for brightness, colour and texture at the middle sensitivity.
LUMA_THRESHOLD, CHROMA_THRESHOLD, TEXTURE_THRESHOLD = 8.0, 12.0, 20.0
# The thresholds are this many times higher at sensitivity 0, and lower at 1.
SENSITIVITY_RANGE = 6.0
# The share of the noise floor in colour and in texture, which are quieter than brightness.
CHROMA_FLOOR, TEXTURE_FLOOR = 0.5, 0.7
# The same for a codec's halo.
CHROMA_HALO, TEXTURE_HALO = 0.3, 0.5
# A darkening by up to this share, or less in fog, may be a soft shadow, and counts for this share.
SOFT_SHADOW_DEPTH, SOFT_SHADOW_WEIGHT = 0.25, 0.25
# Where an edge of the background shows through with under this share of its energy changed, the
# change of brightness is light, and counts for this share.
EDGE_KEPT, EDGE_KEPT_WEIGHT = 0.2, 0.1
# Brightness alone makes the core of an object only when it is this many times its threshold.
LUMA_PER_CORE = 10.0
# Where the background's own deviation is over this share of its level, as on water, texture tells
# little, so brightness counts for this much more in a core.
RESTLESS_DEVIATION, RESTLESS_CORE = 0.06, 0.7
# Below this noise floor, in levels, the scene is dim, light does less, and a core needs less.
DIM_FLOOR = 1.5
# The blurred strength, from 0 to 1, that a candidate needs: unexpected, and where predicted.
UNEXPECTED_STRENGTH, EXPECTED_STRENGTH = 0.5, 0.4


class Evidence:
    """Images of the working size, overwritten by each `weigh`."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.candidates = np.zeros(shape, np.uint8)
        """1 where the frame is not the background."""
        self.structure = np.zeros(shape, np.float32)
        """Evidence that light could not have produced, with 1 at the threshold."""
        self._strength = np.zeros(shape, np.float32)

    def weigh(
        self, residual: Residual, noise: NoiseModel, support: np.ndarray, sensitivity: float
    ) -> int:
        """Find the candidates. Returns how many lie outside the predicted `support`."""
        _weigh(
            residual.energies, residual.grey, residual.gain, residual.edges, support,
            noise.variances, noise.floor, noise.inflation, noise.slip,
            noise.light_error, noise.halo, noise.least_chroma, noise.clarity,
            SENSITIVITY_RANGE ** (2 * sensitivity - 1), self._strength, self.structure,
        )  # fmt: skip
        return _threshold(self._strength, support, self.candidates)


@kernel
def _weigh(
    energies: np.ndarray,
    grey_image: np.ndarray,
    gain_image: np.ndarray,
    edge_image: np.ndarray,
    support_image: np.ndarray,
    variances: np.ndarray,
    floor: tuple[float, float],
    inflation: float,
    slip: float,
    light_error: float,
    halo: float,
    least_chroma: float,
    clarity: float,
    keenness: float,
    strength_image: np.ndarray,
    structure_image: np.ndarray,
) -> None:
    """Strength saturates, so that one wild pixel cannot outvote its neighbours in the blur."""
    f = np.float32
    energy, variance = energies.reshape(3, -1), variances.reshape(3, -1)
    e0, e1, e2, v0, v1, v2 = energy[0], energy[1], energy[2], variance[0], variance[1], variance[2]
    grey, gain, edges = grey_image.reshape(-1), gain_image.reshape(-1), edge_image.reshape(-1)
    strength, structure = strength_image.reshape(-1), structure_image.reshape(-1)
    base, per_level, more, per_edge = f(floor[0]), f(floor[1]), f(inflation), f(slip)
    per_luma, per_chroma = f(keenness / LUMA_THRESHOLD), f(keenness / CHROMA_THRESHOLD)
    per_texture = f(keenness / TEXTURE_THRESHOLD)
    support, smear, uneven = support_image.reshape(-1), f(halo), f(light_error**2)
    rounding, soft_gain = f(least_chroma), f(1 - SOFT_SHADOW_DEPTH * clarity)
    per_core = f(max(DIM_FLOOR / floor[0], 1))
    for i in range(len(grey)):
        least = (base + per_level * grey[i]) * (base + per_level * grey[i])
        moved, near = per_edge * edges[i], smear if support[i] else f(0)
        luma_noise = more * v0[i] + least + moved + near + uneven * grey[i] * grey[i]
        chroma_noise = more * max(v1[i], rounding) + f(CHROMA_FLOOR) * (least + f(0.25) * moved)
        texture_noise = more * v2[i] + f(TEXTURE_FLOOR) * (least + moved)
        luma = per_luma * e0[i] / luma_noise
        chroma = per_chroma * e1[i] / (chroma_noise + f(CHROMA_HALO) * near)
        texture = per_texture * e2[i] / (texture_noise + f(TEXTURE_HALO) * near)
        soft = (gain[i] > soft_gain) & (gain[i] < f(1))
        kept = e2[i] + v2[i] + f(0.1) * least < f(EDGE_KEPT) * edges[i] * gain[i] * gain[i]
        luma *= (f(SOFT_SHADOW_WEIGHT) if soft else f(1)) * (f(EDGE_KEPT_WEIGHT) if kept else f(1))
        restless = v0[i] > f(RESTLESS_DEVIATION**2) * grey[i] * grey[i] + f(4) * least
        core = per_core * f(1 / LUMA_PER_CORE) + (f(RESTLESS_CORE) if restless else f(0))
        structure[i] = per_core * (chroma + texture) + core * luma
        total = min(min(luma, f(3)) + chroma + texture, f(1e3))
        strength[i] = total * total / (total * total + f(1))


@kernel
def _threshold(strength: np.ndarray, support: np.ndarray, out: np.ndarray) -> int:
    """A 3 × 3 binomial blur, then the threshold."""
    height, width = strength.shape
    padded = np.empty(width + 2, np.float32)
    middle, right = padded[1:], padded[2:]
    unexpected, expected = np.float32(16 * UNEXPECTED_STRENGTH), np.float32(16 * EXPECTED_STRENGTH)
    for y in range(height):
        above, row, below = strength[max(y - 1, 0)], strength[y], strength[min(y + 1, height - 1)]
        for x in range(width):
            middle[x] = above[x] + row[x] + row[x] + below[x]
        padded[0], padded[-1] = padded[1], padded[-2]
        predicted, target = support[y], out[y]
        for x in range(width):
            total = padded[x] + middle[x] + middle[x] + right[x]
            target[x] = total > (expected if predicted[x] else unexpected)
    found, foreseen = out.reshape(-1), support.reshape(-1)
    surprises = np.int32(0)
    for i in range(len(found)):
        surprises = np.int32(surprises + (found[i] > foreseen[i]))
    return int(surprises)
