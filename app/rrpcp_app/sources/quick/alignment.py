"""Undoing a camera's shake between two key frames, so that its edges do not pass for movement."""

import cv2
import numpy as np

MAX_CORNERS, CORNER_SPACING, CORNER_QUALITY = 120, 8, 0.01
"""The points that are tracked: how many, how many pixels apart, and how weak beside the best."""
MIN_CORNERS = 16
"""Fewer points that agree could all lie on one visitor."""
MAX_ERROR = 0.3
"""Pixels by which a point may stray from the camera's motion, and still count as background."""
MIN_SHIFT, MAX_SHIFT = 0.03, 6.0
"""Pixels. Less is noise. More is no tremble but a new view, which the engine should see."""


def align(image: np.ndarray, reference: np.ndarray) -> tuple[np.ndarray, float] | None:
    """`image` moved into the place of `reference`, and the most pixels by which a corner moved.

    Both are `float32` from 0 to 255. `None` if the camera was still, or its motion is not clear.
    """
    motion = _camera_motion(_grey(reference), _grey(image))
    if motion is None:
        return None
    height, width = image.shape[:2]
    corners = np.array([[0, width, 0, width], [0, 0, height, height], [1, 1, 1, 1]])
    shift = float(np.abs(motion @ corners - corners[:2]).max())
    if not MIN_SHIFT <= shift <= MAX_SHIFT:
        return None
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    moved = cv2.warpAffine(image, motion, (width, height), None, flags, cv2.BORDER_REPLICATE)
    return moved, shift


def _camera_motion(before: np.ndarray, after: np.ndarray) -> np.ndarray | None:
    """The shift, turn and zoom on which most corners agree, by Lucas-Kanade and RANSAC."""
    points = cv2.goodFeaturesToTrack(before, MAX_CORNERS, CORNER_QUALITY, CORNER_SPACING)
    if points is None or len(points) < MIN_CORNERS:
        return None
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        before, after, points, points.copy(), winSize=(11, 11), maxLevel=1
    )
    if np.count_nonzero(found) < MIN_CORNERS:
        return None
    motion, agree = cv2.estimateAffinePartial2D(
        points[found > 0], moved[found > 0], ransacReprojThreshold=MAX_ERROR, maxIters=100
    )
    return motion if motion is not None and np.count_nonzero(agree) >= MIN_CORNERS else None


def _grey(image: np.ndarray) -> np.ndarray:
    """Without its local mean, since the tracker would take a change of light for motion."""
    grey = image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    return cv2.convertScaleAbs(grey - cv2.blur(grey, (15, 15)), beta=128)
