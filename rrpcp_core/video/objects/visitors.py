"""Which tracks are visitors. A visitor stands out from what stirs in its place, or goes somewhere.

A branch does neither. So the more restless a place is, the more it takes, and in a calm place
anything clear counts at once. What came and went without going anywhere makes its place restless.
"""

import numpy as np

from ...kernels import Integers, Planes, Table, helper, kernel
from ..model.unrest import CELL, FOR_EVENTS, FOR_MASKS
from .table import (
    AREA,
    BORN,
    BULK,
    CENTRE,
    GOING_UNTIL,
    HEADING,
    HITS,
    ID,
    LEG,
    LEG_START,
    LISTED,
    MOVED,
    PATH,
    PEAK,
    REST,
    SEEN,
    SHIFTED,
    SHOWN,
    SIZE,
    STATE,
    STIRRED,
    TRAVELLED,
)  # fmt: skip

# A blob is clear if it has this many times the area of what stirs in its place.
CLEAR, NOTABLE = 2.0, 1.0
# From this many working pixels on, it shows from its first frame, and need not move to count.
PLAIN_AREA = 60
# It is confirmed in that frame if it is also this many pixels thick, which a streak is not;
SOLID_THICKNESS = 7.0
# otherwise after this many seconds. A smaller one must have shifted by this many pixels as well.
CONFIRMING_SECONDS, LEAST_SHIFT = 0.19, 2.0
# Beside a larger object, it takes this many seconds.
APART_SECONDS = 0.8
# It has gone somewhere when two opposite edges have both come this many times its size, and this
# many pixels, in this many sightings and seconds, along a way that is this straight.
TRAVEL, LEAST_TRAVEL, TRAVEL_HITS, TRAVEL_SECONDS, STRAIGHT = 1.5, 12.0, 4, 0.5, 0.6
# It is under way, and is in the mask though not yet confirmed, from this many pixels on.
UNDER_WAY = 3.0
# A confirmed track waits this many seconds for its object to come out of hiding.
HIDING_SECONDS = 2.0
# It has moved when its centre has by a pixel and this share of its size, or when the second share
# of its area has changed.
MOVED_SHARE, CHANGED_SHARE = 0.04, 0.2
# A track that dies where it was born has this weight in the place's unrest. What keeps changing
# in one place gets there in this many seconds, once it has done so for this many.
IDLER_WEIGHT, STIRRING_SECONDS, IDLING_SECONDS = 0.25, 8.0, 2.0
MOST_IDLER_BULK = 50.0
CALMING_SECONDS = 0.5
SETTLING_SECONDS = 2.0


@helper
def _travel(track: np.ndarray) -> tuple[float, float]:
    """How far two opposite edges have both come on this leg: in pixels, and of what is needed."""
    pixels = share = 0.0
    for axis in range(2):
        low, high = track[axis] - track[LEG + axis], track[axis + 2] - track[LEG + axis + 2]
        both = max(min(low, high), -max(low, high), 0.0)
        needed = max(TRAVEL * min(track[SIZE + axis], np.sqrt(track[SIZE + 2])), LEAST_TRAVEL)
        pixels, share = max(pixels, both), max(share, both / needed)
    return pixels, share


@helper
def _note_motion(track: np.ndarray, time: float, faint: bool) -> int:
    """Update when the track last moved and went somewhere. Returns its lasting bits."""
    state, area = np.int64(track[STATE]) & (SHIFTED | TRAVELLED), track[AREA]
    away = max(abs(track[CENTRE] - track[REST]), abs(track[CENTRE + 1] - track[REST + 1]))
    changed = max(track[STIRRED], abs(area - track[REST + 2]) / 2)
    if away > 1 + MOVED_SHARE * np.sqrt(area) or changed > CHANGED_SHARE * area + 4:
        track[PATH] += away
        track[REST], track[REST + 1], track[REST + 2] = track[CENTRE], track[CENTRE + 1], area
        track[MOVED] = time
    (pixels, share), taken = _travel(track), time - track[LEG_START]
    if share >= 1 + faint and track[HITS] >= TRAVEL_HITS and taken >= TRAVEL_SECONDS:
        if pixels > STRAIGHT * track[PATH] or track[BULK] > PLAIN_AREA * 5:
            state, track[GOING_UNTIL] = state | TRAVELLED, time + 2 * taken + 1
        track[LEG_START], track[PATH] = time, 0
        for column in range(4):
            track[LEG + column] = track[column]
    heading = pixels >= max(UNDER_WAY, STRAIGHT * track[PATH]) and track[HITS] > 2
    return state | SHIFTED * (pixels >= LEAST_SHIFT) | HEADING * heading


@helper
def _is_apart(track: np.ndarray, tracks: np.ndarray) -> bool:
    """Whether no larger object is within its own width, of which this might be a tail or a hand."""
    for i in range(len(tracks)):
        other = tracks[i]
        across = max(track[0], other[0]) - min(track[2], other[2])
        down = max(track[1], other[1]) - min(track[3], other[3])
        larger = other[ID] > 0 and other[SIZE + 2] > 1.5 * track[AREA]
        if larger and max(across, down) < 1.5 * np.sqrt(other[SIZE + 2]):
            return False
    return True


@kernel
def judge(
    tracks: Table, hosts: Integers, unrest: Planes, time: float, step: float, next_id: int,
    idlers: Table,
) -> tuple[int, int]:  # fmt: skip
    """Set each track's state and id; one that has ended gets no hits. Returns the next free id,
    and the number of `idlers`.
    """
    count = 0
    for i in range(len(tracks)):
        track, area, weight = tracks[i], 0.0, 0.0
        state, age = np.int64(track[STATE]) & ~(SHOWN | LISTED), track[SEEN] - track[BORN]
        if track[SEEN] == time:
            y = min(max(np.int64(track[CENTRE + 1] / CELL), 0), unrest.shape[1] - 1)
            x = min(max(np.int64(track[CENTRE] / CELL), 0), unrest.shape[2] - 1)
            bulk, track[PEAK] = track[BULK], max(track[PEAK], track[BULK])
            state = _note_motion(track, time, track[PEAK] < unrest[FOR_EVENTS, y, x])
            clear = bulk > CLEAR * unrest[FOR_EVENTS, y, x]
            going = time < track[GOING_UNTIL]
            plain = track[AREA] >= PLAIN_AREA
            solid = plain and track[AREA] > SOLID_THICKNESS * max(
                track[2] - track[0], track[3] - track[1]
            )
            lasting = age >= CONFIRMING_SECONDS and (plain or state & SHIFTED > 0)
            ready = going or (clear and (solid or lasting))
            if track[ID] == 0 and ready and (age > APART_SECONDS or _is_apart(track, tracks)):
                track[ID], next_id = next_id, next_id + 1
            stuck = (
                not (plain or state & (HEADING | TRAVELLED))
                and time - track[MOVED] > SETTLING_SECONDS
            )
            state |= LISTED * (track[ID] > 0 and (going or (clear and not stuck)))
            notable = bulk > NOTABLE * unrest[FOR_MASKS, y, x] and (plain or track[HITS] > 1)
            state |= SHOWN * (notable or state & (HEADING | LISTED) > 0)
            if age > IDLING_SECONDS:
                area, weight = (
                    bulk * track[STIRRED] / track[AREA],
                    min(step, 0.2) / STIRRING_SECONDS,
                )
        elif i < hosts.shape[1] and hosts[0, i] == -2:
            track[HITS] = 0
        elif time - track[SEEN] > min(age, HIDING_SECONDS if track[ID] else CONFIRMING_SECONDS):
            track[HITS], area, weight = 0, track[PEAK], IDLER_WEIGHT * min(0.1 / step, 1.0)
        track[STATE] = state
        if state & TRAVELLED and track[SEEN] == time:
            area, weight = 0.0, min(step, 0.2) / CALMING_SECONDS
        elif state & (TRAVELLED | HEADING) or area == 0:
            weight = 0.0
        if weight:
            for column in range(4):
                reach = (area == 0) * 1.5 * np.sqrt(track[AREA])
                idlers[count, column] = track[column] + (reach if column > 1 else -reach)
            idlers[count, 4] = area if track[HITS] else min(area, MOST_IDLER_BULK)
            idlers[count, 5], idlers[count, 6], count = area, weight, count + 1
    return next_id, count
