"""From labels to objects."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...results import TrackedObject
from ...settings import Settings
from ..detect.labels import CHANGED, FAMILIAR, Labels
from ..frame.camera import Observation
from ..frame.grid import Grid
from ..model.values import Prediction
from . import idling, matching, motion, visitors
from .outline import Outliner
from .table import (
    AREA,
    BORN,
    CENTRE,
    COLUMNS,
    HITS,
    ID,
    KEY,
    LEG,
    LISTED,
    MERGED,
    MOVED,
    REST,
    SEEN,
    STATE,
    VELOCITY,
)  # fmt: skip

Box = tuple[int, int, int, int]
Report = tuple[tuple[TrackedObject, ...], float | None]
"""The confirmed objects, and when the oldest that may yet be confirmed first showed."""

# An object that is confirmed late brings at most this many seconds of its past.
LATEST_SECONDS = 5.0
# The columns that hold an x. The next one holds its y.
PLACES = np.array([0, 2, CENTRE, LEG, LEG + 2, REST])


@dataclass(frozen=True, eq=False)
class Objects:
    mask: np.ndarray
    """Of the frame's size."""
    report: Callable[[], Report] = lambda: ((), None)
    """Call it before the next frame, if at all."""
    foreign: np.ndarray | None = None
    """For each blob, whether it is taken for an object."""
    scenery: np.ndarray | None = None
    """For each blob, whether it is the scene itself in motion."""
    clutter_rows: np.ndarray | None = None


class Tracker:
    """Its `clock` is the sum of the frames' steps, so it never goes back."""

    def __init__(self, grid: Grid, settings: Settings) -> None:
        self.outliner, self._grid = Outliner(grid), grid
        self.tracks, self.clock, self.origin = np.zeros((0, COLUMNS)), 0.0, (0, 0)
        self.next_id = self.next_key = 1
        self.expected = np.zeros(grid.shape, np.uint8)
        self._past: deque[tuple[float, np.ndarray]] = deque()
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._predicting = settings.variant == "modified_cs"
        self.outliner.configure(settings)

    def support(self) -> np.ndarray:
        """1 where objects are expected in the next frame."""
        return self.expected if self._predicting else np.zeros_like(self.expected)

    def update(self, observation: Observation, prediction: Prediction, labels: Labels) -> Objects:
        self.clock += observation.step
        self._keep_place(observation, labels.scene)
        if labels.scene == FAMILIAR:  # otherwise an object may be missed, so the support stays
            self.expected = np.zeros(self._grid.shape, np.uint8)
        if not (len(self.tracks) or len(labels.blobs.runs)):
            self._past.clear()
            return Objects(np.zeros(self._grid.size, np.uint8))
        first_new = self.next_id
        tracks, owners, clutter_rows = self._track(observation, prediction, labels)
        if labels.scene != FAMILIAR:
            self.expected = self.expected.copy()
        runs = labels.blobs.runs
        shown = np.zeros(len(owners), bool)
        motion.predict_support(runs, owners[None], tracks, observation.step, shown, self.expected)
        mask, extents = self.outliner.draw(
            observation, prediction, labels.blobs, owners, shown, len(tracks)
        )
        alive = tracks[:, HITS] > 0
        self.tracks = tracks if alive.all() else tracks[alive]

        def report() -> Report:
            listed = self._list(tracks, extents, first_new, observation)
            return listed, self._remember(observation.time)

        foreign, scenery = np.empty_like(shown), np.empty_like(shown)
        some = visitors.sort_blobs(owners[None], tracks, foreign, scenery)
        return Objects(mask, report, foreign, scenery if some else None, clutter_rows)

    def _track(
        self, observation: Observation, prediction: Prediction, labels: Labels
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The table of tracks, each blob's row in it, and what makes places cluttered."""
        shape, clock = self._grid.shape, self.clock
        blobs = matching.describe(labels, observation.planes, prediction)
        owners, hosts = matching.match(self.tracks, blobs, clock, max(shape))
        tracks = motion.advance(self.tracks, blobs, owners, hosts, clock, shape, self.next_key)
        self.next_key += len(tracks) - len(self.tracks)
        clutter_rows = np.empty((len(tracks), 7))
        self.next_id = visitors.judge(tracks, prediction.clutter, clock, self.next_id)
        count = idling.retire(tracks, hosts[None], clock, observation.step, clutter_rows)
        return tracks, owners, clutter_rows[:count]

    def _keep_place(self, observation: Observation, scene: int) -> None:
        """Tracks move with the model, and end when the camera looks elsewhere."""
        if observation.origin != self.origin:
            for axis in range(2):
                self.tracks[:, PLACES + axis] += observation.origin[axis] - self.origin[axis]
            self.origin = observation.origin
        if scene == CHANGED and not observation.same_place:
            self.tracks, self.expected = self.tracks[:0], np.zeros_like(self.expected)

    def _list(
        self, tracks: np.ndarray, extents: np.ndarray, first_new: int, observation: Observation
    ) -> tuple[TrackedObject, ...]:
        """Oldest first. Of objects that share a blob, only the track knows the box."""
        found, factor = [], self._grid.factor
        for track, (left, top, right, bottom, area) in zip(
            tracks.tolist(), extents.tolist(), strict=True
        ):
            if not int(track[STATE]) & LISTED:
                continue
            box = left, top, right - left, bottom - top
            if track[MERGED]:
                box, area = self._box(track, observation), round(track[AREA] * factor**2)
            if not (self.outliner.counts(box, area) if track[MERGED] else area):
                continue
            scale, number = factor * observation.step, int(track[ID])
            velocity = track[VELOCITY] * scale, track[VELOCITY + 1] * scale
            earlier = self._earlier(track, observation) if number >= first_new else ()
            found.append(
                TrackedObject(number, box, area, velocity, self.clock - track[MOVED], earlier)
            )
        return tuple(sorted(found, key=lambda item: item.id))

    def _box(self, track: list[float], observation: Observation) -> Box:
        (x, y), (height, width), factor = observation.offset, self._grid.size, self._grid.factor
        left = min(max(round(track[0] * factor) + x, 0), width - 1)
        top = min(max(round(track[1] * factor) + y, 0), height - 1)
        right = min(max(round(track[2] * factor) + x, left + 1), width)
        bottom = min(max(round(track[3] * factor) + y, top + 1), height)
        return left, top, right - left, bottom - top

    def _earlier(
        self, track: list[float], observation: Observation
    ) -> tuple[tuple[float, Box], ...]:
        """Its sightings before it was confirmed, as far as they were in the watched area."""
        found = []
        for time, table in reversed(self._past):
            rows = table[table[:, KEY] == track[KEY]].tolist()
            if not rows:
                break
            box, area = self._box(rows[0], observation), rows[0][AREA] * self._grid.factor**2
            if rows[0][SEEN] == table[:, SEEN].max() and self.outliner.counts(box, area):
                found.append((time, box))
        return tuple(reversed(found))

    def _remember(self, time: float) -> float | None:
        """Keep the tracks that are yet to be confirmed. Returns when the oldest first showed."""
        past, undecided = self._past, self.tracks[self.tracks[:, ID] == 0]
        if not len(undecided) or (past and past[-1][0] >= time):
            past.clear()
        if not len(undecided):
            return None
        past.append((time, undecided))
        while past[0][0] < time - LATEST_SECONDS:
            past.popleft()
        return max(past[0][0], time - (self.clock - undecided[:, BORN].min()))
