"""The event: one type from the frame loop to the tables, the report, the window and Python."""

from dataclasses import dataclass, replace
from datetime import datetime

Box = tuple[int, int, int, int]
"""x, y, width and height, in pixels of the frame."""

Point = tuple[float, int, int]
"""A time, and the x and y of an object's centre."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Event:
    """A stretch of activity, from the first frame that shows an object to the last.

    The attributes are named as the columns of `events.csv`, so `pandas.DataFrame(events)` gives
    that table. Times are seconds since the source's first frame. A box is `(x, y, width, height)`
    in pixels, counted from the top left.

    Attributes
    ----------
    source : str
        The file or the camera, without any password.
    event : int
        The event's number within its source, from 1. `number` is the same.
    start, end, duration : float
        When the first object came into view, when the last one left, and the time between.
    start_frame, end_frame : int
        The same two moments as frame numbers, from 1.
    peak_time : float
        When the objects covered the largest area.
    box : tuple
        Encloses all of the activity.
    ids : tuple of int
        The first 100 objects, in order of appearance.
    boxes : tuple
        For each of `ids`, the box that encloses everywhere it went.
    paths : tuple
        For each of `ids`, up to 32 places `(time, x, y)` of its centre, evenly spread.
    cut_short : bool
        Whether the camera or the program went away before the event was over.
    start_clock, end_clock : datetime or None
        The date and time of day, if the source gives them. They have no offset from UTC where
        that is not known.
    zones, lines : tuple of str
        The names of the zones that its objects were in, and of the lines that they crossed.
    score : float or None
        From 0 to 1: how likely it is that something real was there. It is the highest score that
        any of its objects reached. Results written by version 0.1 have none.
    """

    source: str
    event: int
    start: float
    end: float
    duration: float
    start_frame: int
    end_frame: int
    peak_time: float
    box: Box
    ids: tuple[int, ...]
    boxes: tuple[Box, ...]
    paths: tuple[tuple[Point, ...], ...] = ()
    cut_short: bool = False
    start_clock: datetime | None = None
    end_clock: datetime | None = None
    zones: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()
    score: float | None = None

    @property
    def number(self) -> int:
        """The event's number within its source, from 1: another name for `event`."""
        return self.event


def as_listed(event: Event) -> Event:
    """The event with its times to the millisecond, as the event lists hold them.

    Inside the frame loop they stay exact, so that they can be compared with those of frames.
    """
    return replace(
        event,
        start=round(event.start, 3),
        end=round(event.end, 3),
        duration=round(event.duration, 3),
        peak_time=round(event.peak_time, 3),
        paths=tuple(tuple((round(time, 3), x, y) for time, x, y in path) for path in event.paths),
        start_clock=_to_the_millisecond(event.start_clock),
        end_clock=_to_the_millisecond(event.end_clock),
        score=event.score and round(event.score, 3),
    )


def _to_the_millisecond(clock: datetime | None) -> datetime | None:
    return clock and clock.replace(microsecond=clock.microsecond // 1000 * 1000)
