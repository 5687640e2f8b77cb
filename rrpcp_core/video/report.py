"""What is reported of the objects found: those that last and are large enough."""

import numpy as np

from ..kernels import kernel
from ..motion import AREA, HITS, ID, VELOCITY
from ..results import TrackedObject

# An object shows from its second frame, or at once if it covers this many working pixels.
CONFIRMING_HITS, PLAIN_AREA = 2, 60


def list_objects(extents: np.ndarray, tracks: np.ndarray, factor: int) -> tuple[TrackedObject, ...]:
    """The measured components, oldest first. Row i of `tracks` follows component i."""
    ids = tracks[:, ID].astype(int).tolist()
    velocities = (tracks[:, VELOCITY : VELOCITY + 2] * factor).tolist()
    return tuple(
        TrackedObject(number, (left, top, right - left, bottom - top), area, (x, y))
        for number, (left, top, right, bottom, area), (x, y) in sorted(
            zip(ids, extents.tolist(), velocities, strict=False)
        )
        if area
    )


@kernel
def confirm(runs: np.ndarray, tracks: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """The runs of the objects that are to be shown. `mask` is set to them."""
    mask.fill(0)
    shown, count = np.empty_like(runs), 0
    for k in range(len(runs)):
        if tracks[runs[k, 3], HITS] >= CONFIRMING_HITS or tracks[runs[k, 3], AREA] >= PLAIN_AREA:
            for column in range(4):
                shown[count, column] = runs[k, column]
            count += 1
            mask[runs[k, 0], runs[k, 1] : runs[k, 2]] = 1
    return shown[:count]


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
