"""Telling, without decoding it, whether something may have happened in a group of pictures.

There are two witnesses: the key frames on either side, and the sizes of the packets between them.
Each learns what is ordinary from the latest groups in which the search found nothing.
"""

from collections import deque
from collections.abc import Sequence
from functools import reduce
from statistics import median

import cv2
import numpy as np

MIN_GROUPS, MIN_SECONDS = 2, 6.0
"""This much must have been searched and found empty before anything is left out."""

SKETCH_PIXELS = 32_000
"""Key frames are compared at about this size, which is the engine's own at 1080p."""
LEAST_CHANGE, NOISE_MULTIPLE = 6.0, 3.5
"""A change counts from this many levels of 255 on, and from this many times the noise, which is the
change that nine pixels in ten stay under."""
SURE_CHANGE = 40.0
"""Levels. Where more than this is ordinary, the picture is restless, not noisy."""
PATCH, PATCH_WEIGHT = 5, 2.5
"""The mean of a square this wide has less noise, so its change counts for more."""
MAX_RESTLESS_SHARE = 0.05
"""If more of the picture keeps changing, a visitor could hide there."""

WINDOW_SECONDS = 1.0
"""Sizes are averaged over this long. Single packets vary far more than a visitor makes them."""
SPREAD_MULTIPLES = np.array([[4.2], [2.4], [3.7]])
"""A rise counts from this many ordinary standard deviations on, for each row of `_curve`. They
leave about one empty group in ten to be decoded in vain."""
LEAST_RISE, SURE_RISE = 0.0002, 0.08
"""Bounds to that, in bytes a frame as shares of a key frame's."""
STEADY_RATE = 0.004
"""Groups whose sizes differ by a smaller share are held to one rate by the encoder."""

_PICTURE_MEMORY, _SIZE_MEMORY = 10, 30
"""Groups."""
_NEARBY, _TEXT_LINE = np.ones((3, 3), np.uint8), np.ones((5, 41), np.uint8)


def change_between(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """How much each pixel of two sketches differs, in levels of 255."""
    planes = cv2.split(cv2.subtract(after, before, dtype=cv2.CV_32F))
    patches = cv2.blur(planes[len(planes) // 2], (PATCH, PATCH))
    patches -= np.median(patches[::PATCH, ::PATCH])
    change: np.ndarray = reduce(np.maximum, map(np.abs, [*planes, PATCH_WEIGHT * patches]))
    # 16-bit pictures often use only a narrow band of their levels.
    scale = 1 if before.dtype == np.uint8 else 255 / max(int(np.ptp(before)), 255)
    return change * np.float32(scale)


class KeyFrameWitness:
    """Sees whatever is there at one key frame and not at the next."""

    def __init__(self) -> None:
        self._changes: deque[np.ndarray] = deque(maxlen=_PICTURE_MEMORY)
        self._noise: deque[float] = deque(maxlen=_PICTURE_MEMORY)
        self._tolerance: np.ndarray | float = LEAST_CHANGE
        self.is_restless = False

    def learn(self, change: np.ndarray) -> None:
        self._noise.append(float(np.quantile(change[::3, ::3], 0.9)))
        # Until there are examples enough to show which pixels flicker, all are given more room.
        noise = median(self._noise) * (1 + 1 / len(self._noise) ** 1.5)
        least = min(max(LEAST_CHANGE, NOISE_MULTIPLE * noise), SURE_CHANGE)
        self._changes.append(cv2.dilate(change, _NEARBY))
        largest = second = np.zeros_like(change)
        times = np.zeros(change.shape, np.uint8)
        for earlier in self._changes:
            second = np.maximum(second, np.minimum(largest, earlier))
            largest = np.maximum(largest, earlier)
            times += earlier > SURE_CHANGE
        # Where a clock's seconds tick, its minutes will.
        ticks = (times >= max(3, len(self._changes) / 2)).astype(np.uint8)
        self._tolerance = np.maximum(1.5 * second, least)
        self._tolerance[cv2.dilate(ticks, _TEXT_LINE) > 0] = np.inf
        self.is_restless = bool(np.mean(self._tolerance > SURE_CHANGE) > MAX_RESTLESS_SHARE)

    def sees(self, change: np.ndarray) -> bool:
        return int(np.count_nonzero(change > self._tolerance)) >= 2


class SizeWitness:
    """Sees what comes and goes between two key frames, since movement costs bytes."""

    def __init__(self, fps: float) -> None:
        self._window = max(1, round(WINDOW_SECONDS * fps))
        self._curves: deque[np.ndarray] = deque(maxlen=_SIZE_MEMORY)
        self._rates: deque[float] = deque(maxlen=_SIZE_MEMORY)
        self._ordinary = np.zeros((3, 0))
        self._spread = np.zeros((3, 1))

    @property
    def rate_is_constant(self) -> bool:
        rates = self._rates
        return len(rates) >= MIN_GROUPS and bool(np.std(rates) < STEADY_RATE * np.mean(rates))

    def learn(self, sizes: Sequence[int]) -> None:
        """`sizes` are those of a group's packets, the key frame's first."""
        self._rates.append(sum(sizes) / len(sizes))
        if len(sizes) < 2:
            return
        self._curves.append(self._curve(sizes))
        # Packets shrink or grow with their distance from the key frame, so like goes with like.
        length = sorted(curve.shape[1] for curve in self._curves)[len(self._curves) // 2]
        curves = np.stack([_fitted(curve, length) for curve in self._curves])
        self._ordinary = np.median(curves, axis=0)
        deviations = np.abs(curves - self._ordinary)
        # A few curves lie closer to their own median than the next one will.
        few = 1 + 2 / len(curves)
        self._spread = few * np.quantile(deviations, 0.68, axis=(0, 2))[:, None]

    def sees(self, sizes: Sequence[int]) -> range:
        """The places in the group from the first packet that stands out to the last."""
        if len(sizes) < 2:
            return range(0)
        if not self._curves:
            return range(len(sizes))
        curve = self._curve(sizes)
        rise = curve - _fitted(self._ordinary, curve.shape[1])
        # When the noise has just fallen, what was ordinary would hide a visitor.
        rise -= np.minimum(np.median(rise, axis=1, keepdims=True), 0)
        bounds = LEAST_RISE * sizes[0], SURE_RISE * sizes[0]
        stands_out = rise > np.clip(SPREAD_MULTIPLES * self._spread, *bounds)
        # The smoothed rows begin to rise a window too early, and end as much too late.
        places = np.flatnonzero(stands_out[0] if stands_out[0].any() else stands_out.any(axis=0))
        if not places.size:
            return range(0)
        return range(places[0], min(places[-1] + 1 + self._window, len(sizes)))

    def _curve(self, sizes: Sequence[int]) -> np.ndarray:
        """Three averages over a sliding window, of which the last two are smoothed further.

        The mean shows a dash. The geometric mean gives B-frames their due, which are small and
        have little noise. The median is deaf to a few outsize or empty packets.
        """
        inner = np.array(sizes[1:], float)
        windows = np.lib.stride_tricks.sliding_window_view(inner, min(self._window, inner.size))
        slow = np.stack([np.exp(np.log(windows).mean(axis=1)), np.median(windows, axis=1)])
        smooth = cv2.blur(slow, (2 * self._window, 1), borderType=cv2.BORDER_REFLECT)
        return np.vstack([windows.mean(axis=1), smooth])


def _fitted(curve: np.ndarray, length: int) -> np.ndarray:
    """Cut to a length, or filled up with its median."""
    if (missing := length - curve.shape[1]) <= 0:
        return curve[:, :length]
    return np.hstack([curve, np.median(curve, axis=1, keepdims=True).repeat(missing, axis=1)])
