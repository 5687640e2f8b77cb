"""What lies along the bar under the picture."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.results.store import SourceResults
from rrpcp_app.sources.address import redact

Span = tuple[float, float]

CAMERA_SPANS = {60: "minute", 600: "10 minutes", 3600: "hour", 21_600: "6 hours", 86_400: "day"}
"""A camera's bar covers the shortest of these that holds what there is to show."""

_BLIND = "Blind: covered, black or dazzled"
_LONGEST_CAUSE = 80


@dataclass
class Timeline:
    """Times are the footage's own seconds, or for a camera seconds since 1970."""

    spans: dict[str, list[Span]] = field(default_factory=lambda: defaultdict(list))
    """By kind: "watched", "outage", "blind", "event", "starred" and "dismissed"."""
    events: list[tuple[Span, Entry]] = field(default_factory=list)
    outages: list[tuple[Span, str]] = field(default_factory=list)
    """With their causes."""
    is_live: bool = False

    def add(self, span: Span, entry: Entry, mark: str | None) -> None:
        self.events.append((span, entry))
        self.spans[mark or "event"].append(span)

    def add_blind(self, source: SourceResults, offset: float) -> None:
        """`offset` is the time, on this timeline, of the source's first frame."""
        self.spans["blind"] += [(start + offset, end + offset) for start, end in source.blind]

    def add_outage(self, span: Span, cause: str) -> None:
        self.outages.append((span, cause))
        self.spans["outage"].append(span)

    def add_runs(self, runs: Iterable[SourceResults], going_on: Path | None) -> None:
        """When a camera was watched, lost and blind. `going_on` is the present run's folder."""
        for run in runs:
            end = math.inf if run.folder == going_on else _end_of(run)
            if run.start_clock:
                self.spans["watched"].append((run.start_clock.timestamp(), end))
                self.add_blind(run, run.start_clock.timestamp())
            for outage in run.outages:
                if outage.start_clock:
                    span = outage.start_clock.timestamp(), _seconds(outage.end_clock, end)
                    self.add_outage(span, outage.cause)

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

    def trouble_near(self, seconds: float, reach: float) -> str:
        """Why nothing could be found at this time, if that is so."""

        def is_near(span: Span) -> bool:
            return span[0] - reach <= seconds <= span[1] + reach

        for span, cause in self.outages:
            if is_near(span):
                return f"No signal: {redact(cause)[:_LONGEST_CAUSE]}"
        return _BLIND if any(map(is_near, self.spans["blind"])) else ""


def _end_of(run: SourceResults) -> float:
    last_outage = _seconds(run.outages[-1].start_clock, 0) if run.outages else 0
    return max(_seconds(run.start_clock, 0) + (run.duration or 0), last_outage)


def _seconds(clock: datetime | None, otherwise: float) -> float:
    return clock.timestamp() if clock else otherwise
