"""One session's events: those in its results folder, and the user's marks on them."""

import threading
from bisect import bisect_left, bisect_right, insort
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, Literal, NamedTuple

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.storage.json_files import is_newer, read_object, write_object
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.results.store import Results, ResultsReader, SourceResults

from .entries import ROUNDING, Entry

Mark = Literal["starred", "dismissed"]
MARKS: tuple[Mark, ...] = ("starred", "dismissed")
MARKS_FILE = "review.json"
MARKS_VERSION = 1


class PlacedMark(NamedTuple):
    """A mark, and where it lies in recordings that are laid end to end."""

    mark: Mark
    group: str
    time: float
    share: float
    """Of their whole length. It is the same whether they are joined or not, and at any rate."""


class EventStore(Owned):
    """A mark lies at a time inside its event, so it outlasts a scan that numbers events anew."""

    changed = Signal()
    loaded = Signal()
    warned = Signal(str)

    def __init__(self, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []
        self.results: Results | None = None
        self.writer: threading.Thread | None = None
        """The one that was last started to store the marks."""
        self._workers = workers
        self._reader: ResultsReader | None = None
        self._stored: list[Entry] = []
        self._unstored: list[Entry] = []
        self._made: dict[int, tuple[SourceResults, list[Entry]]] = {}
        self._reading = self._read_again = False
        self._marks: dict[Mark, dict[str, list[float]]] = {mark: {} for mark in MARKS}
        self.marks_to_move: list[PlacedMark] = []
        """Those made on another clock than the scan's, until it is complete. They are stored."""
        self._marks_path: Path | None = None
        self._marks_to_write: dict[str, Any] = {}
        self._writing = threading.Lock()

    @property
    def sources(self) -> tuple[SourceResults, ...]:
        return self.results.sources if self.results else ()

    def open(self, results: Path, marks_folder: Path) -> None:
        self._reader = ResultsReader(results)
        saved = read_object(marks_folder / MARKS_FILE)
        if not is_newer(saved, MARKS_VERSION):
            self._marks_path = marks_folder / MARKS_FILE
            self._marks = {mark: _times_by_group(saved.get(mark)) for mark in MARKS}
            self.marks_to_move = _placed(saved.get("moving"))
        self.reload()

    def close(self) -> None:
        self._reader = None

    def reload(self) -> None:
        """Read what has changed in the folder, in the background."""
        if self._reading:
            self._read_again = True
        elif reader := self._reader:
            self._reading, self._read_again = True, False
            self._workers.start(lambda: self._read(reader))

    def show_unstored(self, entries: list[Entry]) -> None:
        """Events that are in no folder, or not yet. They come last."""
        self._unstored = entries
        self._gather()

    def mark_of(self, entry: Entry) -> Mark | None:
        start, end = entry.event.start, entry.event.end
        for mark, groups in self._marks.items():
            if groups and (times := groups.get(entry.group)) and times[_inside(times, start, end)]:
                return mark
        return None

    def is_starred(self, folder: Path, start: float, end: float) -> bool:
        """Any thread may ask, also before the events have been read."""
        times = list(self._marks["starred"].get(folder.name, ()))
        return bool(times[_inside(times, start, end)])

    def set_mark(self, entry: Entry, mark: Mark | None) -> None:
        for groups in self._marks.values():
            times = groups.get(entry.group, [])
            del times[_inside(times, entry.event.start, entry.event.end)]
        if mark:
            middle = round((entry.event.start + entry.event.end) / 2, 3)
            insort(self._marks[mark].setdefault(entry.group, []), middle)
        self._keep_marks()

    def place_marks(self, sources: Sequence[SourceResults]) -> list[PlacedMark]:
        groups, starts = _end_to_end(sources)
        return [
            PlacedMark(mark, group, time, (start + time) / starts[-1])
            for group, start in zip(groups, starts, strict=False)
            for mark in MARKS
            for time in self._marks[mark].get(group, ())
        ]

    def hold_marks(self, placed: list[PlacedMark]) -> None:
        """For `move_marks`, which may come only after the next start."""
        if placed != self.marks_to_move:
            self.marks_to_move = placed
            self._keep_marks()

    def move_marks(self, placed: Sequence[PlacedMark], sources: Sequence[SourceResults]) -> None:
        """To the same places in other results of the same recordings."""
        groups, starts = _end_to_end(sources)
        if not groups:
            return
        self.marks_to_move = []
        for mark, group, time, _ in placed:
            if time in (times := self._marks[mark].get(group, [])):
                times.remove(time)
        for mark, _, _, share in placed:
            at = min(bisect_right(starts, share * starts[-1]), len(groups)) - 1
            time = round(share * starts[-1] - starts[at], 3)
            insort(self._marks[mark].setdefault(groups[at], []), time)
        self._keep_marks()

    def _keep_marks(self) -> None:
        self.changed.emit()
        if path := self._marks_path:
            marks: dict[str, Any] = {
                name: {group: list(times) for group, times in groups.items() if times}
                for name, groups in self._marks.items()
            }
            self._marks_to_write = {**marks, "moving": self.marks_to_move}
            self.writer = self._workers.start(lambda: self._write_marks(path), writes=True)

    def _write_marks(self, path: Path) -> None:
        try:
            with self._writing:
                write_object(path, {"version": MARKS_VERSION, **self._marks_to_write})
        except OSError as error:
            text = f"Stars and dismissals cannot be kept in {path.parent}: {error.strerror}."
            self._workers.post(self._warn, text)

    def _warn(self, text: str) -> None:
        if self._reader:
            self.warned.emit(text)

    def _read(self, reader: ResultsReader) -> None:
        results, earlier = reader.read(), self._made
        self._made = {
            id(source): earlier.get(id(source))
            or (source, [Entry(event, source) for event in source.events])
            for source in results.sources
        }
        stored = [entry for _, entries in self._made.values() for entry in entries]
        self._workers.post(self._take, results, stored)

    def _take(self, results: Results, stored: list[Entry]) -> None:
        self._reading = False
        if self._reader is None:
            return
        self.results, self._stored = results, stored
        self._gather()
        if self._read_again:
            self.reload()
        self.loaded.emit()

    @property
    def is_reading(self) -> bool:
        return self._reading

    def _gather(self) -> None:
        latest = {entry.key for entry in self._stored[-len(self._unstored) - 1 :]}
        self.entries = self._stored + [e for e in self._unstored if e.key not in latest]
        self.changed.emit()


def _inside(times: list[float], start: float, end: float) -> slice:
    return slice(bisect_left(times, start - ROUNDING), bisect_right(times, end + ROUNDING))


def _end_to_end(sources: Sequence[SourceResults]) -> tuple[list[str], list[float]]:
    """The groups, and the times at which each begins and the last ends."""
    lengths = {s.folder.name: s.duration for s in sources if s.folder and s.duration}
    return list(lengths), [0.0, *accumulate(lengths.values())]


def _times_by_group(saved: object) -> dict[str, list[float]]:
    groups = saved if isinstance(saved, dict) else {}
    return {
        group: sorted(time for time in times if type(time) in (int, float))
        for group, times in groups.items()
        if isinstance(times, list)
    }


def _placed(saved: object) -> list[PlacedMark]:
    placed = []
    for item in saved if isinstance(saved, list) else ():
        match item:
            case [mark, str(group), int(time) | float(time), int(share) | float(share)]:
                if mark in MARKS and 0 <= share <= 1:
                    placed.append(PlacedMark(mark, group, time, share))
    return placed
