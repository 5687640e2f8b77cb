"""The centre of each track's pixels, weighted by their contrast with the background.

The tracker follows the plain centroid of its blobs. That one jumps when a tail or a shadow joins
them, so it is of no use for measuring a path.
"""

import numpy as np

from ...kernels import Indices, Integers, Planes, kernel
from ..model.residual import CHROMA, LUMA
from .records import Tracks


@kernel
def weighted_centres(runs: Integers, owners: Indices, images: Planes, tracks: Tracks) -> np.ndarray:
    """In working pixels. A track that shares its blob, or has none, keeps the tracker's centre.

    A pixel counts in full from its track's mean energy on, so that a bright patch does not pull the
    centre to itself. Below that its weight falls fast, and a shadow has next to none.
    """
    u, count = np.uint64, len(tracks)
    energy, pixels, sums = np.zeros(count), np.zeros(count), np.zeros((count, 3))
    for k in range(len(runs)):
        y, owner = u(runs[k, 0]), owners[runs[k, 3]]
        if owner >= 0:
            pixels[owner] += runs[k, 2] - runs[k, 1]
            for x in range(u(runs[k, 1]), u(runs[k, 2])):
                energy[owner] += images[LUMA, y, x] + images[CHROMA, y, x]
    for k in range(len(runs)):
        y, owner = u(runs[k, 0]), owners[runs[k, 3]]
        if owner >= 0 and energy[owner] > 0:
            unit, total, moment = pixels[owner] / energy[owner], 0.0, 0.0
            for x in range(u(runs[k, 1]), u(runs[k, 2])):
                weight = min(unit * (images[LUMA, y, x] + images[CHROMA, y, x]), 1.0) ** 2
                total, moment = total + weight, moment + weight * (x + 0.5)
            sums[owner, 0] += moment
            sums[owner, 1] += total * (y + 0.5)
            sums[owner, 2] += total
    centres = np.empty((count, 2))
    for i in range(count):
        for axis in range(2):
            is_own = sums[i, 2] > 0 and not tracks[i].merged
            centres[i, axis] = sums[i, axis] / sums[i, 2] if is_own else tracks[i].centre[axis]
    return centres
