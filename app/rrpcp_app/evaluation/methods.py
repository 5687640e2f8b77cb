"""The mask functions that `rrpcp evaluate` scores."""

from collections.abc import Iterable

import cv2
import numpy as np

from rrpcp_app.results.pictures.images import DisplayScale
from rrpcp_core import BackgroundSubtractor, Settings

from .scoring import MaskFunction

CLEANING_SIDE = 5
"""Of the median and the closing that clean OpenCV's masks, in pixels."""


def fresh_methods(
    settings: Settings, *, compare: bool, ahead: Iterable[np.ndarray] | None = None
) -> dict[str, MaskFunction]:
    """RR-PCP, untrained or fitted to `ahead`, and to compare, OpenCV's MOG2 and KNN, cleaned."""
    ours = BackgroundSubtractor(settings)
    methods: dict[str, MaskFunction] = {
        "RR-PCP": (ours if ahead is None else ours.fit(ahead)).apply
    }
    if compare:
        cv2.setRNGSeed(0)  # KNN draws from it, and no score may depend on the sequences before.
        methods["MOG2"] = _cleaned(cv2.createBackgroundSubtractorMOG2())
        methods["KNN"] = _cleaned(cv2.createBackgroundSubtractorKNN())
    return methods


def _cleaned(subtractor: cv2.BackgroundSubtractor) -> MaskFunction:
    to_8_bits = DisplayScale()
    square = np.ones((CLEANING_SIDE, CLEANING_SIDE), np.uint8)

    def apply(frame: np.ndarray) -> np.ndarray:
        marked = subtractor.apply(to_8_bits(frame))
        _, objects = cv2.threshold(marked, 254, 255, cv2.THRESH_BINARY)  # Shadows are 127.
        return cv2.morphologyEx(cv2.medianBlur(objects, CLEANING_SIDE), cv2.MORPH_CLOSE, square)

    return apply
