"""What the model starts from, what it gives for each frame, and what it may be told."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..frame.camera import Observation
from .noise import Allowance
from .residual import Residual


class FirstModel(NamedTuple):
    mean: np.ndarray
    directions: np.ndarray
    eigenvalues: np.ndarray
    residuals: np.ndarray
    """For each training frame, what the mean and the directions leave; zero on objects."""
    noise: float = 0.0
    """A variance that so few frames cannot show, in levels²."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """To be read only, and only until the model's next frame. Images have the working size."""

    background: np.ndarray
    """L̂: the mean, plus P a, under the light field, plus the tiles' part."""
    lit: np.ndarray
    """The mean plus P a."""
    light: np.ndarray | None
    """The learned directions' part of P a, while that is strong enough to be a light."""
    uncertain: np.ndarray | None
    """Where that light has not been seen well, if there is any such place."""
    residual: Residual
    variances: np.ndarray
    allowance: Allowance
    support: np.ndarray
    """1 where objects are expected."""
    mean: np.ndarray
    shadow_votes: np.ndarray
    clutter: np.ndarray
    """For each cell, the mass of what comes and goes there without going anywhere."""
    white: float


class NewScene(NamedTuple):
    mean: np.ndarray
    moved_by: tuple[int, int]
    same_place: bool


@dataclass(frozen=True, eq=False)
class Update:
    """What to learn from one frame. Masks are `uint8` images."""

    observation: Observation
    shade: np.ndarray
    """Shadows, which the next fit leaves out."""
    hidden: np.ndarray | None = None
    """Where the background was not seen. Without it, nothing is learned."""
    new_scene: NewScene | None = None
    new_light: np.ndarray | None = None
    """A light over the whole grid that is worth a direction."""
    relit: np.ndarray | None = None
    """The pixels of any other new light."""
    replaced: np.ndarray | None = None
    """The pixels whose background is now what the frame shows."""
    shadow_votes: np.ndarray | None = None
    clutter_reports: np.ndarray | None = None
    """What the tracks teach the clutter map."""
    swaying: np.ndarray | None = None
    """The part of `hidden` where the scene itself moves. It is learned there, but is no light."""
