"""Taking into the background what should no longer be foreground.

That is an object that has been still for too long, and a ghost: the place where the model holds
something that has left. An object's outline is sharp in the frame, and a ghost's in the model.
What is replaced is remembered, so that the background returns at once when it is seen again.
"""

import numpy as np

from ..components import find_components, paint
from ..kernels import kernel

DARK = 8.0
P = dict(age=12, ratio=0.7, every=4, still=0.1, free=0.3, former=0.06)


class Repair:
    SAVED = ("ages", "former")

    def __init__(self, shape: tuple[int, int]) -> None:
        self.ages = np.zeros(shape, np.int32)
        self.former = np.full((3, *shape), -100, np.float32)
        self._settled = np.zeros(shape, np.uint8)

    def __call__(self, mask, planes, background, mean, gain, last_gain, keep_frames, frame_number, ghosts, absorb) -> None:
        _age(mask, gain, last_gain, self.ages, P["age"], keep_frames, P["still"], self._settled, absorb)
        if ghosts and frame_number % P["every"] == 0:
            settled = find_components(self._settled)
            found = _find_ghosts(settled.runs, len(settled.shapes), self._settled, mask, planes, background, P["ratio"], P["free"])
            if found.any():
                paint(settled.runs[found[settled.runs[:, 3]]], found.view(np.uint8), absorb)
            _recall(settled.runs, planes, background, mean, self.former, P["former"], absorb)
        if absorb.any():
            np.copyto(self.former, mean, where=absorb != 0)


@kernel
def _recall(runs, planes, background, mean, former, tolerance, absorb):
    for k in range(len(runs)):
        y = runs[k, 0]
        for x in range(runs[k, 1], runs[k, 2]):
            if former[0, y, x] < 0:
                continue
            apart = level = 0.0
            for c in range(3):
                expected = former[c, y, x] * (background[c, y, x] + DARK) / (mean[c, y, x] + DARK)
                apart += abs(planes[c, y, x] - expected)
                level += abs(planes[c, y, x] - background[c, y, x])
            if apart < 3 * tolerance * level:
                absorb[y, x] = 1


@kernel
def _age(mask_image, gain_image, last_image, age_image, settle, keep, still, settled_image, absorb_image):
    mask, ages, settled, absorb = mask_image.reshape(-1), age_image.reshape(-1), settled_image.reshape(-1), absorb_image.reshape(-1)
    gain, last = gain_image.reshape(-1), last_image.reshape(-1)
    for i in range(len(mask)):
        calm = abs(gain[i] - last[i]) < np.float32(2*still) * abs(gain[i] - np.float32(1)) + np.float32(0.04)
        ages[i] = ages[i] + 1 if calm & (mask[i] != 0) else ages[i] >> 1
    for i in range(len(mask)):
        settled[i] = (ages[i] >= settle) & (mask[i] != 0)
        absorb[i] |= (ages[i] > keep) & (mask[i] != 0)


@kernel
def _find_ghosts(runs, count, settled, mask, planes, background, ratio, free):
    height, width = mask.shape
    sums = np.zeros((count, 4))
    for k in range(len(runs)):
        y, total = runs[k, 0], sums[runs[k, 3]]
        if not 2 <= y < height - 2:
            continue
        for x in range(max(runs[k, 1], 2), min(runs[k, 2], width - 2)):
            if settled[y - 1, x] & settled[y + 1, x] & settled[y, x - 1] & settled[y, x + 1]:
                continue
            for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                if settled[y + dy, x + dx]:
                    continue
                total[3] += 1
                j, i = y + dy, x + dx
                if mask[j, i]:
                    j, i = j + dy, i + dx
                if mask[j, i]:
                    continue
                v, u = y - dy, x - dx
                if mask[v - dy, u - dx]:
                    v, u = v - dy, u - dx
                seen = known = 0.0
                for c in range(3):
                    seen += abs(planes[c, v, u] - planes[c, j, i])
                    known += abs(background[c, v, u] - background[c, j, i])
                total[0] += seen / (seen + known + 10)
                total[1] += known / (seen + known + 10)
                total[2] += 1
    return (sums[:, 0] < ratio * sums[:, 1]) & (sums[:, 2] >= 6) & (sums[:, 2] >= free * sums[:, 3])
