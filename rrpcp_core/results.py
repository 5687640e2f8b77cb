"""What the video engine returns for each frame."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np

from .describing import lists_fields

if TYPE_CHECKING:
    from .video.frame.picture import Picture


@lists_fields
@dataclass(frozen=True)
class TrackedObject:
    """One moving object in one frame, as `FrameResult.objects` lists it.

    Places and sizes are in pixels of the full frame, counted from its top left corner.

    Examples
    --------
    >>> import numpy as np
    >>> from rrpcp_core import BackgroundSubtractor
    >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
    >>> subtractor = BackgroundSubtractor().fit([scene])
    >>> for x in range(10, 100, 3):
    ...     frame = scene.copy()
    ...     frame[40:80, x : x + 20] = 220
    ...     result = subtractor.process(frame)
    >>> (walker,) = result.objects
    >>> walker.box, round(walker.velocity[0])
    ((97, 40, 20, 40), 3)
    """

    id: int
    """The number of its track. It stays the same for as long as the object is tracked."""
    box: tuple[int, int, int, int]
    """Its bounding box: the x and y of the top left corner, the width and the height."""
    area: int
    """The number of pixels that it covers."""
    velocity: tuple[float, float]
    """Its speed to the right and downwards, in pixels a frame."""
    still_for: float = 0.0
    """The seconds since it last moved."""
    earlier: tuple[tuple[float, tuple[int, int, int, int]], ...] = field(default=(), compare=False)
    """The time and box of each earlier detection. Only the frame that confirms it has these."""
    score: float = 1.0
    """From 0 to 1: how likely it is to be a real object, and not weather or light."""
    centre: tuple[float, float] = field(default=(math.nan, math.nan), compare=False)
    """The x and y of its centroid, to a fraction of a pixel. Each pixel is weighted by its contrast
    with the background, so a tail or a shadow hardly moves it."""
    earlier_centres: tuple[tuple[float, float], ...] = field(default=(), compare=False)
    """Its centre at each of the `earlier` detections."""

    def __post_init__(self) -> None:
        """One that is made from boxes alone has their middles for its centres."""
        if math.isnan(self.centre[0]):
            boxes = (self.box, *(box for _, box in self.earlier))
            now, *earlier = ((x + width / 2, y + height / 2) for x, y, width, height in boxes)
            object.__setattr__(self, "centre", now)
            object.__setattr__(self, "earlier_centres", tuple(earlier))


@lists_fields
@dataclass(frozen=True)
class SubspaceStatus:
    """The background model and the solver after one frame, as `FrameResult.status` gives them.

    References
    ----------
    C. Qiu and N. Vaswani, "Real-time Robust Principal Components' Pursuit", 2010.

    Examples
    --------
    >>> import numpy as np
    >>> from rrpcp_core import BackgroundSubtractor
    >>> status = BackgroundSubtractor().process(np.full((120, 160), 100, np.uint8)).status
    >>> status.state, status.training_progress
    ('training', 0.02)
    """

    state: str
    """It is "training" until there is a model, and then the state of the paper's Algorithm 1:
    "stable", "detection" while a new direction is estimated, or "rotation" while it is refined."""
    training_progress: float = 1.0
    """How much of the training is done, from 0 to 1. Black frames do not count."""
    rank: int = 0
    """The number of learned directions. Each is one pattern in which the background changes."""
    eigenvalues: tuple[float, ...] = ()
    """The variance along each learned direction, in the order of the basis."""
    unexplained_energy: float = 0.0
    """‖β‖²: the change of the background that the subspace does not explain."""
    detection_threshold: float = 0.0
    """δ: when the unexplained energy is above this, a new direction is looked for."""
    directions_added: int = 0
    """The number of directions that joined the subspace in this frame."""
    directions_removed: int = 0
    """The number of directions that left the subspace in this frame."""
    scene_change: bool = False
    """The whole scene changed in this frame. The model relearns it; the mask is empty meanwhile."""
    solver_status: str = "idle"
    """It is "solved", or "idle" during training. After "not converged" or "interrupted", the
    background keeps the coefficients of the frame before."""
    solver_seconds: float = 0.0
    """The time that the solver took for this frame."""
    restless_share: float = 0.0
    """The share of the picture with a dynamic background, such as leaves or water. Each tile there
    has a subspace of its own."""
    tile_directions: int = 0
    """The number of directions in the subspaces of all those tiles."""
    coefficients: tuple[float, ...] = ()
    """How much of each learned direction this frame's background holds, in the order of the basis.
    Each is the root mean square of what its direction adds, in grey levels, with a sign."""
    blind: str = ""
    """Why the frame shows nothing of the scene: "covered", "black" or "dazzled". Else empty."""


@lists_fields
@dataclass(frozen=True, eq=False)
class FrameResult:
    """One frame, separated, as `BackgroundSubtractor.process` returns it.

    The full-size images `background` and `foreground` are made when they are first used, so they
    cost nothing otherwise. `foreground` reads the array that was passed in: use it, or pickle the
    result, before you overwrite that array.

    Examples
    --------
    >>> import numpy as np
    >>> from rrpcp_core import BackgroundSubtractor
    >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
    >>> subtractor = BackgroundSubtractor().fit([scene])
    >>> for x in range(10, 100, 3):
    ...     frame = scene.copy()
    ...     frame[40:80, x : x + 20] = 220
    ...     result = subtractor.process(frame)
    >>> int(result.mask[60, 105]), int(result.foreground[60, 105]), len(result.objects)
    (255, 220, 1)
    >>> result.background.shape
    (120, 160)
    """

    mask: np.ndarray
    """`uint8` of the frame's height and width: 255 for foreground, else 0."""
    objects: tuple[TrackedObject, ...]
    """The confirmed tracks. The mask may show more, such as clutter or an unconfirmed object."""
    status: SubspaceStatus
    """The state of the background model and of the solver."""
    _frame: "np.ndarray | Picture" = field(repr=False)
    _render_background: Callable[[], np.ndarray] = field(repr=False)
    undecided_since: float | None = None
    """The time, in seconds, at which the oldest unconfirmed track began, if there is one."""

    @cached_property
    def background(self) -> np.ndarray:
        """The scene without its objects, in the frame's shape and type."""
        return self._render_background()

    @cached_property
    def foreground(self) -> np.ndarray:
        """The frame where the mask is set and zero elsewhere."""
        frame = self._frame if isinstance(self._frame, np.ndarray) else self._frame.image
        return cv2.copyTo(frame, self.mask).reshape(frame.shape)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle or a copy holds the two finished images, and neither the model nor the frame."""
        images = {"_frame": self.foreground, "_render_background": self.background.copy}
        return vars(self) | images
