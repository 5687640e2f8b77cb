"""What has happened so far, in bounded memory. The player writes it and the panels read it."""

import threading
from collections import deque
from dataclasses import dataclass

import numpy as np

from rrpcp_core.results import SubspaceStatus

PLOTTED_FRAMES = 300
MOST_MARKS = 60
ACTIVITY_BINS = 1000
RECENT_SECONDS = 60
"""How much activity is kept of a source that has no end."""
SHOWN_DIRECTIONS = 6


@dataclass(frozen=True)
class Mark:
    """Something that happened to the subspace."""

    frame: int
    """How many frames had been processed before."""
    time: float
    kind: str
    """The state that began, or "added", "removed" or "scene_change"."""


@dataclass(frozen=True, eq=False)
class Summary:
    """A copy of the history at one moment."""

    frames: int
    dropped: int
    status: SubspaceStatus | None
    energy: np.ndarray
    """A row of ‖β‖² and δ for each of the latest frames."""
    states: tuple[Mark, ...]
    changes: tuple[Mark, ...]
    directions: tuple[np.ndarray, ...]
    """The leading ones, as BGRA pictures."""
    activity: np.ndarray
    """Along the source, the largest share of the frame that objects cover; NaN where unplayed."""


class History:
    def __init__(self) -> None:
        self.directions: tuple[np.ndarray, ...] = ()
        self._lock = threading.Lock()
        self._frames = self._dropped = self._scrolled = 0
        self._status: SubspaceStatus | None = None
        self._energy: deque[tuple[float, float]] = deque(maxlen=PLOTTED_FRAMES)
        self._states: deque[Mark] = deque(maxlen=MOST_MARKS)
        self._changes: deque[Mark] = deque(maxlen=MOST_MARKS)
        self._activity = np.full(ACTIVITY_BINS, np.nan)

    def add_frame(self, status: SubspaceStatus, time: float, dropped: int) -> None:
        changes = {
            "added": status.directions_added,
            "removed": status.directions_removed,
            "scene_change": status.scene_change,
        }
        with self._lock:
            if self._status is None or status.state != self._status.state:
                self._states.append(Mark(self._frames, time, status.state))
            self._changes.extend(Mark(self._frames, time, k) for k in changes if changes[k])
            self._energy.append((status.unexplained_energy, status.detection_threshold))
            self._status = status
            self._frames += 1
            self._dropped += dropped

    def add_activity(self, start: float, end: float, share: float, duration: float | None) -> None:
        """Note `share` between two times. With no `duration`, older activity scrolls away."""
        bins_per_second = ACTIVITY_BINS / (duration or RECENT_SECONDS)
        first, last = (int(at * bins_per_second) - self._scrolled for at in (start, end))
        with self._lock:
            if not duration and (excess := last + 1 - ACTIVITY_BINS) > 0:
                self._activity = np.roll(self._activity, -excess)
                self._activity[-excess:] = np.nan
                self._scrolled += excess
                first, last = first - excess, last - excess
            first, last = (min(max(index, 0), ACTIVITY_BINS - 1) for index in (first, last))
            self._activity[first] = np.fmax(self._activity[first], share)
            self._activity[first + 1 : last + 1] = share

    def summary(self) -> Summary:
        with self._lock:
            return Summary(
                self._frames,
                self._dropped,
                self._status,
                np.array(self._energy).reshape(-1, 2),
                tuple(self._states),
                tuple(self._changes),
                self.directions,
                self._activity.copy(),
            )
