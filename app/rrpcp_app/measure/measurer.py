"""From each frame's sightings to the rows of all four tables."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from rrpcp_core.scale import Scale, parse_scale
from rrpcp_core.settings import Settings

from .counter import ClockAt, Counter
from .records import Journey, Measured, Position, Sighting, Size, Total, size_of
from .steadying import Steadier, significant

# An object's row is written once it has been out of sight for this many seconds.
FORGET_SECONDS = 30.0
# An object is on the move while it covers more than this share of its size in a second.
MOVING_SHARE = 0.25


@dataclass
class _Track:
    steadier: Steadier
    start: float = 0.0
    last: Position | None = None
    pixels: float = 0.0
    moving: float = 0.0

    def extend(self, position: Position) -> None:
        if last := self.last:
            step = math.hypot(position.x - last.x, position.y - last.y)
            seconds = position.time - last.time
            self.pixels += step
            self.moving += seconds * (step > MOVING_SHARE * size_of(position) * seconds)
        else:
            self.start = position.time
        self.last = position


class Measurer:
    """Measures one source, in memory that does not grow with its length."""

    def __init__(self, size: Size, source: str, clock_at: ClockAt) -> None:
        self.homes: Mapping[int, str] = {}
        """By id, the zones that subjects are followed in."""
        self._source, self._scale = source, Scale()
        self._counter = Counter(size, source, clock_at)
        self._tracks: dict[int, _Track] = {}
        self._found, self._time = Measured(), -math.inf

    @property
    def totals(self) -> tuple[Total, ...]:
        return self._counter.totals

    def configure(self, settings: Settings) -> None:
        self._scale = parse_scale(settings.scale)
        self._counter.set_regions(settings.regions, self._found)

    def update(self, time: float, sightings: Iterable[Sighting] = ()) -> Measured:
        """Take a frame's sightings, with the earlier ones of objects that are confirmed late."""
        found, self._found = self._found, Measured()
        for sighting in sightings:
            if sighting.id not in self._tracks:
                self._tracks[sighting.id] = _Track(Steadier(self._source))
            self._tracks[sighting.id].steadier.add(sighting)
        for track in self._tracks.values():
            found.tracks += track.steadier.positions(time, self._scale.per_pixel)
        found.tracks.sort(key=lambda position: (position.frame, position.id))
        for position in found.tracks:
            self._tracks[position.id].extend(position)
            self._counter.add(position, found)
        # This frame's positions are still to come, however long ago the last frame was.
        self._counter.advance(time if time == math.inf else min(self._time, time), found)
        self._time = time
        for number, track in list(self._tracks.items()):
            if time - track.steadier.last_seen > FORGET_SECONDS:
                found.objects.append(self._journey(self._tracks.pop(number)))
        return found

    def cut(self) -> Measured:
        """End every track, because the next frame will not follow the last. The totals stay."""
        return self.update(math.inf)

    def _journey(self, track: _Track) -> Journey:
        assert track.last
        distance, duration = track.pixels * self._scale.per_pixel, track.last.time - track.start
        return Journey(
            source=self._source,
            id=track.last.id,
            start=track.start,
            end=track.last.time,
            duration=round(duration, 3),
            distance=significant(distance),
            mean_speed=significant(distance / duration) if duration else 0.0,
            moving=round(track.moving, 3),
            unit=self._scale.unit,
            zone=self.homes.get(track.last.id, ""),
        )
