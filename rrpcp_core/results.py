"""What the video engine returns for each frame."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import cv2
import numpy as np

if TYPE_CHECKING:
    from .video.frame.picture import Picture


@dataclass(frozen=True)
class TrackedObject:
    """One foreground object, in pixels of the full frame."""

    id: int
    """Stays the same for as long as the object is followed."""
    box: tuple[int, int, int, int]
    """x, y, width, height."""
    area: int
    velocity: tuple[float, float]
    """x and y, in pixels a frame."""
    still_for: float = 0.0
    """The seconds since it last moved."""
    earlier: tuple[tuple[float, tuple[int, int, int, int]], ...] = field(default=(), compare=False)
    """In the frame that confirms it: the time and box of each sighting before."""


@dataclass(frozen=True)
class SubspaceStatus:
    """The background model and the solver after one frame."""

    state: str
    """"training", "stable", "detection" or "rotation"."""
    training_progress: float = 1.0
    """From 0 to 1. It stays put while frames are black."""
    rank: int = 0
    """The number of learned directions."""
    eigenvalues: tuple[float, ...] = ()
    """The variance along each learned direction, in the order of the basis."""
    unexplained_energy: float = 0.0
    """‖β‖²: the change of the background that the subspace does not explain."""
    detection_threshold: float = 0.0
    """δ: above this energy a new direction is looked for."""
    directions_added: int = 0
    """In this frame."""
    directions_removed: int = 0
    """In this frame."""
    scene_change: bool = False
    """The whole scene changed in this frame. The model relearns it; the mask is empty meanwhile."""
    solver_status: str = "idle"
    """"solved"; "not converged" or "interrupted", when the last coefficients stay; or "idle"."""
    solver_seconds: float = 0.0
    restless_share: float = 0.0
    """The share of the picture whose tiles have subspaces of their own, as over leaves or water."""
    tile_directions: int = 0
    """The number of directions in all of those."""


@dataclass(frozen=True, eq=False)
class FrameResult:
    """One frame, separated. The two full-size images are made on first use.

    They read the frame that was passed in, so use them before overwriting that array.
    """

    mask: np.ndarray
    """`uint8` of the frame's height and width: 255 for foreground, else 0."""
    objects: tuple[TrackedObject, ...]
    status: SubspaceStatus
    _frame: "np.ndarray | Picture" = field(repr=False)
    _render_background: Callable[[], np.ndarray] = field(repr=False)
    undecided_since: float | None = None
    """When the oldest object that may yet be confirmed first showed."""

    @cached_property
    def background(self) -> np.ndarray:
        """The scene without its objects, in the frame's shape and type."""
        return self._render_background()

    @cached_property
    def foreground(self) -> np.ndarray:
        """The frame where the mask is set and zero elsewhere."""
        frame = self._frame if isinstance(self._frame, np.ndarray) else self._frame.image
        return cv2.copyTo(frame, self.mask).reshape(frame.shape)
