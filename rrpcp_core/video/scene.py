"""A change of the whole scene: a cut, a turned camera, night mode, the room's main light."""

import numpy as np

from ..recovery import least_squares

# A frame is suspect when its best-fitting third is off by this many times the noise variance,
SUSPECT_MISFIT = 4.0
# or when this share of it turns foreground where no object was expected,
SUSPECT_SHARE = 0.55
# or when it has lost this share of its colour.
SUSPECT_FADING = 0.75
# The scene has changed after this many suspect frames that agree with each other,
STEADY_FRAMES = 3
# which is to differ from each other by under this share of their difference from the model,
AGREEMENT = 0.5
# or after this many suspect frames of any kind.
UNSTEADY_FRAMES = 25
# The old scene maps onto the new one if that leaves under this share of its variance.
MAPPED_VARIANCE = 0.3
SAMPLES = 2000


class SceneWatch:
    """Counts suspect frames. A shaken or blurred frame is suspect too, but the next one differs."""

    SAVED = ("suspect_frames", "_steady_frames", "_last")

    def __init__(self) -> None:
        self.suspect_frames = self._steady_frames = 0
        self._last = np.zeros(0, np.float32)

    def changed(self, suspect: bool, planes: np.ndarray, background: np.ndarray) -> bool:
        if not suspect:
            self.suspect_frames = self._steady_frames = 0
            return False
        stride = planes.size // SAMPLES | 1
        seen = planes.reshape(-1)[::stride].copy()
        misfit = np.abs(seen - background.reshape(-1)[::stride]).mean()
        steady = self.suspect_frames and np.abs(seen - self._last).mean() < AGREEMENT * misfit
        self._steady_frames = self._steady_frames + 1 if steady else 1
        self.suspect_frames += 1
        self._last = seen
        return self._steady_frames >= STEADY_FRAMES or self.suspect_frames >= UNSTEADY_FRAMES


def relearn(planes: np.ndarray, mean: np.ndarray, support: np.ndarray) -> tuple[np.ndarray, bool]:
    """The new scene's mean, and whether it is the old place in another light.

    If so, a quadratic map of the old colours fills in what the objects in `support` hide, and they
    stay foreground. Otherwise the frame is taken whole.
    """
    old, new = mean.reshape(3, -1), planes.reshape(3, -1).copy()
    hidden = support.reshape(-1) != 0
    visible = np.flatnonzero(~hidden)
    visible = visible[:: len(visible) // SAMPLES | 1]
    if not len(visible):
        return planes.copy(), False
    terms, hidden_terms = _colour_terms(old[:, visible]), _colour_terms(old[:, hidden])
    for channel in new:
        target = channel[visible].astype(np.float64)
        fitting = np.ones(len(target), bool)
        for _ in range(2):
            weights = least_squares(target, terms, fitting, 1e-3)
            errors = np.abs(target - (weights[:, None] * terms).sum(axis=0))
            fitting = errors <= 4 * np.median(errors)
        if np.mean(errors[fitting] ** 2) > MAPPED_VARIANCE * target.var():
            return planes.copy(), False
        channel[hidden] = np.maximum((weights[:, None] * hidden_terms).sum(axis=0), 0)
    return new.reshape(planes.shape), True


def _colour_terms(colours: np.ndarray) -> np.ndarray:
    scaled = colours.astype(np.float64) / 128
    grey = scaled.mean(axis=0, keepdims=True)
    return np.ascontiguousarray(np.concatenate([np.ones_like(grey), scaled, scaled * grey]))
