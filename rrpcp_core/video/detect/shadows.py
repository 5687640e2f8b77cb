"""Cast shadows: darker, with the background's hue and texture.

A dark grey car is darker with the same hue too, and one pixel's texture is too faint to tell them
apart. So the scene is asked: at each depth of darkening, does the background's texture usually
show through? Only such depths count as shadow. Shape decides the rest: shadows lie on the ground,
so they are wide and low, and have no object both above and below them.
"""

import numpy as np

from ...components import AREA, BOTTOM, LEFT, RIGHT, TOP
from ...kernels import Image, Integers, Mask, Table, helper, kernel
from ..levels import DARK
from ..model.residual import CHROMA, TEXTURE
from ..model.values import Prediction
from .evidence import soft_depth
from .labels import OBJECT, SHADOW

# Darker than the first gain is never shadow: too many objects are. A shadow's blurred rim may
# reach the second.
DEEPEST, LIGHTEST = 0.35, 1.1
# A shadow changes colour by less than this share of the level; its rim by less than the second.
HUE_SHARE, RIM_HUE_SHARE = 0.045, 0.14
# Inside a shadow the gain changes by less than this from pixel to pixel.
FLAT_GAIN = 0.05
# A depth is shadow if the edges that show lead by this many votes, and by this share of all for
# each unit of gain above the last number. Deep shade leaves little to see, and so needs less.
PRIOR_VOTES, LEAD, EVEN_GAIN = 3.0, 1.5, 0.65
# Where the gain is not flat, as at a shadow's own rim, only a vote against counts, by this share.
RIM_WEIGHT = 0.5
# A streak is shadow if it is this many working pixels long and at most as high, or twice as high
# at a depth of shadow.
STREAK = 6
# Shadow-coloured pixels with object above and below, up to this high, are a windscreen or a belt.
ENCLOSED_HEIGHT = 30
# The ground under a vehicle gets hardly any light: its gain is below the first number. Towards
# there the gain falls by at least the second, and on the way it never rises by the third.
UNDERSIDE_GAIN, FALL, RISE = 0.21, 0.003, 0.03
# That ground is at least this many working pixels high, and at most this share of the object's
# side. The object is at least this share as wide as it is high, which legs are not.
LEAST_UNDERSIDE, UNDERSIDE_SHARE, SQUAT = 2, 0.3, 0.7
# Black paint is plain: at its darkest it is above this share of its level just inside the rim.
PLAIN_SHARE = 0.9

# Marks on a pixel, as bits.
COLOURED, INNER, NEAR_INNER, ENCLOSED, LOW, LONG = 1, 2, 4, 8, 16, 32


def label_shadows(runs: np.ndarray, prediction: Prediction, labels: np.ndarray) -> np.ndarray:
    """Relabel the shadows among the candidates in `runs`. Returns this frame's votes."""
    residual, past = prediction.residual, prediction.shadow_votes
    marks = np.zeros((labels.shape[0] + 4, labels.shape[1] + 4), np.uint8)  # with a margin of 2
    votes, spots = np.zeros(past.shape), np.empty((labels.size, 2), np.int32)
    count = _mark_colours(
        runs, labels, residual.gain, residual.grey, residual.shows, residual.energies[CHROMA],
        residual.energies[TEXTURE], prediction.variances[CHROMA], 1 - soft_depth(prediction), past,
        votes, marks, spots,
    )  # fmt: skip
    _mark_shapes(spots[:count], residual.gain, past, marks, labels)
    return votes


@helper
def _is_shadow(gain: float, votes: Table) -> bool:
    depth = np.int64(min(gain, 0.999) * votes.shape[1])
    return votes[0, depth] - PRIOR_VOTES > LEAD * (gain - EVEN_GAIN) * votes[1, depth]


@kernel
def _mark_colours(
    runs: Integers, labels: Mask, gain: Image, grey: Image, shows: Image, chroma: Image,
    texture: Image, chroma_variance: Image, faint: float, past: Table, votes: Table, marks: Mask,
    spots: Integers,
) -> int:  # fmt: skip
    """Mark COLOURED and INNER pixels, and vote. The former's y and x go to `spots`."""
    f, u, count = np.float32, np.uint64, 0
    for k in range(len(runs)):
        y = u(runs[k, 0])
        for x in range(u(runs[k, 1]), u(runs[k, 2])):
            ratio, square = gain[y, x], (grey[y, x] + f(DARK)) * (grey[y, x] + f(DARK))
            colour = chroma[y, x] - f(4) * chroma_variance[y, x]
            if not f(DEEPEST) < ratio < f(LIGHTEST) or colour > f(RIM_HUE_SHARE**2) * square:
                continue
            spots[count, 0], spots[count, 1], mark = y, x, COLOURED * (labels[y, x] == OBJECT)
            count += mark
            if ratio < 1 and colour < f(HUE_SHARE**2) * square:
                depth = u(ratio * votes.shape[1])
                if texture[y, x] < f(FLAT_GAIN**2) * square:
                    mark *= 1 + INNER * (ratio > faint or _is_shadow(ratio, past))
                    votes[0, depth] += shows[y, x]
                    votes[1, depth] += abs(shows[y, x])
                elif shows[y, x] < 0:
                    votes[0, depth] += shows[y, x] * RIM_WEIGHT
                    votes[1, depth] -= shows[y, x] * RIM_WEIGHT
            marks[y + u(2), x + u(2)] = mark
    return count


@kernel
def _mark_shapes(spots: Integers, gain: Image, past: Table, marks: Mask, labels: Mask) -> None:
    """Mark the surroundings of 2 × 2 INNER pixels, then vertical runs, then streaks of low runs."""
    height = len(labels)
    for k in range(len(spots)):
        y, x = spots[k, 0] + 2, spots[k, 1] + 2
        if marks[y, x] & marks[y, x + 1] & marks[y + 1, x] & marks[y + 1, x + 1] & INNER:
            for j in range(y - 1, y + 3):
                for i in range(x - 1, x + 3):
                    marks[j, i] |= NEAR_INNER
        if marks[y - 1, x] & COLOURED:
            continue
        end, darkest = y, np.float32(1)
        while marks[end, x] & COLOURED:
            darkest = min(darkest, gain[end - 2, x - 2])
            end += 1
        above = y > 2 and labels[y - 3, x - 2] == OBJECT
        below = end - 2 < height and labels[end - 2, x - 2] == OBJECT
        highest = 2 * STREAK if _is_shadow(darkest, past) else STREAK  # type: ignore[arg-type]
        mark = ENCLOSED if above and below and end - y <= ENCLOSED_HEIGHT else 0
        mark = LOW if not (above or below) and end - y <= highest else mark
        for j in range(y, end):
            marks[j, x] |= mark
    for k in range(len(spots)):
        y, x = spots[k, 0] + 2, spots[k, 1] + 2
        end = x
        while marks[y, end] & LOW and not marks[y, x - 1] & LOW:
            end += 1
        for i in range(x, end if end - x >= STREAK else x):
            marks[y, i] |= LONG
    for k in range(len(spots)):
        y, x = spots[k, 0], spots[k, 1]
        mark = marks[y + 2, x + 2]
        streak = mark & LOW and (marks[y + 1, x + 2] | mark | marks[y + 3, x + 2]) & LONG
        if streak or mark & (NEAR_INNER | ENCLOSED) == NEAR_INNER:
            labels[y, x] = SHADOW


@kernel
def label_undersides(runs: Integers, shapes: Table, gain: Image, seen: Image, labels: Mask) -> bool:
    """Relabel the deepest shade, which shows no texture. Returns whether there was any.

    It darkens from its lower rim up to where the object meets the ground, which sees the least sky.
    """
    found = False
    for k in range(len(runs)):
        y, shape = runs[k, 0], shapes[runs[k, 3]]
        squat = shape[RIGHT] - shape[LEFT] > SQUAT * (shape[BOTTOM] - shape[TOP])
        if y + 1 == len(labels) or not squat:
            continue
        highest = max(y - int(UNDERSIDE_SHARE * np.sqrt(shape[AREA])), 1)
        for x in range(runs[k, 1], runs[k, 2]):
            if labels[y + 1, x] == OBJECT or labels[y, x] != OBJECT:
                continue
            darkest = row = int(np.int64(y))
            while row > highest and labels[row - 1, x] == OBJECT:
                row -= 1
                if gain[row, x] > gain[darkest, x] + RISE:
                    break
                darkest = row if gain[row, x] < gain[darkest, x] - FALL else darkest
            deep = gain[darkest, x] < UNDERSIDE_GAIN and y - darkest >= LEAST_UNDERSIDE
            plain = seen[darkest, x] > PLAIN_SHARE * seen[y - 1, x]
            if deep and not plain and labels[darkest - 1, x] == OBJECT:
                found = True
                for row in range(darkest + 1, y + 1):
                    labels[row, x] = SHADOW
    return found
