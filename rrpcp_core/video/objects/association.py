"""Which blobs belong to which track. A body may be in parts, and one blob may hold two bodies."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...kernels import Indices, Table, helper, kernel
from .records import Blobs, Record, Tracks, gap_between

# Only the largest blobs of a frame are followed.
MOST_BLOBS = 400
# A track of unknown speed may cross this many frames a second. Any other may stray from its
# predicted box by this many of its own sizes a second.
STRAYING = 1.2
# Away from the predicted box, a blob of this many times the area, or as much smaller, is another.
UNLIKE_AREA = 3.0
# Colours that differ by this many levels cost as much as a place at the edge of the reach.
UNLIKE_LEVELS = 30.0
# Looks that cost this much are another's. Otherwise clutter's track would take over a passer-by.
UNLIKE_LOOKS = 2.5
# A blob is a part of a larger one if it is within this share of that one's side, and is either
# above or below it, or has at most the second share of its area.
PART_GAP, MINOR_AREA = 0.35, 0.2
# A track that has been seen for this many seconds is established: it is no other's part.
ESTABLISHED_SECONDS = 0.8
# Two that merge stay two tracks for at most this many seconds.
MERGED_SECONDS = 10.0

UNSEEN, ABSORBED = -1, -2
_NO_MATCH = 1e6


class Links(NamedTuple):
    owners: np.ndarray
    """For each blob, its track. New tracks are numbered after the old."""
    hosts: np.ndarray
    """For each old track, its largest blob; or `UNSEEN`; or `ABSORBED`, if it was a part."""
    track_count: int


def associate(
    tracks: np.ndarray, predicted: np.ndarray, blobs: np.ndarray, time: float, side: int
) -> Links:
    """Pair the tracks with blobs by least cost, and then place the blobs and tracks left over."""
    order = np.argsort(-blobs["area"], kind="stable")[:MOST_BLOBS]
    costs = _costs(tracks, predicted, blobs, order, time, side)
    owners, hosts = np.empty(len(blobs), np.int64), np.empty(len(tracks), np.int64)
    rows, columns = linear_sum_assignment(costs)
    count = _link(tracks, predicted, blobs, order, costs, rows, columns, owners, hosts)
    return Links(owners, hosts, count)


@helper
def is_established(track: Record) -> bool:
    return track.in_view >= ESTABLISHED_SECONDS


@helper
def _is_part(small: Record, large: Record) -> bool:
    """Someone who passes a swaying bush brings new colours, and so is no part of it."""
    if small.novelty > large.novelty + 1 / 2:
        return False
    across = max(small.box[0], large.box[0]) - min(small.box[2], large.box[2])
    down = max(small.box[1], large.box[1]) - min(small.box[3], large.box[3])
    stacked = -2 * across >= min(small.box[2] - small.box[0], large.box[2] - large.box[0])
    near = max(across, down) < PART_GAP * np.sqrt(large.area)
    return near and (stacked or small.area < MINOR_AREA * large.area)


@helper
def _colour_distance(blob: Record, track: Record) -> float:
    """In levels. Hue counts double, because brightness changes as someone walks into shade."""
    total = 0.0
    for c in range(6):
        green = c // 3 * 3 + 1
        change = blob.colour[c] - track.colour[c]
        total += abs(change) + 2 * abs(change - blob.colour[green] + track.colour[green])
    return total / 6


@helper
def _may_be_within(track: Record, blob: Record) -> bool:
    """Whether the blob may be the track's object and more, and so look different.

    Someone under way may have met another. Someone who stood still through training first shows
    as a part that stirs in place.
    """
    if is_established(track):
        return track.heading and 1 < blob.area / track.usual_area < UNLIKE_AREA
    return track.peak_shift < 1 and blob.area > track.area


@kernel
def _costs(
    tracks: Tracks, predicted: Table, blobs: Blobs, order: Indices, time: float, side: int
) -> np.ndarray:
    """Distance from the predicted box, plus the differences in looks. Old tracks choose first."""
    costs = np.empty((len(tracks), len(order)))
    for i in range(len(tracks)):
        track, box = tracks[i], predicted[i]
        strayed = STRAYING * (time - track.seen)
        reach = 2 + min(strayed, STRAYING) * max(track.size[0], track.size[1])
        if track.hits == 1:
            reach += min(strayed, STRAYING / 2) * side
        for j in range(len(order)):
            blob, distance, touches = blobs[order[j]], 0.0, True
            for axis in range(2):
                half = (box[axis + 2] - box[axis] + blob.box[axis + 2] - blob.box[axis]) / 2
                off = abs(blob.box[axis + 2] + blob.box[axis] - box[axis + 2] - box[axis]) / 2
                distance += (off / (half + reach)) ** 2
                touches &= off < half
            costs[i, j] = _NO_MATCH
            if distance >= 1:
                continue
            ratio = max(blob.area / track.usual_area, track.usual_area / blob.area)
            looks = np.log(ratio) / 2 + abs(blob.novelty - track.novelty)
            looks += _colour_distance(blob, track) / UNLIKE_LEVELS
            alike = looks < UNLIKE_LOOKS or _may_be_within(track, blob)
            if alike and (touches or ratio < UNLIKE_AREA):
                costs[i, j] = np.sqrt(distance) + looks + 1 / track.hits + 1 - is_established(track)
    return costs


@kernel
def _link(
    tracks: Tracks, predicted: Table, blobs: Blobs, order: Indices, costs: Table, rows: Indices,
    columns: Indices, owners: Indices, hosts: Indices,
) -> int:  # fmt: skip
    """Fill `owners` and `hosts` from the assignment, and return the number of tracks."""
    owners[:], hosts[:] = -1, UNSEEN
    for k in range(len(rows)):
        if costs[rows[k], columns[k]] < _NO_MATCH:
            owners[order[columns[k]]], hosts[rows[k]] = rows[k], order[columns[k]]
    count = _join_parts(tracks, blobs, order, owners, hosts)
    _find_merged(tracks, predicted, blobs, order, owners, hosts)
    return count


@helper
def _join_parts(
    tracks: Tracks, blobs: Blobs, order: Indices, owners: Indices, hosts: Indices
) -> int:
    """Give each part to its whole's track, and each other blob a new one. Returns their number."""
    count = len(tracks)
    for place in range(len(order)):  # a track goes with the largest of its parts
        j, own = order[place], owners[order[place]]
        for whole in order[: place * (own >= 0)]:
            if owners[whole] < 0 and _is_part(blobs[j], blobs[whole]):
                owners[whole], hosts[own], owners[j] = own, whole, -1
                break
    for place in range(len(order)):
        j, own = order[place], owners[order[place]]
        minor = own < 0 or not is_established(tracks[own])
        for whole in order[:place]:
            fragment = blobs[j].area < MINOR_AREA**2 * blobs[whole].area
            if (minor or fragment) and _is_part(blobs[j], blobs[whole]):
                owners[j] = owners[whole]
                if own >= 0:
                    hosts[own] = ABSORBED if minor else UNSEEN
                break
        if owners[j] < 0:
            owners[j], count = count, count + 1
    return count


@helper
def _find_merged(
    tracks: Tracks, predicted: Table, blobs: Blobs, order: Indices, owners: Indices, hosts: Indices
) -> None:
    """A track without a blob may be in another's, if that covers most of its predicted box."""
    for i in range(len(tracks)):
        track, box, best = tracks[i], predicted[i], 0.5
        if hosts[i] != UNSEEN or track.merged > MERGED_SECONDS:
            continue
        for j in order:
            inside, other = 1.0, owners[j]
            for axis in range(2):
                length = box[axis + 2] - box[axis]
                inside *= max(-gap_between(box, blobs[j].box, axis), 0.0) / length
            if inside > best and not is_established(track):
                hosts[i] = ABSORBED
            elif inside > best and other < len(tracks) and hosts[other] == j:
                mine, theirs = track.usual_area, tracks[other].usual_area
                if mine > MINOR_AREA * theirs and blobs[j].area < UNLIKE_AREA * (mine + theirs):
                    best, hosts[i] = inside, j
