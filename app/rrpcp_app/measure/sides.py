"""Which side of a boundary an object is on, for one that may waver on it."""

from collections.abc import Callable
from typing import NamedTuple

from .records import Position

# A step over a boundary is halved so many times to find where it met it.
HALVINGS = 16


class Passage(NamedTuple):
    """When and where a centre went over a boundary."""

    time: float
    x: float
    y: float


class Side:
    """The side changes once the centre is clear of the boundary, or has stayed beyond it.

    `depth_at` gives the distance of a place from the boundary, positive on the inner side.
    """

    def __init__(self, position: Position, depth_at: Callable[[float, float], float]) -> None:
        self._depth_at = depth_at
        self.position, self.depth = position, depth_at(position.x, position.y)
        self.is_inner = self.depth > 0
        self.passage: Passage | None = None
        """The latest, if the centre has been on the other side since."""

    def move(self, position: Position) -> Passage | None:
        """Returns the passage between the last position and this one, if there was one."""
        last, last_depth, depth = self.position, self.depth, self._depth_at(position.x, position.y)
        self.position, self.depth = position, depth
        if (depth > 0) == (last_depth > 0):
            return None
        share = step = 0.5
        for _ in range(HALVINGS):
            x, y = last.x + share * (position.x - last.x), last.y + share * (position.y - last.y)
            step /= 2
            share += -step if (self._depth_at(x, y) > 0) == (depth > 0) else step
        passage = Passage(round(last.time + share * (position.time - last.time), 3), x, y)
        self.passage = None if (depth > 0) == self.is_inner else passage
        return passage

    def change(self, margin: float = 0.0, patience: float = 0.0) -> Passage | None:
        """Take the other side if the centre is `margin` into it, or has been for `patience`."""
        passage = self.passage
        if passage and (abs(self.depth) >= margin or self.position.time - passage.time >= patience):
            self.is_inner, self.passage = not self.is_inner, None
            return passage
        return None
