"""What the views ask for, and what they get."""

from dataclasses import dataclass

import numpy as np

from rrpcp_core.results import TrackedObject

Size = tuple[int, int]


@dataclass(frozen=True)
class ViewRequest:
    """Which views are on the screen, and how many of its pixels a whole frame would cover."""

    views: tuple[str, ...] = ()
    size: Size = (1, 1)


@dataclass(frozen=True)
class ShownObject:
    found: TrackedObject
    colour: str
    trail: tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Display:
    """One processed frame, ready to be painted."""

    number: int
    time: float
    frame_size: Size
    images: dict[str, np.ndarray]
    """By view: contiguous 8-bit BGRA, which Qt draws without converting."""
    objects: tuple[ShownObject, ...]
    """The largest first."""
    training_progress: float | None
    """`None` once the model is trained."""
