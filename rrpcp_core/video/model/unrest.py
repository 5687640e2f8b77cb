"""How restless each place is: the bulk of the patches that come and go there, going nowhere."""

import numpy as np

from ...kernels import Planes, Table, kernel
from ..levels import share_of
from .tiles import SIDE

# The side of a cell, in working pixels.
CELL = SIDE // 2
# The planes of `Unrest.areas`. Patches below the first are left out of the mask, and so are
# learned; visitors lower it, or a busy road would be. The second is for events, and only time
# lowers it.
FOR_MASKS, FOR_EVENTS = range(2)
# A lull of this many seconds is needed for a place to calm down.
CALMING_SECONDS = 90.0
# A tile counts as having patches of this bulk, times its variance over the least that a restless
# tile has, up to the second bulk. It must have this share of that variance.
TILE_BULK, MOST_TILE_BULK, STIRRING = 12.5, 45.0, 0.4
# In a row of idlers, this bulk leaves a plane as it is.
UNCHANGED = -1.0


class Unrest:
    def __init__(self, tile_grid: tuple[int, int]) -> None:
        self.areas = np.zeros((2, 2 * tile_grid[0], 2 * tile_grid[1]), np.float32)

    def learn(self, idlers: np.ndarray | None, step: float) -> None:
        idlers = np.empty((0, 7)) if idlers is None else idlers
        _learn(idlers, 1 - share_of(step, CALMING_SECONDS), self.areas)

    def allow_for(self, sway: np.ndarray, *, first: bool = False) -> None:
        """`sway` is from `Tiles.choose`."""
        least = np.minimum(TILE_BULK * sway * (sway > STIRRING), MOST_TILE_BULK)
        least = least.repeat(2, axis=0).repeat(2, axis=1)
        np.maximum(self.areas[FOR_EVENTS], least, out=self.areas[FOR_EVENTS])
        if first:
            self.areas[FOR_MASKS] = least


@kernel
def _learn(idlers: Table, kept: float, areas: Planes) -> None:
    """Wind that stirs one place stirs the next, so each box counts a cell wider."""
    (_, rows, columns), flat = areas.shape, areas.reshape(-1)
    for i in range(len(flat)):
        flat[i] = max(flat[i] * kept, 1e-3)
    for k in range(len(idlers)):
        left, top = int(idlers[k, 0] / CELL) - 1, int(idlers[k, 1] / CELL) - 1
        right, bottom = int(idlers[k, 2] / CELL) + 2, int(idlers[k, 3] / CELL) + 2
        weight = idlers[k, 6]
        for y in range(max(top, 0), min(bottom, rows)):
            for x in range(max(left, 0), min(right, columns)):
                areas[FOR_MASKS, y, x] *= 1 - weight * (idlers[k, 4] == 0)
                for plane in range(2):
                    areas[plane, y, x] += weight * max(
                        idlers[k, 4 + plane] - areas[plane, y, x], 0.0
                    )
