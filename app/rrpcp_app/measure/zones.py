"""Timing the stays in one zone."""

from rrpcp_core.settings import Region

from .records import Position, Size, Stay, Total, size_of
from .shapes import Polygon
from .sides import Passage, Side

# An object has come in or left once its centre is beyond the outline by this share of its size, or
# has been for this many seconds. The stay is still timed from the outline itself.
CLEAR_SHARE, CLEAR_SECONDS = 0.2, 2.0
# In a narrow zone the margin is at most this share of its thickness, or nothing could get in.
MOST_OF_THICKNESS = 0.2


class Zone:
    """Give it each object's positions in the order of time."""

    def __init__(self, region: Region, size: Size) -> None:
        self.region, self._polygon = region, Polygon(region, size)
        self._sides: dict[int, Side] = {}
        self._away: dict[int, Position] = {}
        """The last position of each object that is outside, and not about to come in."""
        self._since: dict[int, float] = {}
        self._ended, self._seconds = 0, 0.0

    @property
    def total(self) -> Total:
        """With the stays that are under way."""
        under_way = sum(self._sides[id].position.time - since for id, since in self._since.items())
        return Total(
            name=self.region.name,
            kind="zone",
            entries=self._ended + len(self._since),
            exits=self._ended,
            seconds=round(self._seconds + under_way, 3),
        )

    def add(self, position: Position) -> Stay | None:
        """Returns the stay that this position ends, if any."""
        number, polygon = position.id, self._polygon
        if number not in self._sides:
            if not polygon.holds(position.x, position.y):
                self._away[number] = position
                return None
            first = self._away.pop(number, position)
            self._sides[number] = Side(first, polygon.depth)
            if first is position:
                self._since[number] = position.time
        side = self._sides[number]
        side.move(position)
        margin = min(CLEAR_SHARE * size_of(position), MOST_OF_THICKNESS * polygon.thickness)
        stay = self._follow(number, side.change(margin, CLEAR_SECONDS))
        if not (side.is_inner or side.passage):
            self._away[number] = self._sides.pop(number).position
        return stay

    def leave(self, number: int) -> Stay | None:
        """An object is gone. Returns the stay that this ends, where it was last seen."""
        self._away.pop(number, None)
        if (side := self._sides.get(number)) is None:
            return None
        stay = self._follow(number, side.change())
        del self._sides[number]
        return self._end(number, side.position.time) if number in self._since else stay

    def _follow(self, number: int, passage: Passage | None) -> Stay | None:
        if passage is None:
            return None
        if number in self._since:
            return self._end(number, passage.time)
        self._since[number] = passage.time
        return None

    def _end(self, number: int, end: float) -> Stay:
        start = self._since.pop(number)
        self._ended, self._seconds = self._ended + 1, self._seconds + end - start
        duration = round(end - start, 3)
        return Stay(zone=self.region.name, id=number, start=start, end=end, duration=duration)
