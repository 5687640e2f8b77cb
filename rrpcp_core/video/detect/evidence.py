"""The support of S: the pixels that differ from the background by more than their noise."""

import numpy as np

from ...kernels import Image, Mask, Planes, kernel
from ..model.noise import FLOOR_SHARE, MOST_INFLATION
from ..model.values import Prediction

# γ², in variances, for brightness, colour and texture at the middle sensitivity.
LUMA_THRESHOLD, CHROMA_THRESHOLD, TEXTURE_THRESHOLD = 8.0, 12.0, 20.0
# The thresholds are this many times higher at sensitivity 0, and lower at 1.
SENSITIVITY_RANGE = 6.0
# The share of the noise floor in colour and in texture, which are quieter than brightness.
CHROMA_FLOOR, TEXTURE_FLOOR = 0.5, 0.7
# A darkening by up to this share, or less in fog, may be a soft shadow, and counts for this share.
SOFT_SHADOW_DEPTH, SOFT_SHADOW_WEIGHT = 0.25, 0.25
# Where an edge shows through this plainly, a change of brightness counts for this share.
EDGE_KEPT, EDGE_KEPT_WEIGHT = 0.7, 0.1
# Brightness alone makes the core of an object only when it is this many times its threshold.
LUMA_PER_CORE = 10.0
# Where the background's own deviation is over this share of its level, as on water, texture tells
# little, so brightness counts for this much more in a core.
CLUTTERED_DEVIATION, CLUTTERED_CORE = 0.06, 0.7
# Below this noise floor, in levels, the scene is dim, light does less, and a core needs less.
DIM_FLOOR = 1.5
# The blurred strength, from 0 to 1, that a candidate needs: unexpected, and where predicted.
UNEXPECTED_STRENGTH, EXPECTED_STRENGTH = 0.5, 0.4


def soft_depth(prediction: Prediction) -> float:
    """How dark a soft shadow may be. In fog and snow, which have little contrast, less so."""
    noise = prediction.allowance
    return min(SOFT_SHADOW_DEPTH * noise.clarity, noise.spread / (noise.brightness + 1))


def weigh(prediction: Prediction, sensitivity: float) -> tuple[np.ndarray, np.ndarray]:
    """An image with 1 for each candidate, and one of evidence that light cannot produce."""
    residual, noise = prediction.residual, prediction.allowance
    strength, structure = np.empty_like(residual.grey), np.empty_like(residual.grey)
    _weigh(
        residual.energies, residual.grey, residual.gain, residual.edges, residual.shows,
        prediction.variances, noise.floor, noise.clarity,
        min(max(noise.misfit, 1.0), MOST_INFLATION), noise.slip, noise.least_chroma,
        soft_depth(prediction),
        SENSITIVITY_RANGE ** (2 * sensitivity - 1), strength, structure,
    )  # fmt: skip
    candidates = np.empty(strength.shape, np.uint8)
    _threshold(strength, prediction.support, candidates)
    return candidates, structure


@kernel
def _weigh(
    energies: Planes, greys: Image, gains: Image, edge_image: Image, show_image: Image,
    variances: Planes, floor: float, clarity: float, inflation: float, slip: float,
    least_chroma: float, soft_depth: float, keenness: float, strengths: Image, structures: Image,
) -> None:  # fmt: skip
    """Strength saturates, so that one wild pixel cannot outvote its neighbours in the blur."""
    f = np.float32
    energy, variance = energies.reshape(3, -1), variances.reshape(4, -1)
    e0, e1, e2, v0, v1, v2 = energy[0], energy[1], energy[2], variance[0], variance[1], variance[2]
    grey, gain, edges = greys.reshape(-1), gains.reshape(-1), edge_image.reshape(-1)
    shows, strength, structure = (
        show_image.reshape(-1),
        strengths.reshape(-1),
        structures.reshape(-1),
    )
    base, per_level, more, per_edge = f(floor), f(FLOOR_SHARE * clarity), f(inflation), f(slip)
    per_luma, per_chroma = f(keenness / LUMA_THRESHOLD), f(keenness / CHROMA_THRESHOLD)
    per_texture, per_core = f(keenness / TEXTURE_THRESHOLD), f(max(DIM_FLOOR / floor, 1.0))
    rounding, soft_gain = f(least_chroma), f(1 - soft_depth)
    for i in range(len(grey)):
        least = (base + per_level * grey[i]) * (base + per_level * grey[i])
        moved = per_edge * edges[i]
        chroma_noise = more * max(v1[i], rounding) + f(CHROMA_FLOOR) * (least + f(0.25) * moved)
        luma = per_luma * e0[i] / (more * v0[i] + least + moved)
        chroma = per_chroma * e1[i] / chroma_noise
        texture = per_texture * e2[i] / (more * v2[i] + f(TEXTURE_FLOOR) * (least + moved))
        luma *= f(SOFT_SHADOW_WEIGHT) if (gain[i] > soft_gain) & (gain[i] < f(1)) else f(1)
        luma *= f(EDGE_KEPT_WEIGHT) if shows[i] > f(EDGE_KEPT) else f(1)
        cluttered = v0[i] > f(CLUTTERED_DEVIATION**2) * grey[i] * grey[i] + f(4) * least
        core = per_core * f(1 / LUMA_PER_CORE) + (f(CLUTTERED_CORE) if cluttered else f(0))
        structure[i] = per_core * (chroma + texture) + core * luma
        total = min(min(luma, f(3)) + chroma + texture, f(1e3))
        strength[i] = total * total / (total * total + f(1))


@kernel
def _threshold(strength: Image, support: Mask, out: Mask) -> None:
    """A 3 × 3 binomial blur, then the threshold."""
    height, width = strength.shape
    padded = np.empty((1, width + 2), np.float32)[0]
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
