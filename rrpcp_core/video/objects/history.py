"""What this camera has seen of tracks that came to nothing, in each place and all over.

The scorer compares each track with them. That is how a camera grows quieter in snow or in wind,
while something unlike the flakes or the leaves still stands out.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels import Indices, Planes, Table, Vector, helper, kernel
from ..model.clutter import CALMING_SECONDS, CELL
from .association import UNSEEN
from .records import Cues, Record, Tracks, log_ratio

_CONTRAST, _GAIN = Cues._fields.index("contrast"), Cues._fields.index("gain")


class Traits(NamedTuple):
    """What is remembered of a track. Their sums over many tracks are stored in this order."""

    number: float
    mass: float
    log_mass: float
    contrast: float
    gain: float
    novelty: float
    lifetime: float
    shift: float


TRAIT_COUNT = len(Traits._fields)


class History:
    """The sums fade as the clutter map does."""

    def __init__(self, shape: tuple[int, int]) -> None:
        cells = math.ceil(shape[0] / CELL), math.ceil(shape[1] / CELL)
        self.local = np.zeros((*cells, TRAIT_COUNT), np.float32)
        self.overall = np.zeros(TRAIT_COUNT)
        self.visited = np.full(cells, -CALMING_SECONDS)
        """When a track that has travelled was last in each cell."""
        self.seconds = 0.0
        """For how long the scene has been watched, faded like the sums."""
        self.unsure = 0.0
        """The seconds for which tracks have been hard to judge, summed over them and faded."""
        self.time = 0.0

    def learn(self, tracks: np.ndarray, hosts: np.ndarray, time: float) -> None:
        kept, self.time = math.exp((self.time - time) / CALMING_SECONDS), time
        self.seconds = CALMING_SECONDS + kept * (self.seconds - CALMING_SECONDS)
        self.unsure *= kept
        _learn(tracks, hosts, time, kept, self.local, self.overall, self.visited)


@helper
def traits_of(track: Record) -> Traits:
    return Traits(
        number=1.0,
        mass=track.peak_mass,
        log_mass=log_ratio(track.peak_mass, 1.0),
        contrast=track.usual_cues[_CONTRAST],
        gain=track.usual_cues[_GAIN],
        novelty=track.novelty,
        lifetime=track.in_view,
        shift=track.peak_shift,
    )


@helper
def cell_of(track: Record, visited: np.ndarray) -> tuple[int, int]:
    rows, columns = visited.shape
    y, x = int(track.centre[1] / CELL), int(track.centre[0] / CELL)
    return min(max(y, 0), rows - 1), min(max(x, 0), columns - 1)


@kernel
def _learn(
    tracks: Tracks, hosts: Indices, time: float, kept: float, local: Planes, overall: Vector,
    visited: Table,
) -> None:  # fmt: skip
    """Wind that stirs one place stirs the next, so each box counts a cell wider."""
    (rows, columns), sums = visited.shape, local.reshape(-1)
    for k in range(len(sums)):
        sums[k] = sums[k] * np.float32(kept) if abs(sums[k]) > np.float32(1e-9) else np.float32(0)
    for k in range(TRAIT_COUNT):
        overall[k] *= kept
    for i in range(len(hosts)):
        track, box = tracks[i], tracks[i].box
        if not (track.ended and hosts[i] == UNSEEN):
            continue
        traits = traits_of(track)
        for k in range(TRAIT_COUNT * (not track.travelled)):
            overall[k] += traits[k]
        for y in range(max(int(box[1] / CELL) - 1, 0), min(int(box[3] / CELL) + 2, rows)):
            for x in range(max(int(box[0] / CELL) - 1, 0), min(int(box[2] / CELL) + 2, columns)):
                if track.travelled:
                    visited[y, x] = time
                for k in range(TRAIT_COUNT * (not track.travelled)):
                    local[y, x, k] += traits[k]
