"""The event list as CSV or JSON Lines, and the tables of frames and of tracks."""

import csv
import heapq
import io
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rrpcp_app.results.store.files import Closing, GrowingFile
from rrpcp_app.run.events import Event
from rrpcp_core.atomic import atomic_write

if TYPE_CHECKING:
    from rrpcp_app.run.pipeline import Step

EVENT_COLUMNS = (
    "source",
    "event",
    "start",
    "end",
    "duration",
    "start_frame",
    "end_frame",
    "peak_time",
    "box",
    "ids",
    "boxes",
    "cut_short",
    "start_clock",
    "end_clock",
)
FRAME_COLUMNS = ("frame", "time", "foreground_share", "objects", "state", "rank", "scene_change")
# Far more than any track waits to be confirmed.
MAX_FRAMES_LATE = 10_000
JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")
# A spreadsheet runs a cell that starts with =, +, - or @. In many countries it also starts a new
# cell after a semicolon or a tab, whatever the quotes say.
FORMULA_START = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[-=+@＝＋－＠])')


Record = dict[str, Any]
ClockAt = Callable[[float], datetime | None]
"""The time of day at a time of the source, if it is known."""


def event_record(
    event: Event,
    source: str,
    clocks: tuple[datetime | None, datetime | None] = (None, None),
    *,
    cut_short: bool = False,
) -> Record:
    """An event under the names of `EVENT_COLUMNS`, and its paths. Times are to the millisecond."""
    times = (round(time, 3) for time in (event.start, event.end, event.duration))
    frames = (event.start_frame, event.end_frame)
    places = (event.box, event.ids, event.boxes)
    paths = tuple(tuple((round(time, 3), x, y) for time, x, y in path) for path in event.paths)
    values = (source, event.number, *times, *frames, round(event.peak_time, 3), *places, paths)
    # The paths are in no table: they can be longer than a reader of CSV allows a cell to be.
    keys = (*EVENT_COLUMNS[:-3], "paths", *EVENT_COLUMNS[-3:])
    return dict(zip(keys, (*values, cut_short, *map(clock_text, clocks)), strict=True))


def clock_text(clock: datetime | None) -> str:
    return clock.isoformat(timespec="milliseconds") if clock else ""


def as_text(value: object) -> str:
    """A value of a record as it stands in a CSV cell or an environment variable."""
    if isinstance(value, bool):
        return str(int(value))
    return json.dumps(value) if isinstance(value, tuple | list) else str(value)


def csv_line(cells: Iterable[object]) -> bytes:
    """One line of a table. Text that a spreadsheet would run as a formula gets an apostrophe."""
    return plain_csv_line(
        FORMULA_START.sub(r"\1'", cell) if isinstance(cell, str) else as_text(cell)
        for cell in cells
    )


def plain_csv_line(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n").encode(errors="backslashreplace") + b"\n"


class EventFormat:
    """JSON Lines for a `.jsonl` file, otherwise CSV."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._is_json = Path(path).suffix.lower() in JSON_LINES_SUFFIXES
        self.header = b"" if self._is_json else csv_line(EVENT_COLUMNS)

    def line(self, record: Record) -> bytes:
        if self._is_json:
            return json.dumps(record).encode() + b"\n"
        return csv_line(record[column] for column in EVENT_COLUMNS)


class EventWriter(Closing):
    """An event list that grows as events close: JSON Lines for `.jsonl`, otherwise CSV."""

    def __init__(self, path: str | os.PathLike[str], source: str) -> None:
        self._format, self._source = EventFormat(path), source
        self._file = GrowingFile(path, self._format.header)

    def write(self, event: Event) -> None:
        self._file.append(self._format.line(event_record(event, self._source)))

    def close(self) -> None:
        self._file.close()


def write_events(
    path: str | os.PathLike[str],
    events: Iterable[Event],
    source: str,
    clock_at: ClockAt = lambda time: None,
) -> None:
    """Write a whole event list at once, in the formats of `EventWriter`."""
    records = (event_record(e, source, (clock_at(e.start), clock_at(e.end))) for e in events)
    write_records(path, records)


def write_records(path: str | os.PathLike[str], records: Iterable[Record]) -> None:
    form = EventFormat(path)
    with atomic_write(path) as file:
        file.write(form.header)
        file.writelines(map(form.line, records))


class FrameTable(Closing):
    """A CSV file with a row for each frame. It carries on from the rows that it holds."""

    def __init__(self, path: Path) -> None:
        self._file = GrowingFile(path, csv_line(FRAME_COLUMNS), carry_on=True)

    def write(self, step: "Step") -> None:
        status = step.result.status
        row = (
            f"{step.number},{step.frame.time:.3f},{step.foreground_share:.6f},"
            f"{len(step.result.objects)},{status.state},{status.rank},{status.scene_change:d}\n"
        )
        self._file.append(row.encode())

    def close(self) -> None:
        self._file.close()


class TrackTable(Closing):
    """The objects of each frame, in the format of the MOTChallenge.

    Rows are written as they come, so a kill loses none. Those that came late are put in their
    places on closing.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = GrowingFile(path, carry_on=True)
        self._last_frame = 0
        # Of rows that were there already, nothing is known.
        self._most_frames_late = MAX_FRAMES_LATE if self._file.size else 0

    def write(self, step: "Step") -> None:
        rows = []
        for frame, number, (x, y, width, height) in sorted(step.sightings):
            self._most_frames_late = max(self._most_frames_late, self._last_frame - frame)
            self._last_frame = max(self._last_frame, frame)
            rows.append(f"{frame},{number},{x},{y},{width},{height},1,-1,-1,-1\n")
        self._file.append("".join(rows).encode())

    def close(self) -> None:
        self._file.close()
        late, self._most_frames_late = self._most_frames_late, 0
        if late:
            with atomic_write(self._path) as ordered, self._path.open("rb") as rows:
                ordered.writelines(_in_frame_order(rows, late))


def _in_frame_order(rows: Iterable[bytes], most_frames_late: int) -> Iterator[bytes]:
    """Holds only the rows that a late one may still come before."""
    held: list[tuple[int, int, bytes]] = []
    for row in rows:
        frame, number = map(int, row.split(b",", 2)[:2])
        heapq.heappush(held, (frame, number, row))
        while held[0][0] < frame - most_frames_late:
            yield heapq.heappop(held)[2]
    yield from (row for *_, row in sorted(held))
