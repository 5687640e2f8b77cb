"""The event list as CSV or JSON Lines, and the table with a row for each frame."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rrpcp_core.atomic import atomic_write

from ..events import Event
from ..pipeline import Step
from .files import Closing, GrowingFile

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
)
FRAME_COLUMNS = ("frame", "time", "foreground_share", "objects", "state", "rank", "scene_change")
JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")
# A spreadsheet runs a cell that starts with =, +, - or @. In many countries it also starts a new
# cell after a semicolon or a tab, whatever the quotes say.
FORMULA_START = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[-=+@＝＋－＠])')


def event_record(event: Event, source: str) -> dict[str, Any]:
    """An event under the names of `EVENT_COLUMNS`, with times to the millisecond."""
    times = (round(time, 3) for time in (event.start, event.end, event.duration))
    frames = (event.start_frame, event.end_frame)
    places = (event.box, event.ids, event.boxes)
    values = (source, event.number, *times, *frames, round(event.peak_time, 3), *places)
    return dict(zip(EVENT_COLUMNS, values, strict=True))


def as_text(value: object) -> str:
    """A value of a record as it stands in a CSV cell or an environment variable."""
    return json.dumps(value) if isinstance(value, tuple) else str(value)


class EventWriter(Closing):
    """An event list that grows as events close: JSON Lines for `.jsonl`, otherwise CSV."""

    def __init__(self, path: str | os.PathLike[str], source: str) -> None:
        self._format = _EventFormat(path, source)
        self._file = GrowingFile(path, self._format.header)

    def write(self, event: Event) -> None:
        self._file.append(self._format.line(event))

    def close(self) -> None:
        self._file.close()


def write_events(path: str | os.PathLike[str], events: Iterable[Event], source: str) -> None:
    """Write a whole event list at once, in the formats of `EventWriter`."""
    layout = _EventFormat(path, source)
    with atomic_write(path) as file:
        file.writelines([layout.header, *map(layout.line, events)])


class FrameTable(Closing):
    """A CSV file with a row for each frame."""

    def __init__(self, path: Path) -> None:
        self._file = GrowingFile(path, _csv_line(FRAME_COLUMNS))

    def write(self, step: Step) -> None:
        status = step.result.status
        row = (
            f"{step.number},{step.frame.time:.3f},{step.foreground_share:.6f},"
            f"{len(step.result.objects)},{status.state},{status.rank},{status.scene_change:d}\n"
        )
        self._file.append(row.encode())

    def close(self) -> None:
        self._file.close()


class _EventFormat:
    def __init__(self, path: str | os.PathLike[str], source: str) -> None:
        self._is_json = Path(path).suffix.lower() in JSON_LINES_SUFFIXES
        self._source = source if self._is_json else FORMULA_START.sub(r"\1'", source)
        self.header = b"" if self._is_json else _csv_line(EVENT_COLUMNS)

    def line(self, event: Event) -> bytes:
        record = event_record(event, self._source)
        if self._is_json:
            return json.dumps(record).encode() + b"\n"
        return _csv_line(map(as_text, record.values()))


def _csv_line(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n").encode(errors="backslashreplace") + b"\n"
