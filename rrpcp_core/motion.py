"""Following objects, to predict the next frame's support T_pred for modified-CS.

Each object has a constant-velocity Kalman filter. Both axes share one 2 × 2 covariance, because
they have the same noise and are always measured together.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .components import Components
from .kernels import on_demand

# The columns of the table of tracks. BOX (4), AREA and CENTRE (2) are the last shape seen.
BOX, AREA, CENTRE, POSITION, VELOCITY = 0, 4, 5, 7, 9
POSITION_VARIANCE, COVARIANCE, VELOCITY_VARIANCE, ID, HITS, MISSES, COLUMNS = range(11, 18)

# Variances, in pixels² and (pixels a frame)².
MEASUREMENT_VARIANCE = 0.5  # a centre jitters as the outline changes
ACCELERATION_VARIANCE = 0.05  # a steady speed is learned in about five frames
NEWBORN_VELOCITY_VARIANCE = 9.0  # nothing is known, so the first displacement is believed
# A track dies after this many frames unseen.
MAX_MISSES = 10
# An object matches a track within this many pixels plus their mean size of the prediction.
GATE = 3.0
UNMATCHED = 1e6


class MotionPredictor:
    """Tracks for the components of successive supports, with assignment, birth and death."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._shape = shape
        self.tracks = np.zeros((0, COLUMNS))
        """Row i follows component i of the last update; unseen tracks come after those."""
        self._runs = np.zeros((0, 4), np.int32)
        self._next_id = 1

    def update(self, components: Components) -> None:
        """Take this frame's objects."""
        self._runs = components.runs
        if len(self.tracks) or len(components.shapes):
            costs = _match_costs(self.tracks, components.shapes)
            tracks, objects = linear_sum_assignment(costs)
            self.tracks, self._next_id = _follow(
                self.tracks, components.shapes, costs, tracks, objects, self._shape, self._next_id
            )

    def predict(self, out: np.ndarray, margin: int = 0) -> None:
        """Fill the `uint8` image `out` with 1 where objects are expected next, else 0.

        Each object's last support is moved by its velocity and widened by `margin` pixels.
        """
        _move_supports(self._runs, self.tracks, margin, out)

    def forget(self) -> None:
        """End all tracks. Their ids are not used again."""
        self.tracks, self._runs = self.tracks[:0], self._runs[:0]


@on_demand
def _match_costs(tracks: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Distance from the prediction in units of the gate, plus the mismatch in area."""
    costs = np.full((len(tracks), len(shapes)), UNMATCHED)
    for i in range(len(tracks)):
        track = tracks[i]
        for j in range(len(shapes)):
            shape, distance = shapes[j], 0.0
            for axis in range(2):
                sizes = track[axis + 2] - track[axis] + shape[axis + 2] - shape[axis]
                expected = track[POSITION + axis] + track[VELOCITY + axis]
                distance += ((shape[CENTRE + axis] - expected) / (GATE + sizes / 2)) ** 2
            if distance < 1:
                mismatch = abs(np.log(shape[AREA] / track[AREA]))
                # Where objects merge or split, the longest and latest seen keeps its id.
                costs[i, j] = distance + mismatch / 2 + (1 / track[HITS] + track[MISSES] / 10) / 2
    return costs


@on_demand
def _follow(
    tracks: np.ndarray,
    shapes: np.ndarray,
    costs: np.ndarray,
    assigned_tracks: np.ndarray,
    assigned_objects: np.ndarray,
    frame_shape: tuple[int, int],
    next_id: int,
) -> tuple[np.ndarray, int]:
    """The next table of tracks, and the next free id."""
    table = np.zeros((len(shapes) + len(tracks), COLUMNS))
    rows = np.full(len(tracks), -1)
    for k in range(len(assigned_tracks)):
        if costs[assigned_tracks[k], assigned_objects[k]] < UNMATCHED:
            rows[assigned_tracks[k]] = assigned_objects[k]
    count = len(shapes)
    for i in range(len(tracks)):
        seen = rows[i] >= 0
        if not seen and tracks[i, MISSES] >= min(MAX_MISSES, tracks[i, HITS] - 1):
            continue
        track = table[rows[i] if seen else count]
        for column in range(COLUMNS):
            track[column] = tracks[i, column]
        _step(track)
        if seen:
            _correct(track, shapes[rows[i]], frame_shape)
        else:
            track[MISSES] += 1
            count += 1
    for j in range(len(shapes)):
        track = table[j]
        for column in range(POSITION):
            track[column] = shapes[j, column]
        if track[ID] == 0:
            track[POSITION], track[POSITION + 1] = track[CENTRE], track[CENTRE + 1]
            track[POSITION_VARIANCE] = MEASUREMENT_VARIANCE
            track[VELOCITY_VARIANCE] = NEWBORN_VELOCITY_VARIANCE
            track[ID], next_id = next_id, next_id + 1
        track[HITS] += 1
        track[MISSES] = 0
    return table[:count], next_id


@on_demand
def _step(track: np.ndarray) -> None:
    """The Kalman prediction, one frame ahead."""
    for axis in range(2):
        track[POSITION + axis] += track[VELOCITY + axis]
    track[POSITION_VARIANCE] += (
        2 * track[COVARIANCE] + track[VELOCITY_VARIANCE] + ACCELERATION_VARIANCE / 4
    )
    track[COVARIANCE] += track[VELOCITY_VARIANCE] + ACCELERATION_VARIANCE / 2
    track[VELOCITY_VARIANCE] += ACCELERATION_VARIANCE


@on_demand
def _correct(track: np.ndarray, shape: np.ndarray, frame_shape: tuple[int, int]) -> None:
    """The Kalman correction.

    The centre of an object cut by the frame's edge moves at half its speed, so its free side is
    measured instead. A jump of the centre in a merge or a split is no motion either.
    """
    total = track[POSITION_VARIANCE] + MEASUREMENT_VARIANCE
    position_gain, velocity_gain = track[POSITION_VARIANCE] / total, track[COVARIANCE] / total
    reshaped = track[HITS] > 2 and not 0.6 < shape[AREA] / track[AREA] < 1 / 0.6
    for axis in range(2):
        cut_low = min(shape[axis], track[axis]) == 0
        cut_high = max(shape[axis + 2], track[axis + 2]) == frame_shape[1 - axis]
        measured = shape[CENTRE + axis]
        if cut_low != cut_high:
            side = axis + 2 if cut_low else axis
            measured = track[CENTRE + axis] + shape[side] - track[side]
        surprise = measured - track[POSITION + axis]
        if reshaped:
            track[POSITION + axis] = shape[CENTRE + axis]
        else:
            track[POSITION + axis] += position_gain * surprise + shape[CENTRE + axis] - measured
            track[VELOCITY + axis] += velocity_gain * surprise
    track[VELOCITY_VARIANCE] -= velocity_gain * track[COVARIANCE]
    track[COVARIANCE] *= 1 - position_gain
    track[POSITION_VARIANCE] *= 1 - position_gain


@on_demand
def _move_supports(runs: np.ndarray, tracks: np.ndarray, margin: int, out: np.ndarray) -> None:
    """A run on the frame's edge stays attached to it: more of the object may come in."""
    height, width = out.shape
    out[:] = 0
    for k in range(len(runs)):
        y, start, stop, track = runs[k, 0], runs[k, 1], runs[k, 2], tracks[runs[k, 3]]
        dx, dy = round(track[VELOCITY]), round(track[VELOCITY + 1])
        left = 0 if start == 0 else max(start + dx - margin, 0)
        right = width if stop == width else max(stop + dx + margin, 0)
        top = 0 if y == 0 else max(y + dy - margin, 0)
        bottom = height if y == height - 1 else max(y + dy + margin + 1, 0)
        out[top:bottom, left:right] = 1
