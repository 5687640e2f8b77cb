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
# From this many on, every other row is enough.
AMPLE_AREA = 120
# It changes colour by more than brightness in at most this share of its pixels, unless it covers
# this share of the frame.
RECOLOURED_SHARE, VAST_SHARE = 0.4, 0.08
# Each pixel votes on whether the background's edge still shows. Light wins by this share of the
# votes, and by this many deviations of chance: where nothing was predicted, and where it was.
NEW_LEAD, NEW_DEVIATIONS, OLD_LEAD, OLD_DEVIATIONS = 0.4, 6.0, 0.5, 7.0
# Added to a vote's noise, in levels². A pixel at this share of white may be clipped, and abstains.
VOTE_VARIANCE, CLIPPED_SHARE = 1.0, 0.95
# What is new in a frame also votes as one, if it covers this share. If that is light, so is each
# part, unless the part's own vote is lost by this many deviations.
POOLED_SHARE, VETO_DEVIATIONS = 0.02, 2.5
# The columns of a poll.
PIXELS, LEAD, CAST, CHANCE = range(4)
# Light is worth a direction if it covers this share of the frame. Beside objects it may be their
# shadows' doing, so their area is added, up to the second share. Darkness needs both in full.
WIDE_SHARE, SHADOW_SHARE = 0.005, 0.02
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

    def __init__(self, shape: tuple[int, int], white: float) -> None:
        self.lit: np.ndarray | None = None
        """RELIT, RELIT_UNDER or 0 for each pixel of the last frame, if it had any light."""
        self.darkness = self.lasting = self.wide = False
        """Whether that light is a loss, whether it is to be learned, and if as a direction."""
        self._flickers = np.zeros(shape, np.float32)
        self._clipped = CLIPPED_SHARE * white

    def explains(
        self, candidates: np.ndarray, residual: Residual, variance: np.ndarray, support: np.ndarray
    ) -> bool:
        """Whether the candidates outside the predicted `support` are light, taken together."""
        poll = _poll(candidates, support, residual.grey, residual.gain, variance, self._clipped)
        return _is_new_light(poll, support.size)

    def find(
        self, components: Components, residual: Residual, variance: np.ndarray, support: np.ndarray
    ) -> np.ndarray:
        """Which components are light. `variance` is the texture's."""
        runs, shapes = components
        kinds, ratios = _classify(
            runs, shapes, residual.energies, residual.grey,
            residual.gain, residual.last_gain, variance, support, self._clipped, self._flickers,
        )  # fmt: skip
        self.lit, self.lasting, self.wide = None, False, False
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
            gains = residual.gain[self.lit == RELIT]
            self.darkness = bool(2 * np.count_nonzero(gains < 1) > len(gains))
            share, predicted = len(gains) / support.size, float(np.mean(support))
            self.lasting = not self.darkness or share > SHADOW_SHARE + predicted
            self.wide = self.lasting and share > WIDE_SHARE + min(predicted, SHADOW_SHARE)
        return kinds != UNLIT


@kernel
def _classify(
    runs: np.ndarray,
    shapes: np.ndarray,
    energies: np.ndarray,
    grey: np.ndarray,
    gain: np.ndarray,
    last_gain: np.ndarray,
    variance: np.ndarray,
    support: np.ndarray,
    clipped: float,
    flickers: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each component's kind, and the ratio of its residual to the last frame's."""
    f = np.float32
    count = len(shapes)
    # Over the changed pixels: their number, their past flickers, and the second moments of the
    # unit vector (before, now), in which every pixel counts alike.
    changes = np.zeros((count, 4))
    recoloured = np.zeros(count)  # the pixels whose colour changed by more than their brightness
    polls = np.zeros((count, 2, 4))  # outside and inside the support
    for k in range(len(runs)):
        y, j = runs[k, 0], runs[k, 3]
        rows = 2 if shapes[j, 4] >= AMPLE_AREA else 1
        for x in range(runs[k, 1], runs[k, 2] if y % rows == 0 else 0):
            level, ratio, inside = grey[y, x] + f(DARK), gain[y, x], support[y, x]
            now, before = (ratio - f(1)) * level, (last_gain[y, x] - f(1)) * level
            if abs(now - before) > f(CHANGE_SHARE) * abs(before) + f(CHANGE_LEVELS):
                weight = rows / (now * now + before * before)
                changes[j, 0] += rows
                changes[j, 1] += rows * flickers[y, x]
                changes[j, 2] += before * before * weight
                changes[j, 3] += before * now * weight
            recoloured[j] += rows * (energies[1, y, x] > energies[0, y, x])
            vote = _vote(grey, gain, variance, clipped, y, x)
            polls[j, inside, PIXELS] += rows
            polls[j, inside, LEAD] += vote
            polls[j, inside, CAST] += abs(vote)
            polls[j, inside, CHANCE] += vote * vote / rows  # the rows between would agree
    kinds, ratios, pooled = np.full(count, UNLIT, np.uint8), np.ones(count), np.zeros(4)
    for j in range(count):
        area, changed, outside, within = shapes[j, 4], changes[j, 0], polls[j, 0], polls[j, 1]
        if recoloured[j] > RECOLOURED_SHARE * area and area < VAST_SHARE * gain.size:
            continue
        for column in range(4):
            pooled[column] += outside[column]
        if area < LEAST_AREA:
            continue
        if changed >= FLICKER_SHARE * area:
            ratios[j] = _flicker_ratio(changes[j, 2] / changed, changes[j, 3] / changed)
        if ratios[j] != 1 and changes[j, 1] >= FLICKER_COUNT * changed:
            kinds[j] = OLD_LIGHT
        elif outside[PIXELS] > 0.4 * area and _keeps_edges(outside, NEW_LEAD, NEW_DEVIATIONS):
            kinds[j] = NEW_LIGHT
        elif within[PIXELS] > outside[PIXELS] and _keeps_edges(within, OLD_LEAD, OLD_DEVIATIONS):
            kinds[j] = OLD_LIGHT
    for j in range(count if _is_new_light(pooled, gain.size) else 0):
        outside = polls[j, 0]
        vetoed = outside[LEAD] < -VETO_DEVIATIONS * np.sqrt(outside[CHANCE])
        if kinds[j] == UNLIT and outside[PIXELS] and not vetoed:
            kinds[j] = NEW_LIGHT
    counts = flickers.reshape(-1)
    for i in range(len(counts)):
        counts[i] = max(counts[i] * f(FLICKER_DECAY), f(1e-6))
    for k in range(len(runs)):
        for x in range(runs[k, 1], runs[k, 2] if ratios[runs[k, 3]] != 1 else 0):
            flickers[runs[k, 0], x] += FLICKER_DECAY
    return kinds, ratios


@kernel
def _poll(
    candidates: np.ndarray,
    support: np.ndarray,
    grey: np.ndarray,
    gain: np.ndarray,
    variance: np.ndarray,
    clipped: float,
) -> np.ndarray:
    poll = np.zeros(4)
    for y in range(gain.shape[0]):
        for x in range(gain.shape[1]):
            if candidates[y, x] > support[y, x]:
                vote = _vote(grey, gain, variance, clipped, y, x)
                poll[PIXELS] += 1
                poll[LEAD] += vote
                poll[CAST] += abs(vote)
                poll[CHANCE] += vote * vote
    return poll


@kernel
def _vote(
    grey: np.ndarray, gain: np.ndarray, variance: np.ndarray, clipped: float, y: int, x: int
) -> float:
    """Up to 1 if over half of the background's edge shows, and down to −1 if less does.

    An edge that is lost in noise, or under a stronger one such as the light's own, gives about 0.
    So even faint texture decides a large area.
    """
    f = np.float32
    if not (0 < y < gain.shape[0] - 1 and 0 < x < gain.shape[1] - 1):
        return 0.0
    left, right = grey[y, x - 1] + f(DARK), grey[y, x + 1] + f(DARK)
    above, below = grey[y - 1, x] + f(DARK), grey[y + 1, x] + f(DARK)
    half = min(gain[y, x], f(1)) * f(0.5)  # a glow adds light without making edges stronger
    across, down = half * (right - left), half * (below - above)
    left, right = left * gain[y, x - 1], right * gain[y, x + 1]
    above, below = above * gain[y - 1, x], below * gain[y + 1, x]
    if max(left, right, above, below) > f(clipped + DARK):
        return 0.0
    more_across, more_down = right - left - across, below - above - down
    spread = across**2 + down**2 + more_across**2 + more_down**2
    noise = f(4) * (variance[y, x] + f(VOTE_VARIANCE))
    return f(2) * (across * more_across + down * more_down) / (spread + noise)


@kernel
def _keeps_edges(poll: np.ndarray, lead: float, deviations: float) -> bool:
    return bool(poll[LEAD] > max(lead * poll[CAST], deviations * np.sqrt(poll[CHANCE])))


@kernel
def _is_new_light(poll: np.ndarray, frame_area: int) -> bool:
    return poll[PIXELS] > POOLED_SHARE * frame_area and _keeps_edges(poll, NEW_LEAD, NEW_DEVIATIONS)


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
