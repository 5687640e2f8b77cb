"""The events found so far, each with a picture. The player writes it and the panel reads it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...events import Event
from ...pipeline import Step

MOST_EVENTS = 2000
"""Older ones are forgotten: with their pictures, this many take some 40 MB."""
# Seconds. While an object grows every frame is a new peak, and need not be a new picture.
_PICTURE_INTERVAL = 0.3


@dataclass(frozen=True, eq=False)
class Entry:
    event: Event
    jpeg: bytes
    """Taken when the objects were largest."""
    picture_time: float


class EventLog:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: dict[int, Entry] = {}

    def follow(self, step: Step, take_picture: Callable[[Step], bytes]) -> None:
        if (event := step.ongoing) is None:
            return
        now, entry = step.frame.time, self._entries.get(event.number)
        if entry is None or event.peak_time == now >= entry.picture_time + _PICTURE_INTERVAL:
            entry = Entry(event, take_picture(step), now)
        with self._lock:
            self._entries[event.number] = replace(entry, event=event)
            if len(self._entries) > MOST_EVENTS:
                del self._entries[next(iter(self._entries))]

    def entries(self) -> list[Entry]:
        """In order of time, which after seeking is not the order in which they were found."""
        with self._lock:
            return sorted(self._entries.values(), key=lambda entry: entry.event.start)
