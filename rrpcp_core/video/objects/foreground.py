"""What the tracks tell the background model: what not to learn, and where to expect objects.

Nothing here depends on the scorer. A misjudged track therefore cannot be learned into the
background, and a new fit of the scorer changes no track.
"""

import numpy as np

from ...kernels import Flags, Indices, Integers, Mask, kernel
from ..model.clutter import PASSING, STIRRING, VANISHED, Reports
from .association import UNSEEN
from .motion import CHANGED_SHARE, PATIENCE, TRAVEL
from .records import Tracks

# From this many working pixels on, a blob is foreground in its first frame.
PLAIN_AREA = 30
# What keeps changing, heads nowhere and is less novel than this is the scene itself in motion.
SCENERY_NOVELTY = 0.2
# Working pixels by which the predicted support exceeds an object.
SUPPORT_MARGIN = 2


@kernel
def classify(
    tracks: Tracks, owners: Indices, time: float, foreground: Flags, scenery: Flags
) -> bool:
    """Mark the blobs that are foreground, and those that are scenery. Returns if any is scenery."""
    for i in range(len(tracks)):
        track = tracks[i]
        notable = track.mass > track.clutter and (track.area >= PLAIN_AREA or track.hits > 1)
        track.foreground = track.seen == time and (notable or track.heading)
    some = False
    for j in range(len(owners)):
        if owners[j] >= 0:
            track = tracks[owners[j]]
            idle = track.hits > 2 and not (track.heading or track.travelled)
            stirs = track.changed > CHANGED_SHARE * track.area
            foreground[j] = track.foreground
            scenery[j] = idle and stirs and track.novelty < SCENERY_NOVELTY
            some |= scenery[j]
    return some


@kernel
def report_clutter(tracks: Tracks, hosts: Indices, time: float, reports: Reports) -> int:
    """Fill `reports` for the clutter map, and return their number."""
    count = 0
    for i in range(len(tracks)):
        track, report, margin = tracks[i], reports[count], 0.0
        idle = not (track.heading or track.travelled)
        if track.ended and idle and hosts[i] == UNSEEN:
            report.kind, report.mass = VANISHED, track.peak_mass
        elif track.seen == time and track.travelled:
            report.kind, margin = PASSING, TRAVEL * np.sqrt(track.area)
        elif track.seen == time and idle and track.changed and time - track.born > PATIENCE:
            report.kind, report.mass = STIRRING, track.mass * track.changed / track.area
        else:
            continue
        for side in range(4):
            report.box[side] = track.box[side] + (margin if side > 1 else -margin)
        count += 1
    return count


@kernel
def predict_support(
    runs: Integers, owners: Indices, tracks: Tracks, foreground: Flags, step: float, out: Mask
) -> None:
    """T_pred: each foreground run, moved on. One on the frame's edge stays: more may come in."""
    height, width = out.shape
    for k in range(len(runs)):
        if not foreground[runs[k, 3]]:
            continue
        y, start, stop, track = runs[k, 0], runs[k, 1], runs[k, 2], tracks[owners[runs[k, 3]]]
        dx, dy = round(step * track.velocity[0]), round(step * track.velocity[1])
        left = 0 if start == 0 else min(max(start + dx - SUPPORT_MARGIN, 0), width)
        right = width if stop == width else min(max(stop + dx + SUPPORT_MARGIN, 0), width)
        top = 0 if y == 0 else max(y + dy - SUPPORT_MARGIN, 0)
        bottom = height if y == height - 1 else min(y + dy + SUPPORT_MARGIN + 1, height)
        for v in range(top, bottom):
            for x in range(np.uint64(left), np.uint64(right)):
                out[v, x] = 1
