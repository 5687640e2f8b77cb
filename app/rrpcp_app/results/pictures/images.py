"""Still images, and showing 16-bit footage in 8 bits."""

import os
from pathlib import Path

import cv2
import numpy as np

from rrpcp_app.results.store import write_whole

SIXTEEN_BIT_FORMATS = (".png", ".tif", ".tiff")
# So many rows and columns, or up to twice as many, are enough to find a frame's range.
SAMPLE_SIDE = 64
# Percentiles: the scene's darkest and brightest but for small things, and the bulk of it.
SCENE, BULK = (1, 99), (25, 75)
# The share of the scene's range that is left free below and above it, for what comes by.
ROOM_BELOW, ROOM_ABOVE = 0.1, 0.25
# A scene that has shrunk to this share of the range in use is stretched anew.
FADED = 1 / 8
# A scene that spans this many levels uses the 16 bits as video does, and is shown as it is.
FULL_RANGE = 2**14


class DisplayScale:
    """Brings one source's images to 8 bits. 8-bit images pass through untouched.

    16-bit files often use a sliver of their range: a thermal camera's room lies within 200 counts.
    That sliver is stretched from black to white. It is chosen again only when the bulk of the scene
    has left it or has faded, so the picture does not flicker as things pass.
    """

    def __init__(self) -> None:
        self._range: tuple[float, float] | None = None
        self._bits = 8

    def __call__(self, image: np.ndarray) -> np.ndarray:
        if image.dtype == np.uint8:
            return image
        black, white = self._range_for(image)
        gain = 255 / (white - black)
        return cv2.addWeighted(image, gain, image, 0, -black * gain, dtype=cv2.CV_8U)

    def _range_for(self, image: np.ndarray) -> tuple[float, float]:
        down, across = (max(1, side // SAMPLE_SIDE) for side in image.shape[:2])
        low, high, *bulk = map(float, np.percentile(image[::down, ::across], [*SCENE, *BULK]))
        span = high - low
        if self._range:
            black, white = self._range
            has_faded = 0 < span < FADED * (white - black) < FADED * 65535
            if black <= bulk[0] and bulk[1] <= white and not has_faded:
                return self._range
        # White is never above the fewest bits that hold all that was seen.
        self._bits = max(self._bits, int(high).bit_length())
        most = 2.0**self._bits - 1
        if not span:  # One flat level has no range of its own.
            return 0, most
        if span >= FULL_RANGE:
            self._range = 0, 65535
        else:
            self._range = max(0, low - ROOM_BELOW * span), min(most, high + ROOM_ABOVE * span)
        return self._range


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
