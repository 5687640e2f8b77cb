"""Adding to the lists of events and of outages. They are small, and the last that may be lost."""

import threading
from collections import deque
from contextlib import suppress
from functools import partial
from pathlib import Path

from rrpcp_app.event import Event
from rrpcp_app.sources import Outage

from . import outages
from .disk import Disk
from .event_list import event_record, header_of, line_of
from .files import GrowingFile, write_json
from .layout import EVENT_LISTS, File
from .tables import csv_line

# Lines wait in memory while the disk is full. Beyond this many, the oldest are given up.
MAX_WAITING = 10_000


class Lists:
    """A list is open only while a line is added. Whoever takes old lines out holds `lock`.

    With `is_durable`, each line is on the disk before the frame loop goes on.
    """

    def __init__(self, folder: Path, disk: Disk, *, is_durable: bool) -> None:
        self.lock = threading.Lock()
        self._folder, self._disk, self._is_durable = folder, disk, is_durable
        self._waiting: dict[File, deque[bytes]] = {}
        self._is_noted = False

    @property
    def lines_waiting(self) -> int:
        counts = {name: len(lines) for name, lines in self._waiting.items()}
        return counts.pop(File.OUTAGES, 0) + max(counts.values(), default=0)

    def begin(self) -> None:
        """Write the event lists that are missing, so that no events is an empty list."""
        for name in EVENT_LISTS:
            self._lines_for(name)
        self.catch_up()

    def add_event(self, event: Event) -> None:
        for name in EVENT_LISTS:
            self._lines_for(name).append(line_of(event, name))
        if self.catch_up() and self._is_noted:
            self._is_noted = False
            with suppress(OSError):
                (self._folder / File.OPEN_EVENT).unlink()

    def add_outage(self, outage: Outage, *, has_time: bool) -> dict[str, object]:
        """Returns the row, by its columns' names."""
        record = outages.outage_record(outage, has_time=has_time)
        self._lines_for(File.OUTAGES).append(csv_line(record.values()))
        self.catch_up()
        return record

    def note_open(self, event: Event) -> None:
        """Keep the open event as far as it has come, so that it can be listed after a kill."""
        write = partial(write_json, self._folder / File.OPEN_EVENT, event_record(event))
        self._is_noted |= self._disk.attempt(write, vital=True)

    def catch_up(self) -> bool:
        """Write the lines that wait. Returns whether none is left."""
        with self.lock:
            for name in list(self._waiting):
                if self._disk.attempt(partial(self._flush, name), vital=True):
                    del self._waiting[name]
        return not self._waiting

    def _lines_for(self, name: File) -> deque[bytes]:
        return self._waiting.setdefault(name, deque(maxlen=MAX_WAITING))

    def _flush(self, name: File) -> None:
        header = csv_line(outages.COLUMNS) if name == File.OUTAGES else header_of(name)
        lines = self._waiting[name]
        with GrowingFile(self._folder / name, header, carry_on=True) as file:
            while lines:
                file.append(lines[0])
                lines.popleft()
            if self._is_durable:
                file.wait_for_disk()
