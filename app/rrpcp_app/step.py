"""What the frame loop hands on for each frame."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rrpcp_app.event import Box, Event
from rrpcp_app.measure.records import Total
from rrpcp_app.sources import Frame
from rrpcp_core.settings import Region

if TYPE_CHECKING:
    from rrpcp_core import FrameResult


@dataclass(frozen=True, eq=False)
class Step:
    """One frame and all that was found in it."""

    frame: Frame
    number: int
    """The frame's number in every output, counted from 1."""
    result: "FrameResult"
    opened: Event | None = None
    """The event that has just lasted long enough to be one. It started some frames ago."""
    closed: Event | None = None
    """The event that is now known to be over. It comes before `opened`, if there are both."""
    ongoing: Event | None = None
    """The open event, as far as it has come."""
    active_since: float | None = None
    """The start of the present activity, or the earliest that an object yet to count may give."""
    sightings: tuple[tuple[int, int, Box], ...] = ()
    """Frame number, id and box. A track that is confirmed late brings its earlier frames."""
    regions: tuple[Region, ...] = ()
    totals: tuple[Total, ...] = ()
    """The counts at the lines and zones among the regions, so far."""

    @property
    def foreground_share(self) -> float:
        """The part of the frame that objects cover, from 0 to 1. It reads no pixel."""
        height, width = self.frame.shape[:2]
        return min(1.0, sum(item.area for item in self.result.objects) / (height * width))
