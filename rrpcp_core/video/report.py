"""What is reported of the objects found: those in the watched area that are large enough."""

import numpy as np

from ..kernels import kernel
from ..motion import ID, VELOCITY
from ..results import TrackedObject


def list_objects(extents: np.ndarray, tracks: np.ndarray, factor: int) -> tuple[TrackedObject, ...]:
    """The measured components, oldest first. Row i of `tracks` follows component i."""
    objects = [
        TrackedObject(
            id=int(track[ID]),
            box=(left, top, right - left, bottom - top),
            area=area,
            velocity=(track[VELOCITY] * factor, track[VELOCITY + 1] * factor),
        )
        for (left, top, right, bottom, area), track in zip(
            extents.tolist(), tracks.tolist(), strict=False
        )
        if area
    ]
    return tuple(sorted(objects, key=lambda item: item.id))


@kernel
def measure_objects(
    mask: np.ndarray, blocks: np.ndarray, count: int, least_area: int
) -> np.ndarray:
    """Each component's left, top, right + 1, bottom + 1 and area in the full-size `mask`.

    `blocks` are the outliner's. A component that is smaller than `least_area` is erased from the
    mask, and gets an area of 0.
    """
    height, width = mask.shape
    flat = mask.reshape(-1)
    extents = np.zeros((count, 5), np.int64)
    extents[:, 0], extents[:, 1] = width, height
    for k in range(len(blocks)):
        j = blocks[k, 4]
        for y in range(blocks[k, 0], blocks[k, 1]):
            left, right, start = blocks[k, 2], blocks[k, 3], y * width
            area = np.int32(0)
            for at in range(np.uint64(start + left), np.uint64(start + right)):
                area = np.int32(area + (flat[at] & 1))
            if area:
                while left < extents[j, 0] and not flat[start + left]:
                    left += 1
                while right > extents[j, 2] and not flat[start + right - 1]:
                    right -= 1
                extents[j, 0], extents[j, 1] = min(extents[j, 0], left), min(extents[j, 1], y)
                extents[j, 2], extents[j, 3] = max(extents[j, 2], right), max(extents[j, 3], y + 1)
                extents[j, 4] += area
    for k in range(len(blocks)):
        if extents[blocks[k, 4], 4] < least_area:
            mask[blocks[k, 0] : blocks[k, 1], blocks[k, 2] : blocks[k, 3]] = 0
            extents[blocks[k, 4], 4] = 0
    return extents
