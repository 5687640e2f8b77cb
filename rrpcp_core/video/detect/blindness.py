"""Whether a frame shows anything: a lens can be covered, a picture black, or a sensor dazzled.

Detail is the difference between a patch and its neighbours, beyond what noise gives. A frame is
blind if it has none and is dark or white, or if it has lost the detail that the scene had. So a
plain wall is not blind, because it never had any. Nor are fog and dim light, which leave a faint
copy of it.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import Planes, kernel
from ..levels import CLIPPED, DARK, share_of
from ..model.noise import CONTRAST_SECONDS

COVERED, BLACK, DAZZLED = "covered", "black", "dazzled"
# The lattice of patches, and their side in working pixels. It leaves out this share of the frame
# at the top and at the bottom, where cameras print their clocks.
LATTICE, SIDE, CAPTION_SHARE = (20, 32), 4, 0.1
# A patch has detail beyond this many deviations of its noise, plus these levels.
DEVIATIONS, LEAST_LEVELS = 3.0, 0.75
# A picture is blank if under this share of its patches has detail. It is dark below this level.
BLANK_SHARE, DARK_LEVEL = 0.01, 32.0
# Detail is lost when under this share of it is left.
LEFT_SHARE = 0.25


class Survey(NamedTuple):
    patches: np.ndarray
    """Their levels, their differences from their neighbours, and their detail over their level."""
    share: float
    """Of the patches that have detail."""
    detail: float
    clipped: float


def survey(planes: np.ndarray, white: float) -> Survey:
    patches = np.zeros((3, *LATTICE), np.float32)
    return Survey(patches, *_survey(planes, white, patches))


def why_blank(frame: Survey) -> str:
    """The verdict on a frame of a scene that is not known yet."""
    if frame.share >= BLANK_SHARE:
        return ""
    if frame.clipped > 1 / 2:
        return DAZZLED
    return BLACK if frame.patches[0].mean() < DARK_LEVEL else ""


class BlindnessDetector:
    """It remembers the scene from the model's mean, which has no objects in it."""

    def __init__(self, mean: np.ndarray, white: float) -> None:
        self._white, self.waited = white, 0.0
        self.patches, _, self.detail, _ = survey(mean, white)

    def judge(self, planes: np.ndarray, mean: np.ndarray, step: float) -> tuple[str, bool]:
        """Why `planes` shows nothing, if so, and whether `mean` still holds the lost view."""
        frame = survey(planes, self._white)
        lost = self._why_lost(frame)
        cause = lost or why_blank(frame)
        self.waited += step * (not cause)
        if self.waited > 1:
            self._remember(survey(mean, self._white))
        return cause, bool(lost) and not self._why_lost(survey(mean, self._white))

    def _why_lost(self, frame: Survey) -> str:
        if frame.detail >= LEFT_SHARE * self.detail and frame.clipped < 1 / 2:
            return ""
        (levels, differences, _), (usual, known, details) = frame.patches, self.patches
        marked = details > 0
        if marked.mean() < 10 * BLANK_SHARE:
            return ""
        if np.mean(levels[marked] < CLIPPED * self._white) < LEFT_SHARE:
            return DAZZLED
        kept = differences[marked] / known[marked]
        if np.mean(np.abs(kept - 1) < 1 / 2) > LEFT_SHARE / 2:  # a part of the scene is in view
            return ""
        copied = np.mean(np.sign(kept))
        # If the plain parts are as they were, something has only left its place before a wall.
        unchanged = np.mean(~marked & (np.abs(levels - usual) < 0.03 * usual))
        if frame.detail >= LEFT_SHARE * self.detail or max(copied / 2, unchanged) > LEFT_SHARE:
            return ""
        return BLACK if levels.mean() < 2 * DARK else DAZZLED if frame.clipped > 1 / 2 else COVERED

    def _remember(self, scene: Survey) -> None:
        """The mean follows a cover that comes slowly, so a loss of detail is accepted late."""
        self.detail *= 1 - share_of(self.waited, CONTRAST_SECONDS)
        self.waited = 0.0
        if scene.detail >= self.detail / 2:
            self.patches, self.detail = scene.patches, max(scene.detail, self.detail)


@kernel
def _survey(planes: Planes, white: float, out: Planes) -> tuple[float, float, float]:
    """The last three fields of a `Survey`.

    The noise is measured by a chequerboard over each patch. Noise moves that as much as it moves
    the patch's mean, and a picture hardly does.
    """
    f, u = np.float32, np.uint64
    (_, height, width), (_, rows, columns) = planes.shape, out.shape
    lines, levels = np.empty((2, width), f), out[0]
    top, noise, clipped = int(CAPTION_SHARE * height), 0.0, 0
    for row in range(rows):
        first = top + row * (height - 2 * top - SIDE) // (rows - 1)
        for parity in range(2):
            line, y = lines[parity], first + parity
            for x in range(width):
                upper = planes[0, y, x] + planes[1, y, x] + planes[2, y, x]
                line[x] = upper + planes[0, y + 2, x] + planes[1, y + 2, x] + planes[2, y + 2, x]
        for column in range(columns):
            left = u(column * (width - SIDE) // (LATTICE[1] - 1))
            a, b, c, d = left, left + u(1), left + u(2), left + u(3)
            even = lines[0, a] + lines[1, b] + lines[0, c] + lines[1, d]
            odd = lines[1, a] + lines[0, b] + lines[1, c] + lines[0, d]
            levels[row, column] = (even + odd) * f(1 / (3 * SIDE**2))
            noise += abs(even - odd)
            clipped += levels[row, column] >= CLIPPED * white
    # A mean size is 0.8 of a deviation, and the neighbours add a quarter to the variance.
    least = f(LEAST_LEVELS + DEVIATIONS * 1.4 * noise / (3 * SIDE**2 * levels.size))
    count, total = 0, f(0)
    for row in range(1, rows - 1):
        above, here, below = levels[row - 1], levels[row], levels[row + 1]
        for x in range(1, columns - 1):
            difference = here[x] - (above[x] + below[x] + here[x - 1] + here[x + 1]) * f(0.25)
            detail = max(abs(difference) - least, f(0)) / (here[x] + f(DARK))
            out[1, row, x], out[2, row, x] = difference, detail
            count, total = count + (detail > 0), total + detail
    return count / levels.size, total / levels.size, clipped / levels.size
