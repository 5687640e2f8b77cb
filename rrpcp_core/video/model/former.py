"""The model of the scene before the last scene change, kept in case that view comes back.

A cover, glare or a smeared picture is a new scene for as long as it lasts. Whatever is learned
from it goes into the new model, and is dropped with it.
"""

import numpy as np

from ...kernels import Planes, kernel
from ..levels import DARK
from .model import Model

# It is given up after this many seconds of seeing something else, because daylight moves on.
KEPT_SECONDS = 300.0
# The two models are compared on a lattice of this side. One fits a pixel better if its error is
# under half of the other's, by this share of the level.
SIDE, PLAIN_MISFIT = 16, 0.05
# The former must win this many times as many pixels as it loses, and this share of them all.
LEAD, LEAST_SHARE = 4.0, 0.04


class FormerScene:
    def __init__(self, model: Model, position: np.ndarray) -> None:
        self.model, self.position = model, position.copy()
        """The camera's position when it last saw that scene."""
        self.seconds = 0.0

    def is_back(self, planes: np.ndarray, present: Model) -> bool:
        """Whether the unaligned `planes` show this scene, in any exposure, and not the present."""
        former, latter = (
            _misfits(planes, model.mean, *(self.position - model.origin).round().astype(int))
            for model in (self.model, present)
        )
        won = np.count_nonzero(2 * former + PLAIN_MISFIT < latter)
        lost = np.count_nonzero(2 * latter + PLAIN_MISFIT < former)
        fitting = np.count_nonzero(former < 3 * PLAIN_MISFIT)
        leads = won > max(LEAD * lost, LEAST_SHARE * len(former))
        return bool(leads and 2 * fitting > len(former))


@kernel
def _misfits(planes: Planes, mean: Planes, dx: int, dy: int) -> np.ndarray:
    """For each pixel of a lattice, its largest relative error once the exposure is allowed for."""
    _, height, width = planes.shape
    ratios, misfits = np.empty(SIDE * SIDE), np.zeros(SIDE * SIDE)
    for c in range(3):
        for k in range(SIDE * SIDE):
            y, x = int((k // SIDE + 0.5) * height / SIDE), int((k % SIDE + 0.5) * width / SIDE)
            known = mean[c, (y - dy) % height, (x - dx) % width]
            ratios[k] = (known + DARK) / (planes[c, y, x] + DARK)
        usual = 1.0
        for _ in range(4):  # reweighted means, which approach the median
            total = weights = 0.0
            for ratio in ratios:
                weight = 1 / (abs(ratio - usual) + PLAIN_MISFIT * usual)
                total, weights = total + weight * ratio, weights + weight
            usual = total / weights
        for k in range(SIDE * SIDE):
            misfits[k] = max(misfits[k], abs(1 - ratios[k] / usual))
    return misfits
