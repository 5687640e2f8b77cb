"""What should no longer be foreground: an object that has been still for too long, and a ghost.

A ghost is a place where the model holds something that has left. An object's outline is sharp in
the frame, and a ghost's in the model.
"""

import numpy as np

from ...components import find_components, stamp
from ...kernels import Flags, Image, Integers, Mask, Planes, Table, helper, kernel
from ..frame.camera import Observation
from ..levels import DARK
from ..model.values import Prediction
from .labels import GHOST, OBJECT

# A pixel is still while its gain stays within this share of its residual, plus this.
STILL_SHARE, STILL_GAIN = 0.2, 0.04
# Foreground that has been still for this many seconds is examined.
SETTLED_SECONDS = 0.33
# A new view is learned from one frame, with whatever was passing. So for this many seconds, all
# that settles is background.
UNSETTLED_SECONDS = 2.0
# A ghost's outline in the frame is at most this share as sharp as in the model: if it stands
# alone, and if it is joined to something that moves, and may be a part of that.
LONE_SHARPNESS, JOINED_SHARPNESS = 0.9, 0.45
# Where the outline leaves doubt, the plainer of the two is more likely to be the object. That
# changes those shares by this factor at most. A small ghost often leaves plain ground behind, so
# it lowers them only for a part that covers this share of the frame.
PLAINER, LARGE_SHARE = 2.0, 0.01
# It stands alone if this share of its outline meets background; it needs the second share at least.
LONE_SHARE, LEAST_OPEN_SHARE = 0.9, 0.3
# That part needs this many working pixels: alone, and joined, as a standing person's foot is.
LONE_OUTLINE, JOINED_OUTLINE = 6, 24
# A pixel looks like another if they differ by at most this share of its residual.
ALIKE_SHARE = 0.25
# In a stain, the edges that show lead by this share of the votes, and by this many deviations.
# It has been still for this many times as long as a ghost, which a passing shadow has not.
STAIN_LEAD, STAIN_DEVIATIONS, STAIN_WAITS = 0.5, 3.0, 3
# A floodlight brightens at least the first share of the frame, and needs the first lead. It casts
# shadows of its own, so from the second share on it only has to do better than objects, which lose
# by a third or more; and then all else that has brightened is its light too.
FLOOD_SHARES, FLOOD_LEADS = (0.02, 0.05), (0.15, -0.3)


class Stillness:
    def __init__(self, shape: tuple[int, int]) -> None:
        self.ages = np.zeros(shape, np.int32)
        """For how many frames each pixel has been still foreground. A change halves it."""
        self.anchors = np.ones(shape, np.float32)
        """Its gain when it last changed, so that the slowest creep is a change in the end."""
        self.waited = 0.0
        """The seconds since what is still was last examined."""
        self.unsettled = 0.0
        """What is left of `UNSETTLED_SECONDS`."""
        self.stirred = np.zeros(shape, np.uint8)

    def examine(
        self, observation: Observation, prediction: Prediction, keep: int, labels: np.ndarray
    ) -> bool:
        """Age the objects, and relabel what is due after `keep` frames. Returns if anything is."""
        settled = np.empty_like(labels)
        frames = max(round(SETTLED_SECONDS / observation.step), 1) + 1
        gain, keep = prediction.residual.gain, min(keep, frames) if self.unsettled else keep
        self.unsettled = max(self.unsettled - observation.step, 0.0)
        marks = _age(labels, gain, frames, keep, self.ages, self.anchors, self.stirred, settled)
        self.waited += observation.step
        due = marks & GHOST or self.waited > SETTLED_SECONDS / 2
        if not (marks and due and observation.rate):
            return False
        self.waited = 0.0
        found = self.judge(observation.planes, prediction, settled, frames, labels)
        if marks & GHOST:
            labels[settled >= GHOST] = GHOST
        return found or bool(marks & GHOST)

    def judge(
        self,
        planes: np.ndarray,
        prediction: Prediction,
        settled: np.ndarray,
        frames: int,
        labels: np.ndarray,
    ) -> bool:
        """Relabel the `settled` parts that are no objects. Returns whether there were any."""
        (runs, shapes), residual = find_components(settled), prediction.residual
        ghosts = find_ghosts(runs, len(shapes), settled, labels, planes, prediction.background)
        sums, old = np.zeros((len(shapes), 6)), STAIN_WAITS * frames
        _find_stains(runs, residual.shows, residual.gain, self.ages, old, sums, ghosts)
        stamp(runs, ghosts, 1, GHOST, labels)
        return bool(ghosts.any())


def find_ghosts(
    runs: np.ndarray,
    count: int,
    parts: np.ndarray,
    labels: np.ndarray,
    planes: np.ndarray,
    background: np.ndarray,
) -> np.ndarray:
    """Which of the `count` components of `parts`, within the objects of `labels`, are ghosts."""
    sums = np.zeros((6, count))
    _compare_outlines(runs, parts, labels, planes, background, sums)
    seen, known, open_outline, outline, detail, former_detail = sums
    large = np.bincount(runs[:, 3], runs[:, 2] - runs[:, 1], count) > LARGE_SHARE * parts.size
    plainer = np.sqrt((detail + 1) / (former_detail + 1))
    known *= np.clip(plainer, np.where(large, 1 / PLAINER, 1), PLAINER)
    alone = (seen < LONE_SHARPNESS * known) & (open_outline >= LONE_OUTLINE)
    joined = open_outline >= np.maximum(JOINED_OUTLINE, LEAST_OPEN_SHARE * outline)
    joined &= seen < JOINED_SHARPNESS * known
    return np.where(open_outline >= LONE_SHARE * outline, alone, joined)


@kernel
def _age(
    label_image: Mask, gains: Image, settling: int, keep: int, age_image: Integers, anchors: Image,
    stirred_image: Mask, out: Mask,
) -> int:  # fmt: skip
    """`out` gets OBJECT where settled, and GHOST where due. Returns the union of those bits."""
    f, n = np.float32, np.int32
    labels, ages, settled = label_image.reshape(-1), age_image.reshape(-1), out.reshape(-1)
    gain, anchor, union = gains.reshape(-1), anchors.reshape(-1), np.uint8(0)
    stirred = stirred_image.reshape(-1)
    for i in range(len(labels)):
        now, before, age = gain[i], anchor[i], ages[i]
        allowed = f(STILL_SHARE) * abs(now - f(1)) + f(STILL_GAIN)
        stirred[i] = changed = abs(now - before) >= allowed
        still = (not changed) & (labels[i] == OBJECT)
        ages[i], anchor[i] = (
            n(age + 1) if still else n(age >> 1) | n(labels[i] == OBJECT),
            before if still else now,
        )
    for i in range(len(labels)):
        age = ages[i] * n(labels[i] == OBJECT)
        settled[i] = np.uint8(OBJECT * (age >= n(settling)) + GHOST * (age > n(keep)))
        union = np.uint8(union | settled[i])
    return union  # type: ignore[return-value]


@helper
def _end_of_surface(
    y: int, x: int, dy: int, dx: int, labels: np.ndarray, planes: np.ndarray, known: np.ndarray
) -> tuple[int, int]:
    """The last pixel of the object in one direction that looks like the first.

    The middle of a plain object is still while the object moves, but its outline is further out.
    """
    (height, width), v, u = labels.shape, np.int64(y), np.int64(x)
    while 0 <= v + dy < height and 0 <= u + dx < width and labels[v + dy, u + dx] == OBJECT:
        unlike = residual = 0.0
        for c in range(3):
            unlike += abs(planes[c, v + dy, u + dx] - planes[c, y, x])
            residual += abs(planes[c, v + dy, u + dx] - known[c, v + dy, u + dx])
        if unlike > ALIKE_SHARE * residual:
            break
        v, u = v + dy, u + dx
    return int(v), int(u)


@kernel
def _compare_outlines(
    runs: Integers, parts: Mask, labels: Mask, planes: Planes, background: Planes, sums: Table
) -> None:
    """Rows of `sums`: sharpness in the frame and in the model, open and whole outline, and the
    detail within, in the frame and in the model.
    """
    height, width = labels.shape
    for k in range(len(runs)):
        y, part = runs[k, 0], runs[k, 3]
        for x in range(runs[k, 1] + 2, runs[k, 2] - 3):
            sums[4, part] += abs(planes[1, y, x + 1] - planes[1, y, x])
            sums[5, part] += abs(background[1, y, x + 1] - background[1, y, x])
        for x in range(runs[k, 1], runs[k, 2]):
            for side in range(4):
                dy, dx = (side == 0) - (side == 1), (side == 2) - (side == 3)
                j, i = y + dy, x + dx
                if not (0 <= j < height and 0 <= i < width) or parts[j, i]:
                    continue
                sums[3, part] += 1
                v, u = _end_of_surface(y, x, dy, dx, labels, planes, background)
                j, i = min(max(v + dy, 0), height - 1), min(max(u + dx, 0), width - 1)
                if labels[j, i] == OBJECT:
                    j, i = min(max(j + dy, 0), height - 1), min(max(i + dx, 0), width - 1)
                if labels[j, i] == OBJECT:
                    continue
                for _ in range(2):  # step inside, past the blurred rim
                    if 0 <= v - dy < height and 0 <= u - dx < width:
                        inside = labels[v - dy, u - dx] == OBJECT
                        v, u = v - dy * inside, u - dx * inside
                seen = known = 0.0
                for c in range(3):
                    seen += abs(planes[c, v, u] - planes[c, j, i])
                    known += abs(background[c, v, u] - background[c, j, i])
                sums[0, part] += seen / (seen + known + DARK)
                sums[1, part] += known / (seen + known + DARK)
                sums[2, part] += 1


@kernel
def _find_stains(
    runs: Integers, shows: Image, gain: Image, ages: Integers, old: int, sums: Table, found: Flags
) -> None:
    """Add the parts that are light. `sums`: votes, their sizes and squares; area, lit, old."""
    for k in range(len(runs)):
        y, total = runs[k, 0], sums[runs[k, 3]]
        for x in range(runs[k, 1], runs[k, 2]):
            total[0] += shows[y, x]
            total[1] += abs(shows[y, x])
            total[2] += shows[y, x] * shows[y, x]
            total[3] += 1
            total[4] += gain[y, x] > 1
            total[5] += ages[y, x] >= old
    flooded = False
    for j in range(len(sums)):
        lead, cast, chance, area = sums[j, 0], sums[j, 1], np.sqrt(sums[j, 2]), sums[j, 3]
        vast = (area / shows.size - FLOOD_SHARES[0]) / (FLOOD_SHARES[1] - FLOOD_SHARES[0])
        needed = FLOOD_LEADS[0] + min(vast, 1.0) * (FLOOD_LEADS[1] - FLOOD_LEADS[0])
        lit = vast > 0 and sums[j, 4] > 0.8 * area and cast > area / 10 and lead > needed * cast
        found[j] |= lit
        flooded |= lit and vast > 1
        found[j] |= sums[j, 5] > area / 2 and lead > max(
            STAIN_LEAD * cast, STAIN_DEVIATIONS * chance
        )
    for j in range(len(sums) * flooded):
        found[j] |= sums[j, 4] > 0.8 * sums[j, 3]
