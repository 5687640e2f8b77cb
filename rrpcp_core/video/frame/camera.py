"""The camera's part in a frame, taken out: its size, its shake, and rain before the lens."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..levels import USUAL_STEP, share_of
from .align import SAME_PLACE, register, warp
from .grid import Grid
from .picture import Picture
from .rain import RainFilter

# A longer gap between frames, in seconds, counts as this.
LONGEST_STEP = 5.0
# The camera's resting place is averaged over this many seconds.
RESTING_SECONDS = 1.2


class Reference(NamedTuple):
    """What the model last expected to see."""

    background: np.ndarray
    covered: np.ndarray
    landmarks: np.ndarray
    origin: tuple[int, int]
    """Where the camera stood when it saw the background so."""
    light: np.ndarray
    """The learned directions' part of its green plane."""


@dataclass(frozen=True, eq=False)
class Observation:
    picture: Picture
    unaligned: np.ndarray
    planes: np.ndarray
    """In the model's position."""
    view: tuple[int, int, int, int]
    """The left, top, right and bottom of the pixels that are in view. The rest mean nothing."""
    time: float
    step: float
    """The seconds since the last frame."""
    rate: float
    """The caller's learning rate: 0 freezes, and a negative one is automatic."""
    origin: tuple[int, int]
    shift: tuple[float, float]
    """The model's pixel (x, y) is at (x, y) + shift in the frame, in working pixels."""
    offset: tuple[int, int]
    """The same in the frame's pixels."""
    same_place: bool
    resettled: bool
    """The camera has come to rest away from the model."""


class Camera:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.rain = RainFilter(grid.shape)
        self.position, self.resting_place = np.zeros(2), np.zeros(2)
        self.time: float | None = None
        self.step = USUAL_STEP

    def offset_from(self, origin: tuple[int, int]) -> tuple[int, int]:
        """Where a model made at `origin` lies in the latest frame, in its pixels."""
        x, y = self.position.tolist()
        return round((x - origin[0]) * self.grid.factor), round((y - origin[1]) * self.grid.factor)

    def observe(
        self,
        picture: Picture,
        time: float,
        rate: float,
        reference: Reference,
        unaligned: np.ndarray,
    ) -> Observation:
        """A `time` that stands still or goes back is taken to follow at the last pace.

        `unaligned` are the picture's planes.
        """
        if self.time is not None and time > self.time:
            self.step = min(time - self.time, LONGEST_STEP)
        self.time = time
        shift = self.position - reference.origin
        mismatch = register(unaligned, *reference[:3], shift)
        planes, view = warp(unaligned, shift, reference.background)
        self.rain.wipe(planes, reference.background, reference.covered, reference.light, self.step)
        x, y = shift.tolist()
        self.position, resettled = shift + reference.origin, False
        if x or y:
            away = self.position - self.resting_place
            self.resting_place += share_of(self.step, RESTING_SECONDS) * away
            resettled = max(abs(x), abs(y)) > 1 and np.abs(away).max() < 0.3
        else:
            self.resting_place = self.position.copy()
        return Observation(
            picture, unaligned, planes, view, time, self.step, rate, reference.origin, (x, y),
            self.offset_from(reference.origin), mismatch < SAME_PLACE, resettled,
        )  # fmt: skip
