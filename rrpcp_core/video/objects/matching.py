"""Which blobs belong to which track. A body may be in parts, and one blob may hold two bodies."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...kernels import Indices, Integers, Mask, Planes, Table, helper, kernel
from ..detect.labels import Labels
from ..model.noise import SWAY
from ..model.residual import CHROMA, LUMA
from ..model.values import Prediction
from .novelty import measure_novelty
from .table import (
    AREA,
    BLOB_COLUMNS,
    BORN,
    CENTRE,
    COLOUR,
    HITS,
    ID,
    MASS,
    MERGED,
    SEEN,
    SIZE,
    STATE,
    STIRRED,
    SWAYING,
    VELOCITY,
)  # fmt: skip

# Only the largest blobs of a frame are followed.
MOST_BLOBS = 400
# A pixel counts half in a blob's mass if it is this many of its variances off. Leaves seldom are.
HALF_MASS = 30.0
# A blob that is thinner than this many pixels, as stalks, slats and streaks are, has less mass.
THICK = 8.0
# A track of unknown speed may cross this many frames a second, but at most this share in a step.
FASTEST, LONGEST_LEAP = 1.2, 0.6
# Any other may stray from its prediction by this many of its sizes a second.
STRAYING = 1.2
# Apart from its prediction, a blob of this many times the area, or a part as small, is another.
UNLIKE_AREA = 3.0
# Colours that differ by this many levels cost as much as a place at the edge of the reach.
UNLIKE_LEVELS = 15.0
# A blob is a part of a larger one if it is above or below it, within this share of that one's
# side; or if it has at most the second share of the area, and is within the third.
STACKED_GAP, MINOR_AREA, MINOR_GAP = 0.4, 0.25, 0.3
# A track that has been by itself for this many seconds is no other's part.
DISTINCT_SECONDS = 0.8
# Two that merge keep their ids for at most this many seconds.
MERGED_SECONDS = 10.0
UNMATCHED = 1e6


def describe(labels: Labels, planes: np.ndarray, prediction: Prediction) -> np.ndarray:
    blobs = np.zeros((len(labels.blobs.shapes), BLOB_COLUMNS))
    energies = prediction.residual.energies
    _describe(*labels.blobs, planes, labels.stirred, energies, prediction.variances, blobs)
    measure_novelty(labels.blobs.runs, planes, prediction.background, blobs)
    return blobs


def match(
    tracks: np.ndarray, blobs: np.ndarray, time: float, side: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each blob's track, where new ones are numbered after the old, and each old track's blob.

    A track that was not seen has the blob −1, and one that turned out to be a part, −2.
    """
    order = np.argsort(-blobs[:, AREA], kind="stable")[:MOST_BLOBS]
    costs = _costs(tracks, blobs, order, time, side)
    links = np.full((2, max(len(tracks), len(blobs))), -1, np.int32)
    rows, columns = linear_sum_assignment(costs)
    _link(tracks, blobs, order, costs, rows, columns, time, links)
    return links[0, : len(blobs)], links[1, : len(tracks)]


@kernel
def _describe(
    runs: Integers, shapes: Table, planes: Planes, stirred: Mask, energies: Planes,
    variances: Planes, blobs: Table,
) -> None:  # fmt: skip
    u = np.uint64
    for k in range(len(runs)):
        y, blob = u(runs[k, 0]), blobs[runs[k, 3]]
        lower = runs[k, 0] > shapes[runs[k, 3], CENTRE + 1]
        blue = green = red = changed = mass = np.float32(0)
        for x in range(u(runs[k, 1]), u(runs[k, 2])):
            blue, green, red = (
                blue + planes[0, y, x],
                green + planes[1, y, x],
                red + planes[2, y, x],
            )
            changed += np.float32(stirred[y, x])
            energy = energies[LUMA, y, x] + energies[CHROMA, y, x]
            mass += energy / (
                energy + np.float32(HALF_MASS) * variances[SWAY, y, x] + np.float32(1e-3)
            )
        blob[COLOUR + 3 * lower] += blue
        blob[COLOUR + 3 * lower + 1] += green
        blob[COLOUR + 3 * lower + 2] += red
        blob[STIRRED] += changed
        blob[MASS] += mass
        blob[AREA] += lower * (runs[k, 2] - runs[k, 1])
    for j in range(len(blobs)):
        for c in range(3):
            blobs[j, COLOUR + c] /= max(shapes[j, AREA] - blobs[j, AREA], 1.0)
            blobs[j, COLOUR + 3 + c] /= max(blobs[j, AREA], 1.0)
        for column in range(COLOUR):
            blobs[j, column] = shapes[j, column]
        length = max(shapes[j, 2] - shapes[j, 0], shapes[j, 3] - shapes[j, 1])
        blobs[j, MASS] = blobs[j, MASS] * min(shapes[j, AREA] / length / THICK, 1.0) + 1e-3


@helper
def drift(track: np.ndarray, axis: int, time: float) -> float:
    """How far a track should have come since it was last seen."""
    return track[VELOCITY + axis] * (time - track[SEEN])


@kernel
def _costs(tracks: Table, blobs: Table, order: Indices, time: float, side: int) -> np.ndarray:
    """Distance from the prediction, plus the differences in area and colour. Veterans go first."""
    costs = np.empty((len(tracks), len(order)))
    for i in range(len(tracks)):
        track, unseen = tracks[i], time - tracks[i, SEEN]
        reach = 2 + min(STRAYING * unseen, 1.5) * max(track[SIZE], track[SIZE + 1])
        if track[HITS] == 1:
            reach += min(FASTEST * unseen, LONGEST_LEAP) * side
        for j in range(len(order)):
            blob, distance, gap = blobs[order[j]], 0.0, -1e9
            for axis in range(2):
                half = (track[axis + 2] - track[axis] + blob[axis + 2] - blob[axis]) / 2
                off = (blob[axis + 2] + blob[axis] - track[axis + 2] - track[axis]) / 2
                off = abs(off - drift(track, axis, time))
                distance += off * off / ((half + reach) * (half + reach))
                gap = max(gap, off - half)
            ratio = max(blob[AREA] / track[SIZE + 2], track[SIZE + 2] / blob[AREA])
            costs[i, j] = UNMATCHED
            if distance < 1 and (gap < 0 or ratio < UNLIKE_AREA):
                cost = np.sqrt(distance) + np.log(ratio) / 2 + 0.5 / track[HITS] + (track[ID] == 0)
                cost += int(track[STATE]) & SWAYING > 0
                for c in range(COLOUR, COLOUR + 6):
                    cost += abs(blob[c] - track[c]) / (6 * UNLIKE_LEVELS)
                costs[i, j] = cost
    return costs


@helper
def _is_part(small: np.ndarray, large: np.ndarray) -> bool:
    across = max(small[0], large[0]) - min(small[2], large[2])
    down = max(small[1], large[1]) - min(small[3], large[3])
    length = np.sqrt(large[AREA])
    if -2 * across >= min(small[2] - small[0], large[2] - large[0]) and down < STACKED_GAP * length:
        return True
    return small[AREA] < MINOR_AREA * large[AREA] and max(across, down) < MINOR_GAP * length


@helper
def _is_distinct(track: np.ndarray) -> bool:
    return track[ID] > 0 and track[SEEN] - track[BORN] >= DISTINCT_SECONDS


@kernel
def _link(
    tracks: Table, blobs: Table, order: Indices, costs: Table, rows: Indices, columns: Indices,
    time: float, links: Integers,
) -> None:  # fmt: skip
    """`order` has the largest blob first."""
    owners, hosts, count = links[0], links[1], len(tracks)
    for k in range(len(rows)):
        if costs[rows[k], columns[k]] < UNMATCHED:
            owners[order[columns[k]]], hosts[rows[k]] = rows[k], order[columns[k]]
    for place in range(len(order)):  # a track goes with the largest of its parts
        j, own = order[place], owners[order[place]]
        for whole in order[: place * (own >= 0)]:
            if owners[whole] < 0 and _is_part(blobs[j], blobs[whole]):
                owners[whole], hosts[own], owners[j] = own, whole, -1
                break
    for place in range(len(order)):
        j, own = order[place], owners[order[place]]
        minor = own < 0 or not _is_distinct(tracks[own])
        for whole in order[:place]:
            fragment = blobs[j, AREA] < MINOR_AREA * MINOR_AREA * blobs[whole, AREA]
            if (minor or fragment) and _is_part(blobs[j], blobs[whole]):
                owners[j] = owners[whole]
                if own >= 0:
                    hosts[own] = -2 if minor else -1
                break
        if owners[j] < 0:
            owners[j], count = count, count + 1
    for i in range(len(tracks)):
        track, best = tracks[i], 0.5
        if hosts[i] != -1 or track[MERGED] > MERGED_SECONDS:
            continue
        for j in order:
            inside, other = 1.0, owners[j]
            for axis in range(2):
                low, high = track[axis], track[axis + 2]
                ahead = drift(track, axis, time)
                overlap = min(high + ahead, blobs[j, axis + 2]) - max(low + ahead, blobs[j, axis])
                inside *= max(overlap, 0.0) / (high - low)
            if inside > best and not _is_distinct(track):
                hosts[i] = -2
            elif inside > best and other < len(tracks) and hosts[other] == j:
                mine, theirs = track[SIZE + 2], tracks[other, SIZE + 2]
                if mine > MINOR_AREA * theirs and blobs[j, AREA] < UNLIKE_AREA * (mine + theirs):
                    best, hosts[i] = inside, j
