"""Counting the objects that cross one line.

A track is not always one object. A piece of a body may have a track of its own for a moment, two
tracks may lie on one body, and two bodies may share a track until they part.
"""

import math
from collections import deque
from dataclasses import dataclass, field, replace

from rrpcp_core.settings import Region

from .records import Crossing, Position, Size, Total, size_of
from .shapes import Segment
from .sides import Passage, Side

# A crossing counts once the centre is beyond the line by this share of the object's size, or has
# been beyond it for this many seconds. Someone who sways on the line does neither.
CLEAR_SHARE, CLEAR_SECONDS = 0.5, 10.0
# A track is only a piece until it has lasted this many seconds, or has gone its own size.
PIECE_SECONDS = 0.5
# Two that cross within this many seconds, and this share of their size apart, are one body.
SAME_SECONDS, SAME_SHARE = 0.15, 0.35
# One who parts from another up to this many seconds after that one's crossing has crossed too, if
# it has at least this share of the other's area, and the other has shrunk to the second share.
PARTING_SECONDS, COMPANION_SHARE, SHRUNK_SHARE = 4.0, 0.4, 0.8
# Positions and crossings are kept for this many seconds, since a track may be confirmed late.
MEMORY_SECONDS = 12.0


@dataclass
class _Walker:
    side: Side
    first: Position
    trail: deque[Position] = field(default_factory=deque)
    inwards: int = 0
    """Its passages between the line's ends since its side last changed, less those outwards."""
    passage: Passage | None = None
    """The last of them."""
    is_new: bool = True
    """It has yet to be asked whether it crossed with another."""

    @property
    def age(self) -> float:
        return self.side.position.time - self.first.time

    @property
    def has_gone_its_size(self) -> bool:
        now, first = self.side.position, self.first
        return math.hypot(now.x - first.x, now.y - first.y) >= size_of(now)


@dataclass(frozen=True)
class _Counted:
    crossing: Crossing
    passage: Passage
    size: float
    walker: _Walker


class Line:
    """Give it each object's positions in the order of time."""

    def __init__(self, region: Region, size: Size) -> None:
        self.region, self._segment = region, Segment(region, size)
        self._walkers: dict[int, _Walker] = {}
        self._recent: deque[_Counted] = deque()
        self._counts = {"in": 0, "out": 0}

    @property
    def total(self) -> Total:
        counts = self._counts
        return Total(name=self.region.name, kind="line", entries=counts["in"], exits=counts["out"])

    def add(self, position: Position) -> Crossing | None:
        if position.id not in self._walkers:
            self._walkers[position.id] = _Walker(Side(position, self._segment.depth), position)
        walker = self._walkers[position.id]
        walker.trail.append(position)
        while walker.trail[0].time < position.time - MEMORY_SECONDS:
            walker.trail.popleft()
        passage = walker.side.move(position)
        if passage and self._segment.spans(passage.x, passage.y):
            walker.inwards += 1 if walker.side.depth > 0 else -1
            walker.passage = passage
        if walker.is_new and walker.age >= PIECE_SECONDS and walker.has_gone_its_size:
            walker.is_new = False
            if not walker.passage and (crossing := self._crossed_with_another(walker)):
                self._counts[crossing.direction] += 1
                return crossing
        return self._judge(walker, CLEAR_SHARE * size_of(position))

    def settle(self, number: int) -> Crossing | None:
        """An object has gone out of sight, so the side on which it was last seen counts."""
        walker = self._walkers.get(number)
        return self._judge(walker, 0.0) if walker else None

    def forget(self, number: int) -> None:
        self._walkers.pop(number, None)

    def _judge(self, walker: _Walker, margin: float) -> Crossing | None:
        side, passage = walker.side, walker.passage
        if walker.is_new and walker.age < PIECE_SECONDS and not walker.has_gone_its_size:
            return None
        if not side.change(margin, CLEAR_SECONDS):
            if not side.passage and abs(side.depth) >= margin:
                walker.inwards = 0
            return None
        inwards, walker.inwards = walker.inwards, 0
        if not (passage and inwards) or (inwards > 0) != side.is_inner:  # It went round an end.
            return None
        crossing = Crossing(
            time=passage.time,
            line=self.region.name,
            id=side.position.id,
            direction="in" if side.is_inner else "out",
        )
        counted = _Counted(crossing, passage, size_of(side.position), walker)
        while self._recent and self._recent[0].passage.time < passage.time - MEMORY_SECONDS:
            self._recent.popleft()
        if any(_is_same_body(counted, other) for other in self._recent):
            return None
        self._recent.append(counted)
        self._counts[crossing.direction] += 1
        return crossing

    def _crossed_with_another(self, walker: _Walker) -> Crossing | None:
        """For a track that began beyond the line, and has gone on away from it."""
        first, now = walker.first, walker.side.position
        direction = "in" if walker.side.is_inner else "out"
        if abs(walker.side.depth) <= abs(self._segment.depth(first.x, first.y)):
            return None
        before = [
            each
            for each in self._recent
            if each.crossing.direction == direction
            and 0 <= first.time - each.passage.time <= PARTING_SECONDS
        ]
        # If one of them has been lost since, this may be that one under a new id.
        lost = [each for each in before if each.walker.trail[-1].time < now.time - PIECE_SECONDS]
        for each in before:
            is_recounted = any(abs(o.passage.time - each.passage.time) < 1 for o in lost)
            if not is_recounted and _has_parted(each.walker, first, now):
                return replace(each.crossing, id=now.id)
        return None


def _is_same_body(one: _Counted, other: _Counted) -> bool:
    (time, x, y), (then, u, v) = one.passage, other.passage
    is_near = math.hypot(x - u, y - v) < SAME_SHARE * max(one.size, other.size)
    is_alike = one.crossing.direction == other.crossing.direction
    return is_near and is_alike and abs(time - then) <= SAME_SECONDS


def _has_parted(walker: _Walker, first: Position, now: Position) -> bool:
    """Whether a new track began inside a walker's box, and took a good part of its area along."""
    whole = next((each for each in reversed(walker.trail) if each.time < first.time), None)
    rest = next((each for each in reversed(walker.trail) if each.time <= now.time), None)
    if not (whole and rest):
        return False
    is_inside = abs(first.x - whole.x) <= whole.width * 0.6
    is_inside &= abs(first.y - whole.y) <= whole.height * 0.6
    is_halved = rest.area <= SHRUNK_SHARE * whole.area and now.area >= COMPANION_SHARE * rest.area
    return is_inside and is_halved
