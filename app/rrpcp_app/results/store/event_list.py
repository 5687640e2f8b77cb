"""Events as lines of CSV and of JSON Lines, and back."""

import codecs
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from rrpcp_app.event import Box, Event, as_listed
from rrpcp_core.atomic import atomic_write

from .files import DAMAGE, GrowingFile, keeping_its_time, read_json
from .layout import EVENT_LISTS, File
from .tables import clock_from_text, clock_text, csv_line, keep_rows, read_rows

KEYS = tuple(item.name for item in fields(Event))
# The paths are in no table: they can be longer than a reader of CSV allows a cell to be.
COLUMNS = tuple(key for key in KEYS if key != "paths")
JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")


def event_record(event: Event) -> dict[str, Any]:
    """The event as JSON holds it."""
    listed = as_listed(event)
    clocks = {
        "start_clock": clock_text(event.start_clock),
        "end_clock": clock_text(event.end_clock),
    }
    return {key: getattr(listed, key) for key in KEYS} | clocks


def header_of(name: str) -> bytes:
    """The first line of an event list. Its name's ending says which of the two formats it has."""
    return b"" if _is_json(name) else csv_line(COLUMNS)


def line_of(event: Event, name: str, columns: Sequence[str] = COLUMNS) -> bytes:
    record = event_record(event)
    if _is_json(name):
        return json.dumps(record).encode() + b"\n"
    return csv_line(record.get(column, "") for column in columns)


def write_events(path: str | os.PathLike[str], events: Iterable[Event]) -> None:
    """Write a whole event list: JSON Lines for a `.jsonl` file, otherwise CSV."""
    name = Path(path).name
    with atomic_write(path) as file:
        file.write(header_of(name))
        file.writelines(line_of(event, name) for event in events)


def read_events(folder: Path, *, paths: bool = True) -> Iterator[tuple[Event | None, bytes]]:
    """Each whole line of the folder's list with its event, or with `None` if it is damaged."""
    with suppress(FileNotFoundError), (folder / File.EVENT_LINES).open("rb") as lines:
        for line in lines:
            if line.strip() and line.endswith((b"\n", b"}")):
                try:
                    text = (line if paths else _without_paths(line)).removeprefix(codecs.BOM_UTF8)
                    yield _event_from(json.loads(text.decode(errors="replace"))), line
                except DAMAGE:
                    yield None, line


def forget_events(folder: Path, numbers: set[int]) -> None:
    """Take these events out of both lists. The other lines stay as they are."""
    texts = set(map(str, numbers))
    with suppress(FileNotFoundError), keeping_its_time(folder / File.EVENT_LINES) as kept:
        for event, line in read_events(folder):
            if not (event and event.number in numbers):
                kept.write(line)
    keep_rows(folder / File.EVENT_TABLE, lambda row, _: not texts.intersection(row[1:2]))


def list_open_event(folder: Path) -> Event | None:
    """Add the event that a kill left open to the lists that lack it, and return it."""
    try:
        event = _event_from(read_json(folder / File.OPEN_EVENT) | {"cut_short": True})
    except DAMAGE:
        return None
    for name in EVENT_LISTS:
        _drop_torn_line(folder / name)
    number, rows = event.number, read_rows(folder / File.EVENT_TABLE)
    listed = next((e for e, _ in read_events(folder) if e and e.number == number), None)
    has_it = (listed is not None, any(row[1:2] == [str(number)] for row in rows))
    for name, is_there in zip(EVENT_LISTS, has_it, strict=True):
        if not is_there:
            with GrowingFile(folder / name, header_of(name), carry_on=True) as file:
                # A table that an earlier version began keeps that version's columns.
                file.append(line_of(listed or event, name, rows[0] if rows else COLUMNS))
                file.wait_for_disk()
    (folder / File.OPEN_EVENT).unlink()
    return listed or event


def _event_from(record: dict[str, Any]) -> Event:
    """Version 1 has no paths, no clocks and no `cut_short`, and 2 has no zones, lines or score."""
    return Event(
        source=str(record["source"]),
        event=int(record["event"]),
        start=float(record["start"]),
        end=float(record["end"]),
        duration=float(record["duration"]),
        start_frame=int(record["start_frame"]),
        end_frame=int(record["end_frame"]),
        peak_time=float(record["peak_time"]),
        box=_box(record["box"]),
        ids=tuple(map(int, record["ids"])),
        boxes=tuple(map(_box, record["boxes"])),
        paths=tuple(map(_path, record.get("paths", ()))),
        cut_short=bool(record.get("cut_short")),
        start_clock=clock_from_text(record.get("start_clock")),
        end_clock=clock_from_text(record.get("end_clock")),
        zones=tuple(map(str, record.get("zones", ()))),
        lines=tuple(map(str, record.get("lines", ()))),
        score=None if record.get("score") is None else float(record["score"]),
    )


def _without_paths(line: bytes) -> bytes:
    """They hold no quotation mark, and within a text this key's own would be escaped."""
    before, key, rest = line.partition(b', "paths": [')
    _, quote, after = rest.partition(b'"')
    return b'%b, "%b' % (before, after) if key and quote else line


def _path(points: list[list[Any]]) -> tuple[Any, ...]:
    """Most of a long list is paths, so no point is touched by a loop in Python."""
    if set(map(len, points)) - {3}:
        raise ValueError("a point is a time, an x and a y")
    return tuple(map(tuple, points))


def _box(values: list[int]) -> Box:
    x, y, width, height = map(int, values)
    return x, y, width, height


def _is_json(name: str) -> bool:
    return name.lower().endswith(JSON_LINES_SUFFIXES)


def _drop_torn_line(path: Path) -> None:
    """A power cut can leave half a line, or zeros, at the end."""
    with suppress(FileNotFoundError), path.open("r+b") as file:
        file.truncate(file.read().rfind(b"\n") + 1)
