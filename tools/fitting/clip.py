"""A short piece of training footage, held in memory."""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class Clip:
    times: np.ndarray
    images: list[np.ndarray] = field(default_factory=list)
    """BGR."""
    truths: list[np.ndarray] = field(default_factory=list)
    """For each pixel: `EMPTY`, `OBJECT`, or anything else if that is not known."""
    active: list[bool] = field(default_factory=list)
    """For each frame, whether a real visitor is in it at a place that is not known."""
