"""A camera's seek bar: when it was watched, its outages and its events, by the time of day."""

import math
import time
from collections.abc import Iterator
from pathlib import Path

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.event_store import EventStore
from rrpcp_app.gui.common.sessions.timeline import CAMERA_SPANS, Span, Timeline
from rrpcp_app.sources.base import Outage


def live_timeline(events: EventStore, run_folder: Path | None, lost: Outage | None) -> Timeline:
    """`run_folder` is that of the run in progress, and `lost` the outage in progress."""
    timeline = Timeline(is_live=True)
    for span, entry in _by_the_clock(events.entries):
        timeline.add(span, entry, events.mark_of(entry))
    timeline.add_runs(events.sources, run_folder)
    if lost:  # Also before it is on the disk.
        timeline.add_outage((lost.clock.timestamp(), math.inf), lost.cause)
    return timeline


def _by_the_clock(entries: list[Entry]) -> Iterator[tuple[Span, Entry]]:
    earliest = time.time() - max(CAMERA_SPANS)
    for entry in reversed(entries):
        if clock := entry.event.start_clock:
            start = clock.timestamp()
            if start + entry.event.duration < earliest:
                return
            yield (start, start + entry.event.duration), entry
