"""Which of the candidates are objects, which are light, and which are noise.

An object has a core of evidence that light could not have produced. Light leaves the background's
edges in place, or goes on from a neighbour that is known to be lit.
"""

import cv2
import numpy as np

from ...components import AREA, Components, erase, fill_holes, stamp
from ...kernels import Image, Integers, Mask, Planes, Table, helper, kernel
from ..levels import DARK
from ..model.residual import LUMA
from ..model.values import Prediction
from .evidence import SOFT_SHADOW_DEPTH
from .ghosts import Stillness
from .labels import BACKGROUND, LIGHT, OBJECT
from .shadows import DEEPEST

# What a blob is: an object, noise, light but for what is predicted, light but for what hides edges.
SOLID, NOISE, NEW_LIGHT, OLD_LIGHT = range(4)
# A core pixel has this much structure. An object needs this many, and this share of its area.
CORE_STRUCTURE, CORE_PIXELS, CORE_SHARE = 2.5, 4, 0.05
# Light creeps, and objects come. So where none was, this share of a core pixel's change must be
# from this frame, unless its gain is off by more than this.
SUDDEN_SHARE, CREEP_GAIN = 0.5, 0.55
# Light is told from objects only in blobs of this many working pixels.
LEAST_AREA = 30
# The edges that show must lead by this share of the votes, and by this many deviations of chance.
LEAD_SHARE, LEAD_DEVIATIONS = 0.45, 6.0
# What is new in a frame also votes as one, if it covers this share. If that is light, so is each
# part, unless the part's own vote is lost by this many deviations.
POOLED_SHARE, VETO_DEVIATIONS = 0.02, 2.5
# In a blob of light, an object is where the mean vote is this far below 0, or where it is darker
# than any shadow and the vote is not plainly for light.
SHOWS = 0.05
# A pixel is in a wide light if its gains have that light's colour, to within this share.
TINT_SHARE = 0.12
# A pixel may take its light from these neighbours or, in a patch that was hidden whole, from the
# most typical of this many pixels. That must leave at most this share of the residual's energy.
NEIGHBOURS = np.array(
    [(y * far, x * far) for y, x in ((0, 1), (0, -1), (1, 0), (-1, 0)) for far in (1, 3)]
)
FAR_SAMPLES, LEFT_SHARE = 400, 0.03
# The columns of a blob's sums. The first four stand twice: outside the support, and inside it.
PIXELS, LEAD, CAST, CHANCE, CORES = 0, 1, 2, 3, 8


def is_new_light(pixels: np.ndarray, prediction: Prediction) -> bool:
    """Whether these pixels, taken together, keep the background's edges."""
    votes = prediction.residual.shows[pixels]
    needed = max(LEAD_SHARE * np.abs(votes).sum(), LEAD_DEVIATIONS * np.linalg.norm(votes))
    return bool(len(votes) > POOLED_SHARE * pixels.size and votes.sum() > needed)


def classify_blobs(
    blobs: Components,
    structure: np.ndarray,
    past: Stillness,
    prediction: Prediction,
    labels: np.ndarray,
) -> tuple[Components, bool]:
    """Relabel the blobs that are not objects. Returns all but the noise, and if any was light."""
    residual, support = prediction.residual, prediction.support
    kinds = np.empty((1, len(blobs.shapes)), np.uint8)
    sums = np.zeros((len(blobs.shapes) + 1, CORES + 1))
    found = _judge(
        *blobs,
        structure,
        residual.energies,
        residual.shows,
        residual.gain,
        residual.leap,
        past.anchors,
        past.ages,
        support,
        sums,
        kinds,
    )
    if found >> NEW_LIGHT:
        label_light(blobs, kinds[0], prediction, labels)
    if found & 1 << NOISE:
        blobs = erase(blobs, kinds[0] == NOISE, labels)
    return blobs, bool(found >> NEW_LIGHT)


def label_light(
    blobs: Components, kinds: np.ndarray, prediction: Prediction, labels: np.ndarray
) -> None:
    """An object that stands in the light, or only touches it, is in the same blob."""
    lit, objects = np.zeros((2, *labels.shape), np.uint8)
    shows = cv2.blur(prediction.residual.shows, (5, 5))
    if (kinds == OLD_LIGHT).any():
        objects = (shows < -SHOWS).view(np.uint8)
        objects = cv2.dilate(objects, np.ones((5, 5), np.uint8))
        fill_holes(objects, objects.size)
    stamp(blobs.runs, kinds == NEW_LIGHT, 0, 1, objects)
    stamp(blobs.runs, kinds >= NEW_LIGHT, 0, 1, lit)
    gain = prediction.residual.gain
    brightens = cv2.mean(gain, lit)[0] > 1  # then whatever is darker stands in it
    lit[(gain < (1 - SOFT_SHADOW_DEPTH if brightens else DEEPEST)) & (shows < 4 * SHOWS)] = 0
    labels[lit > (objects & prediction.support)] = LIGHT


def spread_light(planes: np.ndarray, prediction: Prediction, labels: np.ndarray) -> None:
    """A wide light also falls where the ground has no edges to show it. Its colour does."""
    lit = labels == LIGHT
    if np.count_nonzero(lit) < POOLED_SHARE * lit.size:
        return
    gains = (planes - prediction.background) / (prediction.background + DARK)
    typical = np.median(gains[:, lit & (np.abs(gains[1]) >= np.abs(gains[1, lit]).mean())], axis=1)
    if typical.mean() <= 0:
        return
    amounts = np.einsum("c,cyx->yx", typical / (typical @ typical), gains).clip(0, 1.5)
    left = np.abs(gains - typical[:, None, None] * amounts).max(axis=0)
    alike = left < TINT_SHARE * typical.max()
    alike &= cv2.blur(prediction.residual.shows, (5, 5)) > -SHOWS
    labels[cv2.medianBlur(alike.view(np.uint8), 3) & (labels == OBJECT) != 0] = LIGHT


def extend_light(
    runs: np.ndarray, planes: np.ndarray, prediction: Prediction, labels: np.ndarray
) -> bool:
    """Relabel the holes that objects left in a light's direction, as they come into view.

    Such a pixel is light if it looks as it would in the light of a neighbour that fits.
    """
    if prediction.uncertain is None or prediction.light is None:
        return False
    light, background = prediction.light[1].reshape(-1), prediction.background[1].reshape(-1)
    places = np.arange(0, len(light), len(light) // FAR_SAMPLES | 1)
    gains = np.abs(light[places]) / (np.abs(background[places] - light[places]) + DARK)
    far = int(places[np.argsort(gains)[-1 - np.count_nonzero(gains > gains.max() / 2) // 2]])
    sources = np.full(labels.shape, -1, np.int32)
    return _propagate(
        runs, prediction.uncertain, planes, prediction.background, prediction.light,
        prediction.residual.energies, prediction.variances, prediction.residual.gain,
        prediction.white, far, sources, labels,
    )  # fmt: skip


@helper
def _keeps_edges(poll: np.ndarray, deviations: float = LEAD_DEVIATIONS) -> bool:
    return poll[LEAD] > max(LEAD_SHARE * poll[CAST], deviations * np.sqrt(poll[CHANCE]))


@kernel
def _judge(
    runs: Integers, shapes: Table, structure: Image, energies: Planes, shows: Image, gain: Image,
    leap: Image, anchors: Image, ages: Integers, support: Mask, sums: Table, kinds: Mask,
) -> int:  # fmt: skip
    """The last row of `sums` pools what is new."""
    f, u = np.float32, np.uint64
    for k in range(len(runs)):
        y, total = u(runs[k, 0]), sums[runs[k, 3]]
        for x in range(u(runs[k, 1]), u(runs[k, 2])):
            vote, poll = shows[y, x], u(4 * support[y, x])
            total[poll + u(PIXELS)] += 1
            total[poll + u(LEAD)] += vote
            total[poll + u(CAST)] += abs(vote)
            total[poll + u(CHANCE)] += vote * vote
            change = abs(gain[y, x] - f(1))
            sudden = abs(gain[y, x] - anchors[y, x]) > f(SUDDEN_SHARE) * change
            sudden &= leap[y, x] * leap[y, x] >= f(SUDDEN_SHARE**2) * energies[LUMA, y, x]
            credible = sudden | (support[y, x] + ages[y, x] > 0) | (change > f(CREEP_GAIN))
            total[CORES] += (structure[y, x] > f(CORE_STRUCTURE)) & credible
    pooled, found = sums[-1], 0
    for j in range(len(shapes)):
        area, total, within = shapes[j, AREA], sums[j], sums[j, 4:]
        kinds[0, j] = SOLID if total[CORES] >= max(CORE_PIXELS, CORE_SHARE * area) else NOISE
        for column in range(4):
            pooled[column] += total[column]
        if area >= LEAST_AREA and total[PIXELS] > 0.4 * area and _keeps_edges(total):
            # A beam is taken for an object while it is too small to judge, and is then predicted.
            kinds[0, j] = OLD_LIGHT if _keeps_edges(within, VETO_DEVIATIONS) else NEW_LIGHT
        elif area >= LEAST_AREA and within[PIXELS] > total[PIXELS] and _keeps_edges(within):
            kinds[0, j] = OLD_LIGHT
    all_new = pooled[PIXELS] > POOLED_SHARE * shows.size and _keeps_edges(pooled)
    for j in range(len(shapes)):
        vetoed = sums[j, LEAD] < -VETO_DEVIATIONS * np.sqrt(sums[j, CHANCE])
        if all_new and kinds[0, j] < NEW_LIGHT and sums[j, PIXELS] > 0 and not vetoed:
            kinds[0, j] = NEW_LIGHT
        found |= 1 << kinds[0, j]
    return found


@kernel
def _propagate(
    runs: Integers, uncertain: Mask, planes: Planes, background: Planes, light: Planes,
    energies: Planes, variances: Planes, gain: Image, white: float, far: int, sources: Integers,
    labels: Mask,
) -> bool:  # fmt: skip
    """A sweep down and one up. Each pixel passes on its source, so that no error adds up."""
    f, (height, width), found = np.float32, labels.shape, False
    for turn in range(2 * len(runs)):
        k = min(turn, 2 * len(runs) - 1 - turn)
        y = runs[k, 0]
        for step in range(runs[k, 2] - runs[k, 1]):
            x = runs[k, 1] + step if turn == k else runs[k, 2] - 1 - step
            if labels[y, x] != OBJECT or not uncertain[y, x] or gain[y, x] < DEEPEST:
                continue
            least = 3 * (LEFT_SHARE * energies[LUMA, y, x] + 2 * variances[LUMA, y, x] + 2)
            for choice in range(turn != k, len(NEIGHBOURS) + 1):
                source = far
                if choice:
                    v = min(max(y + NEIGHBOURS[choice - 1, 0], 0), height - 1)
                    u = min(max(x + NEIGHBOURS[choice - 1, 1], 0), width - 1)
                    trusted = labels[v, u] == BACKGROUND and not uncertain[v, u]
                    source = v * width + u if trusted else sources[v, u]
                if source < 0:
                    continue
                j, i, left = source // width, source % width, f(0)
                for c in range(3):
                    unlit = max(background[c, j, i] - light[c, j, i], f(0)) + f(DARK)
                    own = max(background[c, y, x] - light[c, y, x], f(0)) + f(DARK)
                    off = (
                        min(own + own * light[c, j, i] / unlit - f(DARK), f(white))
                        - planes[c, y, x]
                    )
                    left += off * off
                if left < least:
                    least, sources[y, x] = left, source
            if sources[y, x] >= 0:
                labels[y, x], found = LIGHT, True
    return found
