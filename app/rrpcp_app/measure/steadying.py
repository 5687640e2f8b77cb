"""From detected centres to a path whose length can be trusted.

A detected centre trembles with noise, breath and a swinging tail, and adding up its steps would
give a resting animal a long walk. So it is first averaged over a moment. While the object goes
nowhere, the position then has some slack: it moves only as far as the centre pulls it.
"""

import math
from collections import deque
from collections.abc import Iterator

from .records import Position, Sighting, significant

# The centre is averaged over this many seconds to each side. A turn on the spot takes longer.
SMOOTHING_SECONDS = 0.12
# The slack of a position at rest, as a share of the object's size, and its least in pixels.
SLACK_SHARE, LEAST_SLACK = 0.04, 0.6
# The slack is taken in as the object goes from two to four times that far in this many seconds.
TRAVEL_SECONDS = 0.5


class Steadier:
    """One object's positions. Each comes `SMOOTHING_SECONDS` after its sighting."""

    def __init__(self, source: str) -> None:
        self.last_seen = -math.inf
        self._source = source
        self._done: deque[Sighting] = deque()
        self._waiting: deque[Sighting] = deque()
        self._recent: deque[tuple[float, float, float]] = deque()
        self._place: tuple[float, float, float] | None = None

    def add(self, sighting: Sighting) -> None:
        if sighting.time > self.last_seen:
            self.last_seen = sighting.time
            self._waiting.append(sighting)

    def positions(self, now: float, per_pixel: float) -> Iterator[Position]:
        """Those that no sighting after `now` could change."""
        while self._waiting and self._waiting[0].time <= now - SMOOTHING_SECONDS:
            sighting = self._waiting[0]
            time, last = sighting.time, self._place
            x, y = self._held(time, *self._averaged(time), math.sqrt(sighting.area))
            self._done.append(self._waiting.popleft())
            self._place = time, x, y
            speed = math.hypot(x - last[1], y - last[2]) / (time - last[0]) if last else 0.0
            yield Position(
                source=self._source,
                frame=sighting.frame,
                time=round(time, 3),
                id=sighting.id,
                x=round(x, 2),
                y=round(y, 2),
                speed=significant(speed * per_pixel),
                width=sighting.box[2],
                height=sighting.box[3],
                area=sighting.area,
            )

    def _averaged(self, time: float) -> tuple[float, float]:
        """A straight line is fitted, since a mean would cut the ends of the path short."""
        while self._done and self._done[0].time <= time - SMOOTHING_SECONDS:
            self._done.popleft()
        total = t = tt = x = tx = y = ty = 0.0
        for part in (self._done, self._waiting):
            for sighting in part:
                offset, (across, down) = sighting.time - time, sighting.centre
                if (weight := SMOOTHING_SECONDS - abs(offset)) <= 0:
                    break
                total, t, tt = total + weight, t + weight * offset, tt + weight * offset**2
                x, tx = x + weight * across, tx + weight * offset * across
                y, ty = y + weight * down, ty + weight * offset * down
        if (spread := total * tt - t * t) <= 1e-6 * total * tt:
            return x / total, y / total
        return (tt * x - t * tx) / spread, (tt * y - t * ty) / spread

    def _held(self, time: float, x: float, y: float, size: float) -> tuple[float, float]:
        recent = self._recent
        while len(recent) > 1 and recent[1][0] <= time - TRAVEL_SECONDS:
            recent.popleft()
        recent.append((time, x, y))
        if self._place is None:
            return x, y
        slack = max(SLACK_SHARE * size, LEAST_SLACK)
        travel = math.hypot(x - recent[0][1], y - recent[0][2])
        slack *= min(max(2 - travel / (2 * slack), 0), 1)
        _, old_x, old_y = self._place
        if (pull := math.hypot(x - old_x, y - old_y)) <= slack:
            return old_x, old_y
        return x - (x - old_x) * slack / pull, y - (y - old_y) * slack / pull
