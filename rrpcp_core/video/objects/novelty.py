"""Whether a blob is something new, or the scene itself out of place.

Wind and waves only move what is there already. So each colour in the frame is also in the
background nearby, and each of the background's is still in the frame nearby. A visitor brings
colours and hides others.
"""

import numpy as np

from ...components import AREA
from ...kernels import Integers, Planes, Table, helper, kernel
from .table import NOVELTY

# "Nearby" is this many working pixels each way, in steps of the second number.
REACH, STRIDE = 4, 2
# A blob is judged by about this many of its pixels.
SAMPLES = 24


@helper
def _unexplained(planes: np.ndarray, background: np.ndarray, y: int, x: int) -> tuple[float, float]:
    """A pixel's residual in levels: what no shift within `REACH` explains, and all of it."""
    (_, height, width), u = planes.shape, np.uint64
    left = whole = np.float32(0)
    for c in range(3):
        seen = seen_low = seen_high = planes[c, y, x]
        known = known_low = known_high = background[c, y, x]
        for dy in range(-REACH, REACH + 1, STRIDE):
            for dx in range(-REACH, REACH + 1, STRIDE):
                j, i = u(min(max(y + dy, 0), height - 1)), u(min(max(x + dx, 0), width - 1))
                now, before = planes[c, j, i], background[c, j, i]
                seen_low, seen_high = min(seen_low, now), max(seen_high, now)
                known_low, known_high = min(known_low, before), max(known_high, before)
        brought = max(seen - known_high, known_low - seen)
        hidden = max(known - seen_high, seen_low - known)
        left, whole = max(left, max(brought, hidden)), max(whole, abs(seen - known))
    return left, whole  # type: ignore[return-value]


@kernel
def measure_novelty(runs: Integers, planes: Planes, background: Planes, blobs: Table) -> None:
    """Set the `NOVELTY` of each blob: the share of its residual that is unexplained."""
    sums = np.empty((len(blobs), 3))  # unexplained, whole, and the pixels until the next sample
    for j in range(len(blobs)):
        sums[j, 0], sums[j, 1], sums[j, 2] = 0, 1e-3, blobs[j, AREA] / SAMPLES / 2
    for k in range(len(runs)):
        total, length = sums[runs[k, 3]], runs[k, 2] - runs[k, 1]
        while total[2] < length:
            left, whole = _unexplained(planes, background, runs[k, 0], runs[k, 1] + int(total[2]))
            total[0] += left
            total[1] += whole
            total[2] += max(blobs[runs[k, 3], AREA] / SAMPLES, 1.618)
        total[2] -= length
    for j in range(len(blobs)):
        blobs[j, NOVELTY] = sums[j, 0] / sums[j, 1]
