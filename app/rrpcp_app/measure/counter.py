"""All the lines and zones of one source."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime

from rrpcp_core.settings import Region

from .lines import Line
from .records import Crossing, Measured, Position, Size, Stay, Total
from .zones import Zone

ClockAt = Callable[[float], datetime | None]

# Seconds out of sight. After the first, an object's last side of a line counts. After the second,
# its stays are over, and if it comes back it is taken for a newcomer.
SETTLE_SECONDS, GONE_SECONDS = 1.0, 5.0


class Counter:
    """Takes positions, and adds the crossings and stays that they complete to `found`."""

    def __init__(self, size: Size, source: str = "", clock_at: ClockAt = lambda time: None) -> None:
        self._size, self._source, self._clock_at = size, source, clock_at
        self._parts: dict[Region, Line | Zone] = {}
        self._lines: list[Line] = []
        self._zones: list[Zone] = []
        self._last_seen: dict[int, float] = {}
        self._settled: set[int] = set()

    @property
    def totals(self) -> tuple[Total, ...]:
        return tuple(replace(part.total, source=self._source) for part in self._parts.values())

    def set_regions(self, regions: Iterable[Region], found: Measured) -> None:
        """A line or a zone that stays as it is keeps its counts."""
        kinds: dict[str, type[Line | Zone]] = {"line": Line, "zone": Zone}
        earlier, self._parts = self._parts, {}
        for region in regions:
            if kind := kinds.get(region.kind):
                kept = earlier.pop(region, None)
                self._parts[region] = kept or kind(region, self._size)
        for zone in self._zones:
            for number in self._last_seen if zone.region in earlier else ():
                self._note(zone.leave(number), found)
        self._lines = [part for part in self._parts.values() if isinstance(part, Line)]
        self._zones = [part for part in self._parts.values() if isinstance(part, Zone)]

    def add(self, position: Position, found: Measured) -> None:
        if not self._parts:
            return
        self._last_seen[position.id] = position.time
        self._settled.discard(position.id)
        for part in self._parts.values():
            self._note(part.add(position), found)

    def advance(self, now: float, found: Measured) -> None:
        """Time has come to `now`. At infinity, every object is gone."""
        for number, seen in list(self._last_seen.items()):
            if now - seen > SETTLE_SECONDS and number not in self._settled:
                self._settled.add(number)
                for line in self._lines:
                    self._note(line.settle(number), found)
            if now - seen > GONE_SECONDS:
                del self._last_seen[number]
                self._settled.remove(number)
                for line in self._lines:
                    line.forget(number)
                for zone in self._zones:
                    self._note(zone.leave(number), found)

    def _note(self, row: Crossing | Stay | None, found: Measured) -> None:
        if isinstance(row, Crossing):
            found.crossings.append(replace(row, source=self._source, clock=self._clock(row.time)))
        elif row:
            clock = self._clock(row.start)
            found.stays.append(replace(row, source=self._source, start_clock=clock))

    def _clock(self, time: float) -> datetime | None:
        clock = self._clock_at(time)
        return clock and clock.replace(microsecond=clock.microsecond // 1000 * 1000)


def recount(positions: Iterable[Position], regions: Iterable[Region], counter: Counter) -> Measured:
    """The crossings and stays of kept positions, which come in the order of time."""
    found, frame, now = Measured(), 0, -math.inf
    counter.set_regions(regions, found)
    for position in positions:
        if position.frame > frame:
            # From one frame to the next nothing is out of sight, however long that takes.
            counter.advance(now if position.frame == frame + 1 else position.time, found)
            frame, now = position.frame, position.time
        counter.add(position, found)
    counter.advance(math.inf, found)
    found.crossings.sort(key=lambda crossing: crossing.time)
    found.stays.sort(key=lambda stay: stay.start)
    return found
