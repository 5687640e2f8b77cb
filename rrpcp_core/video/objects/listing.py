"""The confirmed tracks as `TrackedObject`s, in the frame's pixels and with their past."""

from collections import deque
from typing import Any

import numpy as np

from ...kernels import kernel
from ...results import TrackedObject
from ..frame.camera import Observation
from ..frame.grid import Grid
from .outline import Outliner
from .records import Tracks
from .scorer import score_of

Box = tuple[int, int, int, int]
Report = tuple[tuple[TrackedObject, ...], float | None]
"""The confirmed objects, and when the oldest that may yet be confirmed first showed."""
Sighting = tuple[float, tuple[float, ...], float]
"""A time, a box in working pixels, and an area."""

# An object that is confirmed late brings at most this many seconds of its past.
LATEST_SECONDS = 5.0


class Lister:
    """Keeps the sightings of each track that have not been reported, until they are or it ends."""

    def __init__(self, grid: Grid, outliner: Outliner) -> None:
        self._grid, self._outliner = grid, outliner
        self._unreported: dict[int, deque[Sighting]] = {}
        self._time = -np.inf

    def clear(self) -> None:
        self._unreported = {}

    def report(
        self, tracks: np.ndarray, extents: np.ndarray | None, clock: float, observation: Observation
    ) -> Report:
        """`extents` are from the outliner. Without them the sightings are only kept for later."""
        time, found = observation.time, []
        waiting = self._unreported if time > self._time else {}
        self._unreported, self._time = {}, time
        for place, key, number, seen, confirmed, merged, area, box, *more in _living(tracks, clock):
            past = waiting.get(key) or deque()
            if seen and confirmed and extents is not None:
                left, top, right, bottom, pixels = extents[place].tolist()
                outline = left, top, right - left, bottom - top
                if merged:  # of objects that share a blob, only the track knows the box
                    outline, pixels = self._in_frame(box, area, observation)
                if pixels:
                    found.append(self._object(number, outline, pixels, past, observation, *more))
                continue
            if seen:
                past.append((time, box, area))
            while past and past[0][0] < time - LATEST_SECONDS:
                past.popleft()
            if past:
                self._unreported[key] = past
        oldest = min((past[0][0] for past in self._unreported.values()), default=None)
        return tuple(sorted(found, key=lambda item: item.id)), oldest

    def _object(
        self, number: int, box: Box, area: int, past: deque[Sighting], observation: Observation,
        velocity: tuple[float, float], still_for: float, evidence: float,
    ) -> TrackedObject:  # fmt: skip
        scale = self._grid.factor * observation.step
        placed = ((time, self._in_frame(box, area, observation)) for time, box, area in past)
        earlier = tuple((time, box) for time, (box, pixels) in placed if pixels)
        speed = velocity[0] * scale, velocity[1] * scale
        return TrackedObject(number, box, area, speed, still_for, earlier, score_of(evidence))

    def _in_frame(self, box: Any, area: Any, observation: Observation) -> tuple[Box, int]:
        """A box and an area in the frame's pixels. The area is 0 if the object does not count."""
        (x, y), (height, width), factor = observation.offset, self._grid.size, self._grid.factor
        left = min(max(round(box[0] * factor) + x, 0), width - 1)
        top = min(max(round(box[1] * factor) + y, 0), height - 1)
        right = min(max(round(box[2] * factor) + x, left + 1), width)
        bottom = min(max(round(box[3] * factor) + y, top + 1), height)
        placed, pixels = (left, top, right - left, bottom - top), round(area * factor**2)
        return placed, pixels if self._outliner.counts(placed, pixels) else 0


@kernel
def _living(tracks: Tracks, clock: float) -> list[Any]:
    """Python reads tuples many times faster than records."""
    found = []
    for i in range(len(tracks)):
        track, box = tracks[i], tracks[i].box
        if not track.ended:
            found.append((
                i, track.key, track.id, track.seen == clock, track.confirmed, track.merged > 0,
                track.area, (box[0], box[1], box[2], box[3]),
                (track.velocity[0], track.velocity[1]), clock - track.moved, track.evidence,
            ))  # fmt: skip
    return found
