"""What all sources do to their pictures: limit their size, and make each like the first."""

from typing import Any

import cv2
import numpy as np

from rrpcp_app.sources.base import UnusableError
from rrpcp_app.sources.frame import LazyImage, Pixels, as_array

MAX_PIXELS = 50_000_000
"""8K video has 35 million, and a picture from a high-end still camera 45."""

_LOG_LEVEL_SILENT = 0


class FrameTooLargeError(UnusableError):
    """A picture is past the size limit."""

    def __init__(self, size: str) -> None:
        limit = MAX_PIXELS // 10**6
        super().__init__(f"its frames are too large: {size}, and the limit is {limit} megapixels")


def check_size(width: int, height: int) -> None:
    """Refuse a picture that is past the size limit."""
    if width * height > MAX_PIXELS:
        raise FrameTooLargeError(f"{width} × {height}")


def silence_opencv() -> None:
    """Stop it printing about every unknown TIFF tag and every failed reconnection."""
    # Before OpenCV 4.13 the function is at the top of the package.
    logging: Any = getattr(cv2.utils, "logging", cv2)
    logging.setLogLevel(_LOG_LEVEL_SILENT)


class Conformer:
    """Gives every picture the size, channels and depth of the first that it saw."""

    def __init__(self) -> None:
        self.shape: tuple[int, ...] = ()
        self.dtype = np.dtype(np.uint8)

    def __call__(self, pixels: Pixels) -> Pixels:
        if not self.shape:
            self.shape, self.dtype = pixels.shape, pixels.dtype
        if (pixels.shape, pixels.dtype) != (self.shape, self.dtype):
            return _Conformed(pixels, self.shape, self.dtype)
        return np.ascontiguousarray(pixels) if isinstance(pixels, np.ndarray) else pixels


class _Conformed(LazyImage):
    def __init__(self, pixels: Pixels, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self._pixels, self.shape, self.dtype = pixels, shape, dtype

    def full(self) -> np.ndarray:
        image = as_array(self._pixels)
        if image.shape[:2] != self.shape[:2]:
            image = resized(image, self.shape[1], self.shape[0])
        if image.ndim != len(self.shape):
            code = cv2.COLOR_GRAY2BGR if image.ndim == 2 else cv2.COLOR_BGR2GRAY
            image = cv2.cvtColor(image, code)
        if image.dtype != self.dtype:
            deep = image.dtype == np.uint16
            image = (image >> 8).astype(np.uint8) if deep else image.astype(np.uint16) * 257
        return np.ascontiguousarray(image)


def resized(image: np.ndarray, width: int, height: int) -> np.ndarray:
    """`image` at another size, averaged where it shrinks so that it does not alias."""
    shrinks = width < image.shape[1] or height < image.shape[0]
    method = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
    return cv2.resize(image, (width, height), interpolation=method)
