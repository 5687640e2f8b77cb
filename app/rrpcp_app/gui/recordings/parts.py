"""Where each of several joined recordings begins. The results do not say."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.events.entries import ROUNDING, Entry, Footage, recording_of
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.results.store import SourceResults
from rrpcp_app.run.signature import size_in, size_of
from rrpcp_app.sources import SourceError, open_source

_AGREEMENT = 0.1
"""Seconds by which the lengths that the parts state may miss the length that was scanned."""

_Key = tuple[tuple[str, ...], float | None, float | None]
"""The parts, the rate that they were given, and their length once they are scanned."""


class Part(NamedTuple):
    """A file, and the seconds of its source that it fills."""

    path: str
    start: float
    length: float


def parts_of(source: SourceResults) -> list[Part]:
    """The files that are still there. Those between two that are gone cannot be placed."""
    paths, fps, scanned = _key(source)
    if any("://" in path for path in paths):
        return [Part(paths[0], 0, source.duration)] if source.duration and not paths[1:] else []
    lengths = [_length(path, fps, measured=False) if path and scanned else 0.0 for path in paths]
    if not scanned or abs(sum(lengths) - scanned) > _AGREEMENT:
        lengths = [_length(path, fps, measured=True) if path else 0.0 for path in paths]
    starts = [0.0, *accumulate(lengths)]
    parts = [Part(*values) for values in zip(paths, starts, lengths, strict=False)]
    if not (gone := [place for place, path in enumerate(paths) if not path]):
        return parts
    # Those after the last gap are counted back from the end, unless that has moved.
    last, signatures = parts[gone[-1] + 1 :], source.signatures[gone[-1] + 1 :]
    if not scanned or [size_of(part.path) for part in last] != [*map(size_in, signatures)]:
        return parts[: gone[0]]
    shift = scanned - starts[-1]
    return parts[: gone[0]] + [part._replace(start=part.start + shift) for part in last]


class JoinedParts(Owned):
    """In which of them an event starts."""

    found = Signal()

    def __init__(self, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self._workers = workers
        self._wanted: dict[str, _Key] = {}
        self._ends: dict[str, list[float]] = {}

    def follow(self, sources: Sequence[SourceResults]) -> None:
        """Find where the parts of these sources end, in the background, and drop all others."""
        joined = [source for source in sources if source.events and len(source.recordings) > 1]
        earlier, self._wanted = self._wanted, {s.source_id: _key(s) for s in joined}
        self._ends = {name: ends for name, ends in self._ends.items() if name in self._wanted}
        for source in joined:
            if earlier.get(source.source_id) != _key(source):
                self._workers.start(partial(self._find, source))

    def name_of(self, entry: Entry) -> str:
        """That of the whole source, until its parts are known or if they are gone."""
        source = entry.source
        if ends := self._ends.get(source.source_id):
            place = bisect_right(ends, entry.event.start + ROUNDING)
            return source.recordings[min(place, len(source.recordings) - 1)]
        return source.name

    def _is_wanted(self, source: SourceResults) -> bool:
        return self._wanted.get(source.source_id) == _key(source)

    def _find(self, source: SourceResults) -> None:
        """Measuring reads the whole of each part, so the stated lengths are tried first."""
        footage, is_wanted = recording_of(source), partial(self._is_wanted, source)
        if footage is None or any("://" in spec for spec in footage.specs):
            return
        ends, scanned = _ends(footage, is_wanted, measured=False), _key(source)[2]
        if ends and scanned and abs(ends[-1] - scanned) > _AGREEMENT:
            ends = _ends(footage, is_wanted, measured=True)
        self._workers.post(self._take, source, ends)

    def _take(self, source: SourceResults, ends: list[float]) -> None:
        if self._is_wanted(source) and len(ends) == len(source.recordings):
            self._ends[source.source_id] = ends
            self.found.emit()


def _key(source: SourceResults) -> _Key:
    scanned = source.duration if source.status == "done" else None
    return source.recordings, source.fps_override, scanned


def _ends(footage: Footage, is_wanted: Callable[[], bool], *, measured: bool) -> list[float]:
    specs = (spec for spec in footage.specs if is_wanted())
    return list(accumulate(_length(spec, footage.fps, measured=measured) for spec in specs))


def _length(spec: str, fps: float | None, *, measured: bool) -> float:
    """A part that cannot be read takes no time. The scan has told of it already."""
    try:
        with open_source(spec, warn=lambda _: None, fps=fps) as part:
            if measured:
                return part.measure()[0]
            return part.duration or 0.0
    except SourceError:
        return 0.0
