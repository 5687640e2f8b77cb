"""The wind of the demo: it bends the trees' crowns and stirs their leaves."""

import math

import cv2
import numpy as np

from rrpcp_app.sources.demo.scenery import STAGE, TREES
from rrpcp_app.sources.pictures import resized

_SWAY = 2.2
"""How far a full gust bends a crown, in stage units."""
_FLUTTER = 0.7
"""How far it moves a bough by itself."""
_BOUGH = 14
"""The size of what moves as one."""
_PERIODS = (9.7, 13.1, 17.9)
"""Frames. They share no multiple, so the leaves never repeat."""


class Wind:
    """A frame's wind depends only on its index."""

    def __init__(self, size: tuple[int, int], seed: int) -> None:
        self._scale = np.divide(size, STAGE).astype(np.float32)
        across, down = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size))
        x, y = across / self._scale[0], down / self._scale[1]
        reach = np.min([np.hypot(x - u, y - v) / radius for u, v, radius in TREES], axis=0)
        freedom = np.clip((1.25 - reach) / 0.2, 0, 1) * np.clip((140 - y) / 70, 0, 1)
        left, top, width, height = cv2.boundingRect((freedom > 0).astype(np.uint8))
        self._crowns = np.s_[top : top + height, left : left + width]
        self._rest = np.dstack([across, down])[self._crowns]
        self._freedom = freedom[self._crowns][..., None] * self._scale
        boughs = (len(_PERIODS), STAGE[1] // _BOUGH, STAGE[0] // _BOUGH, 2)
        patterns = np.random.default_rng(seed).standard_normal(boughs, np.float32)
        self._patterns = [resized(pattern, *size)[self._crowns] for pattern in patterns]

    def blow(self, scenery: np.ndarray, image: np.ndarray, index: int) -> None:
        """Draw on `image` the crowns of `scenery` as they are in this frame."""
        gust = 0.75 + 0.25 * math.cos(index / 47)
        shift = np.zeros_like(self._rest)
        shift[..., 0] = _SWAY * math.sin(index / 4.3)
        for pattern, period in zip(self._patterns, _PERIODS, strict=True):
            shift += pattern * (_FLUTTER * math.sin(math.tau * index / period))
        places = (self._rest + gust * self._freedom * shift).astype(np.float32)
        across, down = cv2.split(places)
        image[self._crowns] = cv2.remap(
            scenery, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
