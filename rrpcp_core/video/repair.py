"""Taking into the background what should no longer be foreground: ghosts and parked objects."""

import numpy as np

from ..components import find_components, paint
from ..kernels import kernel

P = dict(age=12, ratio=0.6, every=4)


class Repair:
    SAVED = ("ages",)

    def __init__(self, shape: tuple[int, int]) -> None:
        self.ages = np.zeros(shape, np.int32)
        self._settled = np.zeros(shape, np.uint8)

    def __call__(self, mask, planes, background, keep_frames, frame_number, ghosts, absorb) -> None:
        _age(mask, self.ages, P["age"], keep_frames, self._settled, absorb)
        if ghosts and frame_number % P["every"] == 0:
            settled = find_components(self._settled)
            found = _find_ghosts(settled.runs, len(settled.shapes), mask, planes, background, P["ratio"])
            if found.any():
                paint(settled.runs[found[settled.runs[:, 3]]], found.view(np.uint8), absorb)


@kernel
def _age(mask_image, age_image, settle, keep, settled_image, absorb_image):
    mask, ages, settled, absorb = mask_image.reshape(-1), age_image.reshape(-1), settled_image.reshape(-1), absorb_image.reshape(-1)
    for i in range(len(mask)):
        ages[i] = ages[i] + 1 if mask[i] else ages[i] >> 1
        settled[i] = (ages[i] >= settle) & (mask[i] != 0)
        absorb[i] |= (ages[i] > keep) & (mask[i] != 0)


@kernel
def _find_ghosts(runs, count, mask, planes, background, ratio):
    height, width = mask.shape
    sums = np.zeros((count, 3))
    for k in range(len(runs)):
        y, total = runs[k, 0], sums[runs[k, 3]]
        for x in range(runs[k, 1], runs[k, 2]):
            for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                if not (0 <= y + dy < height and 0 <= x + dx < width) or mask[y + dy, x + dx]:
                    continue
                v, u = y - dy, x - dx
                if not (0 <= v < height and 0 <= u < width):
                    continue
                if 0 <= v - dy < height and 0 <= u - dx < width and mask[v - dy, u - dx]:
                    v, u = v - dy, u - dx
                seen = known = 0.0
                for c in range(3):
                    seen += abs(planes[c, v, u] - planes[c, y + dy, x + dx])
                    known += abs(background[c, v, u] - background[c, y + dy, x + dx])
                total[0] += seen / (seen + known + 10)
                total[1] += known / (seen + known + 10)
                total[2] += 1
    return (sums[:, 0] < ratio * sums[:, 1]) & (sums[:, 2] >= 6)
