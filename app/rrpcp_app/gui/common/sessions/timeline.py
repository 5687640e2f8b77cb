"""What lies along the bar under the picture."""

import time
from collections import defaultdict
from dataclasses import dataclass, field

from rrpcp_app.gui.common.events.entries import Entry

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

    def add(self, span: Span, entry: Entry, mark: str | None) -> None:
        self.events.append((span, entry))
        self.spans[mark or "event"].append(span)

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
