"""What the views ask for, and what they get."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from rrpcp_app.measure.records import Total
from rrpcp_app.sources.base import Frame
from rrpcp_core.results import FrameResult, TrackedObject

Size = tuple[int, int]
Trail = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class ProcessedFrame:
    """One frame and what was made of it: enough to show it again later."""

    frame: Frame
    number: int
    result: FrameResult | None = None
    """`None` where no model is at work."""
    trails: Mapping[int, Trail] = field(default_factory=dict)
    mog2_mask: np.ndarray | None = None
    log_length: int = 0
    """How many frames the model's log held after this one."""
    totals: tuple[Total, ...] = ()


@dataclass(frozen=True)
class ViewRequest:
    """Which views are on the screen, and how many of its pixels a whole frame would cover."""

    views: tuple[str, ...] = ()
    size: Size = (1, 1)


@dataclass(frozen=True)
class ShownObject:
    found: TrackedObject
    colour: str
    trail: Trail


@dataclass(frozen=True, eq=False)
class Display:
    """One processed frame, ready to be painted."""

    number: int
    time: float
    frame_size: Size
    images: dict[str, np.ndarray]
    """By view: contiguous 8-bit BGRA, which Qt draws without converting."""
    objects: tuple[ShownObject, ...] = ()
    """The largest first."""
    totals: tuple[Total, ...] = ()
    """The counts of what has played, at each line and zone."""
    training_progress: float | None = None
    """`None` once the model is trained."""
    clock: datetime | None = None
    """The time of day, if it is known."""
    coefficients: tuple[float, ...] = ()
    """How much of each learned direction its background holds."""
    is_passing: bool = False
    """A place was sought, and this picture is from before it is reached."""
