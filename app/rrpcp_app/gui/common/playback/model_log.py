"""What the model has done so far, in bounded memory. The player writes it; panels read it."""

import threading
from collections import deque
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from rrpcp_core.results import SubspaceStatus

from .directions import EMPTY, SHOWN_DIRECTIONS, Slots

PLOTTED_FRAMES = 300
MOST_CHANGES = 1000
ACTIVITY_BINS = 1000
RECENT_SECONDS = 60
"""How much activity is kept of a source that has no end."""


@dataclass(frozen=True)
class Transition:
    """Something that happened to the subspace."""

    frame: int
    """How many frames had been processed before."""
    time: float
    kind: str
    """It is "added", "removed", "scene_change", "retrained" or "loaded"."""
    clock: datetime | None = None
    """The time of day, for a camera."""


@dataclass(frozen=True, eq=False)
class _Sample:
    status: SubspaceStatus
    delta: float
    """The setting."""
    directions: Slots
    time: float
    """Since 1970 for a camera."""
    is_clock: bool
    follows_a_gap: bool = False

    @property
    def state(self) -> str:
        """Algorithm 1 can be stable for a frame in which ‖β‖² is above δ. That is not called so."""
        energy, delta = self.energy
        return (
            "unexplained" if self.status.state == "stable" and energy > delta else self.status.state
        )

    @property
    def energy(self) -> tuple[float, float]:
        """The engine's threshold is the setting times the usual energy."""
        status = self.status
        if self.follows_a_gap or status.state == "training" or status.detection_threshold <= 0:
            return np.nan, np.nan
        return self.delta * status.unexplained_energy / status.detection_threshold, self.delta


@dataclass(frozen=True, eq=False)
class Summary:
    """A copy of the log at one moment."""

    frames: int
    dropped: int
    status: SubspaceStatus | None
    energy: np.ndarray
    """For each of the latest frames ‖β‖² and δ, in usual levels of ‖β‖². NaN in training."""
    mix: np.ndarray
    """For the same frames, the coefficient of each of `directions`. NaN before it was learned."""
    times: np.ndarray
    """Their times, which with `by_clock` count from 1970."""
    by_clock: bool
    states: tuple[str, ...]
    """Their states: those of `SubspaceStatus`, or "unexplained"."""
    changes: tuple[Transition, ...]
    directions: Slots
    """The leading ones."""
    activity: np.ndarray
    """Along the source, the largest share of the frame that objects cover; NaN where unplayed."""


class ModelLog:
    def __init__(self) -> None:
        self.directions = EMPTY
        self._lock = threading.Lock()
        self._other_model = ""
        self._frames = self._dropped = self._scrolled = 0
        self._samples: deque[_Sample] = deque(maxlen=PLOTTED_FRAMES)
        self._changes: deque[Transition] = deque(maxlen=MOST_CHANGES)
        self._activity = np.full(ACTIVITY_BINS, np.nan)

    def note_other_model(self, how: Literal["retrained", "loaded"]) -> None:
        """The next frame is another model's, even if that took no frame to train."""
        self._other_model = how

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
            self._other_model: bool(self._other_model),
        }
        with self._lock:
            self._changes.extend(
                Transition(self._frames, time, k, clock) for k in changes if changes[k]
            )
            follows_a_gap, self._other_model = bool(self._other_model), ""
            at = clock.timestamp() if clock else time
            sample = _Sample(status, delta, self.directions, at, bool(clock), follows_a_gap)
            self._samples.append(sample)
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
            changes = tuple(mark for mark in self._changes if mark.frame < frames)
            dropped, activity = self._dropped, self._activity.copy()
        directions = samples[-1].directions if samples else EMPTY
        return Summary(
            frames=frames,
            dropped=dropped,
            status=samples[-1].status if samples else None,
            energy=np.array([sample.energy for sample in samples]).reshape(-1, 2),
            mix=np.array([_mix(s, directions) for s in samples]).reshape(-1, SHOWN_DIRECTIONS),
            times=np.array([sample.time for sample in samples]),
            by_clock=bool(samples) and samples[-1].is_clock,
            states=tuple(sample.state for sample in samples),
            changes=changes,
            directions=directions,
            activity=activity,
        )


def _mix(sample: _Sample, shown: Slots) -> list[float]:
    return [
        then.amount(sample.status.coefficients)
        if then and now and then.serial == now.serial
        else np.nan
        for then, now in zip(sample.directions, shown, strict=True)
    ]
