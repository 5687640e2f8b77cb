"""Where objects went and where they spent their time, gathered as their positions come."""

import math
from collections.abc import Iterable

import cv2
import numpy as np

from .records import Position, Size, size_of

# The longer side of the heat map's grid, and of the picture of the paths at most, in pixels.
GRID_SIDE, PATHS_SIDE = 320, 1280
# Each position is spread over this share of the objects' size.
SPREAD_SHARE = 0.3
# An object that comes back after this many seconds was not at its new place meanwhile.
LONGEST_STEP = 5.0
# The last positions of this many objects are remembered.
MAX_REMEMBERED = 1000
_SUBPIXEL_BITS = 3


class Maps:
    def __init__(self, size: Size) -> None:
        self._cell, self._zoom = max(size) / GRID_SIDE, min(PATHS_SIDE / max(size), 1)
        width, height = (max(round(side / self._cell), 1) for side in size)
        self._seconds, self._sized_seconds = np.zeros((height, width)), 0.0
        width, height = (max(round(side * self._zoom), 1) for side in size)
        self.paths = np.zeros((height, width), np.int32)
        """The id of the last object whose path went through each pixel, or 0."""
        self._last: dict[int, Position] = {}

    def add(self, positions: Iterable[Position]) -> None:
        rows, columns = self._seconds.shape
        for position in positions:
            last = self._last.pop(position.id, position)
            self._last[position.id] = position
            seconds = position.time - last.time
            if seconds > 0 and (seconds <= LONGEST_STEP or position.frame == last.frame + 1):
                row = min(max(int(position.y / self._cell), 0), rows - 1)
                column = min(max(int(position.x / self._cell), 0), columns - 1)
                self._seconds[row, column] += seconds
                self._sized_seconds += seconds * size_of(position)
                ends = self._on_paths(last), self._on_paths(position)
                cv2.line(self.paths, *ends, (position.id,), shift=_SUBPIXEL_BITS)
        while len(self._last) > MAX_REMEMBERED:
            del self._last[next(iter(self._last))]

    def heat(self) -> np.ndarray:
        """For each cell of a grid over the frame, the seconds that objects spent around it."""
        if not (total := self._seconds.sum()):
            return self._seconds.copy()
        sigma = max(SPREAD_SHARE * self._sized_seconds / total / self._cell, 1.5)
        spread = cv2.GaussianBlur(self._seconds, (0, 0), sigma, borderType=cv2.BORDER_CONSTANT)
        return spread * (2 * math.pi * sigma**2)

    def _on_paths(self, position: Position) -> tuple[int, int]:
        x, y = (
            (value * self._zoom - 0.5) * 2**_SUBPIXEL_BITS for value in (position.x, position.y)
        )
        return round(x), round(y)
