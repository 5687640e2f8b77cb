"""The events that show while playing, each with a picture. The player's thread writes it."""

import threading
from collections.abc import Callable, Container
from dataclasses import replace

from rrpcp_app.event import Event
from rrpcp_app.step import Step

MOST_EVENTS = 2000
"""Older ones are forgotten: with their pictures, this many take some 40 MB."""
# Seconds. While an object grows every frame is a new peak, and need not be a new picture.
_PICTURE_INTERVAL = 0.3


class EventLog:
    """Frames that are played again change nothing in it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._events: dict[int, tuple[Event, bytes]] = {}
        self._latest: Event | None = None
        self._jpeg, self._picture_time = b"", 0.0
        self._is_open = False
        self._furthest = float("-inf")

    @property
    def latest_number(self) -> int:
        latest = self._latest
        return latest.number if latest else 0

    def follow(self, step: Step, take_picture: Callable[[Step], bytes]) -> None:
        now, event, last = step.frame.time, step.ongoing, self._latest
        if now <= self._furthest:
            return
        self._furthest = now
        if event is None:
            self.close()
            return
        is_new = not (last and event.start <= last.end)
        if is_new or event.peak_time == now >= self._picture_time + _PICTURE_INTERVAL:
            self._jpeg, self._picture_time = take_picture(step), now
        # A model that started anew counts its events from 1 again.
        number = max(event.number, self.latest_number + 1) if is_new else self.latest_number
        with self._lock:
            self._latest, self._is_open = replace(event, event=number), True
            self._events[number] = self._latest, self._jpeg
            if len(self._events) > MOST_EVENTS:
                del self._events[next(iter(self._events))]

    def close(self) -> None:
        """The open event, if any, is over."""
        self._is_open = False

    def clear(self) -> None:
        """What has been played counts as new again."""
        with self._lock:
            self._events, self._latest, self._furthest = {}, None, float("-inf")

    def forget(self, numbers: Container[int]) -> None:
        with self._lock:
            self._events = {key: kept for key, kept in self._events.items() if key not in numbers}

    def entries(self) -> list[tuple[Event, bytes, bool]]:
        """Each event, its picture from when the objects were largest, and whether it is open."""
        with self._lock:
            return [
                (e, jpeg, self._is_open and e is self._latest) for e, jpeg in self._events.values()
            ]
