"""Telling from two key frames whether something came, went or moved between them."""

import math
from collections import deque
from functools import reduce

import cv2
import numpy as np

from rrpcp_app.sources.quick.alignment import align

THUMBNAIL_PIXELS = 32_000
"""Key frames are compared at about this size, which is the engine's own at 1080p."""
PATCH = 5
"""Pixels. Noise and swaying leaves average out over a square this wide, and a visitor does not."""
LEAST_CHANGE = np.array([6.0, 2.4], np.float32)
"""Levels of 255 from which a change counts, in a pixel and in the mean of a patch."""
NOISE_MULTIPLE, NOISE_CELL = 6.0, 12
"""It must also be this many times the noise: the usual mean change in a cell this wide."""
CLUTTER_MULTIPLE = 1.5
"""And this many times the change that its own place has shown twice while the scene was empty."""
TICK = 40.0
"""Levels by which a pixel must change, time after time, to be taken for part of a clock."""
MAX_HIDING_SHARES = {20.0: 0.08, 10.0: 0.5}
"""The largest share of the picture in which more than so many levels may be tolerated. Above the
first, any visitor of ordinary contrast can go unnoticed, and above the second a small one."""
MAX_CAPTION_SHARE = 0.05
"""If more of the picture ticks, it is no clock, but leaves or water."""
EDGE_SLIP = 0.25
"""The share of an edge's contrast that is put down to its having slipped by part of a pixel."""
MAX_GAIN = 1.25
"""A larger change of exposure is left for the engine to explain."""
BLOB, MIN_EVIDENCE = 7, 25.0
"""Within a square this many pixels wide, the changes must pass their tolerances by this many
tolerances in all. Stray pixels do not. The engine sees every key frame, and can ask for more."""
MEMORY = 10
"""Groups of pictures."""

_NEARBY, _TEXT_LINE = np.ones((3, 3), np.uint8), np.ones((5, 41), np.uint8)


def change_between(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """How much two thumbnails differ, in levels of 255. The channels are by pixel and by patch."""
    # 16-bit pictures often use only a narrow band of their levels.
    scale = 1 if before.dtype == np.uint8 else 255 / max(int(np.ptp(before)), 255)
    before, after = (image.astype(np.float32) * np.float32(scale) for image in (before, after))
    after *= _gain(before, after)
    edges = _edges(before)
    change = _difference(before, after, edges)
    if aligned := align(after, before):
        moved, shift = aligned
        rest = _difference(before, moved, edges)
        # Along the border, each shows a strip that the other does not.
        border = math.ceil(shift)
        rest[:border] = rest[-border:] = rest[:, :border] = rest[:, -border:] = 0
        # A recorder's caption does not shake with the camera.
        change = np.minimum(change, rest)
    return change


class KeyFrameDetector:
    """Sees what is there at one key frame and not at the next, unless that is usual there."""

    def __init__(self) -> None:
        self._changes: deque[np.ndarray] = deque(maxlen=MEMORY)
        self._noise: deque[np.ndarray] = deque(maxlen=MEMORY)
        self._tolerance = LEAST_CHANGE
        self.is_cluttered = False
        """So much of the picture keeps changing that a visitor could hide in it."""

    def learn(self, change: np.ndarray) -> None:
        """Take in the change over a group of pictures in which nothing was found."""
        height, width = change.shape[:2]
        cells = max(1, width // NOISE_CELL), max(1, height // NOISE_CELL)
        self._noise.append(cv2.resize(change, cells, interpolation=cv2.INTER_AREA))
        # Until there are examples enough to show which pixels flicker, all are given more room.
        noise = np.median(self._noise, axis=0) * (1 + 1 / len(self._noise) ** 1.5)
        least = cv2.resize(np.maximum(NOISE_MULTIPLE * noise, LEAST_CHANGE), (width, height))
        self._changes.append(cv2.dilate(change, _NEARBY))
        largest = second = np.zeros_like(change)
        times = np.zeros(change.shape[:2], np.uint8)
        for earlier in self._changes:
            second = np.maximum(second, np.minimum(largest, earlier))
            largest = np.maximum(largest, earlier)
            times += earlier[..., 0] > TICK
        self._tolerance = np.maximum(CLUTTER_MULTIPLE * second, least)
        # Where a clock's seconds tick, its minutes will.
        ticks = (times >= max(3, len(self._changes) / 2)).astype(np.uint8)
        caption = cv2.dilate(ticks, _TEXT_LINE) > 0
        if caption.mean() <= MAX_CAPTION_SHARE:
            self._tolerance[caption] = np.inf
        finest = np.minimum(*cv2.split(self._tolerance))
        self.is_cluttered = any(
            np.mean(finest > levels) > share for levels, share in MAX_HIDING_SHARES.items()
        )

    def sees(self, change: np.ndarray) -> bool:
        """Whether some blob has enough contrast-weighted area beyond what is tolerated there."""
        excess = np.maximum(np.maximum(*cv2.split(change / self._tolerance)) - 1, 0)
        return bool(cv2.boxFilter(excess, -1, (BLOB, BLOB), normalize=False).max() >= MIN_EVIDENCE)


def _gain(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The factors that undo a small change of exposure or white balance."""
    ratios = (before[::PATCH, ::PATCH] + 1) / (after[::PATCH, ::PATCH] + 1)
    return np.clip(np.median(ratios, axis=(0, 1)), 1 / MAX_GAIN, MAX_GAIN)


def _difference(before: np.ndarray, after: np.ndarray, edges: np.ndarray) -> np.ndarray:
    difference = after - before
    # Only an edge that both have is excused, and a visitor's outline is in one of them.
    slip = EDGE_SLIP * np.minimum(edges, _edges(after))
    pixels = reduce(np.maximum, cv2.split(np.abs(difference) - slip))
    patches = np.abs(cv2.blur(_green(difference), (PATCH, PATCH))) - _green(slip) / PATCH
    return np.maximum(cv2.merge([pixels, patches]), 0)


def _edges(image: np.ndarray) -> np.ndarray:
    """The contrast within a pixel of each pixel."""
    return cv2.morphologyEx(image, cv2.MORPH_GRADIENT, _NEARBY)


def _green(image: np.ndarray) -> np.ndarray:
    return image if image.ndim == 2 else cv2.extractChannel(image, 1)
