"""Two upright things side by side, which only a hand, a shadow or blur joins, are two objects."""

import numpy as np

from ...components import BOTTOM, LEFT, RIGHT, TOP
from ...kernels import Integers, Mask, Planes, Table, kernel
from ..model.residual import CHROMA, LUMA
from .labels import BACKGROUND

# A blob is cut at a column that has under this share of the contrast of a column on either side.
VALLEY = 0.45
# Each side must have this share of the whole, and be at most this share as wide as the blob is
# high.
LEAST_SHARE, WIDEST = 0.27, 0.75
# Of lower blobs, in working pixels, too little is known. One that fills this share of the frame's
# height may be a pair of legs.
LEAST_HEIGHT, NEAR_SHARE = 10, 0.5


@kernel
def split_pairs(runs: Integers, shapes: Table, energies: Planes, labels: Mask) -> bool:
    """Clear the column between each pair. Returns whether there was any."""
    starts, total = np.empty((len(shapes), 2), np.int32), 0
    for j in range(len(shapes)):
        width, height = shapes[j, RIGHT] - shapes[j, LEFT], shapes[j, BOTTOM] - shapes[j, TOP]
        may = (
            LEAST_HEIGHT <= height < NEAR_SHARE * len(labels) and 0.4 < width / height < 2 * WIDEST
        )
        starts[j, 0], starts[j, 1] = total if may else -1, -1
        total += int(width) * may
    profile = np.empty((1, total), np.float32)[0]
    for i in range(total):
        profile[i] = 0
    for k in range(len(runs)):
        j = runs[k, 3]
        for x in range(runs[k, 1], runs[k, 2] if starts[j, 0] >= 0 else 0):
            energy = energies[LUMA, runs[k, 0], x] + energies[CHROMA, runs[k, 0], x]
            profile[starts[j, 0] + x - int(shapes[j, LEFT])] += np.sqrt(energy)
    found = False
    for j in range(len(shapes)):
        width = int(shapes[j, RIGHT] - shapes[j, LEFT]) * (starts[j, 0] >= 0)
        columns, widest = profile[starts[j, 0] :], WIDEST * (shapes[j, BOTTOM] - shapes[j, TOP])
        whole = before = peak = 0.0
        for x in range(width):
            whole += columns[x]
        best = VALLEY
        for x in range(width):
            before, peak, after = before + columns[x], max(peak, columns[x]), 0.0
            even = LEAST_SHARE * whole < before < (1 - LEAST_SHARE) * whole
            if even and max(x, width - x) <= widest and columns[x] < best * peak:
                for i in range(x, width):
                    after = max(after, columns[i])
                if columns[x] < best * min(peak, after):
                    best, starts[j, 1], found = (
                        columns[x] / min(peak, after),
                        x + shapes[j, LEFT],
                        True,
                    )
    for k in range(len(runs) * found):
        if runs[k, 1] <= starts[runs[k, 3], 1] < runs[k, 2]:
            labels[runs[k, 0], starts[runs[k, 3], 1]] = BACKGROUND
    return found
