"""Counting the objects that cross one line."""

from dataclasses import dataclass

from rrpcp_core.settings import Region

from .records import Crossing, Position, Size, Total, size_of
from .shapes import Segment
from .sides import Side

# A crossing counts once the centre is beyond the line by this share of the object's size, or has
# been beyond it for this many seconds. Someone who sways on the line does neither.
CLEAR_SHARE, CLEAR_SECONDS = 0.5, 10.0


@dataclass
class _Walker:
    side: Side
    inwards: int = 0
    """Its passages between the line's ends since its side last changed, less those outwards."""
    passed: float = 0.0
    """The time of the last of them."""


class Line:
    """Give it each object's positions in the order of time."""

    def __init__(self, region: Region, size: Size) -> None:
        self.region, self._segment = region, Segment(region, size)
        self._walkers: dict[int, _Walker] = {}
        self._counts = {"in": 0, "out": 0}

    @property
    def total(self) -> Total:
        counts = self._counts
        return Total(name=self.region.name, kind="line", entries=counts["in"], exits=counts["out"])

    def add(self, position: Position) -> Crossing | None:
        if (walker := self._walkers.get(position.id)) is None:
            self._walkers[position.id] = _Walker(Side(position, self._segment.depth))
            return None
        passage = walker.side.move(position)
        if passage and self._segment.spans(passage.x, passage.y):
            walker.inwards += 1 if walker.side.depth > 0 else -1
            walker.passed = passage.time
        return self._judge(walker, CLEAR_SHARE * size_of(position))

    def settle(self, number: int) -> Crossing | None:
        """An object has gone out of sight, so the side on which it was last seen counts."""
        walker = self._walkers.get(number)
        return self._judge(walker, 0.0) if walker else None

    def forget(self, number: int) -> None:
        self._walkers.pop(number, None)

    def _judge(self, walker: _Walker, margin: float) -> Crossing | None:
        side = walker.side
        if not side.change(margin, CLEAR_SECONDS):
            if not side.passage and abs(side.depth) >= margin:
                walker.inwards = 0
            return None
        inwards, walker.inwards = walker.inwards, 0
        if not inwards or (inwards > 0) != side.is_inner:  # It went round an end of the line.
            return None
        self._counts["in" if side.is_inner else "out"] += 1
        return Crossing(
            time=walker.passed,
            line=self.region.name,
            id=side.position.id,
            direction="in" if side.is_inner else "out",
        )
