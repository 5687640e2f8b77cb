"""A frame, whose pixels are worked out only when, and only at the size that, they are asked for."""

from abc import ABC, abstractmethod

import numpy as np


class LazyImage(ABC):
    """A picture that has been decoded, but not yet converted. Any thread may use it."""

    shape: tuple[int, ...]
    dtype: np.dtype

    @abstractmethod
    def full(self) -> np.ndarray:
        """A new array of `shape` and `dtype`."""

    def shrunk(self, factor: int) -> np.ndarray | None:
        """As `Frame.shrunk`, or `None` if there is no cheaper way than through `full`."""
        return None


Pixels = np.ndarray | LazyImage


class Frame:
    """One picture of a source. Every frame of a source has the shape and type of its first."""

    __slots__ = ("_image", "after_gap", "index", "pixels", "time")

    def __init__(self, image: Pixels, index: int, time: float, after_gap: bool = False) -> None:
        self.pixels = image
        self.index = index
        """The position in the source, from 0."""
        self.time = time
        """Seconds since the source's start, from its own timestamps or arrival times."""
        self.after_gap = after_gap
        """Time went unrecorded before this frame, though `time` runs on. No event spans that."""
        self._image = image if isinstance(image, np.ndarray) else None

    @property
    def shape(self) -> tuple[int, ...]:
        """That of `image`, at no cost."""
        return self.pixels.shape

    @property
    def dtype(self) -> np.dtype:
        """That of `image`, at no cost."""
        return self.pixels.dtype

    @property
    def image(self) -> np.ndarray:
        """Upright, contiguous, grey (h, w) or BGR (h, w, 3), `uint8` or `uint16`. Never reused."""
        if self._image is None:
            self._image = as_array(self.pixels)
        return self._image

    def shrunk(self, factor: int) -> np.ndarray:
        """`image` averaged over whole squares of `factor` pixels, counted from the top left.

        Video is shrunk from the decoder's planes, which agrees with that to about a level.
        """
        from rrpcp_app.sources.shrinking import shrink  # Late, since it loads OpenCV and PyAV.

        if not 1 <= factor <= min(self.shape[:2]):
            raise ValueError(f"a frame of shape {self.shape} cannot be shrunk by {factor}")
        if factor == 1:
            return self.image
        small = self.pixels.shrunk(factor) if isinstance(self.pixels, LazyImage) else None
        return shrink(self.image, factor) if small is None else small


def as_array(pixels: Pixels) -> np.ndarray:
    """The pixels at their full size."""
    return pixels.full() if isinstance(pixels, LazyImage) else pixels
