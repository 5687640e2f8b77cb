"""Predicting where each track will be, and updating it from the blobs that it was given."""

import math

import numpy as np

from ...kernels import Indices, Table, helper, kernel
from .association import ABSORBED, Links
from .records import BLOB, CUE_COUNT, TRACK, Blobs, Record, Tracks, store

# Velocity is a mean over the first number of seconds, and size and looks over the second.
VELOCITY_SECONDS, LOOKS_SECONDS = 0.3, 1.0
# While a blob merges, splits or changes its area by a half, the shift of its centre is hardly
# motion, and its size hardly its own. Such a sighting has this weight.
DOUBTFUL_WEIGHT = 0.2
# A track waits for its object as long as it has seen it, up to this many seconds.
PATIENCE = 2.0
# It is heading somewhere when it has shifted by this many pixels, and by half of its path. It has
# travelled when that shift is also this many times its size.
LEAST_SHIFT, TRAVEL = 3.0, 1.5
# It has moved when its centre has by a pixel, or when this share of its pixels has changed.
CHANGED_SHARE = 0.2
# Someone who waits sways, and a parked car does not. So it has also moved when its pixels have slid
# by this much within about this many seconds.
SWAY_PIXELS, SWAY_SECONDS = 0.15, 3.0


@kernel
def predict(tracks: Tracks, time: float) -> np.ndarray:
    """Each track's box at `time`, at constant velocity. This is the paper's motion model."""
    boxes = np.empty((len(tracks), 4))
    for i in range(len(tracks)):
        for side in range(4):
            track = tracks[i]
            boxes[i, side] = track.box[side] + track.velocity[side % 2] * (time - track.seen)
    return boxes


def update(
    tracks: np.ndarray,
    predicted: np.ndarray,
    blobs: np.ndarray,
    links: Links,
    time: float,
    step: float,
    shape: tuple[int, int],
    next_key: int,
) -> np.ndarray:
    """The old tracks, moved to their blobs or marked as ended, and then the new ones."""
    updated, sightings = np.zeros(links.track_count, TRACK), np.zeros(links.track_count, BLOB)
    _update(tracks, predicted, blobs, *links[:2], time, step, *shape, next_key, sightings, updated)
    return updated


@helper
def _blend(mean: np.ndarray, value: np.ndarray, weight: float) -> None:
    for k in range(len(mean)):
        mean[k] += weight * (value[k] - mean[k])


@helper
def _gather(blobs: Blobs, owners: Indices, sightings: Blobs, parts: Indices) -> None:
    """Each track's sighting is all of its blobs, taken as one."""
    for j in range(len(blobs)):
        if owners[j] < 0:
            continue
        whole, part = sightings[owners[j]], blobs[j]
        parts[owners[j]] += 1
        for axis in range(2):
            whole.box[axis] = min(whole.box[axis] if whole.area else 1e9, part.box[axis])
            whole.box[axis + 2] = max(whole.box[axis + 2], part.box[axis + 2])
        whole.area += part.area
        whole.changed += part.changed
        whole.mass = max(whole.mass, part.mass)
        share = part.area / whole.area
        whole.novelty += share * (part.novelty - whole.novelty)
        whole.clutter += share * (part.clutter - whole.clutter)
        whole.slide += share * (part.slide - whole.slide)
        _blend(whole.centre, part.centre, share)
        _blend(whole.colour, part.colour, share)
        _blend(whole.flow, part.flow, share)
        _blend(whole.cues, part.cues, share)


@helper
def _share(
    tracks: Tracks, predicted: Table, blobs: Blobs, hosts: Indices, sightings: Blobs, parts: Indices
) -> None:
    """Tracks in one blob keep their sizes and courses within it. Their `parts` become 0."""
    for i in range(len(tracks)):
        track, j = tracks[i], hosts[i]
        total = 0.0
        for k in range(len(tracks) * (j >= 0)):
            if hosts[k] == j and k != i:
                total += tracks[k].usual_area
        if not total:
            continue
        sightings[i], parts[i] = blobs[j], 0
        own, blob, share = sightings[i], blobs[j], track.usual_area / (total + track.usual_area)
        own.area, own.changed = blob.area * share, blob.changed * share
        for axis in range(2):
            size = min(track.size[axis], blob.box[axis + 2] - blob.box[axis])
            middle = (predicted[i, axis] + predicted[i, axis + 2]) / 2
            low = min(max(middle - size / 2, blob.box[axis]), blob.box[axis + 2] - size)
            own.box[axis], own.box[axis + 2], own.centre[axis] = low, low + size, low + size / 2


@helper
def _weight(track: Record, step: float, seconds: float) -> float:
    """Of this sighting in a running mean, which is a plain mean while the track is young."""
    return max(1 / track.hits, -math.expm1(-step / seconds))


@helper
def _steer(track: Record, seen: Record, step: float, trust: float, height: int, width: int) -> None:
    """Update the velocity. Of an object cut by the frame's edge, the free side counts."""
    gain, slow = trust * _weight(track, step, VELOCITY_SECONDS), _weight(track, step, LOOKS_SECONDS)
    surprise = swerve = 0.0
    for axis in range(2):
        cut_low = min(seen.box[axis], track.box[axis]) <= 0
        cut_high = max(seen.box[axis + 2], track.box[axis + 2]) >= (height if axis else width)
        moved = seen.centre[axis] - track.centre[axis]
        if cut_low != cut_high:
            moved = seen.box[axis + 2 * cut_low] - track.box[axis + 2 * cut_low]
        surprise += abs(moved - step * track.velocity[axis])
        track.velocity[axis] += gain * (moved / step - track.velocity[axis])
        track.drift[axis] += slow * (track.velocity[axis] - track.drift[axis])
        swerve += abs(track.velocity[axis] - track.drift[axis])
    speed = math.hypot(track.velocity[0], track.velocity[1])
    track.path += step * speed
    track.speed += slow * (speed - track.speed)
    track.swerve += slow * (swerve - track.swerve)
    track.jitter += slow * (surprise - track.jitter)
    track.area_change += slow * (abs(np.log(seen.area / track.area)) - track.area_change)


@helper
def _note_looks(track: Record, seen: Record, step: float, trust: float) -> None:
    slow, change = _weight(track, step, LOOKS_SECONDS), 0.0
    for c in range(6 * (track.hits > 1)):
        change += abs(seen.colour[c] - track.colour[c]) / 6
    track.colour_change += slow * (change - track.colour_change)
    _blend(track.colour, seen.colour, slow)
    gain = trust * _weight(track, 2 * step, LOOKS_SECONDS)
    track.usual_area += gain * (seen.area - track.usual_area)
    for axis in range(2):
        track.size[axis] += gain * (seen.box[axis + 2] - seen.box[axis] - track.size[axis])
    track.mass, track.peak_mass = seen.mass, max(track.peak_mass, seen.mass)


@helper
def _note_cues(track: Record, seen: Record, parts: int, step: float) -> None:
    slow = _weight(track, step, LOOKS_SECONDS) if track.parts else 1.0  # an old file has no cues
    track.novelty += _weight(track, step, VELOCITY_SECONDS) * (seen.novelty - track.novelty)
    for k in range(CUE_COUNT):
        track.cues[k] = seen.cues[k]
    _blend(track.usual_cues, seen.cues, slow)
    for axis in range(2):
        track.flow[axis] += slow * (seen.flow[axis] / step - track.flow[axis])
    track.flow_speed += slow * (math.hypot(seen.flow[0], seen.flow[1]) / step - track.flow_speed)
    track.activity += slow * ((seen.changed > 0) - track.activity)
    track.parts += slow * (parts - track.parts)


@helper
def _note_progress(track: Record, time: float) -> None:
    """Edges count only in pairs, because one edge also moves when a blob grows."""
    away = max(abs(track.centre[0] - track.rest[0]), abs(track.centre[1] - track.rest[1]))
    stirs = abs(track.slide) > SWAY_PIXELS or track.changed > CHANGED_SHARE * track.area
    if track.hits == 1 or away > 1 or stirs:
        track.slide = 0.0
        track.moved, track.rest[0], track.rest[1] = time, track.centre[0], track.centre[1]
    track.shift = 0.0
    for axis in range(2):
        low = track.box[axis] - track.first_box[axis]
        high = track.box[axis + 2] - track.first_box[axis + 2]
        track.shift = max(track.shift, max(min(low, high), -max(low, high)))
    track.peak_shift = max(track.peak_shift, track.shift)
    track.heading = track.hits > 2 and track.shift >= max(LEAST_SHIFT, track.path / 2)
    far = track.shift > TRAVEL * (np.sqrt(track.usual_area) + LEAST_SHIFT)
    track.travelled |= track.heading and far and track.in_view > VELOCITY_SECONDS


@kernel
def _update(
    old: Tracks, predicted: Table, blobs: Blobs, owners: Indices, hosts: Indices, time: float,
    step: float, height: int, width: int, next_key: int, sightings: Blobs, tracks: Tracks,
) -> None:  # fmt: skip
    parts = np.zeros(len(tracks), np.int64)
    _gather(blobs, owners, sightings, parts)
    _share(old, predicted, blobs, hosts, sightings, parts)
    for i in range(len(tracks)):
        if i < len(old):
            tracks[i] = old[i]
        track, seen = tracks[i], sightings[i]
        if not seen.area:
            waited = time - track.seen > min(track.in_view, PATIENCE)
            track.ended = waited or hosts[i] == ABSORBED
            continue
        trust = 1.0
        if track.hits:
            reshaped = track.hits > 2 and not 2 / 3 < seen.area / track.area < 3 / 2
            trust = DOUBTFUL_WEIGHT if reshaped or track.merged or not parts[i] else 1.0
            _steer(track, seen, time - track.seen, trust, height, width)
            track.in_view += step
        else:
            track.key, track.born = next_key + i - len(old), time
            store(seen.box, track.first_box, 0)
        track.hits, track.seen = track.hits + 1, time
        track.merged = 0.0 if parts[i] else track.merged + step
        if parts[i]:
            _note_looks(track, seen, step, trust)
        _note_cues(track, seen, parts[i], step)
        store(seen.box, track.box, 0)
        store(seen.centre, track.centre, 0)
        track.area, track.changed, track.clutter = seen.area, seen.changed, seen.clutter
        track.slide = track.slide * math.exp(-step / SWAY_SECONDS) + seen.slide
        _note_progress(track, time)
