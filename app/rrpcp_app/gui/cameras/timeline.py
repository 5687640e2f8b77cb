"""A camera's seek bar: when it was watched, its outages and its events, by the time of day."""

import math
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.event_store import EventStore
from rrpcp_app.gui.common.sessions.timeline import CAMERA_SPANS, Span, Timeline
from rrpcp_app.results.store import SourceResults
from rrpcp_app.sources.base import Outage


def live_timeline(events: EventStore, run_folder: Path | None, lost: Outage | None) -> Timeline:
    """`run_folder` is that of the run in progress, and `lost` the outage in progress."""
    timeline = Timeline(is_live=True)
    for span, entry in _by_the_clock(events.entries):
        timeline.add(span, entry, events.mark_of(entry))
    for run in events.sources:
        end = math.inf if run.folder == run_folder else _end_of(run)
        if run.start_clock:
            timeline.spans["watched"].append((run.start_clock.timestamp(), end))
        for outage in run.outages:
            if outage.start_clock:
                span = outage.start_clock.timestamp(), _seconds(outage.end_clock, end)
                timeline.outages.append((span, outage.cause))
    if lost:  # Also before it is on the disk.
        timeline.outages.append(((lost.clock.timestamp(), math.inf), lost.cause))
    timeline.spans["outage"] = [span for span, _ in timeline.outages]
    return timeline


def _by_the_clock(entries: list[Entry]) -> Iterator[tuple[Span, Entry]]:
    earliest = time.time() - max(CAMERA_SPANS)
    for entry in reversed(entries):
        if clock := entry.event.start_clock:
            start = clock.timestamp()
            if start + entry.event.duration < earliest:
                return
            yield (start, start + entry.event.duration), entry


def _end_of(run: SourceResults) -> float:
    last_outage = _seconds(run.outages[-1].start_clock, 0) if run.outages else 0
    return max(_seconds(run.start_clock, 0) + (run.duration or 0), last_outage)


def _seconds(clock: datetime | None, otherwise: float) -> float:
    return clock.timestamp() if clock else otherwise
