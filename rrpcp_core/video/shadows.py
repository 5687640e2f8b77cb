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
P = dict(hue=0.04, flat=0.05, shows=0.7, deepest=0.35, votes=30.0, memory=0.002, faint=0.8, reach=1.0, thin=5.0, thick=10.0, long=5.0, gap=30.0, wide=1.3, bright=1.1)


class Shadows:
    SAVED = ("_votes",)

    def __init__(self, shape: tuple[int, int]) -> None:
        self._votes = np.zeros((2, DEPTHS))
        self._cores = np.zeros(shape, np.uint8)
        self._kinds = np.zeros(shape, np.uint8)

    def remove(self, evidence, learn: bool) -> None:
        p = tuple(P.values())
        is_shadow = _find_cores(evidence.candidates, evidence.gain, evidence.grey, evidence.energies[1], evidence.variances[1], self._votes, learn, self._cores, self._kinds, p)
        cv2.erode(self._cores, np.ones((2, 2), np.uint8), dst=self._cores)
        cv2.dilate(self._cores, np.ones((2 * int(P["reach"]) + 2,) * 2, np.uint8), dst=self._cores, anchor=(int(P["reach"]),) * 2)
        _clear(evidence.candidates, self._cores, self._kinds, evidence.gain, is_shadow, p)


@kernel
def _find_cores(candidates, gain, grey, chroma, chroma_variance, votes, learn, cores, kinds, p):
    hue, flat, shows, deepest, least_votes, memory, faint, reach, thin, thick, long, gap, wide, bright = p
    height, width = candidates.shape
    is_shadow = np.zeros(DEPTHS, np.bool_)
    for depth in range(DEPTHS):
        is_shadow[depth] = depth >= deepest * DEPTHS and votes[0, depth] + (least_votes if depth >= faint * DEPTHS else 0) > shows * (votes[1, depth] + least_votes)
        if learn:
            votes[0, depth] *= 1 - memory
            votes[1, depth] *= 1 - memory
    cores[:] = 0
    kinds[:] = 0
    for y in range(height):
        for x in range(width):
            if not candidates[y, x]:
                continue
            level = grey[y, x] + DARK
            kinds[y, x] = deepest < gain[y, x] < bright and chroma[y, x] < (wide * hue * level) ** 2 + 4 * chroma_variance[y, x]
            if gain[y, x] >= 1 or not (0 < y < height - 1 and 0 < x < width - 1):
                continue
            across, down = (gain[y, x + 1] - gain[y, x - 1]) / 2, (gain[y + 1, x] - gain[y - 1, x]) / 2
            if across * across + down * down > flat * flat or chroma[y, x] > (hue * level) ** 2 + 4 * chroma_variance[y, x]:
                continue
            depth = int(gain[y, x] * DEPTHS)
            cores[y, x] = is_shadow[depth]
            gx, gy = (grey[y, x + 1] - grey[y, x - 1]) / 2, (grey[y + 1, x] - grey[y - 1, x]) / 2
            edge = gx * gx + gy * gy
            if learn and 0.5 < edge < (0.03 * level) ** 2:
                votes[0, depth] += min(max(1 + level * (across * gx + down * gy) / (gain[y, x] * edge), -1), 3)
                votes[1, depth] += 1
    return is_shadow


@kernel
def _clear(candidates, near, kinds, gain, is_shadow, p):
    hue, flat, shows, deepest, least_votes, memory, faint, reach, thin, thick, long, gap, wide, bright = p
    height, width = candidates.shape
    for x in range(width):
        y = 0
        while y < height:
            if not kinds[y, x]:
                y += 1
                continue
            top, darkest = y, 0.999
            while y < height and kinds[y, x]:
                darkest = min(darkest, gain[y, x])
                y += 1
            above, below = top > 0 and candidates[top - 1, x] != 0, y < height and candidates[y, x] != 0
            if above and below and y - top <= gap:
                near[top:y, x] = 0
            elif not (above or below) and y - top <= (thick if is_shadow[int(darkest * DEPTHS)] else thin):
                kinds[top:y, x] = 2
    for y in range(height):
        start = 0
        for x in range(width + 1):
            if x < width and kinds[y, x] and near[y, x]:
                candidates[y, x] = 0
            if x < width and kinds[y, x] == 2:
                continue
            if x - start >= long:
                near[y, start:x] = 2
            start = x + 1
    for y in range(height):
        for x in range(width):
            if kinds[y, x] == 2 and (near[y, x] == 2 or near[max(y - 1, 0), x] == 2 or near[min(y + 1, height - 1), x] == 2):
                candidates[y, x] = 0
