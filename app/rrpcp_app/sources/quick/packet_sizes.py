"""Telling from the sizes of its packets whether something moved within a group of pictures."""

from collections import deque
from collections.abc import Sequence

import cv2
import numpy as np

WINDOW_SECONDS = 1.0
"""Sizes are averaged over this long. Single packets vary far more than a visitor makes them."""
SPREAD_MULTIPLES = np.array([[4.2], [2.4], [3.7]])
"""A rise counts from this many ordinary standard deviations on, for each row of `_curve`. They
leave about one empty group in ten to be decoded in vain."""
RECURRING_MULTIPLE, MAX_RECURRING = 1.1, 0.12
"""It must also be this many times what two empty groups have shown at the same place. An encoder
has habits, such as making up for a coarse key frame, that are too rare to show in the spread.
The second number bounds this, as a share of a key frame's bytes."""
LEAST_RISE, SURE_RISE = 0.0002, 0.08
"""Bounds to the rise that the spread asks for, in bytes a frame as shares of a key frame's."""
STEADY_RATE = 0.004
"""Groups whose sizes differ by a smaller share are held to one rate by the encoder."""
MEMORY = 30
"""Groups of pictures."""


class PacketSizeDetector:
    """Sees what comes and goes between two key frames, since movement costs bytes."""

    def __init__(self, fps: float) -> None:
        self._window = max(1, round(WINDOW_SECONDS * fps))
        self._curves: deque[np.ndarray] = deque(maxlen=MEMORY)
        self._rates: deque[float] = deque(maxlen=MEMORY)
        self._ordinary = np.zeros((3, 0))
        self._spread = np.zeros((3, 1))
        self._recurring = np.zeros((3, 0))

    @property
    def rate_is_constant(self) -> bool:
        rates = self._rates
        return len(rates) >= 2 and bool(np.std(rates) < STEADY_RATE * np.mean(rates))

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
        self._recurring = np.sort(_rise(curves, self._ordinary), axis=0)[-min(2, len(curves))]

    def sees(self, sizes: Sequence[int]) -> range:
        """The places in the group from the first packet that stands out to the last."""
        if len(sizes) < 2:
            return range(0)
        if not self._curves:
            return range(len(sizes))
        curve = self._curve(sizes)
        rise = _rise(curve, _fitted(self._ordinary, curve.shape[1]))
        recurring = RECURRING_MULTIPLE * _fitted(self._recurring, curve.shape[1])
        key = sizes[0]
        least = np.clip(SPREAD_MULTIPLES * self._spread, LEAST_RISE * key, SURE_RISE * key)
        stands_out = rise > np.maximum(least, np.minimum(recurring, MAX_RECURRING * key))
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


def _rise(curves: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    rise = curves - ordinary
    # When the noise has just fallen, what was ordinary would hide a visitor.
    return rise - np.minimum(np.median(rise, axis=-1, keepdims=True), 0)


def _fitted(curve: np.ndarray, length: int) -> np.ndarray:
    """Cut to a length, or filled up with its median."""
    if (missing := length - curve.shape[1]) <= 0:
        return curve[:, :length]
    return np.hstack([curve, np.median(curve, axis=1, keepdims=True).repeat(missing, axis=1)])
