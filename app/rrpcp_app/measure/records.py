"""What goes into measuring, and the rows that come out. Places are in pixels of the frame."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal, NamedTuple

from rrpcp_app.event import Box

Size = tuple[int, int]
"""A frame's width and height."""


class Sighting(NamedTuple):
    """One object in one frame, as it was detected."""

    frame: int
    time: float
    id: int
    centre: tuple[float, float]
    box: Box
    area: int


@dataclass(frozen=True, kw_only=True, slots=True)
class Position:
    """Where one object is in one frame: a row of `tracks.csv`.

    Attributes
    ----------
    source : str
        The file or the camera.
    frame : int
        The frame's number, from 1.
    time : float
        Seconds since the source's first frame.
    id : int
        The object.
    x, y : float
        Its centre, in pixels from the frame's top left corner. It stays put while the object rests.
    speed : float
        Since its last position, in the scale's unit a second, or else in pixels a second.
    width, height, area : int
        The size of its box, and how many pixels it covers.
    """

    source: str = ""
    frame: int
    time: float
    id: int
    x: float
    y: float
    speed: float
    width: int
    height: int
    area: int


def significant(value: float) -> float:
    """Six digits, since a scale can make a length of any magnitude."""
    return float(f"{value:.6g}")


def size_of(position: Position) -> float:
    """The side of a square of the object's area. Unlike its box, a tail hardly changes that."""
    return math.sqrt(position.area)


@dataclass(frozen=True, kw_only=True, slots=True)
class Crossing:
    """An object's centre went over a line: a row of `crossings.csv`.

    Attributes
    ----------
    source : str
        The file or the camera.
    time : float
        Seconds since the source's first frame.
    clock : datetime or None
        The date and time of day, if the source gives them.
    line : str
        The line's name.
    id : int
        The object.
    direction : {"in", "out"}
        For a line drawn from left to right, "in" is down the picture. The two turn with the line.
    """

    source: str = ""
    time: float
    clock: datetime | None = None
    line: str
    id: int
    direction: Literal["in", "out"]


@dataclass(frozen=True, kw_only=True, slots=True)
class Stay:
    """An object's centre was inside a zone: a row of `stays.csv`.

    Attributes
    ----------
    source : str
        The file or the camera.
    zone : str
        The zone's name.
    id : int
        The object.
    start, end, duration : float
        When it came in and when it left, in seconds since the source's first frame, and the time
        between.
    start_clock : datetime or None
        The date and time of day of the start, if the source gives them.
    """

    source: str = ""
    zone: str
    id: int
    start: float
    end: float
    duration: float
    start_clock: datetime | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class Journey:
    """One object from its first position to its last: a row of `objects.csv`.

    Attributes
    ----------
    source : str
        The file or the camera.
    id : int
        The object.
    start, end, duration : float
        When it was first and last seen, in seconds since the source's first frame, and the time
        between.
    distance, mean_speed : float
        The length of its path in `unit`, and that divided by the duration.
    moving : float
        For how many seconds it was on the move.
    unit : str
        That of the scale, or "px".
    zone : str
        For a subject that was followed in a zone, that zone's name.
    """

    source: str = ""
    id: int
    start: float
    end: float
    duration: float
    distance: float
    mean_speed: float
    moving: float
    unit: str
    zone: str = ""


@dataclass(frozen=True, kw_only=True, slots=True)
class Total:
    """The sums for one line or zone: a row of `totals.csv`.

    Attributes
    ----------
    source : str
        The file or the camera.
    name : str
        The line's or the zone's.
    kind : {"line", "zone"}
        Which of the two it is.
    entries, exits : int
        For a line, the crossings "in" and "out". For a zone, the stays that have begun, and those
        that have ended.
    seconds : float
        For a zone, the length of all its stays. Two objects in it at once count twice.
    """

    source: str = ""
    name: str
    kind: str
    entries: int = 0
    exits: int = 0
    seconds: float = 0.0

    def __add__(self, other: "Total") -> "Total":
        entries, exits = self.entries + other.entries, self.exits + other.exits
        return replace(self, entries=entries, exits=exits, seconds=self.seconds + other.seconds)

    def __str__(self) -> str:
        return f"{self.name}: {self.in_words}"

    @property
    def in_words(self) -> str:
        """The numbers without the name, such as "3 in, 2 out"."""
        if self.kind == "line":
            return f"{self.entries:,} in, {self.exits:,} out"
        stays = "stay" if self.entries == 1 else "stays"
        return f"{self.entries:,} {stays}, {self.seconds:,.1f} s"


@dataclass
class Measured:
    """Rows that have become final."""

    tracks: list[Position] = field(default_factory=list)
    crossings: list[Crossing] = field(default_factory=list)
    stays: list[Stay] = field(default_factory=list)
    objects: list[Journey] = field(default_factory=list)

    def extend(self, more: "Measured") -> None:
        self.tracks += more.tracks
        self.crossings += more.crossings
        self.stays += more.stays
        self.objects += more.objects

    def __bool__(self) -> bool:
        return bool(self.tracks or self.crossings or self.stays or self.objects)
