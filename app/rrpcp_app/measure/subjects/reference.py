"""The reference background: a picture of the arena without its animals."""

import math
from collections.abc import Iterable

import cv2
import numpy as np

from rrpcp_app.event import Box
from rrpcp_app.sources import Frame

from .blobs import (
    BODY_FACTOR,
    Blob,
    Window,
    around,
    bodies_in,
    find_blobs,
    grey,
    patches,
    presence,
    strength_of,
    threshold_for,
)

# Frames are worked on at their own size up to this many pixels a side, and shrunk beyond it.
LONGEST_SIDE = 2000
# A blob with less than this share of its outline in the frame is a ghost.
GHOST_PRESENCE = 0.33
# A body with less than this share of the largest one's area does not decide on their patch.
MINOR_SHARE = 0.2
# Away from the animals, the reference follows the picture within about this many seconds.
LEARNING_SECONDS = 10.0
# A change of exposure by more than this share is made up for at once.
LEAST_GAIN = 0.015


class Viewer:
    """Gives each frame of a source in 8 bits, and of a size that can be worked on."""

    def __init__(self, first: Frame) -> None:
        self.factor = min(math.ceil(max(first.shape[:2]) / LONGEST_SIDE), *first.shape[:2])
        self._black, self._gain = 0.0, 1.0
        if first.dtype != np.uint8:  # The scene may use a sliver of the range, and gets a third.
            low, high = np.percentile(first.image[::4, ::4], (1, 99)).tolist()
            span = max(high - low, 32.0)
            self._black = max(low - span, 0.0)
            self._gain = 255 / (min(high + span, 65535) - self._black)

    def __call__(self, frame: Frame) -> np.ndarray:
        image = frame.shrunk(self.factor)
        if image.dtype == np.uint8:
            return image
        offset = -self._black * self._gain
        return cv2.addWeighted(image, self._gain, image, 0, offset, dtype=cv2.CV_8U)


class Reference:
    """It may begin with the animals in it. Each is taken out once it has left its place."""

    def __init__(self, image: np.ndarray) -> None:
        self.image = image.copy()
        self._exact = image.astype(np.float32)

    def levelled(self, image: np.ndarray) -> np.ndarray:
        """A frame as it would be at the reference's exposure."""
        step = max(max(image.shape[:2]) // 48, 1)
        seen, known = (
            grey(np.ascontiguousarray(each[::step, ::step])) for each in (image, self.image)
        )
        gain = float(np.median((known + 1.0) / (seen + 1.0)))
        return image if abs(gain - 1) < LEAST_GAIN else cv2.convertScaleAbs(image, alpha=gain)

    def blobs(self, image: np.ndarray, where: np.ndarray | None = None) -> list[Blob]:
        """What a levelled frame has that the reference has not, within the mask `where`."""
        strength = strength_of(cv2.absdiff(image, self.image))
        threshold = threshold_for(strength)
        return find_blobs(strength if where is None else strength & where, threshold)

    def remove_ghosts(self, image: np.ndarray) -> list[Blob]:
        """Take the floor from a levelled frame where an animal has left it. Returns those places.

        Where an animal still touches its ghost, the darker and the brighter part are told apart.
        """
        strength = strength_of(cv2.absdiff(image, self.image))
        threshold, ghosts = threshold_for(strength), []
        for window, patch in patches(strength, threshold):
            if ghost := self._remove(image, window, patch, np.zeros_like(patch, bool)):
                ghosts.append(ghost)
                continue
            pairs = _both_ways(image[window], self.image[window])
            for own, other in _both_ways(*(strength_of(cv2.subtract(*pair)) for pair in pairs)):
                is_other = other > threshold
                part = patch * ((own > threshold) & ~is_other)
                is_apart = is_other.any() and part.max() >= BODY_FACTOR * threshold
                if is_apart and (ghost := self._remove(image, window, part, is_other)):
                    ghosts.append(ghost)
        return ghosts

    def _remove(
        self, image: np.ndarray, window: Window, patch: np.ndarray, spared: np.ndarray
    ) -> Blob | None:
        """Take a patch from the frame, if all that is in it is a ghost."""
        bodies = list(bodies_in(window, patch))
        large = (body for body in bodies if body.area > MINOR_SHARE * bodies[0].area)
        if not bodies or any(presence(b, image, self.image) >= GHOST_PRESENCE for b in large):
            return None
        bare = (cv2.dilate(patch, np.ones((5, 5), np.uint8)) > 0) & ~spared
        self._exact[window][bare] = self.image[window][bare] = image[window][bare]
        return bodies[0]

    def learn(self, image: np.ndarray, seconds: float, occupied: Iterable[Box]) -> None:
        """Follow slow changes of the floor and the light, except around these boxes."""
        free = np.full(image.shape[:2], 255, np.uint8)
        for box in occupied:
            free[around(box, max(box[2:]) // 2 + 2)] = 0
        cv2.accumulateWeighted(image, self._exact, min(seconds / LEARNING_SECONDS, 0.2), free)
        self.image = cv2.convertScaleAbs(self._exact)


def _both_ways(first: np.ndarray, second: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    return [(first, second), (second, first)]
