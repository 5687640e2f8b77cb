"""Cast shadows: darker, with the background's hue and texture.

A dark grey car is darker with the same hue too, and one pixel's texture is too faint to tell them
apart. So the scene is asked: for each depth of darkening, does the background's texture usually
show through? Only such depths count as shadow.
"""

import cv2
import numpy as np

from ..kernels import kernel

DARK = 8.0
DEPTHS = 20
P = dict(hue=0.04, flat=0.05, shows=0.7, deepest=0.35, votes=30.0, memory=0.002, faint=0.8, reach=2.0)


class Shadows:
    SAVED = ("_votes",)

    def __init__(self, shape: tuple[int, int]) -> None:
        self._votes = np.zeros((2, DEPTHS))
        self._cores = np.zeros(shape, np.uint8)

    def remove(self, evidence, learn: bool) -> None:
        p = tuple(P.values())
        if _find_cores(evidence.candidates, evidence.gain, evidence.grey, evidence.energies[1], evidence.variances[1], self._votes, learn, self._cores, p):
            cv2.erode(self._cores, np.ones((2, 2), np.uint8), dst=self._cores)
            cv2.dilate(self._cores, np.ones((2 * int(P["reach"]) + 2,) * 2, np.uint8), dst=self._cores, anchor=(int(P["reach"]),) * 2)
            _clear(evidence.candidates, self._cores, evidence.gain, evidence.grey, evidence.energies[1], evidence.variances[1], p)


@kernel
def _find_cores(candidates, gain, grey, chroma, chroma_variance, votes, learn, cores, p):
    hue, flat, shows, deepest, least_votes, memory, faint, reach = p
    height, width = candidates.shape
    is_shadow = np.zeros(DEPTHS, np.bool_)
    for depth in range(DEPTHS):
        is_shadow[depth] = depth >= deepest * DEPTHS and votes[0, depth] + (least_votes if depth >= faint * DEPTHS else 0) > shows * (votes[1, depth] + least_votes)
        if learn:
            votes[0, depth] *= 1 - memory
            votes[1, depth] *= 1 - memory
    cores[:] = 0
    found = False
    for y in range(1, height - 1):
        for x in range(1, width - 1):
            if not candidates[y, x] or gain[y, x] >= 1:
                continue
            level = grey[y, x] + DARK
            across, down = (gain[y, x + 1] - gain[y, x - 1]) / 2, (gain[y + 1, x] - gain[y - 1, x]) / 2
            if across * across + down * down > flat * flat or chroma[y, x] > (hue * level) ** 2 + 4 * chroma_variance[y, x]:
                continue
            depth = int(gain[y, x] * DEPTHS)
            cores[y, x] = is_shadow[depth]
            found |= is_shadow[depth]
            gx, gy = (grey[y, x + 1] - grey[y, x - 1]) / 2, (grey[y + 1, x] - grey[y - 1, x]) / 2
            edge = gx * gx + gy * gy
            if learn and 0.5 < edge < (0.03 * level) ** 2:
                votes[0, depth] += min(max(1 + level * (across * gx + down * gy) / (gain[y, x] * edge), -1), 3)
                votes[1, depth] += 1
    return found


@kernel
def _clear(candidates, near, gain, grey, chroma, chroma_variance, p):
    hue, flat, shows, deepest, least_votes, memory, faint, reach = p
    for y in range(len(candidates)):
        for x in range(candidates.shape[1]):
            if near[y, x] and deepest < gain[y, x] < 1.1 and chroma[y, x] < (1.3 * hue * (grey[y, x] + DARK)) ** 2 + 4 * chroma_variance[y, x]:
                candidates[y, x] = 0
