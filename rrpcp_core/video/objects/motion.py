"""Moving the tracks on: the paper's motion model, in seconds, and the support that it predicts."""

import math

import numpy as np

from ...kernels import Flags, Integers, Mask, Table, helper, kernel
from .matching import drift
from .table import (
    AREA,
    BLOB_COLUMNS,
    BORN,
    CENTRE,
    COLOUR,
    COLUMNS,
    HITS,
    KEY,
    LEG,
    LEG_START,
    MASS,
    MERGED,
    MOVED,
    NOVELTY,
    PATH,
    REST,
    SEEN,
    SHOWN,
    SIZE,
    STATE,
    STIRRED,
    VELOCITY,
)  # fmt: skip

# Velocity is a mean over the first number of seconds; size over the second, and colour over
# three times that.
VELOCITY_SECONDS, LOOKS_SECONDS = 0.3, 0.6
# When its area changes by more than this factor, the shift of a blob's centre is no motion.
RESHAPED = 1.6
# A blob that two tracks share must exceed one's usual area by this factor, or they soon are one.
ROOM_FOR_TWO = 1.15
# One whose area is off by this factor may be half hidden, so its looks count for this share.
ODD_AREA, ODD_WEIGHT = 1.35, 0.3
# Working pixels by which the predicted support exceeds an object.
SUPPORT_MARGIN = 2
# A track's novelty is that of its blobs in about this many seconds.
NOVELTY_SECONDS = 0.2


def advance(
    tracks: np.ndarray,
    blobs: np.ndarray,
    owners: np.ndarray,
    hosts: np.ndarray,
    time: float,
    shape: tuple[int, int],
    next_key: int,
) -> np.ndarray:
    """A new table: the old tracks, moved to their blobs, and then the newborn."""
    count = max(len(tracks), max(owners.tolist(), default=-1) + 1)
    table, seen = np.zeros((count, COLUMNS)), np.zeros((count, BLOB_COLUMNS))
    table[: len(tracks)] = tracks
    _gather(tracks, blobs, owners[None], hosts[None], time, seen)
    _advance(table, seen, time, *shape, next_key)
    return table


@kernel
def _gather(
    tracks: Table, blobs: Table, owners: Integers, hosts: Integers, time: float, seen: Table
) -> None:
    """What each track saw: its parts as one, or else its own share of a blob, with a mass of 0.

    In a shared blob each keeps its size, and the outermost ones are moved to the blob's edges.
    """
    for j in range(len(blobs)):
        if owners[0, j] < 0:
            continue
        whole, part = seen[owners[0, j]], blobs[j]
        share = part[AREA] / (whole[AREA] + part[AREA])
        for axis in range(2):
            whole[axis] = min(whole[axis], part[axis]) if whole[AREA] else part[axis]
            whole[axis + 2] = max(whole[axis + 2], part[axis + 2])
        for column in range(CENTRE, STIRRED):
            whole[column] += share * (part[column] - whole[column])
        whole[AREA], whole[STIRRED] = whole[AREA] + part[AREA], whole[STIRRED] + part[STIRRED]
        whole[MASS] = max(whole[MASS], part[MASS])
    for i in range(len(tracks)):
        track, own, j = tracks[i], seen[i], hosts[0, i]
        for axis in range(2 * (j >= 0)):
            blob, size = blobs[j], min(track[SIZE + axis], blobs[j, axis + 2] - blobs[j, axis])
            middle = (track[axis] + track[axis + 2]) / 2 + drift(track, axis, time)
            first = last = alone = True
            total = track[SIZE + 2]
            for k in range(len(tracks)):
                if k != i and hosts[0, k] == j:
                    other = tracks[k]
                    ahead = (other[axis] + other[axis + 2]) / 2 + drift(other, axis, time) - middle
                    wider = (other[SIZE + axis] - track[SIZE + axis]) / 2
                    first, last = first and ahead > wider, last and ahead < -wider
                    alone, total = False, total + other[SIZE + 2]
            if alone:
                break
            low = min(max(middle - size / 2, blob[axis]), blob[axis + 2] - size)
            if first != last:
                low = blob[axis] if first else blob[axis + 2] - size
            own[axis], own[axis + 2], own[CENTRE + axis] = low, low + size, low + size / 2
            own[AREA], own[MASS] = blob[AREA] * track[SIZE + 2] / total, 0
            own[STIRRED] = blob[STIRRED] * track[SIZE + 2] / total
            own[NOVELTY] = blob[NOVELTY]
            own[COLOUR] = blob[AREA] / max(total - track[SIZE + 2], track[SIZE + 2])


@helper
def _steer(track: np.ndarray, blob: np.ndarray, step: float, height: int, width: int) -> None:
    """Of an object cut by the frame's edge, the free side counts: its centre lags."""
    gain = max(1 / track[HITS], -math.expm1(-step / VELOCITY_SECONDS))
    if blob[MASS] == 0 or track[MERGED] > 0:
        gain /= 4
    elif track[HITS] > 2 and not 1 / RESHAPED < blob[AREA] / track[AREA] < RESHAPED:
        gain /= 10
    for axis in range(2):
        cut_low = min(blob[axis], track[axis]) <= 0
        cut_high = max(blob[axis + 2], track[axis + 2]) >= (height if axis else width)
        column = CENTRE + axis if cut_low == cut_high else axis + 2 * cut_low
        moved = blob[column] - track[column]
        track[VELOCITY + axis] += gain * (moved / step - track[VELOCITY + axis])
    track[PATH] += step * max(abs(track[VELOCITY]), abs(track[VELOCITY + 1]))


@kernel
def _advance(tracks: Table, seen: Table, time: float, height: int, width: int, key: int) -> None:
    for i in range(len(tracks)):
        track, blob, step = tracks[i], seen[i], time - tracks[i, SEEN]
        if blob[AREA] == 0:
            continue
        if track[HITS]:
            _steer(track, blob, step, height, width)
        else:
            track[BORN] = track[MOVED] = track[LEG_START] = time
            track[KEY], key = key, key + 1
            for column in range(4):
                track[LEG + column] = blob[column]
        track[HITS], track[SEEN], track[STIRRED] = track[HITS] + 1, time, blob[STIRRED]
        for column in range(COLOUR):
            track[column] = blob[column]
        if track[HITS] == 1:
            track[REST], track[REST + 1], track[REST + 2] = (
                blob[CENTRE],
                blob[CENTRE + 1],
                blob[AREA],
            )
        gain = max(1 / track[HITS], -math.expm1(-abs(step) / NOVELTY_SECONDS))
        track[NOVELTY] += gain * (blob[NOVELTY] - track[NOVELTY])
        if blob[MASS] == 0:
            track[MERGED] += step * (1 if blob[COLOUR] > ROOM_FOR_TWO else 6)
            continue
        gain = max(2 / (track[HITS] + 1), -math.expm1(-abs(step) / LOOKS_SECONDS))
        track[MASS], track[MERGED] = blob[MASS], 0
        usual = track[HITS] < 6 or 1 / ODD_AREA < blob[AREA] / track[SIZE + 2] < ODD_AREA
        gain *= 1 if usual else ODD_WEIGHT
        for column in range(COLOUR, NOVELTY):
            track[column] += max(gain / 3, 1 / track[HITS]) * (blob[column] - track[column])
        for k in range(3):
            size = blob[k + 2] - blob[k] if k < 2 else blob[AREA]
            track[SIZE + k] += gain * (size - track[SIZE + k])


@kernel
def predict_support(
    runs: Integers, owners: Integers, tracks: Table, step: float, shown: Flags, out: Mask
) -> None:
    """T_pred: each shown run, moved on. One on the frame's edge stays there: more may come in."""
    height, width = out.shape
    for k in range(len(runs)):
        y, start, stop, owner = runs[k, 0], runs[k, 1], runs[k, 2], owners[0, runs[k, 3]]
        if owner < 0 or not int(tracks[owner, STATE]) & SHOWN:
            continue
        shown[runs[k, 3]] = True
        dx, dy = round(step * tracks[owner, VELOCITY]), round(step * tracks[owner, VELOCITY + 1])
        left = 0 if start == 0 else min(max(start + dx - SUPPORT_MARGIN, 0), width)
        right = width if stop == width else min(max(stop + dx + SUPPORT_MARGIN, 0), width)
        top = 0 if y == 0 else max(y + dy - SUPPORT_MARGIN, 0)
        bottom = height if y == height - 1 else min(y + dy + SUPPORT_MARGIN + 1, height)
        for v in range(top, bottom):
            for x in range(np.uint64(left), np.uint64(right)):
                out[v, x] = 1
