"""The part of the frame loop that measures. It does nothing until something is asked for."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

from rrpcp_app.measure.maps import Maps
from rrpcp_app.measure.measurer import Measurer
from rrpcp_app.measure.records import Measured, Sighting, Total
from rrpcp_app.measure.touches import Touch, Touches
from rrpcp_app.sources import Frame, Source
from rrpcp_core.settings import MEASURING_KINDS, Settings, regions_of

if TYPE_CHECKING:
    from collections.abc import Callable

    from rrpcp_app.measure.subjects.follower import Follower
    from rrpcp_core import FrameResult, TrackedObject

# Subjects are looked for in this many seconds ahead. Over longer, the light would change too much.
SURVEY_SECONDS = 900.0


class Listener(Protocol):
    wants_tracks: bool
    wants_maps: bool

    def measured(self, rows: Measured) -> None: ...
    def note(self, text: str) -> None: ...
    def warn(self, text: str) -> None: ...


class Measuring:
    """`ahead` says up to which time the source may be looked into: 0 for not at all."""

    def __init__(self, source: Source, name: str, listener: Listener, ahead: float) -> None:
        self.maps: Maps | None = None
        self.follower: Follower | None = None
        self._source, self._name, self._listener, self._ahead = source, name, listener, ahead
        self._measurer: Measurer | None = None
        self._touches: Touches | None = None
        self._settings: Settings | None = None

    @property
    def totals(self) -> tuple[Total, ...]:
        """For each line and zone, since it was set."""
        return self._measurer.totals if self._measurer else ()

    def step(
        self,
        settings: Settings,
        frame: Frame,
        number: int,
        result: "FrameResult",
        frame_at: "Callable[[float], int]",
    ) -> "tuple[FrameResult, list[Sighting], list[Touch]]":
        """The result, with any subjects in place of its objects, and what these did."""
        if settings is not self._settings:
            self._configure(settings, frame)
        if self.follower:
            is_blind = bool(result.status.blind)
            objects, sightings = self.follower.update(frame, number, is_blind=is_blind)
            result = replace(result, objects=objects, undecided_since=None)
        else:
            sightings = []
            for item in result.objects:
                sightings += _sightings_of(item, number, frame.time, frame_at)
        return result, sightings, self._touches.of(sightings) if self._touches else []

    def update(self, time: float, sightings: list[Sighting]) -> Measured | None:
        """The rows that a frame's sightings complete. `tell` hands them on."""
        return self._measurer.update(time, sightings) if self._measurer else None

    def cut(self) -> None:
        """The next frame will not follow the last."""
        if self._measurer and self._touches:
            self._touches.forget()
            self.tell(self._measurer.cut())

    def start_over(self) -> None:
        """Count from nothing again, as after a seek."""
        self.cut()
        self._measurer = self._settings = None

    def conclude(self) -> None:
        """Say what casts doubt on the subjects, now that the search is over."""
        for doubt in self.follower.doubts() if self.follower else ():
            self._listener.warn(doubt)

    def tell(self, rows: Measured | None) -> None:
        if rows:
            if self.maps:
                self.maps.add(rows.tracks)
            self._listener.measured(rows)

    def _configure(self, settings: Settings, frame: Frame) -> None:
        self._settings, size, listener = settings, (frame.shape[1], frame.shape[0]), self._listener
        regions = regions_of(settings, *MEASURING_KINDS)
        if bool(settings.subjects) != bool(self.follower):  # The ids now mean something else.
            self.cut()
            self.follower = self._new_follower(frame) if settings.subjects else None
        if self.follower:
            self.follower.configure(settings, listener.note)
        is_asked = bool(regions or settings.subjects or listener.wants_maps)
        if self._measurer or is_asked or listener.wants_tracks:
            self._measurer = self._measurer or Measurer(size, self._name, self._source.clock_at)
            self._measurer.configure(settings)
            self._measurer.homes = self.follower.homes if self.follower else {}
            self._touches = Touches(regions, size)
        if is_asked and not self.maps:
            self.maps = Maps(size)

    def _new_follower(self, frame: Frame) -> "Follower":
        from rrpcp_app.measure.subjects.follower import Follower  # It loads SciPy's optimisers.

        seconds = min(self._ahead - frame.time, SURVEY_SECONDS)
        return Follower(self._source, frame, max(seconds, 0))


def _sightings_of(
    item: "TrackedObject", number: int, time: float, frame_at: "Callable[[float], int]"
) -> list[Sighting]:
    """An earlier sighting is taken to fill its box as the present one does."""
    fill = item.area / max(item.box[2] * item.box[3], 1)
    earlier = [
        Sighting(frame_at(at), at, item.id, centre, box, math.ceil(fill * box[2] * box[3]))
        for (at, box), centre in zip(item.earlier, item.earlier_centres, strict=True)
    ]
    return [*earlier, Sighting(number, time, item.id, item.centre, item.box, item.area)]
