"""What lies along the bar under the picture."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from rrpcp_app.gui.cameras.session import CameraSession
from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.results.store.reader import SourceResults

from .session import Session

Span = tuple[float, float]

CAMERA_SPANS = {60: "minute", 600: "10 minutes", 3600: "hour", 21_600: "6 hours", 86_400: "day"}
"""A camera's bar covers the shortest of these that holds what there is to show."""


@dataclass
class Timeline:
    """Times are the footage's own seconds, or for a camera seconds since 1970."""

    spans: dict[str, list[Span]] = field(default_factory=lambda: defaultdict(list))
    """By kind: "watched", "outage", "event", "starred" and "dismissed"."""
    events: list[tuple[Span, Entry]] = field(default_factory=list)
    outages: list[tuple[Span, str]] = field(default_factory=list)
    """With their causes."""
    is_live: bool = False

    def live_range(self) -> Span:
        now, longest = time.time(), max(CAMERA_SPANS)
        spans = (*self.spans["watched"], *self.spans["outage"])
        first = min((start for start, end in spans if end > now - longest), default=now)
        return now - next((span for span in CAMERA_SPANS if span >= now - first), longest), now

    def event_near(self, seconds: float, reach: float) -> Entry | None:
        def distance(item: tuple[Span, Entry]) -> float:
            return max(item[0][0] - seconds, seconds - item[0][1])

        nearest = min(self.events, key=distance, default=None)
        return nearest[1] if nearest and distance(nearest) <= reach else None

    def outage_near(self, seconds: float, reach: float) -> str | None:
        near = (
            why for (start, end), why in self.outages if start - reach <= seconds <= end + reach
        )
        return next(near, None)


def timeline_of(session: Session | None) -> Timeline:
    timeline = Timeline()
    if session is None:
        return timeline
    if isinstance(session, CameraSession) and not session.review.entry:
        timeline.is_live = True
        _add_runs(timeline, session)
        timeline.events = list(_by_the_clock(session.events.entries))
    else:
        footage, entry = session.review.footage, session.review.entry
        offset = footage.offset if footage else 0.0
        is_alone = entry and (footage is None or footage.is_clip)
        entries = [entry] if entry and is_alone else session.entries_on_bar()
        timeline.events = [((e.event.start - offset, e.event.end - offset), e) for e in entries]
    for span, entry in timeline.events:
        timeline.spans[session.events.mark_of(entry) or "event"].append(span)
    return timeline


def _by_the_clock(entries: list[Entry]) -> Iterator[tuple[Span, Entry]]:
    earliest = time.time() - max(CAMERA_SPANS)
    for entry in reversed(entries):
        if clock := entry.event.start_clock:
            start = clock.timestamp()
            if start + entry.event.duration < earliest:
                return
            yield (start, start + entry.event.duration), entry


def _add_runs(timeline: Timeline, camera: CameraSession) -> None:
    for run in camera.events.sources:
        end = math.inf if run.folder == camera.run_folder else _end_of(run)
        if run.start_clock:
            timeline.spans["watched"].append((run.start_clock.timestamp(), end))
        for outage in run.outages:
            if outage.start_clock:
                span = outage.start_clock.timestamp(), _seconds(outage.end_clock, end)
                timeline.outages.append((span, outage.cause))
    if lost := camera.outage:  # Also before it is on the disk.
        timeline.outages.append(((lost.clock.timestamp(), math.inf), lost.cause))
    timeline.spans["outage"] = [span for span, _ in timeline.outages]


def _end_of(run: SourceResults) -> float:
    last_outage = _seconds(run.outages[-1].start_clock, 0) if run.outages else 0
    return max(_seconds(run.start_clock, 0) + (run.duration or 0), last_outage)


def _seconds(clock: datetime | None, otherwise: float) -> float:
    return clock.timestamp() if clock else otherwise
