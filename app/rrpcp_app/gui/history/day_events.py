"""One day's events of several cameras, as if they were one source's."""

import time
from collections import defaultdict
from datetime import date

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.event_store import EventStore
from rrpcp_app.gui.common.events.marks import Mark
from rrpcp_app.gui.common.sessions.timeline import Span, Timeline
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.results.store import SourceResults

from .cameras import Camera, KnownCameras
from .days import days_of


def span_of(entry: Entry) -> Span:
    clock = entry.event.start_clock
    start = clock.timestamp() if clock else 0.0
    return start, start + entry.event.duration


class DayEvents(EventStore):
    """It reads and writes nothing itself: each event and mark stays in its camera's store."""

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(workspace.workers, parent)
        self.day, self.only = date.today(), ""
        """`only` is a camera's key, or empty for all."""
        self.cameras: list[Camera] = []
        self.known = KnownCameras(workspace, self)
        self.undated = 0
        """How many events have no time of day, as those of the first release."""
        self._days: dict[date, list[Entry]] = {}
        self._camera_of: dict[str, Camera] = {}
        self.known.changed.connect(self._sort_into_days)
        self.known.marked.connect(self.changed)
        self.known.warned.connect(self.warned)

    @property
    def sources(self) -> tuple[SourceResults, ...]:
        return tuple(run for camera in self.cameras for run in camera.runs)

    @property
    def is_reading(self) -> bool:
        return self.known.is_reading

    def counts(self) -> dict[date, int]:
        """Today, and each day on which a camera was watched, the latest first."""
        days = sorted({date.today(), self.day, *self._days}, reverse=True)
        return {day: len(self._on(day)) for day in days}

    def show(self, day: date, only: str) -> None:
        self.day, self.only = day, only if any(c.key == only for c in self.cameras) else ""
        self.entries = self._on(day)
        self.changed.emit()

    def camera_of(self, entry: Entry) -> Camera | None:
        return self._camera_of.get(entry.group)

    def timeline(self, camera: Camera, listed: list[Entry]) -> Timeline:
        timeline, now = Timeline(is_live=True), time.time()
        timeline.add_runs(camera.runs, camera.going_on)
        for kind in ("watched", "outage"):
            timeline.spans[kind] = [(start, min(end, now)) for start, end in timeline.spans[kind]]
        for entry in listed:
            if self._camera_of.get(entry.group) is camera:
                timeline.add(span_of(entry), entry, camera.store.mark_of(entry))
        return timeline

    def mark_of(self, entry: Entry) -> Mark | None:
        camera = self.camera_of(entry)
        return camera.store.mark_of(entry) if camera else None

    def set_mark(self, entry: Entry, mark: Mark | None) -> None:
        if (camera := self.camera_of(entry)) and self.known.may_mark(camera):
            camera.store.set_mark(entry, mark)

    def reload(self) -> None:
        self.known.reload()

    def close(self) -> None:
        self.known.close()

    def _on(self, day: date) -> list[Entry]:
        entries, camera_of = self._days.get(day, []), self._camera_of
        return [e for e in entries if camera_of[e.group].key == self.only] if self.only else entries

    def _sort_into_days(self) -> None:
        if self.is_reading:  # It would be done again for each camera.
            return
        self.cameras, days = self.known.listed(), defaultdict[date, list[Entry]](list)
        self._camera_of = {str(run.folder): c for c in self.cameras for run in c.runs if run.folder}
        stores = dict.fromkeys(camera.store for camera in self.cameras)
        entries = [e for store in stores for e in store.stored if e.group in self._camera_of]
        dated = [(span_of(entry), entry) for entry in entries if entry.event.start_clock]
        for span, entry in sorted(dated, key=lambda item: item[0]):
            for day in days_of(*span):
                days[day].append(entry)
        for camera in self.cameras:
            spans = self.timeline(camera, []).spans
            for day in (day for s in spans["watched"] + spans["outage"] for day in days_of(*s)):
                days.setdefault(day, [])
        self._days, self.undated = dict(days), len(entries) - len(dated)
        self.show(self.day, self.only)
