"""Lines and zones in pixels of the frame."""

import math
from itertools import pairwise

from rrpcp_core.settings import Region

from .records import Size

Place = tuple[float, float]


def in_pixels(region: Region, size: Size) -> list[Place]:
    return [(x * size[0], y * size[1]) for x, y in region.points]


class Segment:
    def __init__(self, region: Region, size: Size) -> None:
        self.start, self.end = in_pixels(region, size)
        self.length = math.dist(self.start, self.end)
        (x, y), (u, v) = self.start, self.end
        self.normal = (y - v) / self.length, (u - x) / self.length
        """It points to the side that is "in"."""

    def depth(self, x: float, y: float) -> float:
        """The distance from the endless line. It is positive on the side that is "in"."""
        return (x - self.start[0]) * self.normal[0] + (y - self.start[1]) * self.normal[1]

    def spans(self, x: float, y: float) -> bool:
        """Whether a place lies between the two ends."""
        along = (x - self.start[0]) * self.normal[1] - (y - self.start[1]) * self.normal[0]
        return 0 <= along <= self.length

    def is_crossed(self, first: Place, second: Place) -> bool:
        before, after = self.depth(*first), self.depth(*second)
        if (before > 0) == (after > 0):
            return False
        share = before / (before - after)
        return self.spans(*(a + share * (b - a) for a, b in zip(first, second, strict=True)))


class Polygon:
    def __init__(self, region: Region, size: Size) -> None:
        self.corners = in_pixels(region, size)
        self._edges = [(*a, *b) for a, b in pairwise([*self.corners, self.corners[0]]) if a != b]
        xs, ys = zip(*self.corners, strict=True)
        self._bounds = min(xs), min(ys), max(xs), max(ys)
        self.area = abs(sum(x * v - u * y for x, y, u, v in self._edges)) / 2
        perimeter = sum(math.hypot(u - x, v - y) for x, y, u, v in self._edges)
        self.thickness = 2 * self.area / perimeter
        """The width of a long strip, or the radius of a disc."""

    def holds(self, x: float, y: float) -> bool:
        left, top, right, bottom = self._bounds
        if not (left <= x <= right and top <= y <= bottom):
            return False
        inside = False
        for x0, y0, x1, y1 in self._edges:
            if (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0):
                inside = not inside
        return inside

    def depth(self, x: float, y: float) -> float:
        """The distance from the outline. It is positive inside, however near to the outline."""
        nearest = math.inf
        for x0, y0, x1, y1 in self._edges:
            dx, dy = x1 - x0, y1 - y0
            along = min(max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0), 1)
            nearest = min(nearest, math.hypot(x - x0 - along * dx, y - y0 - along * dy))
        return max(nearest, 1e-9) if self.holds(x, y) else -nearest
