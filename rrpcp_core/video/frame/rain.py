"""Rain, snow and glitter: thin bright marks that last one frame.

A small fast object looks the same, so they are wiped out only while they fall all over the frame.
"""

import numpy as np

from ...kernels import Image, Mask, Planes, kernel
from ..levels import share_of

# A mark is this many levels brighter than two pixels to either side, and than the last frame.
MARK_LEVELS = 12.0
# It rains while marks outside the predicted support cover this share of the frame,
RAINY_SHARE = 0.002
# averaged over about this many seconds.
AVERAGE_SECONDS = 0.4
# While it is dry, one row in this many is checked.
DRY_STRIDE = 8


class RainFilter:
    def __init__(self, shape: tuple[int, int]) -> None:
        self.share = 0.0
        self.last = np.zeros(shape, np.float32)

    def wipe(
        self,
        planes: np.ndarray,
        background: np.ndarray,
        covered: np.ndarray,
        light: np.ndarray,
        step: float,
    ) -> None:
        """While it rains, give each mark in `planes` the residual of the pixels beside it.

        A lamp may have changed since the `background`, so the detail of its `light` is no mark.
        """
        raining = self.share > RAINY_SHARE
        share = _wipe(planes, background, covered, light, self.last, raining)
        weight = min(share_of(step, AVERAGE_SECONDS), 0.2)
        self.share += weight * (min(share, 4 * RAINY_SHARE) - self.share)


@kernel
def _wipe(
    planes: Planes, background: Planes, support: Mask, light: Image, last: Image, wiping: bool
) -> float:
    """Returns the share of marks in the rows visited. `last` keeps the green residual."""
    height, width = support.shape
    residual, rise = np.empty(width, np.float32), np.empty(width, np.float32)
    middle, right = residual[2:], residual[4:]
    marks, stride = 0, 1 if wiping else DRY_STRIDE
    for y in range(0, height, stride):
        seen, known, before, expected = planes[1, y], background[1, y], last[y], support[y, 2:]
        for x in range(width):
            residual[x] = seen[x] - known[x]
        earlier, lit_left, lit, lit_right = before[2:], light[y], light[y, 2:], light[y, 4:]
        for x in range(width - 4):
            rise[x] = middle[x] - max(max(residual[x], right[x]), max(earlier[x], np.float32(0)))
            rise[x] -= max(lit[x] - max(lit_left[x], lit_right[x]), np.float32(0))
            marks += (rise[x] > MARK_LEVELS) & (expected[x] == 0)
        for x in range(width):
            before[x] = residual[x]
        for x in range(2, width - 2 if wiping else 0):
            if rise[x - 2] > MARK_LEVELS / 2:
                side = x - 2 if abs(residual[x - 2]) < abs(residual[x + 2]) else x + 2
                for c in range(3):
                    beside = planes[c, y, side] - background[c, y, side]
                    planes[c, y, x] = max(background[c, y, x] + beside, 0)
    return marks * stride / (height * width)
