"""An event as the window lists it, and what there is to play of it."""

import os
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from rrpcp_app.event import Event
from rrpcp_app.gui.common.formatting import format_clock, format_time
from rrpcp_app.results.store import SourceResults
from rrpcp_core.settings import Region

LEAD_IN_SECONDS = 2.0
TAIL_SECONDS = 1.0
_REGION_MARGIN = 0.02
"""Of the frame: the next gust moves a branch a little further."""

ROUNDING = 0.001
"""Seconds. Event lists hold times to the millisecond."""


@dataclass(frozen=True)
class Footage:
    """Something to play."""

    specs: tuple[str, ...]
    """Several are joined."""
    fps: float | None = None
    offset: float = 0.0
    """The source's time at its first frame."""
    is_clip: bool = False
    signatures: tuple[str, ...] = ()
    """What each of `specs` must hold, where that is known."""


@dataclass(frozen=True, eq=False, slots=True)
class Entry:
    """A row of the event list: the event, and the source that it belongs to."""

    event: Event
    source: SourceResults
    jpeg: bytes = b""
    """The picture of one that is not on the disk."""
    is_open: bool = False
    is_star_alone: bool = False
    """It was starred in an earlier scan, and the present one has no event there."""

    @property
    def group(self) -> str:
        """Event numbers and times count within this."""
        return str(self.source.folder or "")

    @property
    def key(self) -> tuple[str, int]:
        return self.group, self.event.number

    @property
    def score(self) -> float | None:
        return self.event.score

    @property
    def preview(self) -> Path | None:
        return self.source.previews.get(self.event.number)

    @property
    def clip(self) -> Path | None:
        return self.source.clips.get(self.event.number)

    @property
    def when(self) -> str:
        clock = self.event.start_clock
        return format_clock(clock) if clock else format_time(self.event.start)

    def clock_at(self, time: float) -> datetime | None:
        clock = self.event.start_clock
        return clock and clock + timedelta(seconds=time - self.event.start)

    def footage(self) -> Footage | None:
        """The recording itself if it is still there, and otherwise the clip."""
        if self.source.name == "demo" and not (self.source.live or self.source.recordings):
            return Footage(("demo",))
        return recording_of(self.source) or self.clip_footage()

    def clip_footage(self) -> Footage | None:
        offset = max(0.0, self.event.start - self.source.clip_margin)
        return Footage((str(self.clip),), None, offset, is_clip=True) if self.clip else None

    def place(self) -> Region | None:
        """A region around all of its activity."""
        width, height = self.source.width, self.source.height
        if self.is_star_alone or not (width and height):
            return None
        x, y, across, down = self.event.box
        left, top = (max(at - _REGION_MARGIN, 0) for at in (x / width, y / height))
        right = min((x + across) / width + _REGION_MARGIN, 1)
        bottom = min((y + down) / height + _REGION_MARGIN, 1)
        corners = ((left, top), (right, top), (right, bottom), (left, bottom))
        return Region(tuple((round(min(u, 1), 5), round(min(v, 1), 5)) for u, v in corners))


def recording_of(source: SourceResults) -> Footage | None:
    """What was searched, if it can be opened again."""
    # The first format kept names as they were typed, most often beside the results.
    beside = [str(source.folder.parents[1])] if source.folder and source.folder.parents[1:] else []
    for base in ("", *beside):
        paths = tuple(os.path.join(base, name) for name in source.recordings)  # noqa: PTH118
        if paths and all(source.recordings) and all(map(_can_be_reread, paths)):
            return Footage(paths, source.fps_override, signatures=source.signatures)
    return None


def _can_be_reread(spec: str) -> bool:
    return "://" in spec or os.path.isfile(spec) or os.path.isdir(spec)  # noqa: PTH112, PTH113
