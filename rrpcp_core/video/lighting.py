"""Telling light from objects among the components of the support.

Light leaves the background's edges in place, or else it flickers: the same pattern at another
strength from one frame to the next. An object that stands in the light, or only touches it, is in
the same component, and is told by its prediction or by changing out of step.
"""

import cv2
import numpy as np

from ..components import Components, fill_holes, stamp
from ..kernels import kernel
from .levels import DARK
from .residual import Residual

# What a component is: no light, light but for what is predicted, light but for what moves.
UNLIT, NEW_LIGHT, OLD_LIGHT = range(3)
# The values of `LightFinder.lit`: light, and an object that stands in it.
RELIT, RELIT_UNDER = 1, 2

# Light is told from objects only in components of this many working pixels.
LEAST_AREA = 30
# It changes colour by more than brightness in at most this share of its pixels, unless it covers
# this share of the frame.
RECOLOURED_SHARE, VAST_SHARE = 0.4, 0.08
# It keeps this share of the background's edges, of at least this many, and this share of its area.
KEPT_SHARE, LEAST_EDGES, LEAST_EDGE_SHARE = 0.6, 12, 0.05
# An edge is kept if it changes by under the first share of its energy. Beyond the second it is
# drowned by a new one, such as the light's own, and says nothing.
KEPT_ENERGY, DROWNED_ENERGY = 0.25, 4.0
# A pixel's residual has changed if it moves by this share of itself, plus this many levels.
CHANGE_SHARE, CHANGE_LEVELS = 0.06, 2.0
# A flicker changes this share of a component's pixels, by one ratio, with this coherence.
FLICKER_SHARE, FLICKER_COHERENCE = 0.4, 0.85
# Flickers are counted with this decay a frame; from this count on, the next one is light.
FLICKER_DECAY, FLICKER_COUNT = 0.85, 1.2
# What changes out of step is widened to this many working pixels, to cover its object.
OBJECT_REACH = 7


class LightFinder:
    SAVED = ("_flickers",)

    def __init__(self, shape: tuple[int, int]) -> None:
        self.lit: np.ndarray | None = None
        """RELIT, RELIT_UNDER or 0 for each pixel of the last frame, if it had any light."""
        self._flickers = np.zeros(shape, np.float32)

    def find(
        self, components: Components, residual: Residual, variance: np.ndarray, support: np.ndarray
    ) -> np.ndarray:
        """Which components are light. `variance` is the texture's."""
        runs, shapes = components
        kinds, ratios = _classify(
            runs, shapes, residual.energies, residual.grey, residual.edges,
            residual.gain, residual.last_gain, variance, support, self._flickers,
        )  # fmt: skip
        self.lit = None
        if np.count_nonzero(kinds):
            self.lit, objects = np.zeros((2, *support.shape), np.uint8)
            _mark_out_of_step(
                runs, kinds, ratios, residual.grey, residual.gain, residual.last_gain, objects
            )
            objects = cv2.erode(objects, np.ones((2, 2), np.uint8))
            objects = cv2.dilate(objects, np.ones((OBJECT_REACH, OBJECT_REACH), np.uint8))
            fill_holes(objects, objects.size)
            stamp(runs, kinds == NEW_LIGHT, 1, objects)
            stamp(runs, kinds != UNLIT, 1, self.lit)
            self.lit += self.lit & objects & support
        return kinds != UNLIT


@kernel
def _classify(
    runs: np.ndarray,
    shapes: np.ndarray,
    energies: np.ndarray,
    grey: np.ndarray,
    edges: np.ndarray,
    gain: np.ndarray,
    last_gain: np.ndarray,
    variance: np.ndarray,
    support: np.ndarray,
    flickers: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each component's kind, and the ratio of its residual to the last frame's."""
    f = np.float32
    height, width = gain.shape
    count = len(shapes)
    # Over the changed pixels: their number, their past flickers, and the second moments of the
    # unit vector (before, now), in which every pixel counts alike.
    changes = np.zeros((count, 4))
    recoloured = np.zeros(count)  # the pixels whose colour changed by more than their brightness
    texture = np.zeros((count, 2, 3))  # outside and inside the support: pixels, edges, edges kept
    for k in range(len(runs)):
        y, j = runs[k, 0], runs[k, 3]
        for x in range(runs[k, 1], runs[k, 2] if shapes[j, 4] >= LEAST_AREA else 0):
            level, ratio, inside = grey[y, x] + f(DARK), gain[y, x], support[y, x]
            now, before = (ratio - f(1)) * level, (last_gain[y, x] - f(1)) * level
            if abs(now - before) > f(CHANGE_SHARE) * abs(before) + f(CHANGE_LEVELS):
                weight = f(1) / (now * now + before * before)
                changes[j, 0] += 1
                changes[j, 1] += flickers[y, x]
                changes[j, 2] += before * before * weight
                changes[j, 3] += before * now * weight
            recoloured[j] += energies[1, y, x] > energies[0, y, x]
            texture[j, inside, 0] += 1
            faint = f(6) * variance[y, x] + (f(0.015) * level) ** 2 + f(0.5)
            if edges[y, x] > faint and 0 < y < height - 1 and 0 < x < width - 1:
                change = _edge_change(grey, gain, y, x) / edges[y, x]
                texture[j, inside, 1] += change < DROWNED_ENERGY
                texture[j, inside, 2] += change < KEPT_ENERGY
    kinds, ratios = np.full(count, UNLIT, np.uint8), np.ones(count)
    for j in range(count):
        area, changed, outside, within = shapes[j, 4], changes[j, 0], texture[j, 0], texture[j, 1]
        if recoloured[j] > RECOLOURED_SHARE * area and area < VAST_SHARE * gain.size:
            continue
        if changed >= FLICKER_SHARE * area:
            ratios[j] = _flicker_ratio(changes[j, 2] / changed, changes[j, 3] / changed)
        if ratios[j] != 1 and changes[j, 1] >= FLICKER_COUNT * changed:
            kinds[j] = OLD_LIGHT
        elif outside[0] > 0.4 * area and _keeps_edges(outside[0], outside[1], outside[2]):
            kinds[j] = NEW_LIGHT
        elif within[0] > outside[0] and _keeps_edges(within[0], within[1], within[2]):
            kinds[j] = OLD_LIGHT
    counts = flickers.reshape(-1)
    for i in range(len(counts)):
        counts[i] = max(counts[i] * f(FLICKER_DECAY), f(1e-6))
    for k in range(len(runs)):
        for x in range(runs[k, 1], runs[k, 2] if ratios[runs[k, 3]] != 1 else 0):
            flickers[runs[k, 0], x] += FLICKER_DECAY
    return kinds, ratios


@kernel
def _edge_change(grey: np.ndarray, gain: np.ndarray, y: int, x: int) -> float:
    """The squared change of the gradient that is left by a lamp, which multiplies, or by a glow."""
    level, ratio = grey[y, x] + DARK, gain[y, x]
    across = (gain[y, x + 1] - gain[y, x - 1]) * level
    down = (gain[y + 1, x] - gain[y - 1, x]) * level
    multiplied = (across**2 + down**2) / ratio**2
    across += (ratio - 1) * (grey[y, x + 1] - grey[y, x - 1])
    down += (ratio - 1) * (grey[y + 1, x] - grey[y - 1, x])
    return min(multiplied, across**2 + down**2) / 4


@kernel
def _keeps_edges(pixels: float, edges: float, kept: float) -> bool:
    return edges >= max(LEAST_EDGES, LEAST_EDGE_SHARE * pixels) and kept > KEPT_SHARE * edges


@kernel
def _flicker_ratio(before: float, product: float) -> float:
    """The common ratio of now to before, from their unit vectors' moments; 1 if there is none.

    Vectors scattered to both sides of 1, as a moving object's are, have a narrow spread too. So
    the spread must also be small beside the turn away from 1. An arrival has no `before`.
    """
    coherence = np.sqrt((2 * before - 1) ** 2 + 4 * product**2)
    angle = np.arctan2(2 * product, 2 * before - 1) / 2
    turn = np.sin(angle - np.pi / 4) ** 2
    if coherence < FLICKER_COHERENCE or 1 - coherence > turn or np.cos(angle) < 0.15:
        return 1.0
    return np.tan(angle)


@kernel
def _mark_out_of_step(
    runs: np.ndarray,
    kinds: np.ndarray,
    ratios: np.ndarray,
    grey: np.ndarray,
    gain: np.ndarray,
    last_gain: np.ndarray,
    out: np.ndarray,
) -> None:
    for k in range(len(runs)):
        y, ratio = runs[k, 0], ratios[runs[k, 3]]
        for x in range(runs[k, 1], runs[k, 2] if kinds[runs[k, 3]] == OLD_LIGHT else 0):
            level = grey[y, x] + DARK
            now, before = (gain[y, x] - 1) * level, (last_gain[y, x] - 1) * level
            allowed = (2 * CHANGE_SHARE + abs(ratio - 1) / 2) * abs(before) + 3 * CHANGE_LEVELS
            out[y, x] = abs(now - ratio * before) > allowed
