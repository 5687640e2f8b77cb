"""Cast shadows: darker, with the background's hue and texture.

A dark grey car is darker with the same hue too, and one pixel's texture is too faint to tell them
apart. So the scene is asked: at each depth of darkening, does the background's texture usually
show through? Only such depths count as shadow. Shape decides the rest: shadows lie on the ground,
so they are wide and low, and have no object both above and below them.
"""

import numpy as np

from ..components import find_components, stamp
from ..kernels import kernel
from .levels import DARK
from .residual import Residual

# Gains from 0 to 1 are told apart in this many depths.
DEPTHS = 20
# Darker than the first gain is never shadow: too many objects are. Lighter than the second is
# shadow until the scene shows otherwise. A shadow's blurred rim may reach the third.
DEEPEST, FAINT, LIGHTEST = 0.35, 0.8, 1.1
# A shadow changes colour by less than this share of the level; its rim by less than the second.
HUE_SHARE, RIM_HUE_SHARE = 0.045, 0.07
# Inside a shadow the gain changes by less than this from pixel to pixel.
FLAT_GAIN = 0.05
# Texture is faint if it changes by less than this share of the level from pixel to pixel.
FAINT_EDGE = 0.03
# A depth is shadow if this share of the texture shows through it, against this many prior votes.
SHOWS_THROUGH, PRIOR_VOTES = 0.7, 30.0
# Votes fade by this share a frame.
FADING = 0.002
# A streak is shadow if it is this many working pixels long, and at most this high: at any depth,
# and at a depth of shadow.
STREAK_LENGTH, STREAK_HEIGHT, DEEP_STREAK_HEIGHT = 5, 5, 10
# Shadow-coloured pixels with object above and below, up to this high, are a windscreen or a belt.
ENCLOSED_HEIGHT = 30
# Shade that touches predicted objects is their shadow, if it is at most this many times their area.
CAST_AREAS = 1.5

# Marks on a pixel, as bits.
COLOURED, INNER, NEAR_INNER, ENCLOSED, LOW, STREAK = 1, 2, 4, 8, 16, 32


class Shadows:
    SAVED = ("shade", "_votes")

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shade = np.zeros(shape, np.uint8)
        """1 where the last frame had a shadow."""
        self._votes = np.zeros((2, DEPTHS))  # texture shown, and pixels asked
        self._marks = np.zeros((shape[0] + 4, shape[1] + 4), np.uint8)  # with a margin of 2

    def remove(
        self, candidates: np.ndarray, residual: Residual, variances: np.ndarray, learning: bool
    ) -> None:
        """Move the shadows from `candidates` to `shade`."""
        spots, is_shadow = _mark_colours(
            candidates, residual.gain, residual.grey, residual.energies[1], variances[1],
            self._votes if learning else self._votes.copy(), self._marks,
        )  # fmt: skip
        _mark_shapes(spots, candidates, residual.gain, is_shadow, self._marks)
        _move(spots, self._marks, candidates, self.shade)

    def mark_cast(self, support: np.ndarray, out: np.ndarray) -> None:
        """Set `out` to the shade that objects cast. Other shade is light, and may be learned."""
        np.bitwise_and(self.shade, support, out=out)
        if predicted := np.count_nonzero(support):
            runs, shapes = find_components(self.shade)
            small = shapes[:, 4] <= CAST_AREAS * predicted
            stamp(runs, small & _touching(runs, len(shapes), support), 0, out)


@kernel
def _touching(runs: np.ndarray, count: int, image: np.ndarray) -> np.ndarray:
    touching = np.zeros(count, np.bool_)
    for k in range(len(runs)):
        for x in range(runs[k, 1], runs[k, 2]):
            touching[runs[k, 3]] |= image[runs[k, 0], x] != 0
    return touching


@kernel
def _mark_colours(
    candidates: np.ndarray,
    gain: np.ndarray,
    grey: np.ndarray,
    chroma: np.ndarray,
    chroma_variance: np.ndarray,
    votes: np.ndarray,
    marks: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Mark COLOURED and INNER pixels, and vote. Returns the former's (y, x), and the depths."""
    height, width = candidates.shape
    is_shadow = np.zeros(DEPTHS, np.bool_)
    for depth in range(int(DEEPEST * DEPTHS), DEPTHS):
        shown = votes[0, depth] + (PRIOR_VOTES if depth >= FAINT * DEPTHS else 0)
        is_shadow[depth] = shown > SHOWS_THROUGH * (votes[1, depth] + PRIOR_VOTES)
        votes[0, depth] *= 1 - FADING
        votes[1, depth] *= 1 - FADING
    marks.fill(0)
    spots, count = np.empty((height * width, 2), np.int32), 0
    for y in range(height):
        row = candidates[y]
        for x in range(width):
            if not (row[x] and DEEPEST < gain[y, x] < LIGHTEST):
                continue
            level, colour = grey[y, x] + DARK, chroma[y, x] - 4 * chroma_variance[y, x]
            if colour > (RIM_HUE_SHARE * level) ** 2:
                continue
            spots[count, 0], spots[count, 1], marks[y + 2, x + 2] = y, x, COLOURED
            count += 1
            if gain[y, x] >= 1 or not (0 < y < height - 1 and 0 < x < width - 1):
                continue
            across = (gain[y, x + 1] - gain[y, x - 1]) / 2
            down = (gain[y + 1, x] - gain[y - 1, x]) / 2
            if colour > (HUE_SHARE * level) ** 2:
                continue
            depth, slope = int(gain[y, x] * DEPTHS), across**2 + down**2
            flat = slope < FLAT_GAIN**2
            marks[y + 2, x + 2] |= INNER * (flat and is_shadow[depth])
            gx, gy = (grey[y, x + 1] - grey[y, x - 1]) / 2, (grey[y + 1, x] - grey[y - 1, x]) / 2
            edge = gx * gx + gy * gy
            # Over a strong edge only shadows are flat, so there all vote that are not drowned by
            # an edge of their own.
            faint = edge < (FAINT_EDGE * level) ** 2
            if edge > 0.5 and (flat if faint else slope * level**2 < 4 * edge * gain[y, x] ** 2):
                shown = 1 + level * (across * gx + down * gy) / (gain[y, x] * edge)
                votes[0, depth] += min(max(shown, -1), 3)
                votes[1, depth] += 1
    return spots[:count], is_shadow


@kernel
def _mark_shapes(
    spots: np.ndarray,
    candidates: np.ndarray,
    gain: np.ndarray,
    is_shadow: np.ndarray,
    marks: np.ndarray,
) -> None:
    """Mark the surroundings of 2 × 2 INNER pixels, then vertical runs, then streaks of low runs."""
    height = len(candidates)
    for k in range(len(spots)):
        y, x = spots[k, 0] + 2, spots[k, 1] + 2
        if marks[y, x] & marks[y, x + 1] & marks[y + 1, x] & marks[y + 1, x + 1] & INNER:
            for j in range(y - 1, y + 3):
                for i in range(x - 1, x + 3):
                    marks[j, i] |= NEAR_INNER
        if marks[y - 1, x] & COLOURED:
            continue
        end, darkest = y, 0.999
        while marks[end, x] & COLOURED:
            darkest = min(darkest, gain[end - 2, x - 2])
            end += 1
        above = y > 2 and candidates[y - 3, x - 2] != 0
        below = end - 2 < height and candidates[end - 2, x - 2] != 0
        highest = DEEP_STREAK_HEIGHT if is_shadow[int(darkest * DEPTHS)] else STREAK_HEIGHT
        mark = ENCLOSED if above and below and end - y <= ENCLOSED_HEIGHT else 0
        mark = LOW if not (above or below) and end - y <= highest else mark
        for j in range(y, end):
            marks[j, x] |= mark
    for k in range(len(spots)):
        y, x = spots[k, 0] + 2, spots[k, 1] + 2
        end = x
        while marks[y, end] & LOW and not marks[y, x - 1] & LOW:
            end += 1
        for i in range(x, end if end - x >= STREAK_LENGTH else x):
            marks[y, i] |= STREAK


@kernel
def _move(spots: np.ndarray, marks: np.ndarray, candidates: np.ndarray, shade: np.ndarray) -> None:
    shade.fill(0)
    for k in range(len(spots)):
        y, x = spots[k, 0], spots[k, 1]
        mark = marks[y + 2, x + 2]
        streak = mark & LOW and (marks[y + 1, x + 2] | mark | marks[y + 3, x + 2]) & STREAK
        if streak or mark & (NEAR_INNER | ENCLOSED) == NEAR_INNER:
            candidates[y, x], shade[y, x] = 0, 1
