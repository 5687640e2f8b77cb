"""What every source of frames offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

Warn = Callable[[str], None]
"""Receives one plain sentence, free of passwords. It may be called from any thread."""


class SourceError(Exception):
    """A source cannot be opened or read. The message gives the cause, and never a password."""


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture of a source."""

    image: np.ndarray
    """Upright, contiguous, grey (h, w) or BGR (h, w, 3), `uint8` or `uint16`. Never reused.

    Every frame of a source has the shape and type of its first.
    """
    index: int
    """The position in the source, from 0."""
    time: float
    """Seconds since the source's first frame, from its own timestamps or arrival times."""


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

    @abstractmethod
    def read(self) -> Frame | None:
        """Wait for the next frame. `None` at the end, or after `interrupt`."""

    def seek(self, seconds: float) -> None:
        """Make the next frame the first at or after this time."""
        raise SourceError(f"{self.name} cannot seek")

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
