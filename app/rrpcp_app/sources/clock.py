"""Frame numbers and ever-increasing times, from timestamps that may be missing or jump."""

import math
from dataclasses import dataclass

MAX_DISORDER = 1.0
"""A timestamp further back than this many seconds means that the recorder's clock restarted."""
MAX_STRAGGLERS = 16
"""Frames. Behind a hole, a decoder can still give up this many from before it, among the new."""
TIME_TOLERANCE = 1e-6
"""Seconds by which two times may differ through rounding alone."""


@dataclass
class Clock:
    """The position of the latest frame. Times are in seconds from the recording's start."""

    period: float
    """The nominal time between frames, for where the timestamps do not tell."""
    max_gap: float = math.inf
    """A longer step forward is a jump of the recorder's clock, not a pause in the recording."""
    steady: bool = False
    """The user has given the rate, so timestamps count for nothing."""
    index: int = -1
    time: float = 0.0
    disorders: int = 0
    """How often a timestamp has proved to be far out of its place."""
    _offset: float | None = None
    _shortest_step: float = math.inf
    _former_offset: float | None = None
    """From before the latest restart, which may yet turn out to be none."""
    _restarted_at: int = 0

    def tick(self, stamp: float | None) -> None:
        """Advance to the next frame, which carries this timestamp."""
        self.index += 1
        expected = self.time + self.period if self.index else 0.0
        if stamp is None or self.steady:
            self.time = self.index * self.period if self.steady else expected
            return
        self._undo_false_restart(stamp)
        step = None if self._offset is None else stamp + self._offset - self.time
        if step is None or not -MAX_DISORDER < step <= self.max_gap:
            if self._former_offset is None:
                self._former_offset, self._restarted_at = self._offset, self.index
            self.time = expected
            self.anchor(stamp)
        elif step > TIME_TOLERANCE:
            self.time += step
            self._shortest_step = min(self._shortest_step, step)
        else:
            # A short step, so that the timestamps that follow can catch up.
            self.time += min(self.period, self._shortest_step)

    def skip(self, frames: int, seconds: float) -> None:
        """Before the first tick: the recording starts with frames that cannot be decoded."""
        if frames > 0:
            self.index, self.time = frames - 1, seconds - self.period

    def anchor(self, stamp: float | None) -> None:
        """Take this as the timestamp of the latest frame."""
        self._offset = None if stamp is None else self.time - stamp

    def _undo_false_restart(self, stamp: float) -> None:
        former = self._former_offset
        if former is None or self.index > self._restarted_at + MAX_STRAGGLERS:
            self._former_offset = None
        elif abs(stamp + former - self.time) < MAX_DISORDER:
            self._offset, self._former_offset = former, None
            self.disorders += 1


def no_rate_warning(subject: str, fps: float) -> str:
    """`subject` is the start of the sentence, such as "The video states"."""
    return (
        f"{subject} no frame rate, so {fps:g} frames a second are assumed. If that is wrong, "
        "so are all times, and events may be missed: give the rate with --fps."
    )
