"""Stars and dismissals, and their file."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from contextlib import suppress
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from rrpcp_app.results.store import SourceResults
from rrpcp_app.run.signature import start_in

from .entries import ROUNDING

Mark = Literal["starred", "dismissed"]
MARKS: tuple[Mark, ...] = ("starred", "dismissed")
MARKS_FILE = "review.json"
MARKS_VERSION = 2

_VERSION_1_SECONDS = 2.0
"""Version 1 did not store how long a marked event was."""


class Moment(NamedTuple):
    """The middle of a marked event, and its duration."""

    time: float
    seconds: float


class HeldMark(NamedTuple):
    """A mark that waits for a scan in which times or folders may be different."""

    mark: Mark
    file: str
    """Version 1 has none. Its `share` is of all the recordings, laid end to end."""
    share: float
    """How far into the file it lies. That is the same whether it is joined, and at any rate."""
    seconds: float


def group_of(source: SourceResults) -> str:
    """What a source's marks are stored under. Other footage in the same folder gets another."""
    name = source.folder.name if source.folder else ""
    start = start_in(source.signatures[0]) if source.signatures else ""
    return f"{name}@{start}" if start else name


class Marks:
    """A mark lies at a time inside its event, so it outlasts a scan that numbers events anew."""

    def __init__(self, saved: dict[str, Any]) -> None:
        self._groups = {mark: _moments_by_group(saved.get(mark)) for mark in MARKS}
        self.held = list(_held(saved.get("held")))
        for mark, group, time, share in _moving(saved.get("moving")):
            self._remove(group, time, time)
            self.held.append(HeldMark(mark, "", share, _VERSION_1_SECONDS))

    def __bool__(self) -> bool:
        return any(self._groups.values())

    def to_store(self) -> dict[str, Any]:
        marks: dict[str, Any] = {
            mark: {group: list(moments) for group, moments in groups.items() if moments}
            for mark, groups in self._groups.items()
        }
        return {"version": MARKS_VERSION, **marks, "held": list(self.held)}

    def within(self, group: str, start: float, end: float) -> Mark | None:
        """Any thread may ask. Where events have merged, a star wins over a dismissal."""
        for mark, groups in self._groups.items():
            if (moments := groups.get(group)) and moments[_inside(moments, start, end)]:
                return mark
        return None

    def of(self, group: str) -> list[tuple[Mark, Moment]]:
        return [(mark, at) for mark in MARKS for at in self._groups[mark].get(group, ())]

    def put(self, group: str, start: float, end: float, mark: Mark | None) -> None:
        self._remove(group, start, end)
        if mark:
            self.add(group, mark, Moment((start + end) / 2, end - start))

    def add(self, group: str, mark: Mark, at: Moment) -> None:
        moment = Moment(round(at.time, 3), round(at.seconds, 3))
        insort(self._groups[mark].setdefault(group, []), moment)

    def clear(self) -> None:
        self._groups, self.held = {mark: {} for mark in MARKS}, []

    def bind(self, source: SourceResults) -> None:
        """Marks that name only this source's folder belong to the footage that it now has."""
        group = group_of(source)
        if source.folder and group != source.folder.name:
            for mark, groups in self._groups.items():
                for moment in groups.pop(source.folder.name, ()):
                    self.add(group, mark, moment)

    def _remove(self, group: str, start: float, end: float) -> None:
        for groups in self._groups.values():
            if moments := groups.get(group):
                inside = _inside(moments, start, end)
                # A new list, since another thread may be searching the old one.
                groups[group] = moments[: inside.start] + moments[inside.stop :]


def _inside(moments: list[Moment], start: float, end: float) -> slice:
    time = itemgetter(0)
    return slice(
        bisect_left(moments, start - ROUNDING, key=time),
        bisect_right(moments, end + ROUNDING, key=time),
    )


def _items(saved: object) -> list[Any]:
    return saved if isinstance(saved, list) else []


def _moments_by_group(saved: object) -> dict[str, list[Moment]]:
    groups = saved if isinstance(saved, dict) else {}
    return {group: sorted(_moments(items)) for group, items in groups.items()}


def _moments(saved: object) -> Iterator[Moment]:
    for item in _items(saved):
        with suppress(TypeError, ValueError, OverflowError):
            time, seconds = item if isinstance(item, list) else (item, _VERSION_1_SECONDS)
            if 0 <= time + seconds < 1e9:
                yield Moment(float(time), float(seconds))


def _held(saved: object) -> Iterator[HeldMark]:
    for item in _items(saved):
        match item:
            case [mark, str(file), int(share) | float(share), int(seconds) | float(seconds)]:
                if mark in MARKS and 0 <= share <= 1 and 0 <= seconds < 1e9:
                    yield HeldMark(mark, file, share, seconds)


def _moving(saved: object) -> Iterator[tuple[Mark, str, float, float]]:
    """Version 1 left a held mark in its group too."""
    for item in _items(saved):
        match item:
            case [mark, str(group), int(time) | float(time), int(share) | float(share)]:
                if mark in MARKS and 0 <= share <= 1:
                    yield mark, group, time, share
