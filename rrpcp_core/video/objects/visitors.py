"""Which tracks are visitors. A visitor stands out from what stirs in its place, or goes somewhere.

A branch does neither. So the more cluttered a place is, the more it takes, and in a calm place
anything clear counts at once.
"""

import numpy as np

from ...kernels import Flags, Integers, Planes, Table, helper, kernel
from ..model.clutter import CELL, FOR_EVENTS, FOR_MASKS
from .table import (
    AREA,
    BORN,
    CENTRE,
    GOING_UNTIL,
    HEADING,
    HITS,
    ID,
    LEG,
    LEG_START,
    LISTED,
    MASS,
    MOVED,
    NOVELTY,
    PATH,
    PEAK,
    REST,
    SCENERY,
    SEEN,
    SHIFTED,
    SHOWN,
    SIZE,
    STATE,
    STIRRED,
    SWAYING,
    TRAVELLED,
)  # fmt: skip

# A blob is clear if its new mass is this many times that of what stirs in its place. Wind gets
# about, so every place has at least this share of the whole scene's clutter.
CLEAR, SPREAD = 2.0, 0.02
# From this novelty on, all of its mass is new. Below that, the share falls with this power.
FULL_NOVELTY, POWER = 0.8, 3
# It sways if it heads nowhere, is less novel than this, is this many seconds old, and this share of
# it has just changed. If it is not clear, and less novel than the last number, it is scenery.
SWAY_NOVELTY, SWAY_AGE, SWAY_SHARE, SCENERY_NOVELTY = 0.35, 0.15, 0.15, 0.2
# From this many working pixels on, it shows from its first frame. From the second number on, it
# need not move to count.
SHOWN_AREA, PLAIN_AREA = 30, 60
# It is confirmed at once if it is also this many pixels thick, which a streak is not;
# otherwise after this many seconds; and beside a larger object, after this many.
SOLID_THICKNESS, CONFIRMING_SECONDS, APART_SECONDS = 7.0, 0.19, 0.8
# A smaller one must have shifted by this many pixels, which the digits of a clock do not. If it has
# come this many along a way that is this straight, it is heading somewhere.
LEAST_SHIFT, UNDER_WAY, STRAIGHT = 2.0, 3.0, 0.5
# It has gone somewhere when two opposite edges have both come this many times its size, and this
# many pixels, in this many sightings and seconds. What is fainter than its place goes twice as far.
TRAVEL, LEAST_TRAVEL, TRAVEL_HITS, TRAVEL_SECONDS = 1.5, 12.0, 4, 0.5
# It need not if it has kept this straight for this many seconds, in which a branch swings back.
STEADY_SHARE, STEADY_SECONDS = 0.75, 1.2
# Edges jump when patches join, so they count for at most this many times the way that it has come.
JUMP = 1.5
# Below this novelty its size is its length along the way; above, at most its mean side.
LONG_NOVELTY = 0.5
# A confirmed track waits this many seconds for its object to come out of hiding. One that heads
# nowhere for as long is idling.
PATIENCE = 2.0
# It has moved when its centre has by a pixel and this share of its size, or when the second share
# of its area has changed.
MOVED_SHARE, CHANGED_SHARE = 0.04, 0.2
# What changes all at once after a pause of this many frames and seconds has ticked, and has not
# moved. A shorter pause is a frame that the camera sent twice.
TICK_FRAMES, TICK_SECONDS = 1.5, 0.3


@helper
def new_share(track: np.ndarray) -> float:
    """How much of its mass counts as something that has come."""
    return min(track[NOVELTY] / FULL_NOVELTY + 0.01, 1.0) ** POWER


@helper
def _travel(track: np.ndarray) -> tuple[float, float]:
    """How far two opposite edges have both come on this leg: in pixels, and of what is needed."""
    pixels = share = 0.0
    for axis in range(2):
        low, high = track[axis] - track[LEG + axis], track[axis + 2] - track[LEG + axis + 2]
        both = min(max(min(low, high), -max(low, high), 0.0), JUMP * track[PATH] + 1)
        size = track[SIZE + axis]
        if track[NOVELTY] > LONG_NOVELTY:  # otherwise it may be a ripple that runs along an edge
            size = min(size, np.sqrt(track[SIZE + 2]))
        needed = max(TRAVEL * size, LEAST_TRAVEL)
        pixels, share = max(pixels, both), max(share, both / needed)
    return pixels, share


@helper
def _begin_leg(track: np.ndarray, time: float) -> None:
    track[LEG_START], track[PATH] = time, 0
    for column in range(4):
        track[LEG + column] = track[column]


@helper
def _note_motion(track: np.ndarray, time: float, faint: bool) -> int:
    """Update when the track last moved and went somewhere. Returns the bits for that."""
    state, area = int(track[STATE]) & (SHIFTED | TRAVELLED), track[AREA]
    away = max(abs(track[CENTRE] - track[REST]), abs(track[CENTRE + 1] - track[REST + 1]))
    changed = max(track[STIRRED], abs(area - track[REST + 2]) / 2) > CHANGED_SHARE * area + 4
    if changed or away > 1 + MOVED_SHARE * np.sqrt(area):
        track[REST], track[REST + 1], track[REST + 2] = track[CENTRE], track[CENTRE + 1], area
        pause = time - max(track[MOVED], track[LEG_START])
        ticked = pause * (track[HITS] - 1) > TICK_FRAMES * (time - track[BORN])
        ticked &= pause > TICK_SECONDS
        if ticked and (changed or away > LEAST_SHIFT) and not state & TRAVELLED:
            _begin_leg(track, time)
        else:
            track[MOVED] = time
    (pixels, share), taken = _travel(track), time - track[LEG_START]
    straight = pixels > STRAIGHT * track[PATH]
    faint &= not (taken > STEADY_SECONDS and pixels > STEADY_SHARE * track[PATH])
    if share >= 1 + faint and track[HITS] >= TRAVEL_HITS and taken >= TRAVEL_SECONDS:
        large = track[MASS] * new_share(track) > 5 * PLAIN_AREA  # whose centre jumps about
        if straight or large:
            state, track[GOING_UNTIL] = state | TRAVELLED, time + 2 * taken + 1
        _begin_leg(track, time)
    heading = straight and pixels >= UNDER_WAY and track[HITS] > 2
    return state | SHIFTED * (pixels >= LEAST_SHIFT) | HEADING * heading


@helper
def _is_apart(track: np.ndarray, tracks: np.ndarray) -> bool:
    """Whether no larger object is near, of which this might be a tail or a hand."""
    for i in range(len(tracks)):
        other = tracks[i]
        across = max(track[0], other[0]) - min(track[2], other[2])
        down = max(track[1], other[1]) - min(track[3], other[3])
        larger = other[ID] > 0 and other[SIZE + 2] > 1.5 * track[AREA]
        if larger and max(across, down) < 1.5 * np.sqrt(other[SIZE + 2]):
            return False
    return True


@helper
def _clutter_at(track: np.ndarray, clutter: np.ndarray) -> tuple[float, float]:
    """For masks, at its centre; for events, the most anywhere along its middle row."""
    _, rows, columns = clutter.shape
    y, most = min(max(int(track[CENTRE + 1] / CELL), 0), rows - 1), np.float32(0)
    for x in range(max(int(track[0] / CELL), 0), min(int(track[2] / CELL) + 1, columns)):
        most = max(most, clutter[FOR_EVENTS, y, x])
    return clutter[FOR_MASKS, y, min(max(int(track[CENTRE] / CELL), 0), columns - 1)], most  # type: ignore[return-value]


@kernel
def sort_blobs(owners: Integers, tracks: Table, foreign: Flags, scenery: Flags) -> bool:
    """Mark the blobs that are shown as objects, and those that are scenery. Returns if any is."""
    some = False
    for j in range(len(foreign)):
        state = int(tracks[owners[0, j], STATE]) if owners[0, j] >= 0 else 0
        foreign[j], scenery[j] = state & (SHOWN | SCENERY) == SHOWN, state & SCENERY > 0
        some |= scenery[j]
    return some


@kernel
def judge(tracks: Table, clutter: Planes, time: float, next_id: int) -> int:
    """Set the state of each track, and the id of each that is confirmed. Returns the next id."""
    everywhere = SPREAD * clutter[FOR_EVENTS].mean()
    for i in range(len(tracks)):
        track = tracks[i]
        if track[SEEN] != time:
            track[STATE] = int(track[STATE]) & ~(SHOWN | LISTED | SWAYING | SCENERY)
            continue
        mass, age, (hiding, stirring) = track[MASS], time - track[BORN], _clutter_at(track, clutter)
        track[PEAK], stirring = max(track[PEAK], mass), max(stirring, everywhere)
        state = _note_motion(track, time, track[PEAK] * track[NOVELTY] < stirring)
        clear, going = mass * new_share(track) > CLEAR * stirring, time < track[GOING_UNTIL]
        swaying = track[NOVELTY] < SWAY_NOVELTY and not (going or state & HEADING)
        swaying &= age >= SWAY_AGE and track[STIRRED] > SWAY_SHARE * track[AREA]
        scenery = swaying and not clear and track[NOVELTY] < SCENERY_NOVELTY
        state |= SWAYING * swaying | SCENERY * scenery
        plain, length = track[AREA] >= PLAIN_AREA, max(track[2] - track[0], track[3] - track[1])
        solid = plain and track[AREA] > SOLID_THICKNESS * length
        lasting = age >= CONFIRMING_SECONDS and (mass >= PLAIN_AREA or state & SHIFTED > 0)
        ready = track[ID] == 0 and (going or (clear and (solid or lasting)))
        if ready and (age > APART_SECONDS or _is_apart(track, tracks)):
            track[ID], next_id = next_id, next_id + 1
        stuck = not (plain or state & (HEADING | TRAVELLED)) and time - track[MOVED] > PATIENCE
        state |= LISTED * (track[ID] > 0 and (going or (clear and not stuck)))
        notable = mass > hiding and (track[AREA] >= SHOWN_AREA or track[HITS] > 1)
        track[STATE] = state | SHOWN * (notable or state & (HEADING | LISTED) > 0)
    return next_id
