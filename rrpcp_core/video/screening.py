"""Which components of the support are objects, and which are noise.

An object has a core of evidence that light could not have produced, and came faster than a drift.
"""

import numpy as np

from ..components import Components
from ..kernels import kernel
from .levels import DARK
from .residual import Residual

# A core pixel has this much structure. An object needs this many, and this share of its area.
CORE_STRUCTURE, CORE_PIXELS, CORE_SHARE = 2.5, 4, 0.05
# Outside the prediction, a core pixel must be this share of its residual away from its trend,
# both in the frame and against the background. A trend takes this share of each frame.
NOVELTY, TREND_RATE = 0.7, 0.4


class Screen:
    SAVED = ("_trend",)

    def __init__(self, mean: np.ndarray) -> None:
        level = mean.mean(axis=0) + DARK
        self._trend = np.stack([np.ones_like(level), level])  # of the gain, and of the frame

    def have_cores(
        self, components: Components, structure: np.ndarray, residual: Residual, support: np.ndarray
    ) -> np.ndarray:
        """Which components are objects."""
        return _have_cores(
            *components, structure, residual.grey, residual.gain, support, self._trend
        )

    def learn(self, residual: Residual, hidden: np.ndarray) -> None:
        _follow(residual.gain, residual.grey, hidden, self._trend)


@kernel
def _have_cores(
    runs: np.ndarray,
    shapes: np.ndarray,
    structure: np.ndarray,
    grey: np.ndarray,
    gain: np.ndarray,
    support: np.ndarray,
    trend: np.ndarray,
) -> np.ndarray:
    lacking = np.empty(len(shapes))
    for j in range(len(shapes)):
        lacking[j] = max(CORE_PIXELS, CORE_SHARE * shapes[j, 4])
    for k in range(len(runs)):
        y, j = runs[k, 0], runs[k, 3]
        for x in range(runs[k, 1], runs[k, 2] if lacking[j] > 0 else 0):
            if structure[y, x] > CORE_STRUCTURE:
                ratio, level = gain[y, x], grey[y, x] + DARK
                sudden = min(abs(ratio - trend[0, y, x]), abs(ratio - trend[1, y, x] / level))
                lacking[j] -= support[y, x] != 0 or sudden >= NOVELTY * abs(ratio - 1)
    return lacking <= 0


@kernel
def _follow(
    gain_image: np.ndarray,
    grey_image: np.ndarray,
    hidden_image: np.ndarray,
    trend: np.ndarray,
) -> None:
    f = np.float32
    gain, grey, hidden = gain_image.reshape(-1), grey_image.reshape(-1), hidden_image.reshape(-1)
    gains, levels = trend[0].reshape(-1), trend[1].reshape(-1)
    for i in range(len(gain)):
        ratio = gain[i]
        ratio = f(1) if hidden[i] else ratio
        gains[i] += f(TREND_RATE) * (ratio - gains[i])
        levels[i] += f(TREND_RATE) * (ratio * (grey[i] + f(DARK)) - levels[i])
