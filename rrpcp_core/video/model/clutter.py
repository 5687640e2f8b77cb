"""The clutter map: the contrast-weighted area of what comes and goes in each place."""

import numpy as np

from ...kernels import Planes, Table, kernel
from ..levels import share_of
from .tiles import SIDE

# The side of a cell, in working pixels.
CELL = SIDE // 2
# The planes of `ClutterMap.areas`. Patches below the first are left out of the mask, and so are
# learned; visitors lower it, or a busy road would be. The second is for events, and only time
# lowers it.
FOR_MASKS, FOR_EVENTS = range(2)
# A lull of this many seconds is needed for a place to calm down.
CALMING_SECONDS = 90.0
# A tile counts as having patches of this weighted area, times its variance over the least that a
# cluttered tile has, up to the second area. It must have this share of that variance.
TILE_AREA, MOST_TILE_AREA, STIRRING = 12.5, 45.0, 0.4
# In a row of clutter_rows, this area leaves a plane as it is.
UNCHANGED = -1.0


class ClutterMap:
    def __init__(self, tile_grid: tuple[int, int]) -> None:
        self.areas = np.zeros((2, 2 * tile_grid[0], 2 * tile_grid[1]), np.float32)

    def learn(self, clutter_rows: np.ndarray | None, step: float) -> None:
        clutter_rows = np.empty((0, 7)) if clutter_rows is None else clutter_rows
        _learn(clutter_rows, 1 - share_of(step, CALMING_SECONDS), self.areas)

    def allow_for(self, sway: np.ndarray, *, first: bool = False) -> None:
        """`sway` is from `Tiles.choose`."""
        least = np.minimum(TILE_AREA * sway * (sway > STIRRING), MOST_TILE_AREA)
        least = least.repeat(2, axis=0).repeat(2, axis=1)
        np.maximum(self.areas[FOR_EVENTS], least, out=self.areas[FOR_EVENTS])
        if first:
            self.areas[FOR_MASKS] = least


@kernel
def _learn(clutter_rows: Table, kept: float, areas: Planes) -> None:
    """Wind that stirs one place stirs the next, so each box counts a cell wider."""
    (_, rows, columns), flat = areas.shape, areas.reshape(-1)
    for i in range(len(flat)):
        flat[i] = max(flat[i] * kept, 1e-3)
    for k in range(len(clutter_rows)):
        left, top = int(clutter_rows[k, 0] / CELL) - 1, int(clutter_rows[k, 1] / CELL) - 1
        right, bottom = int(clutter_rows[k, 2] / CELL) + 2, int(clutter_rows[k, 3] / CELL) + 2
        weight = clutter_rows[k, 6]
        for y in range(max(top, 0), min(bottom, rows)):
            for x in range(max(left, 0), min(right, columns)):
                areas[FOR_MASKS, y, x] *= 1 - weight * (clutter_rows[k, 4] == 0)
                for plane in range(2):
                    areas[plane, y, x] += weight * max(
                        clutter_rows[k, 4 + plane] - areas[plane, y, x], 0.0
                    )
