"""A change of the whole scene: a cut, a turned camera, night mode, the room's main light."""

import cv2
import numpy as np

from ..recovery import least_squares
from ..subspace import accumulate
from .levels import DARK

# A frame is suspect when its best-fitting quarter is off by this many times the noise variance,
SUSPECT_MISFIT = 4.0
# or when it is flooded: this share of it turns foreground where no object was expected,
FLOODED_SHARE = 0.55
# or when it has lost this share of its colour, and had this many levels of colour to lose,
FADED_SHARE, COLOURFUL_LEVELS = 0.75, 3.0
# or when it has gained as much, as night mode ends, and this share of it turns foreground.
COLOURED_SHARE = 0.25
# Lost colour is measured once the fit shows this share of it. The light field hides the rest.
FITTED_FADING = 0.35
# The scene has changed after this many suspect frames that agree with each other,
STEADY_FRAMES = 3
# which is to differ from each other by under this share of their difference from the model,
AGREEMENT = 0.5
# or when it is flooded after this many suspect frames of any kind.
UNSTEADY_FRAMES = 25
SAMPLES = 2000


class SceneWatch:
    """Counts suspect frames. A shaken or blurred frame is suspect too, but the next one differs."""

    SAVED = ("in_doubt", "_suspect_frames", "_steady_frames", "_last")

    def __init__(self) -> None:
        self.in_doubt = False
        """Whether to raise no new alarm on this frame, and to learn nothing from it."""
        self._suspect_frames = self._steady_frames = 0
        self._last = np.zeros(0, np.float32)

    def rest(self) -> None:
        """For a frame that is not watched."""
        self.in_doubt = False

    def changed(
        self, planes: np.ndarray, mean: np.ndarray, misfit: float, surprises: int, fading: float
    ) -> bool:
        """`surprises` counts unexpected foreground pixels; `fading` is the share of colour lost."""
        flooded = surprises > FLOODED_SHARE * planes[0].size
        faded = fading > FITTED_FADING and _has_faded(planes, mean)
        coloured = surprises > COLOURED_SHARE * planes[0].size and _has_faded(mean, planes)
        if not (flooded or faded or coloured or misfit > SUSPECT_MISFIT):
            self.in_doubt, self._suspect_frames, self._steady_frames = False, 0, 0
            return False
        stride = planes.size // SAMPLES | 1
        seen = planes.reshape(-1)[::stride].copy()
        apart = np.abs(seen - mean.reshape(-1)[::stride]).mean()
        steady = self._suspect_frames and np.abs(seen - self._last).mean() < AGREEMENT * apart
        self._steady_frames = self._steady_frames + 1 if steady else 1
        self._suspect_frames += 1
        self._last = seen
        self.in_doubt = flooded or self._suspect_frames <= STEADY_FRAMES
        return self._steady_frames >= STEADY_FRAMES or (
            flooded and self._suspect_frames >= UNSTEADY_FRAMES
        )


def _has_faded(planes: np.ndarray, mean: np.ndarray) -> bool:
    """Measured on the pixels: in a scene of one colour, the fitted saturation means nothing."""
    now, usual = planes[:, ::8, ::8], mean[:, ::8, ::8]
    colour = usual.std(axis=0).mean()
    left = now.std(axis=0).mean() * (usual.mean() + 1) / (now.mean() + 1)
    return bool(colour > COLOURFUL_LEVELS and left < (1 - FADED_SHARE) * colour)


def relit_mean(planes: np.ndarray, mean: np.ndarray, support: np.ndarray) -> np.ndarray:
    """The mean of the same place in another light.

    It is the frame, except under the objects in `support`. There a quadratic map from the old
    colours to the new ones, under the light around, fills in. So the objects stay foreground.
    """
    seen = np.flatnonzero(support == 0)
    if len(seen) in (0, support.size):
        return planes.copy()
    seen = seen[:: len(seen) // SAMPLES | 1]
    terms = _colour_terms(mean.reshape(3, -1))
    sampled, visible = np.ascontiguousarray(terms[:, seen]), (support == 0).astype(np.float32)
    new = planes.copy()
    for channel in new:
        target, fitting = channel.reshape(-1)[seen], np.ones(len(seen), bool)
        for _ in range(2):
            weights = least_squares(target, sampled, fitting, 1e-3)
            errors = np.abs(target - (weights[:, None] * sampled).sum(axis=0))
            fitting = errors <= 4 * np.median(errors)
        mapped = np.zeros_like(channel)
        accumulate(terms, weights, mapped.reshape(-1))
        mapped = np.maximum(mapped, 0) + DARK
        light = _around((channel + DARK) * visible) / _around(mapped * visible)
        np.copyto(channel, np.maximum(mapped * light - DARK, 0), where=support != 0)
    return new


def _around(image: np.ndarray) -> np.ndarray:
    """A weighted mean of each pixel's surroundings, in which the nearest count the most."""
    side = min(image.shape)
    near, far = (cv2.blur(image, (side // part | 1,) * 2) for part in (8, 2))
    return cv2.blur(near, (side // 8 | 1,) * 2) + far / 50 + 1e-3


def _colour_terms(colours: np.ndarray) -> np.ndarray:
    scaled = colours / 128
    grey = scaled.mean(axis=0, keepdims=True)
    return np.ascontiguousarray(np.concatenate([np.ones_like(grey), scaled, scaled * grey]))
