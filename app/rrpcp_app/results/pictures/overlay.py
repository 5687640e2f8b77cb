"""Drawing what was found onto a frame."""

from collections.abc import Iterable

import cv2
import numpy as np

from rrpcp_core.results import TrackedObject

from .images import as_bgr

# BGR. Okabe and Ito's colours, which colour-blind people can tell apart.
PALETTE = (
    (0, 159, 230),
    (233, 180, 86),
    (115, 158, 0),
    (66, 228, 240),
    (0, 94, 213),
    (167, 121, 204),
)
TINT = (64, 64, 255)
TINT_OPACITY = 0.35
# Lines and labels grow by one step for each so many rows of the frame.
ROWS_PER_STEP = 480
FONT = cv2.FONT_HERSHEY_SIMPLEX


def object_colour(object_id: int) -> tuple[int, int, int]:
    """The BGR colour that an object keeps in every view."""
    return PALETTE[object_id % len(PALETTE)]


def draw_overlay(
    image: np.ndarray, objects: Iterable[TrackedObject], mask: np.ndarray | None = None
) -> np.ndarray:
    """A BGR copy of an 8-bit image with each object's box and id, and the mask tinted."""
    canvas = as_bgr(image).copy()
    if mask is not None:
        _tint(canvas, mask)
    step = max(1, round(canvas.shape[0] / ROWS_PER_STEP))
    for item in objects:
        x, y, width, height = item.box
        colour = object_colour(item.id)
        cv2.rectangle(canvas, (x, y), (x + width - 1, y + height - 1), colour, step)
        draw_label(canvas, str(item.id), (x, y), colour, step)
    return canvas


def _tint(canvas: np.ndarray, mask: np.ndarray) -> None:
    x, y, width, height = cv2.boundingRect(mask)
    if width:
        part = canvas[y : y + height, x : x + width]
        blend = np.column_stack([np.eye(3) * (1 - TINT_OPACITY), np.multiply(TINT, TINT_OPACITY)])
        cv2.copyTo(cv2.transform(part, blend), mask[y : y + height, x : x + width], part)


def draw_label(
    canvas: np.ndarray,
    text: str,
    corner: tuple[int, int],
    colour: tuple[int, ...],
    step: int,
    ink: tuple[int, int, int] = (0, 0, 0),
) -> None:
    """A tag above the corner, moved as far as needed to stay inside the frame."""
    scale, padding = 0.4 * step, 2 * step
    (text_width, text_height), _ = cv2.getTextSize(text, FONT, scale, step)
    width, height = text_width + 2 * padding, text_height + 2 * padding
    left, top = max(0, min(corner[0], canvas.shape[1] - width)), max(0, corner[1] - height)
    cv2.rectangle(canvas, (left, top), (left + width, top + height), colour, cv2.FILLED)
    origin = (left + padding, top + height - padding)
    cv2.putText(canvas, text, origin, FONT, scale, ink, step, cv2.LINE_AA)
