"""Whether a track is a real object: boosted decision trees, fitted by `tools/fit_scorer.py`.

The trees give the log-odds for one sighting. A track's evidence follows them over time, so that one
odd frame decides nothing, and a confirmed track is kept on less than it took to confirm it.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...kernels import Image, Integers, helper, kernel
from .association import is_established
from .features import FEATURES
from .records import Record, Tracks, gap_between

FITTED = Path(__file__).with_name("scorer.npz")
# The evidence is a mean of the log-odds over this many seconds.
EVIDENCE_SECONDS = 2.0
# A visitor who comes out of clutter has its past. So after a sighting whose log-odds are above the
# first number, the mean is behind them by at most the second.
PLAIN, LAG = 4.0, 2.5
# A new track's evidence is this much lower, and that doubt fades in the same time.
DOUBT = 3.5
# A confirmed track stays so until its evidence is this far below the cut. The ends of
# `sensitivity` move the cut as far.
HYSTERESIS = 2.0
# A scene in which other tracks keep being hard to judge has more chances to show a false visitor.
# The odds are divided by one plus this many times the mean number of such tracks.
# That mean starts as if so many seconds had been calm.
CHANCES, CALM_SECONDS = 14.0, 5.0
# Where plain visitors travel by, the doubtful ones are more traffic. Each makes up for this many.
TRAFFIC = 6.0


class Trees(NamedTuple):
    """Full binary trees, one a row. The children of node n are 2n + 1 and, if above, 2n + 2."""

    features: np.ndarray
    thresholds: np.ndarray
    leaves: np.ndarray

    def save(self, path: Path) -> None:
        np.savez_compressed(path, names=np.array(FEATURES), **self._asdict())


@cache
def load_trees(path: Path) -> Trees:
    with np.load(path) as file:
        if tuple(file["names"]) != FEATURES:
            raise RuntimeError(f"{path} is for other features; run tools/fit_scorer.py")
        return Trees(*(file[name] for name in Trees._fields))


def cut_for(sensitivity: float) -> float:
    """The evidence that confirms a track. At the middle sensitivity, that is a score of a half."""
    return HYSTERESIS * (1 - 2 * sensitivity)


def score_of(evidence: float) -> float:
    """From 0 to 1. It is flatter than the odds, so that plain visitors still differ in it."""
    return 0.5 + math.tanh(evidence / 4) / 2


@helper
def _log_odds(
    row: np.ndarray, features: np.ndarray, thresholds: np.ndarray, leaves: np.ndarray
) -> float:
    """All trees go down a level together, so that no step has to wait for the one before."""
    u, total, inner = np.uint64, 0.0, features.shape[1]
    nodes = np.zeros(len(features), np.uint64)
    for _ in range(int(np.log2(inner + 1.5))):
        for tree in range(len(features)):
            node = nodes[tree]
            above = row[u(features[tree, node])] > thresholds[tree, node]
            nodes[tree] = node + node + u(1) + u(above)
    for tree in range(len(features)):
        total += leaves[tree, nodes[tree] - u(inner)]
    return total


@helper
def _may_be_a_limb(track: Record, tracks: np.ndarray) -> bool:
    """Whether a larger confirmed object may have been within its own size of the young track."""
    for i in range(len(tracks) * (not is_established(track))):
        other = tracks[i]
        gap = max(gap_between(track.box, other.box, 0), gap_between(track.box, other.box, 1))
        seconds = track.seen - track.born + 2 * (track.seen - other.seen)
        reach = np.sqrt(other.usual_area) + other.speed * seconds
        if other.id and other.usual_area > 2 * track.area and gap < reach:
            return True
    return False


@kernel
def confirm(
    tracks: Tracks, rows: Image, features: Integers, thresholds: Image, leaves: Image, cut: float,
    time: float, step: float, next_id: int, unsure: float, watched: float,
) -> tuple[int, float]:  # fmt: skip
    """Update the evidence of each track that was seen, and give ids.

    `unsure` is the seconds for which tracks were hard to judge, in the last `watched` seconds.
    Returns the next id, and `unsure` with this frame added.
    """
    for i in range(len(tracks)):
        track = tracks[i]
        if track.seen != time:
            continue
        weight = max(1 / track.hits, -math.expm1(-step / EVIDENCE_SECONDS))
        log_odds = _log_odds(rows[i], features, thresholds, leaves)
        track.log_odds += weight * (log_odds - track.log_odds)
        if log_odds > PLAIN:
            track.log_odds = max(track.log_odds, log_odds - LAG)
        leaning = math.tanh(track.log_odds / 2)  # from −1 for plain clutter to 1
        passing = track.travelled * max(leaning, 0.0) ** 8  # a half at log-odds of 3
        own = step * (1 - leaning**2 - TRAFFIC * passing)
        track.unsure, unsure = track.unsure + max(own, 0.0), max(unsure + own, 0.0)
        others = max(unsure - track.unsure, 0.0) / (watched + CALM_SECONDS)
        doubt = DOUBT * math.exp(-(track.in_view + step) / EVIDENCE_SECONDS)
        track.evidence = track.log_odds - doubt - math.log1p(CHANCES * others)
        track.confirmed = track.evidence > cut - HYSTERESIS * track.confirmed
        if track.confirmed and not track.id:
            track.confirmed = not _may_be_a_limb(track, tracks)
            track.id, next_id = next_id * track.confirmed, next_id + track.confirmed
    return next_id, unsure
