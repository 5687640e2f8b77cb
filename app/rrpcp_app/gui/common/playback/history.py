"""What has happened so far, in bounded memory. The player writes it and the panels read it."""

import threading
from collections import deque
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rrpcp_core.results import SubspaceStatus

PLOTTED_FRAMES = 300
MOST_MARKS = 60
MOST_CHANGES = 1000
ACTIVITY_BINS = 1000
RECENT_SECONDS = 60
"""How much activity is kept of a source that has no end."""
SHOWN_DIRECTIONS = 6


@dataclass(frozen=True)
class Transition:
    """Something that happened to the subspace."""

    frame: int
    """How many frames had been processed before."""
    time: float
    kind: str
    """The state that began, or "added", "removed", "scene_change" or "retrained"."""
    clock: datetime | None = None
    """The time of day, for a camera."""


@dataclass(frozen=True, eq=False)
class _Sample:
    status: SubspaceStatus
    delta: float
    """The setting."""
    directions: tuple[np.ndarray, ...]
    follows_a_gap: bool = False

    @property
    def energy(self) -> tuple[float, float]:
        """The engine's threshold is the setting times the usual energy."""
        status = self.status
        if self.follows_a_gap or status.state == "training" or status.detection_threshold <= 0:
            return np.nan, np.nan
        return self.delta * status.unexplained_energy / status.detection_threshold, self.delta


@dataclass(frozen=True, eq=False)
class Summary:
    """A copy of the history at one moment."""

    frames: int
    dropped: int
    status: SubspaceStatus | None
    energy: np.ndarray
    """For each of the latest frames ‖β‖² and δ, in usual levels of ‖β‖². NaN in training."""
    states: tuple[Transition, ...]
    changes: tuple[Transition, ...]
    directions: tuple[np.ndarray, ...]
    """The leading ones, as BGRA pictures."""
    activity: np.ndarray
    """Along the source, the largest share of the frame that objects cover; NaN where unplayed."""


class History:
    def __init__(self) -> None:
        self.directions: tuple[np.ndarray, ...] = ()
        self._lock = threading.Lock()
        self._retrained = False
        self._frames = self._dropped = self._scrolled = 0
        self._samples: deque[_Sample] = deque(maxlen=PLOTTED_FRAMES)
        self._states: deque[Transition] = deque(maxlen=MOST_MARKS)
        self._changes: deque[Transition] = deque(maxlen=MOST_CHANGES)
        self._activity = np.full(ACTIVITY_BINS, np.nan)

    def note_retraining(self) -> None:
        """The next frame is another model's, even if that took no frame to train."""
        self._retrained = True

    def add_frame(
        self,
        status: SubspaceStatus,
        delta: float,
        time: float,
        *,
        clock: datetime | None = None,
        dropped: int = 0,
    ) -> int:
        """Returns how many frames there have been."""
        changes = {
            "added": status.directions_added,
            "removed": status.directions_removed,
            "scene_change": status.scene_change,
            "retrained": self._retrained,
        }
        with self._lock:
            if not self._samples or status.state != self._samples[-1].status.state:
                self._states.append(Transition(self._frames, time, status.state))
            self._changes.extend(
                Transition(self._frames, time, k, clock) for k in changes if changes[k]
            )
            self._samples.append(_Sample(status, delta, self.directions, self._retrained))
            self._retrained = False
            self._frames += 1
            self._dropped += dropped
            return self._frames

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

    def summary(self, frames: int | None = None) -> Summary:
        """As it is now, or as it was after so many `frames`."""
        with self._lock:
            frames = self._frames if frames is None else min(frames, self._frames)
            samples = list(self._samples)[: max(len(self._samples) - self._frames + frames, 0)]
            return Summary(
                frames,
                self._dropped,
                samples[-1].status if samples else None,
                np.array([sample.energy for sample in samples]).reshape(-1, 2),
                tuple(mark for mark in self._states if mark.frame < frames),
                tuple(mark for mark in self._changes if mark.frame < frames),
                samples[-1].directions if samples else (),
                self._activity.copy(),
            )
