"""Taking into the background what should no longer be foreground.

That is new light, an object that has been still for too long, and a ghost: a place where the model
holds something that has left. An object's outline is sharp in the frame, and a ghost's in the
model. What an object replaces is remembered, and returns as soon as it is seen again.
"""

import numpy as np

from ..components import find_components, stamp
from ..kernels import kernel
from .levels import DARK
from .residual import Residual

# A pixel is still if its gain moves by less than this share of its residual, plus this.
STILL_SHARE, STILL_GAIN = 0.2, 0.04
# Foreground that has been still for this many frames is examined, every so many frames.
SETTLED_FRAMES, EXAMINE_EVERY = 9, 3
# A ghost's outline in the frame is at most this share as sharp as in the model: if it stands
# alone, and if it is joined to something that moves, and may be a part of that.
LONE_SHARPNESS, JOINED_SHARPNESS = 0.9, 0.45
# It stands alone if this share of its outline meets background; it needs the second share at least.
LONE_SHARE, LEAST_OPEN_SHARE = 0.9, 0.3
# That part needs this many working pixels: alone, and joined, as a standing person's foot is.
LONE_OUTLINE, JOINED_OUTLINE = 6, 24
# The former background is back where it is this share as far from the frame as the present one.
RECALL_SHARE = 0.18


class Repair:
    SAVED = ("ages", "former")

    def __init__(self, shape: tuple[int, int]) -> None:
        self.ages = np.zeros(shape, np.int32)
        """For how many frames each pixel has been still foreground."""
        self.former = np.full((3, *shape), -1, np.float32)
        """The mean before an object or a ghost replaced it; negative where none has."""
        self._settled = np.zeros(shape, np.uint8)
        self._chosen = np.zeros(shape, np.uint8)

    def update(
        self,
        mask: np.ndarray,
        residual: Residual,
        planes: np.ndarray,
        background: np.ndarray,
        mean: np.ndarray,
        keep_frames: int,
        find_ghosts: bool,
    ) -> np.ndarray | None:
        """Age the foreground in `mask`, write into `mean` what is due, and return where."""
        chosen = self._chosen
        due = _age(
            mask, residual.gain, residual.last_gain, keep_frames, self.ages, self._settled, chosen
        )
        if find_ghosts:
            runs, shapes = find_components(self._settled)
            ghosts = _find_ghosts(runs, len(shapes), self._settled, mask, planes, background)
            stamp(runs, ghosts, 1, chosen)
            due |= _recall(runs, planes, background, mean, self.former, chosen)
            due |= bool(ghosts.any())
        if not due:
            return None
        _remember(chosen, mean, self.former, self.ages)
        absorb(chosen, planes, background, mean)
        return chosen


@kernel
def absorb(
    chosen: np.ndarray, planes: np.ndarray, background: np.ndarray, mean: np.ndarray
) -> None:
    """Change `mean` so that the background is the frame wherever `chosen` is 1.

    Where it is 2 an object is in the way: the gain is carried in from both sides, and `background`
    follows at once.
    """
    height, width = chosen.shape
    for y in range(height):
        left = right = 0
        for x in range(width):
            if chosen[y, x] < 2:
                left = right = x
            while right < width - 1 and (right < x or chosen[y, right] == 2):
                right += 1
            if not chosen[y, x]:
                continue
            for c in range(3):
                first = (planes[c, y, left] + DARK) / (background[c, y, left] + DARK)
                second = (planes[c, y, right] + DARK) / (background[c, y, right] + DARK)
                gain = first + (x - left) / max(right - left, 1) * (second - first)
                change = (background[c, y, x] + DARK) * (gain - 1)
                exposure = (background[c, y, x] + 2 * DARK) / (mean[c, y, x] + 2 * DARK)
                mean[c, y, x] = max(mean[c, y, x] + change / min(max(exposure, 0.5), 2), 0)
                if chosen[y, x] == 2:
                    background[c, y, x] = max(background[c, y, x] + change, 0)


@kernel
def _age(
    mask_image: np.ndarray,
    gain_image: np.ndarray,
    last_gain_image: np.ndarray,
    keep_frames: int,
    age_image: np.ndarray,
    settled_image: np.ndarray,
    expired_image: np.ndarray,
) -> bool:
    """Returns whether any pixel has expired. A frame of motion halves an age."""
    mask, ages = mask_image.reshape(-1), age_image.reshape(-1)
    gain, last = gain_image.reshape(-1), last_gain_image.reshape(-1)
    settled, expired = settled_image.reshape(-1), expired_image.reshape(-1)
    keep, oldest = np.int32(keep_frames), np.int32(0)
    for i in range(len(mask)):
        allowed = np.float32(STILL_SHARE) * abs(gain[i] - np.float32(1)) + np.float32(STILL_GAIN)
        still = (abs(gain[i] - last[i]) < allowed) & (mask[i] != 0)
        ages[i] = np.int32(ages[i] + 1) if still else np.int32(ages[i] >> 1)
    for i in range(len(mask)):
        age = ages[i] if mask[i] else np.int32(0)
        settled[i], expired[i] = age >= np.int32(SETTLED_FRAMES), age > keep
        oldest = max(oldest, age)
    return bool(oldest > keep)


@kernel
def _find_ghosts(
    runs: np.ndarray,
    count: int,
    settled: np.ndarray,
    mask: np.ndarray,
    planes: np.ndarray,
    background: np.ndarray,
) -> np.ndarray:
    """Compare each settled component's contrast across its outline, in frame and in model."""
    height, width = mask.shape
    sums = np.zeros((count, 4))  # sharpness in the frame and in the model; open and whole outline
    for k in range(len(runs)):
        y, total = runs[k, 0], sums[runs[k, 3]]
        for x in range(runs[k, 1], runs[k, 2]):
            for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                j, i = y + dy, x + dx
                if not (0 <= j < height and 0 <= i < width) or settled[j, i]:
                    continue
                total[3] += 1
                if mask[j, i]:
                    j, i = min(max(j + dy, 0), height - 1), min(max(i + dx, 0), width - 1)
                if mask[j, i]:
                    continue
                v, u = y, x
                for _ in range(2):  # step inside, past the blurred rim
                    if 0 <= v - dy < height and 0 <= u - dx < width and mask[v - dy, u - dx]:
                        v, u = v - dy, u - dx
                seen = known = 0.0
                for c in range(3):
                    seen += abs(planes[c, v, u] - planes[c, j, i])
                    known += abs(background[c, v, u] - background[c, j, i])
                total[0] += seen / (seen + known + DARK)
                total[1] += known / (seen + known + DARK)
                total[2] += 1
    ghosts = np.zeros(count, np.bool_)
    for j in range(count):
        seen, known, open_outline, outline = sums[j, 0], sums[j, 1], sums[j, 2], sums[j, 3]
        if open_outline >= LONE_SHARE * outline:
            ghosts[j] = seen < LONE_SHARPNESS * known and open_outline >= LONE_OUTLINE
        elif open_outline >= max(JOINED_OUTLINE, LEAST_OPEN_SHARE * outline):
            ghosts[j] = seen < JOINED_SHARPNESS * known
    return ghosts


@kernel
def _recall(
    runs: np.ndarray,
    planes: np.ndarray,
    background: np.ndarray,
    mean: np.ndarray,
    former: np.ndarray,
    chosen: np.ndarray,
) -> bool:
    """Choose the settled pixels that show the former background, in the present light."""
    found = False
    for k in range(len(runs)):
        y = runs[k, 0]
        for x in range(runs[k, 1], runs[k, 2]):
            if former[0, y, x] < 0:
                continue
            from_former = from_present = 0.0
            for c in range(3):
                light = (background[c, y, x] + DARK) / (mean[c, y, x] + DARK)
                from_former += abs(planes[c, y, x] - former[c, y, x] * light)
                from_present += abs(planes[c, y, x] - background[c, y, x])
            if from_former < RECALL_SHARE * from_present:
                chosen[y, x], found = 1, True
    return found


@kernel
def _remember(chosen: np.ndarray, mean: np.ndarray, former: np.ndarray, ages: np.ndarray) -> None:
    for y in range(chosen.shape[0]):
        for x in range(chosen.shape[1]):
            if chosen[y, x]:
                ages[y, x] = 0
                for c in range(3):
                    former[c, y, x] = mean[c, y, x]
