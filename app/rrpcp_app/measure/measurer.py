"""From each frame's sightings to the rows of all four tables."""

import math
from collections.abc import Iterable, Mapping

from rrpcp_core.scale import Scale, parse_scale
from rrpcp_core.settings import Settings

from .counter import ClockAt, Counter
from .journeys import Odometer
from .records import Measured, Sighting, Size, Total
from .steadying import Steadier

# An object's row is written once it has been out of sight for this many seconds.
FORGET_SECONDS = 30.0


class Measurer:
    """Measures one source, in memory that does not grow with its length."""

    def __init__(self, size: Size, source: str, clock_at: ClockAt) -> None:
        self.homes: Mapping[int, str] = {}
        """By id, the zones that subjects are followed in."""
        self._source, self._scale = source, Scale()
        self._counter = Counter(size, source, clock_at)
        self._tracks: dict[int, Steadier] = {}
        self._odometers: dict[int, Odometer] = {}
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
                self._tracks[sighting.id] = Steadier(self._source)
            self._tracks[sighting.id].add(sighting)
        for track in self._tracks.values():
            found.tracks += track.positions(time, self._scale.per_pixel)
        found.tracks.sort(key=lambda position: (position.frame, position.id))
        for position in found.tracks:
            if odometer := self._odometers.get(position.id):
                odometer.add(position)
            else:
                self._odometers[position.id] = Odometer(position)
            self._counter.add(position, found)
        # This frame's positions are still to come, however long ago the last frame was.
        self._counter.advance(time if time == math.inf else min(self._time, time), found)
        self._time = time
        for number, track in list(self._tracks.items()):
            if time - track.last_seen > FORGET_SECONDS:
                del self._tracks[number]
                odometer, home = self._odometers.pop(number), self.homes.get(number, "")
                found.objects.append(odometer.journey(self._scale, self._source, home))
        return found

    def cut(self) -> Measured:
        """End every track, because the next frame will not follow the last. The totals stay."""
        return self.update(math.inf)
