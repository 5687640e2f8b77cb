"""Still images, and showing 16-bit footage in 8 bits."""

import os
from pathlib import Path

import cv2
import numpy as np

from .files import write_whole

SIXTEEN_BIT_FORMATS = (".png", ".tif", ".tiff")
# Every so many rows and columns are enough to find a frame's brightest part.
SAMPLE_STRIDE = 8


class DisplayScale:
    """Brings one source's images to 8 bits. 8-bit images pass through untouched.

    16-bit files often hold 10 or 12 bits, which would look black. White is the fewest bits that
    hold all that was seen so far; it only ever rises, so the picture does not flicker.
    """

    def __init__(self) -> None:
        self._bits = 8

    def __call__(self, image: np.ndarray) -> np.ndarray:
        if image.dtype == np.uint8:
            return image
        # A percentile, so that a few stuck pixels do not darken the rest.
        brightest = int(np.percentile(image[::SAMPLE_STRIDE, ::SAMPLE_STRIDE], 99.9))
        self._bits = max(self._bits, brightest.bit_length())
        return cv2.convertScaleAbs(image, alpha=255 / (2**self._bits - 1))


def as_bgr(image: np.ndarray) -> np.ndarray:
    """The image with three channels; not a copy if it has them already."""
    return image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)


def write_image(path: str | os.PathLike[str], image: np.ndarray) -> None:
    """Write a grey or BGR image in the format of the suffix; `ValueError` if there is none such.

    PNG and TIFF keep 16 bits; for the other formats the image is scaled to 8.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if not (suffix.isascii() and cv2.haveImageWriter(f"image{suffix}")):
        raise ValueError(f"{path.name} must end in an image format, such as .png or .jpg")
    if suffix not in SIXTEEN_BIT_FORMATS:
        image = DisplayScale()(image)
    encoded, data = cv2.imencode(suffix, image)
    if not encoded:
        raise ValueError(f"this image cannot be stored as {suffix}; try .png")
    write_whole(path, data.tobytes())
