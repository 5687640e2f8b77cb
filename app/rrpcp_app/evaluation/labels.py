"""Reading what says how a sequence is scored: its label images and its range of frames."""

import re
from pathlib import Path

import cv2
import numpy as np

from rrpcp_app.sources import SourceError
from rrpcp_app.sources.files.stills import StillFile

from .scoring import FOREGROUND, LABELS

COLOURED = 64
"""A pixel whose channels differ by more levels than this has a colour, and so marks an object."""

_NEAREST_LABEL = np.array(
    [min(LABELS, key=lambda label: abs(label - level)) for level in range(256)], np.uint8
)
# Digits are ASCII in every encoding, once the byte-order mark and the padding are dropped.
_MARKS_AND_PADDING = b"\xef\xbb\xbf\xfe\xff\x00"
_TWO_NUMBERS = re.compile(rb"[^\w.-]*(\d{1,12})[^\w.]+(\d{1,12})\W*")


def read_label(path: Path) -> np.ndarray | None:
    """An image as CDnet's five labels, or `None` if it is unreadable.

    Other greys, as JPEG or scaling leaves them, become the nearest label. Colours are foreground,
    and so is 1 in an image of only 0 and 1.
    """
    image = StillFile(path).read(0)
    if image is None:
        return None
    top = image.max()
    image = cv2.convertScaleAbs(image, alpha=255 if top <= 1 else 1 if top <= 255 else 1 / 257)
    if image.ndim == 3:
        planes = np.array(cv2.split(image))
        brightest = planes.max(axis=0)
        image = np.where(brightest - planes.min(axis=0) > COLOURED, FOREGROUND, brightest)
    return cv2.LUT(image, _NEAREST_LABEL)


def read_range(path: Path) -> tuple[int, int]:
    """The first and the last frame that a `temporalROI.txt` names."""
    numbers = _TWO_NUMBERS.fullmatch(path.read_bytes().translate(None, _MARKS_AND_PADDING))
    if numbers is None:
        raise SourceError(
            f"{path.name} must hold the first and the last scored frame, such as: 470 1700"
        )
    first, last = int(numbers[1]), int(numbers[2])
    if first > last:
        raise SourceError(f"{path.name} ends at frame {last}, before it starts at {first}")
    return first, last
