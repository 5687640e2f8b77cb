"""The lists of events and of outages: small, and the last thing that may be lost."""

import csv
import io
import json
import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from rrpcp_app.results.store import layout
from rrpcp_app.results.store.disk import Disk
from rrpcp_app.results.store.files import GrowingFile
from rrpcp_app.results.store.tables import EventFormat, Record, clock_text, csv_line, plain_csv_line
from rrpcp_core.atomic import atomic_write

OUTAGE_COLUMNS = ("camera", "time", "clock", "cause")
# Lines wait in memory while the disk is full. Beyond this many, the oldest are given up.
MAX_WAITING = 10_000


class _Log:
    """A list that is open only while a line is added, so that old lines can be taken out."""

    def __init__(self, path: Path, header: bytes, is_live: bool) -> None:
        self.waiting: deque[bytes] = deque(maxlen=MAX_WAITING)
        self._path, self._header, self._is_live = path, header, is_live

    def flush(self) -> None:
        with GrowingFile(self._path, self._header, carry_on=True) as file:
            while self.waiting:
                file.append(self.waiting[0])
                self.waiting.popleft()
            if self._is_live:
                file.wait_for_disk()


class Logs:
    """One folder's lists. Whoever rewrites them from another thread holds `lock`."""

    def __init__(self, folder: Path, disk: Disk, *, is_live: bool) -> None:
        self.lock = threading.Lock()
        self._folder, self._disk = folder, disk
        # The JSON Lines come first: after a kill between the two, the table is mended from them.
        forms = {name: EventFormat(name) for name in (layout.EVENT_LINES, layout.EVENT_TABLE)}
        self._events = {_Log(folder / n, form.header, is_live): form for n, form in forms.items()}
        self._outages = _Log(folder / layout.OUTAGES, csv_line(OUTAGE_COLUMNS), is_live)
        self._behind = list(self._events)
        self._is_noted = False
        self.catch_up()

    @property
    def lines_waiting(self) -> int:
        return max(len(log.waiting) for log in self._events) + len(self._outages.waiting)

    def add_event(self, record: Record) -> None:
        for log, form in self._events.items():
            self._add(log, form.line(record))
        if self.catch_up() and self._is_noted:
            self._is_noted = False
            with suppress(OSError):
                (self._folder / layout.OPEN_EVENT).unlink()

    def add_outage(self, lost: bool, time: float | None, clock: datetime, cause: str) -> Record:
        when = "" if time is None else round(time, 3)
        row = ("lost" if lost else "back", when, clock_text(clock), cause)
        self._add(self._outages, csv_line(row))
        self.catch_up()
        return dict(zip(OUTAGE_COLUMNS, row, strict=True))

    def note_open(self, record: Record) -> None:
        """Keep the open event as far as it has come, for `list_open_event` after a kill."""

        def write() -> None:
            with atomic_write(self._folder / layout.OPEN_EVENT) as file:
                file.write(json.dumps(record).encode())

        self._is_noted |= self._disk.attempt(write, vital=True)

    def catch_up(self) -> bool:
        """Write the lines that wait. Returns whether none is left."""
        with self.lock:
            self._behind = [
                log for log in self._behind if not self._disk.attempt(log.flush, vital=True)
            ]
        return not self._behind

    def _add(self, log: _Log, line: bytes) -> None:
        log.waiting.append(line)
        if log not in self._behind:
            self._behind.append(log)


def list_open_event(folder: Path) -> Record | None:
    """Add the event that a kill left open to the folder's lists, and return it."""
    path = folder / layout.OPEN_EVENT
    try:
        record = json.loads(path.read_bytes()) | {"cut_short": True}
        EventFormat(layout.EVENT_TABLE).line(record)
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    for name in layout.EVENT_LISTS:
        _drop_torn_line(folder / name)
    listed = read_records(folder)
    record = next((other for other, _ in listed if other["event"] == record["event"]), record)
    numbers = {
        layout.EVENT_LINES: [str(other["event"]) for other, _ in listed],
        layout.EVENT_TABLE: [row[1] for row in _rows(folder / layout.EVENT_TABLE) if row[1:]],
    }
    for name, present in numbers.items():
        if str(record["event"]) not in present:
            log = _Log(folder / name, EventFormat(name).header, is_live=True)
            log.waiting.append(EventFormat(name).line(record))
            log.flush()
    path.unlink()
    return record


def read_records(folder: Path) -> list[tuple[Record, int]]:
    """The sound lines of the event list, without their paths, and the length of each."""
    records = []
    with suppress(FileNotFoundError), (folder / layout.EVENT_LINES).open("rb") as lines:
        for line in lines:
            if record := _record(line):
                record.pop("paths", None)
                records.append((record, len(line)))
    return records


def forget_events(folder: Path, numbers: set[int]) -> None:
    """Take these events out of both lists. The other lines stay as they are."""
    path, texts = folder / layout.EVENT_LINES, set(map(str, numbers))
    with suppress(FileNotFoundError):
        status = path.stat()
        with atomic_write(path) as kept, path.open("rb") as lines:
            kept.writelines(line for line in lines if _record(line).get("event") not in numbers)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))  # It dates undated events.
    _keep_rows(folder / layout.EVENT_TABLE, lambda row, _: not texts.intersection(row[1:2]))


def forget_outages(folder: Path, before: float) -> None:
    """Take out the outages that were over by this POSIX time."""

    def is_kept(row: list[str], following: list[str]) -> bool:
        with suppress(ValueError, IndexError):
            end = following if row[0] == "lost" else row
            return datetime.fromisoformat(end[2]).timestamp() >= before
        return True

    _keep_rows(folder / layout.OUTAGES, is_kept)


def _keep_rows(path: Path, is_kept: Callable[[list[str], list[str]], bool]) -> None:
    """`is_kept` gets a row and the one after it."""
    rows = _rows(path)
    pairs = zip(rows[1:], [*rows[2:], []], strict=False)
    kept = rows[:1] + [row for row, following in pairs if is_kept(row, following)]
    if len(kept) < len(rows):
        status = path.stat()
        with atomic_write(path) as file:
            file.writelines(map(plain_csv_line, kept))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def _rows(path: Path) -> list[list[str]]:
    with suppress(FileNotFoundError, csv.Error):
        return list(csv.reader(io.StringIO(path.read_bytes().decode(errors="replace"), newline="")))
    return []


def _record(line: bytes) -> Record:
    with suppress(ValueError, KeyError, TypeError):
        if isinstance((record := json.loads(line))["event"], int):
            return record
    return {}


def _drop_torn_line(path: Path) -> None:
    """A power cut can leave half a line, or zeros, at the end."""
    with suppress(FileNotFoundError), path.open("r+b") as file:
        file.truncate(file.read().rfind(b"\n") + 1)
