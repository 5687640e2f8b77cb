"""The methods that are measured. Importing this does not load the engine."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

import rrpcp_core
from rrpcp_core.settings import Settings

PRODUCT, MOG2, KNN, SHRUNK_MOG2 = METHODS = ("RR-PCP", "MOG2", "KNN", "MOG2 shrunk")

Apply = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Setup:
    """All that it takes to make any of the methods, in this process or another."""

    settings: Settings
    working_size: tuple[int, int]
    """The width and height of RR-PCP's model."""

    def make(self, method: str) -> Apply:
        """An untrained method. OpenCV's have their defaults, and their masks are not cleaned."""
        if method == PRODUCT:
            return rrpcp_core.BackgroundSubtractor(self.settings).apply
        if method == KNN:
            return cv2.createBackgroundSubtractorKNN().apply
        mog2 = cv2.createBackgroundSubtractorMOG2().apply
        return _shrunk(mog2, self.working_size) if method == SHRUNK_MOG2 else mog2


def _shrunk(apply: Apply, size: tuple[int, int]) -> Apply:
    """A method run at a smaller size, with its mask brought back to the frame's."""

    def apply_shrunk(frame: np.ndarray) -> np.ndarray:
        height, width = frame.shape[:2]
        # Whole squares only, as in RR-PCP: OpenCV averages those much faster.
        squares = frame[: height - height % size[1], : width - width % size[0]]
        mask = apply(cv2.resize(squares, size, interpolation=cv2.INTER_AREA))
        return cv2.resize(mask, (width, height), interpolation=cv2.INTER_NEAREST)

    return apply_shrunk
