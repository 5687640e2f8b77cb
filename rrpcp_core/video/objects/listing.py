"""The confirmed tracks as `TrackedObject`s, in the frame's pixels and with their past."""

from collections import deque
from typing import Any

import numpy as np

from ...kernels import Table, kernel
from ...results import TrackedObject
from ..frame.camera import Observation
from ..frame.grid import Grid
from .outline import Outliner
from .records import Tracks
from .scorer import score_of

Box = tuple[int, int, int, int]
Report = tuple[tuple[TrackedObject, ...], float | None]
"""The confirmed objects, and when the oldest that may yet be confirmed first showed."""
Centre = tuple[float, float]
Sighting = tuple[float, tuple[float, ...], float, Centre]
"""A time, and a box, an area and a centre in working pixels."""

# An object that is confirmed late brings at most this many seconds of its past.
LATEST_SECONDS = 5.0
# An object at the frame's edge has shown its size once its area has changed by less than this
# factor in this many seconds.
STEADY_AREA, STEADY_SECONDS = 1.15, 0.5


class Lister:
    """Keeps the sightings of each track that have not been reported, until they are or it ends."""

    def __init__(self, grid: Grid, outliner: Outliner) -> None:
        self._grid, self._outliner = grid, outliner
        self._unreported: dict[int, deque[Sighting]] = {}
        self._listed: set[int] = set()
        self._time = -np.inf

    def clear(self) -> None:
        self._unreported = {}

    def report(
        self, tracks: np.ndarray, centres: np.ndarray, extents: np.ndarray | None, clock: float,
        observation: Observation,
    ) -> Report:  # fmt: skip
        """`extents` are from the outliner. Without them the sightings are only kept for later."""
        time, found = observation.time, []
        waiting = self._unreported if time > self._time else {}
        self._unreported, self._time = {}, time
        listed, self._listed = self._listed, set()
        living = _living(tracks, centres, clock)
        for place, key, number, seen, confirmed, merged, area, box, centre, *more in living:
            past = waiting.get(key) or deque()
            if confirmed and self._outliner.has_limit and key not in listed:
                confirmed = self._has_shown_its_size(box, area, past, time)
            if seen and confirmed and extents is not None:
                left, top, right, bottom, pixels = extents[place].tolist()
                outline = left, top, right - left, bottom - top
                if merged:  # of objects that share a blob, only the track knows the box
                    outline, pixels = self._in_frame(box, area, observation)
                if pixels:
                    self._listed.add(key)
                    where = outline, pixels, self._placed(centre, observation)
                    found.append(self._object(number, *where, past, observation, *more))
                continue
            if seen:
                past.append((time, box, area, centre))
            while past and past[0][0] < time - LATEST_SECONDS:
                past.popleft()
            if past:
                self._unreported[key] = past
        oldest = min((past[0][0] for past in self._unreported.values()), default=None)
        return tuple(sorted(found, key=lambda item: item.id)), oldest

    def _has_shown_its_size(self, box: Any, area: Any, past: deque[Sighting], time: float) -> bool:
        """What is too large is small while it comes into the picture, and again while it leaves."""
        height, width = self._grid.shape
        if box[0] > 0 and box[1] > 0 and box[2] < width and box[3] < height:
            return True
        then = next((each[2] for each in reversed(past) if each[0] <= time - STEADY_SECONDS), 0)
        return bool(then / STEADY_AREA <= area <= then * STEADY_AREA)

    def _placed(self, centre: Centre, observation: Observation) -> Centre:
        (x, y), factor = observation.offset, self._grid.factor
        return centre[0] * factor + x, centre[1] * factor + y

    def _object(
        self, number: int, box: Box, area: int, centre: Centre, past: deque[Sighting],
        observation: Observation, velocity: tuple[float, float], still_for: float, evidence: float,
    ) -> TrackedObject:  # fmt: skip
        scale = self._grid.factor * observation.step
        earlier, centres = [], []
        for time, its_box, its_area, its_centre in past:
            placed, pixels = self._in_frame(its_box, its_area, observation)
            if pixels:
                earlier.append((time, placed))
                centres.append(self._placed(its_centre, observation))
        speed = velocity[0] * scale, velocity[1] * scale
        score = score_of(evidence)
        return TrackedObject(
            number, box, area, speed, still_for, tuple(earlier), score, centre, tuple(centres)
        )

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
def _living(tracks: Tracks, centres: Table, clock: float) -> list[Any]:
    """Python reads tuples many times faster than records."""
    found = []
    for i in range(len(tracks)):
        track, box = tracks[i], tracks[i].box
        if not track.ended:
            found.append((
                i, track.key, track.id, track.seen == clock, track.confirmed, track.merged > 0,
                track.area, (box[0], box[1], box[2], box[3]), (centres[i, 0], centres[i, 1]),
                (track.velocity[0], track.velocity[1]), clock - track.moved, track.evidence,
            ))  # fmt: skip
    return found
