"""One session's events: those in its results folder, and the user's marks on them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject

from rrpcp_app.event import Event
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.storage.json_files import is_newer, read_object, write_object
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.results.store import Results, ResultsReader, SourceResults
from rrpcp_app.sources.daytime import later

from .entries import ROUNDING, Entry
from .marks import MARKS_FILE, MARKS_VERSION, Mark, Marks, group_of

Locate = Callable[[SourceResults], SourceResults]
"""Gives a source's results with the paths at which its recordings lie now."""

_Listed = tuple[SourceResults, list[Entry]]
_one_in_a_hurry = threading.Lock()
"""Readers side by side would spend much of their time in handing each other the GIL."""


class EventStore(Owned):
    changed = Signal()
    loaded = Signal()
    marked = Signal()
    warned = Signal(str)

    def __init__(self, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []
        self.stored: list[Entry] = []
        """Those of `entries` that are in the folder."""
        self.results: Results | None = None
        self.marks = Marks({})
        """Call `keep_marks` after changing them."""
        self.writer: threading.Thread | None = None
        """The one that was last started to store the marks."""
        self._workers = workers
        self._reader: ResultsReader | None = None
        self._locate: Locate | None = None
        self._listed: list[_Listed] = []
        self._unstored: list[Entry] = []
        self._made: dict[tuple[int, Locate | None], tuple[SourceResults, _Listed]] = {}
        self._reading = self._read_again = False
        self._marks_path: Path | None = None
        self._marks_to_write: dict[str, Any] = {}
        self._writing = threading.Lock()

    @property
    def sources(self) -> tuple[SourceResults, ...]:
        return self.results.sources if self.results else ()

    @property
    def is_reading(self) -> bool:
        return self._reading

    def open(
        self, results: Path, marks_folder: Path, locate: Locate | None = None, *, paths: bool = True
    ) -> None:
        """Without `paths` the events are listed sooner. `read_paths` then completes them."""
        self._reader = ResultsReader(results, paths=paths)
        self.read_marks(marks_folder)
        self.relocate(locate)

    def read_paths(self) -> None:
        if self._reader and not self._reader.paths:
            self._reader = ResultsReader(self._reader.folder)
            self.reload()

    def read_marks(self, folder: Path) -> None:
        """Those that a newer version wrote are left alone."""
        saved = read_object(folder / MARKS_FILE)
        if not is_newer(saved, MARKS_VERSION):
            self._marks_path, self.marks = folder / MARKS_FILE, Marks(saved)

    def close(self) -> None:
        self._reader = None

    def relocate(self, locate: Locate | None) -> None:
        self._locate = locate
        self.reload()

    def reload(self) -> None:
        """Read what has changed in the folder, in the background."""
        if self._reading:
            self._read_again = True
        elif reader := self._reader:
            self._reading, self._read_again = True, False
            self._workers.start(lambda: self._read(reader), is_awaited=self.results is None)

    def show_unstored(self, entries: list[Entry]) -> None:
        """Events that are in no folder, or not yet. They come last."""
        self._unstored = entries
        self._gather()

    def mark_of(self, entry: Entry) -> Mark | None:
        if not self.marks:
            return None
        return self.marks.within(group_of(entry.source), entry.event.start, entry.event.end)

    def is_starred(self, folder: Path, start: float, end: float) -> bool:
        """Of a camera's event. Any thread may ask, also before the events have been read."""
        return self.marks.within(folder.name, start, end) == "starred"

    def set_mark(self, entry: Entry, mark: Mark | None) -> None:
        self.marks.put(group_of(entry.source), entry.event.start, entry.event.end, mark)
        self.keep_marks()

    def keep_marks(self) -> None:
        self._list_stored()
        self.marked.emit()
        if path := self._marks_path:
            self._marks_to_write = self.marks.to_store()
            self.writer = self._workers.start(lambda: self._write_marks(path), writes=True)

    def _write_marks(self, path: Path) -> None:
        try:
            with self._writing:
                write_object(path, self._marks_to_write)
        except OSError as error:
            text = f"Stars and dismissals cannot be kept in {path.parent}: {error.strerror}."
            self._workers.post(self._warn, text)

    def _warn(self, text: str) -> None:
        if self._reader:
            self.warned.emit(text)

    def _read(self, reader: ResultsReader) -> None:
        def list_events(stored: SourceResults) -> _Listed:
            source = locate(stored) if locate else stored
            return source, [Entry(event, source) for event in source.events]

        with nullcontext() if reader.paths else _one_in_a_hurry:
            results = reader.read()
        locate, earlier = self._locate, self._made
        self._made = {
            (id(source), locate): earlier.get((id(source), locate)) or (source, list_events(source))
            for source in results.sources
        }
        listed = [made for _, made in self._made.values()]
        sources = tuple(source for source, _ in listed)
        self._workers.post(self._take, replace(results, sources=sources), listed)

    def _take(self, results: Results, listed: list[_Listed]) -> None:
        self._reading = False
        if self._reader is None:
            return
        self.results, self._listed = results, listed
        for source in results.sources:
            self.marks.bind(source)
        self._list_stored()
        if self._read_again:
            self.reload()
        self.loaded.emit()

    def _list_stored(self) -> None:
        self.stored = []
        for source, entries in self._listed:
            if alone := list(self._stars_alone(source)):
                entries = sorted(entries + alone, key=lambda entry: entry.event.start)
            self.stored += entries
        self._gather()

    def _gather(self) -> None:
        latest = {entry.key for entry in self.stored[-len(self._unstored) - 1 :]}
        self.entries = self.stored + [e for e in self._unstored if e.key not in latest]
        self.changed.emit()

    def _stars_alone(self, source: SourceResults) -> Iterator[Entry]:
        """A star stays in the list even if a later scan finds no event at its time."""
        if source.live or source.status != "done" or not self.marks:
            return
        number = max((event.number for event in source.events), default=0)
        for mark, (time, seconds) in self.marks.of(group_of(source)):
            inside = (e.start - ROUNDING <= time <= e.end + ROUNDING for e in source.events)
            if mark == "starred" and not any(inside):
                event = _event_at(source, number := number + 1, time, seconds)
                yield Entry(event, source, is_star_alone=True)


def _event_at(source: SourceResults, number: int, middle: float, seconds: float) -> Event:
    start, end, fps = max(middle - seconds / 2, 0), middle + seconds / 2, source.fps or 0
    return Event(
        source=source.name,
        event=number,
        start=start,
        end=end,
        duration=end - start,
        start_frame=round(start * fps) + 1,
        end_frame=round(end * fps) + 1,
        peak_time=middle,
        box=(0, 0, source.width or 0, source.height or 0),
        ids=(),
        boxes=(),
        start_clock=later(source.start_clock, start),
        end_clock=later(source.start_clock, end),
    )
