"""What is reported of the objects found: those in the watched area that are large enough."""

import numpy as np

from ..components import Components
from ..kernels import kernel
from ..motion import ID, VELOCITY
from ..results import TrackedObject


def measure_objects(
    mask: np.ndarray,
    components: Components,
    grid: tuple[int, int],
    factor: int,
    offset: tuple[int, int],
    least_area: int,
) -> np.ndarray:
    """Each component's left, top, right + 1, bottom + 1 and area in the full-size `mask`.

    One that is smaller than `least_area` is erased from the mask, and gets an area of 0.
    """
    return _measure(
        mask, components.runs, len(components.shapes), grid, factor, offset, least_area
    )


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
def _measure(
    mask: np.ndarray,
    runs: np.ndarray,
    count: int,
    grid: tuple[int, int],
    factor: int,
    offset: tuple[int, int],
    least_area: int,
) -> np.ndarray:
    height, width = mask.shape
    extents = np.zeros((count, 5), np.int64)
    extents[:, 0], extents[:, 1] = width, height
    for erasing in (False, True):
        for k in range(len(runs)):
            row, start, stop, extent = runs[k, 0], runs[k, 1], runs[k, 2], extents[runs[k, 3]]
            if erasing and extent[4] >= least_area:
                continue
            left, top = max(start * factor + offset[0], 0), max(row * factor + offset[1], 0)
            right = width if stop == grid[1] else max(stop * factor + offset[0], 0)
            bottom = height if row == grid[0] - 1 else (row + 1) * factor + offset[1]
            for y in range(top, min(bottom, height)):
                line, area = mask[y, left:right], 0
                if erasing:
                    line[:] = 0
                    extent[4] = 0
                for x in range(len(line)):
                    area += line[x] != 0
                if area:
                    first, last = 0, len(line)
                    while not line[first]:
                        first += 1
                    while not line[last - 1]:
                        last -= 1
                    extent[0], extent[1] = min(extent[0], left + first), min(extent[1], y)
                    extent[2], extent[3] = max(extent[2], left + last), y + 1
                    extent[4] += area
    return extents
