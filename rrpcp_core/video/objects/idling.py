"""When tracks end, and what they teach about their places.

What sways, or came and went without going anywhere, makes its place cluttered. A visitor calms it.
"""

import numpy as np

from ...kernels import Integers, Table, helper, kernel
from ..model.clutter import UNCHANGED
from .table import (
    AREA,
    BORN,
    HEADING,
    HITS,
    ID,
    MASS,
    NOVELTY,
    PEAK,
    SEEN,
    SHIFTED,
    STATE,
    STIRRED,
    SWAYING,
    TRAVELLED,
)  # fmt: skip
from .visitors import CONFIRMING_SECONDS, PATIENCE, TRAVEL, new_share

# A track that has shifted, but is not yet confirmed, waits this many seconds for its object.
SHORT_PATIENCE = 0.5
# A track that dies where it was born has this weight in the place's clutter. It keeps no more than
# this mass out of the mask, or one misjudged light would hide the traffic.
IDLER_WEIGHT, MOST_IDLER_MASS = 0.25, 50.0
# A gust has passed when a track less novel than this has fallen to this share of its largest mass.
GUST_NOVELTY, EBB = 0.6, 0.4
# The seconds that a place takes to learn what sways, what keeps changing, and that visitors use it.
SWAY_SECONDS, STIRRING_SECONDS, CALMING_SECONDS = 1.0, 8.0, 0.5


@helper
def _patience(track: np.ndarray) -> float:
    """For how long it may be unseen."""
    unconfirmed = SHORT_PATIENCE if int(track[STATE]) & SHIFTED else CONFIRMING_SECONDS
    return min(track[SEEN] - track[BORN], PATIENCE if track[ID] else unconfirmed)


@kernel
def retire(tracks: Table, hosts: Integers, time: float, step: float, clutter_rows: Table) -> int:
    """Take the hits from each track that has ended. Fills `clutter_rows`, and counts them."""
    # Between frames that are far apart, a visitor's track may break for no reason.
    count, seconds, once = 0, min(step, 0.2), IDLER_WEIGHT * 0.1 / max(step, 0.1)
    for i in range(len(tracks)):
        track, mass, masked, weight, reach = tracks[i], 0.0, UNCHANGED, 0.0, 0.0
        state, unseen = int(track[STATE]), time - track[SEEN]
        idle = not state & (TRAVELLED | HEADING)
        if unseen and hosts[0, i] == -2:
            track[HITS] = 0
        elif unseen:
            if unseen > _patience(track):
                track[HITS], mass, weight = 0, track[PEAK], idle * once
                masked = min(mass, MOST_IDLER_MASS)
        elif state & TRAVELLED:
            masked, weight, reach = 0.0, seconds / CALMING_SECONDS, TRAVEL * np.sqrt(track[AREA])
        elif idle and track[MASS] < EBB * track[PEAK] and track[NOVELTY] < GUST_NOVELTY:
            mass, weight, track[PEAK] = track[PEAK], once, track[MASS]
        elif state & SWAYING:
            mass, weight = track[MASS], seconds / SWAY_SECONDS
        elif idle and time - track[BORN] > PATIENCE and track[STIRRED]:
            mass = masked = track[MASS] * track[STIRRED] / track[AREA]
            weight = seconds / STIRRING_SECONDS
        if weight:
            for column in range(4):
                clutter_rows[count, column] = track[column] + (reach if column > 1 else -reach)
            clutter_rows[count, 4], clutter_rows[count, 5] = masked, mass * new_share(track)
            clutter_rows[count, 6], count = weight, count + 1
    return count
