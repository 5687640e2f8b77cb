"""Which zones and lines each object touches, for the event that it is in."""

from collections.abc import Iterable, Sequence

from rrpcp_core.settings import Region

from .records import Sighting, Size
from .shapes import Place, Polygon, Segment

Touch = tuple[int, Region]
"""An object's id, and a zone that it is in or a line that it has gone over."""

# The last places of this many objects are remembered, since one may be hidden for a while.
MAX_REMEMBERED = 1000


class Touches:
    """An alert cannot wait until a crossing is sure, so this goes by the centres as they come."""

    def __init__(self, regions: Sequence[Region], size: Size) -> None:
        self._lines = [(each, Segment(each, size)) for each in regions if each.kind == "line"]
        self._zones = [(each, Polygon(each, size)) for each in regions if each.kind == "zone"]
        self._last: dict[int, Place] = {}

    def of(self, sightings: Iterable[Sighting]) -> list[Touch]:
        found: list[Touch] = []
        for sighting in sightings if self._lines or self._zones else ():
            number, place = sighting.id, sighting.centre
            last = self._last.pop(number, place)
            self._last[number] = place
            found += [(number, each) for each, line in self._lines if line.is_crossed(last, place)]
            found += [(number, each) for each, zone in self._zones if zone.holds(*place)]
        while len(self._last) > MAX_REMEMBERED:
            del self._last[next(iter(self._last))]
        return found

    def forget(self) -> None:
        self._last.clear()
