"""How far one object goes."""

import math

from rrpcp_core.scale import Scale

from .records import Journey, Position, significant, size_of

# An object is on the move while it covers more than this share of its size in a second.
MOVING_SHARE = 0.25


class Odometer:
    """Give it one object's positions in the order of time."""

    def __init__(self, first: Position) -> None:
        self._start, self._last = first.time, first
        self._pixels = self._moving = 0.0

    def add(self, position: Position) -> None:
        last, self._last = self._last, position
        step = math.hypot(position.x - last.x, position.y - last.y)
        seconds = position.time - last.time
        self._pixels += step
        self._moving += seconds * (step > MOVING_SHARE * size_of(position) * seconds)

    def journey(self, scale: Scale, source: str, zone: str = "") -> Journey:
        distance, duration = self._pixels * scale.per_pixel, self._last.time - self._start
        return Journey(
            source=source,
            id=self._last.id,
            start=self._start,
            end=self._last.time,
            duration=round(duration, 3),
            distance=significant(distance),
            mean_speed=significant(distance / duration) if duration else 0.0,
            moving=round(self._moving, 3),
            unit=scale.unit,
            zone=zone,
        )
