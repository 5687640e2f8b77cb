"""What every source of frames offers."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Literal, Self

from rrpcp_app.sources.daytime import later
from rrpcp_app.sources.frame import Frame

if TYPE_CHECKING:
    import av

Warn = Callable[[str], None]
"""Receives one plain sentence, free of passwords. It may be called from any thread."""


class SourceError(Exception):
    """A source cannot be opened or read. The message gives the cause, and never a password."""


class LoginError(SourceError):
    """A server turned the user name or the password down."""


class NetworkError(SourceError):
    """A server cannot be reached, or has a fault of its own. A later attempt may succeed."""


class UnusableError(SourceError):
    """Waiting will not help: a source of this kind, size or certificate is refused."""


@dataclass(frozen=True)
class Reading:
    """How to read a recording: the options of `open_source`."""

    fps: float | None = None
    start_clock: datetime | None = None
    quick: bool = False


AS_STATED = Reading()


@dataclass(frozen=True)
class CameraOptions:
    """How to open cameras and addresses."""

    retry: bool = False
    """Wait for a camera that is not there at the start."""
    verify_tls: bool = False
    """A certificate that cannot be verified is an error, and not only a warning."""
    size: tuple[int, int] | None = None
    """The width and height to ask a webcam for."""
    fps: float | None = None
    """The rate to ask a webcam for."""
    ask_login: bool = False
    """Somebody is there to give another password: raise `LoginError`, and do not try again."""


@dataclass(frozen=True)
class Outage:
    """A camera was lost, or is back."""

    lost: bool
    time: float
    """Of the last picture before the loss, or of the first after it."""
    clock: datetime
    cause: str


@dataclass(frozen=True)
class Part:
    """A video file behind a recording, and the stretch of the source's time that it covers."""

    name: str
    url: str = field(repr=False)
    """For FFmpeg. It may hold a password."""
    start: float
    end: float
    """An estimate until the part has been read, and infinite if there is none."""
    origin: float
    """The file's own timestamp at `start`, in seconds."""
    own_times: bool
    """Whether the source's times follow the file's timestamps, and so keep step with its sound."""


@dataclass(frozen=True)
class Coverage:
    """How many of a recording's frames a quick search has decoded."""

    decoded: int = 0
    total: int = 0
    reason: str | None = None
    """Why nothing, or next to nothing, could be left out."""

    @property
    def share(self) -> float:
        return min(1.0, self.decoded / self.total) if self.total else 1.0

    def __str__(self) -> str:
        amount = "every frame" if self.share == 1 else f"{self.share:.0%} of the frames"
        return f"Decoded {amount}: {self.reason}." if self.reason else f"Decoded {amount}."


class Source(ABC):
    """A sequence of frames. One thread reads it; any thread may call `interrupt`."""

    name: str
    """Safe to show and to store."""
    is_live: bool = False
    """A live source gives its newest frame, counts those it skips, and never ends by itself."""
    seekable: bool = False
    fps: float | None = None
    frame_count: int | None = None
    """May be an estimate."""
    duration: float | None = None
    dropped_frames: int = 0
    start_clock: datetime | None = None
    """The time of day at time 0, with its offset from UTC if that is known."""
    cut_short: Literal["damage", "network"] | None = None
    """Why a recording ended before its end. There has been a warning, too."""
    coverage: Coverage | None = None
    """Set if a quick search was asked for."""
    in_event: bool = False
    """The reader sets it while an event is open. A quick search leaves nothing out meanwhile."""
    undecided_since: float | None = None
    """The reader sets it to when the oldest track began that may yet turn out to be a visitor."""
    parts: Sequence[Part] = ()
    tone_mapped: bool = False
    """The video is HDR, and the frames are what an ordinary screen should show of it."""
    on_outage: Callable[[Outage], None] | None = None
    """A live source calls this inside `read`, on losing the camera and on regaining it."""
    has_sound: bool = False
    on_sound: "Callable[[av.AudioFrame, float], None] | None" = None
    """A live source calls this, on a thread of its own, with its sound and when that arrived."""

    @abstractmethod
    def read(self) -> Frame | None:
        """Wait for the next frame. `None` at the end, or after `interrupt`."""

    def seek(self, seconds: float) -> None:
        """Make the next frame the first at or after this time."""
        raise SourceError(f"{self.name} cannot seek")

    def look_ahead(self, count: int, seconds: float) -> Iterator[Frame]:
        """Up to `count` frames spread over the next `seconds`, without moving on or warning.

        Large pictures are taken at and just behind key frames. What can be read only once, such
        as a camera or a pipe, gives none.
        """
        return iter(())

    def measure(self) -> tuple[float, int]:
        """The true duration and number of frames, or zeros. It may cost a pass over the file."""
        return self.duration or 0.0, self.frame_count or 0

    def clock_at(self, time: float) -> datetime | None:
        """The time of day at a frame's time, if it is known. It can be asked after `close`."""
        return later(self.start_clock, time)

    def part_at(self, time: float) -> Part | None:
        """The video file that holds a frame's time."""
        place = bisect_right(self.parts, time, key=lambda part: part.start)
        return self.parts[max(place - 1, 0)] if self.parts else None

    @abstractmethod
    def interrupt(self) -> None:
        """Make a waiting `read`, and every later one, return `None` promptly."""

    @abstractmethod
    def close(self) -> None:
        """Release files, devices and threads. Safe to repeat."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
