"""The clutter map: for each place, the mass of what comes and goes there without going anywhere.

A blob's mass is its contrast-weighted area. One with less mass than the map has at its place is
left out of the mask, and so the model learns it.
"""

from typing import Annotated

import numba
import numpy as np

from ...kernels import Image, kernel
from ..levels import share_of
from .tiles import SIDE

# The side of a cell, in working pixels.
CELL = SIDE // 2
# A lull of this many seconds is needed for a place to calm down.
CALMING_SECONDS = 90.0
# A tile starts with this mass, times its variance over the least that a cluttered tile has. It
# must have this share of that variance.
TILE_MASS, LEAST_VARIANCE = 12.5, 0.4
# A track that vanishes where it began has this weight. Neither it nor a tile counts for more than
# this mass, or one misjudged light would hide the traffic.
VANISHED_WEIGHT, MOST_MASS = 0.25, 50.0
# The seconds that a place takes to learn what keeps stirring there, and that traffic passes it.
STIRRING_SECONDS, PASSING_SECONDS = 8.0, 0.5

VANISHED, STIRRING, PASSING = range(3)
REPORT = np.dtype([("box", "f8", 4), ("mass", "f8"), ("kind", "i8")])
"""What one track did in one frame."""
Reports = Annotated[np.ndarray, numba.from_dtype(REPORT)[::1]]
_NONE = np.zeros(0, REPORT)


class ClutterMap:
    def __init__(self, tile_grid: tuple[int, int]) -> None:
        self.masses = np.zeros((2 * tile_grid[0], 2 * tile_grid[1]), np.float32)

    def start_from(self, sway: np.ndarray) -> None:
        """`sway` is from `Tiles.choose`."""
        masses = np.minimum(TILE_MASS * sway * (sway > LEAST_VARIANCE), MOST_MASS)
        self.masses[:] = masses.repeat(2, axis=0).repeat(2, axis=1)

    def learn(self, reports: np.ndarray | None, step: float) -> None:
        kept = 1 - share_of(step, CALMING_SECONDS)
        _learn(_NONE if reports is None else reports, step, kept, self.masses)


@kernel
def _learn(reports: Reports, step: float, kept: float, masses: Image) -> None:
    """Wind that stirs one place stirs the next, so each box counts a cell wider."""
    (rows, columns), flat = masses.shape, masses.reshape(-1)
    for i in range(len(flat)):
        flat[i] = max(flat[i] * kept, 1e-3)
    # Between frames that are far apart, a real object's track may break for no reason.
    seconds, once = min(step, 0.2), VANISHED_WEIGHT * 0.1 / max(step, 0.1)
    for k in range(len(reports)):
        box, mass, kind = reports[k].box, reports[k].mass, reports[k].kind
        for y in range(max(int(box[1] / CELL) - 1, 0), min(int(box[3] / CELL) + 2, rows)):
            for x in range(max(int(box[0] / CELL) - 1, 0), min(int(box[2] / CELL) + 2, columns)):
                if kind == PASSING:
                    masses[y, x] *= 1 - seconds / PASSING_SECONDS
                elif kind == VANISHED:
                    masses[y, x] += once * max(min(mass, MOST_MASS) - masses[y, x], 0.0)
                else:
                    masses[y, x] += seconds / STIRRING_SECONDS * max(mass - masses[y, x], 0.0)
