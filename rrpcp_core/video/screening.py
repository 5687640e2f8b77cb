"""Which components of the support are objects, and which are noise or light.

An object has a core of evidence that light could not have produced, and came faster than a drift.
Light leaves the background's edges in place, or else flickers: the same pattern at another
strength from one frame to the next.
"""

import numpy as np

from ..components import Components, fill_holes, find_components, keep_components, stamp
from ..kernels import kernel
from .evidence import Evidence
from .levels import DARK
from .residual import Residual

NOISE, OBJECT, LIGHT, LIGHT_AROUND = range(4)
# The values of `Screen.lit`: light, and an object that stands in new light.
RELIT, RELIT_UNDER = 1, 2

# Holes up to this share of the frame are filled.
HOLE_SHARE = 0.02
# A core pixel has this much structure. An object needs this many, and this share of its area.
CORE_STRUCTURE, CORE_PIXELS, CORE_SHARE = 2.5, 4, 0.05
# Outside the prediction, a core pixel must be this share of its residual away from its trend,
# both in the frame and against the background. A trend takes this share of each frame.
NOVELTY, TREND_RATE = 0.7, 0.4
# Light is told from objects only in components of this many working pixels.
LIGHT_AREA = 30
# It keeps this share of the background's edges, of at least this many, and this share of its area.
KEPT_SHARE, LEAST_EDGES, LEAST_EDGE_SHARE = 0.6, 12, 0.05
# A flicker is a change of at least this share of the residual's energy, of which at most this
# share is a change of pattern.
FLICKER_ENERGY, FLICKER_PATTERN = 0.01, 0.2
# Flickers are counted with this decay a frame; from this count on the next one is light.
FLICKER_DECAY, FLICKER_COUNT = 0.85, 1.2


class Screen:
    SAVED = ("_trend", "_flickers")

    def __init__(self, shape: tuple[int, int]) -> None:
        self.lit = np.zeros(shape, np.uint8)
        """RELIT, RELIT_UNDER or 0 for each pixel of the last frame."""
        self.found_light = False
        self._trend = np.ones((2, *shape), np.float32)  # of the gain, and of the frame's level
        self._flickers = np.zeros(shape, np.float32)

    def find_objects(
        self,
        evidence: Evidence,
        residual: Residual,
        variances: np.ndarray,
        support: np.ndarray,
        tell_light: bool,
    ) -> Components:
        """The candidates' components that are objects. Light goes to `lit`."""
        candidates = evidence.candidates
        fill_holes(candidates, int(HOLE_SHARE * candidates.size))
        components = find_components(candidates)
        kinds = _classify(
            components.runs, components.shapes, evidence.structure, residual.grey, residual.edges,
            residual.gain, residual.last_gain, variances[2], support, self._trend, self._flickers,
            tell_light,
        )  # fmt: skip
        if self.found_light:
            self.lit[:] = 0
        self.found_light = bool(len(kinds) and kinds.max() >= LIGHT)
        if not self.found_light:
            return keep_components(components, kinds == OBJECT)
        stamp(components.runs, kinds == LIGHT_AROUND, 1, self.lit)
        under = self.lit & support
        stamp(components.runs, kinds == LIGHT, 1, self.lit)
        self.lit += under
        candidates &= under
        stamp(components.runs, kinds == OBJECT, 0, candidates)
        return find_components(candidates)

    def learn(self, residual: Residual, hidden: np.ndarray) -> None:
        _follow(residual.gain, residual.grey, hidden, self._trend, self._flickers)


@kernel
def _classify(
    runs: np.ndarray,
    shapes: np.ndarray,
    structure: np.ndarray,
    grey: np.ndarray,
    edges: np.ndarray,
    gain: np.ndarray,
    last_gain: np.ndarray,
    texture_variance: np.ndarray,
    support: np.ndarray,
    trend: np.ndarray,
    flickers: np.ndarray,
    tell_light: bool,
) -> np.ndarray:
    height, width = gain.shape
    count = len(shapes)
    cores, history = np.zeros(count), np.zeros(count)
    products = np.zeros((count, 3))  # now², now × before, before²
    texture = np.zeros((count, 2, 3))  # outside and inside the support: pixels, edges, edges kept
    for k in range(len(runs)):
        y, j = runs[k, 0], runs[k, 3]
        for x in range(runs[k, 1], runs[k, 2]):
            level, ratio, inside = grey[y, x] + DARK, gain[y, x], min(support[y, x], 1)
            sudden = min(abs(ratio - trend[0, y, x]), abs(ratio - trend[1, y, x] / level))
            novel = inside or sudden >= NOVELTY * abs(ratio - 1)
            cores[j] += structure[y, x] > CORE_STRUCTURE and novel
            history[j] += flickers[y, x]
            now, before = (ratio - 1) * level, (last_gain[y, x] - 1) * level
            products[j, 0] += now * now
            products[j, 1] += now * before
            products[j, 2] += before * before
            texture[j, inside, 0] += 1
            faint = 6 * texture_variance[y, x] + (0.015 * level) ** 2 + 0.5
            if edges[y, x] > faint and 0 < y < height - 1 and 0 < x < width - 1:
                across, down = gain[y, x + 1] - gain[y, x - 1], gain[y + 1, x] - gain[y - 1, x]
                texture[j, inside, 1] += 1
                texture[j, inside, 2] += (across**2 + down**2) * level**2 < edges[y, x] * ratio**2
    kinds, flickered = np.full(count, NOISE, np.uint8), np.zeros(count, np.bool_)
    for j in range(count):
        area = shapes[j, 4]
        if cores[j] >= max(CORE_PIXELS, CORE_SHARE * area):
            kinds[j] = OBJECT
        if not tell_light or area < LIGHT_AREA:
            continue
        outside, within = texture[j, 0], texture[j, 1]
        flickered[j] = _is_flicker(products[j, 0], products[j, 1], products[j, 2])
        if flickered[j] and history[j] >= FLICKER_COUNT * area:
            kinds[j] = LIGHT
        elif within[0] > outside[0] and _keeps_edges(within[0], within[1], within[2]):
            kinds[j] = LIGHT
        elif outside[0] > 0.4 * area and _keeps_edges(outside[0], outside[1], outside[2]):
            kinds[j] = LIGHT_AROUND
    for k in range(len(runs)):
        for x in range(runs[k, 1], runs[k, 2] if flickered[runs[k, 3]] else 0):
            flickers[runs[k, 0], x] = min(flickers[runs[k, 0], x] + 1, 4)
    return kinds


@kernel
def _keeps_edges(pixels: float, edges: float, kept: float) -> bool:
    return edges >= max(LEAST_EDGES, LEAST_EDGE_SHARE * pixels) and kept > KEPT_SHARE * edges


@kernel
def _is_flicker(now: float, product: float, before: float) -> bool:
    """From the inner products of a component's residual in this frame and in the last."""
    change = now - 2 * product + before
    if before <= 2 * FLICKER_ENERGY * now or change <= FLICKER_ENERGY * now:
        return False
    return now - product**2 / before < FLICKER_PATTERN * min(change, now / 4)


@kernel
def _follow(
    gain_image: np.ndarray,
    grey_image: np.ndarray,
    hidden_image: np.ndarray,
    trend: np.ndarray,
    flicker_image: np.ndarray,
) -> None:
    f = np.float32
    gain, grey, hidden = gain_image.reshape(-1), grey_image.reshape(-1), hidden_image.reshape(-1)
    gains, levels, flickers = trend[0].reshape(-1), trend[1].reshape(-1), flicker_image.reshape(-1)
    for i in range(len(gain)):
        ratio = gain[i]
        ratio = f(1) if hidden[i] else ratio
        gains[i] += f(TREND_RATE) * (ratio - gains[i])
        levels[i] += f(TREND_RATE) * (ratio * (grey[i] + f(DARK)) - levels[i])
        flickers[i] = max(flickers[i] * f(FLICKER_DECAY), f(1e-6))
