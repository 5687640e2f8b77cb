"""The events that show while playing, each with a picture. The player's thread writes it."""

import threading
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from datetime import datetime

from rrpcp_app.run.events import Event
from rrpcp_app.run.pipeline import Step

MOST_EVENTS = 2000
"""Older ones are forgotten: with their pictures, this many take some 40 MB."""
# Seconds. While an object grows every frame is a new peak, and need not be a new picture.
_PICTURE_INTERVAL = 0.3


@dataclass(frozen=True, eq=False)
class Seen:
    event: Event
    jpeg: bytes
    """Taken when the objects were largest."""
    picture_time: float
    start_clock: datetime | None
    is_open: bool = True


class EventLog:
    """Frames that are played again change nothing in it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._seen: dict[int, Seen] = {}
        self._latest: Seen | None = None
        self._furthest = float("-inf")

    @property
    def latest_number(self) -> int:
        latest = self._latest
        return latest.event.number if latest else 0

    def follow(
        self,
        step: Step,
        take_picture: Callable[[Step], bytes],
        clock_at: Callable[[float], datetime | None],
    ) -> None:
        now, event, last = step.frame.time, step.ongoing, self._latest
        if now <= self._furthest:
            return
        self._furthest = now
        if not (last and event and event.start <= last.event.end):
            self.close()
        if event is None:
            return
        if last and event.start <= last.event.end:
            seen = replace(last, event=replace(event, number=last.event.number), is_open=True)
            if event.peak_time == now >= last.picture_time + _PICTURE_INTERVAL:
                seen = replace(seen, jpeg=take_picture(step), picture_time=now)
        else:
            # A model that started anew counts its events from 1 again.
            number = max(event.number, last.event.number + 1 if last else 0)
            event = replace(event, number=number)
            seen = Seen(event, take_picture(step), now, clock_at(event.start))
        with self._lock:
            self._latest = self._seen[seen.event.number] = seen
            if len(self._seen) > MOST_EVENTS:
                del self._seen[next(iter(self._seen))]

    def close(self) -> None:
        """The open event, if any, is over."""
        with self._lock:
            if (last := self._latest) and last.is_open:
                self._latest = replace(last, is_open=False)
                if last.event.number in self._seen:
                    self._seen[last.event.number] = self._latest

    def clear(self) -> None:
        """What has been played counts as new again."""
        with self._lock:
            self._seen, self._latest, self._furthest = {}, None, float("-inf")

    def forget(self, numbers: Container[int]) -> None:
        with self._lock:
            self._seen = {key: seen for key, seen in self._seen.items() if key not in numbers}

    def entries(self) -> list[Seen]:
        with self._lock:
            return list(self._seen.values())
