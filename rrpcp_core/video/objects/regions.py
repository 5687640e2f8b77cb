"""The part of a frame in which objects are reported."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...settings import Region

SUBPIXEL_BITS = 4


def watched_area(regions: Sequence[Region], height: int, width: int) -> np.ndarray | None:
    """255 where objects count and 0 elsewhere; `None` if they count everywhere."""
    if not regions:
        return None
    watching = any(region.kind == "watch" for region in regions)
    area = np.full((height, width), 0 if watching else 255, np.uint8)
    for region in sorted(regions, key=lambda region: region.kind == "ignore"):
        corners = (np.array(region.points) * (width, height) - 0.5) * 2**SUBPIXEL_BITS
        value = 255 if region.kind == "watch" else 0
        cv2.fillPoly(area, [corners.round().astype(np.int32)], (value,), shift=SUBPIXEL_BITS)
    return area
