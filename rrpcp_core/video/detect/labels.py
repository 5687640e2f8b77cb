"""What a pixel can be."""

from dataclasses import dataclass

import numpy as np

from ...components import Components

# Each is a bit. A ghost is any place where the frame, and not the model, has the background.
BACKGROUND, OBJECT, SHADOW, LIGHT, GHOST = 0, 1, 2, 4, 8
# The scene as a whole. In doubt, no new alarm is raised and nothing is learned.
FAMILIAR, IN_DOUBT, CHANGED = range(3)


@dataclass(frozen=True, eq=False)
class Labels:
    image: np.ndarray
    blobs: Components
    """The connected pixels of `OBJECT`."""
    stirred: np.ndarray
    """1 where the frame has just changed."""
    present: int
    """The bits of `LIGHT` and `GHOST`, if the image has any such pixel."""
    scene: int
    shadow_votes: np.ndarray | None = None
