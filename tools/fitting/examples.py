"""From training clips to labelled examples: one row of features for each sighting of a track."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np
from numpy.lib.recfunctions import repack_fields
from numpy.random import Generator

from rrpcp_app.sources.files.look_ahead import spread
from rrpcp_core import BackgroundSubtractor, Settings
from rrpcp_core.video.objects import scorer
from rrpcp_core.video.objects.features import FEATURES
from rrpcp_core.video.objects.finder import ObjectFinder

from .clip import Clip
from .scenes import EMPTY, OBJECT

EXAMPLE = np.dtype([("features", "f4", len(FEATURES)), ("real", "?"), ("kind", "u1")])
CLUTTER, MARKED, INFERRED, UNLABELLED = range(4)
"""A marked visitor is in the truth image. An inferred one is the chief track of an active span."""
# A sighting is of an object if that fills this share of its area.
LEAST_COVER = 0.3
# Neighbouring frames say much the same, so a clip gives at most so many examples of each kind.
MOST_EXAMPLES = {CLUTTER: 600, MARKED: 120, INFERRED: 250}
FIELDS = ["key", "box", "area", "mass", "novelty", "hits", "in_view", "peak_shift", "travelled"]

Sightings = list[tuple[float, np.ndarray, np.ndarray]]
"""For each frame with tracks: its time, the tracks that were seen in it, and their features."""


@contextmanager
def recording_sightings() -> Iterator[Sightings]:
    """No track depends on the scorer, so these are the same whatever was fitted before."""
    sightings: Sightings = []
    track = ObjectFinder.track

    def recorded(finder: ObjectFinder, observation: Any, *arguments: Any) -> Any:
        if tracked := track(finder, observation, *arguments):
            seen = tracked.tracks["seen"] == finder.tracker.clock
            sightings.append((observation.time, tracked.tracks[seen], tracked.features[seen]))
        return tracked

    none = scorer.Trees(np.zeros((0, 1), np.int32), *np.zeros((2, 0, 1), np.float32))
    with patch.object(ObjectFinder, "track", recorded), patch.object(scorer, "load_trees") as load:
        load.return_value = none
        yield sightings


def examples_of(clip: Clip, random: Generator) -> np.ndarray:
    """Run the clip as a camera or as a recording, and label what was tracked."""
    subtractor, count = BackgroundSubtractor(), Settings.training_frames
    with recording_sightings() as sightings:
        if (way := random.random()) < 0.4:
            subtractor.fit(spread(clip.images, count))
        elif way < 0.6:  # as the app follows a camera: its first second is held back
            subtractor.fit(clip.images[: min(int(np.searchsorted(clip.times, 1)) + 1, count)])
        for image, time in zip(clip.images, clip.times.tolist(), strict=True):
            subtractor.process(image, time)
    if not sightings or subtractor.working_size is None:
        return np.zeros(0, EXAMPLE)
    indices = np.searchsorted(clip.times, [time for time, _, _ in sightings])
    seen = [repack_fields(tracks[FIELDS]) for _, tracks, _ in sightings]
    size = subtractor.working_size
    kinds = np.concatenate(
        [_kinds(t, clip.truths[i], size) for i, t in zip(indices, seen, strict=True)]
    )
    frames, tracks = np.repeat(indices, [len(tracks) for tracks in seen]), np.concatenate(seen)
    kinds[_chief(tracks, frames, np.array(clip.active)[frames] & (kinds == UNLABELLED), kinds)] = (
        INFERRED
    )
    examples = np.zeros(len(kinds), EXAMPLE)
    examples["features"] = np.concatenate([features for _, _, features in sightings])
    examples["kind"], examples["real"] = kinds, kinds != CLUTTER
    # Specks that last a frame are most of the clutter, and the least likely to raise an alarm.
    interest = np.where(
        kinds == CLUTTER, np.sqrt(tracks["area"]) * np.minimum(tracks["hits"], 10), 1
    )
    order = np.argsort(random.exponential(size=len(kinds)) / interest)
    return np.concatenate(
        [examples[order[kinds[order] == k][:n]] for k, n in MOST_EXAMPLES.items()]
    )


def _kinds(tracks: np.ndarray, truth: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """What is near an object without being it, such as its shadow, stays unlabelled."""
    if not truth.any():
        return np.full(len(tracks), CLUTTER)
    scale = truth.shape[1] // size[0]

    def count(mask: np.ndarray, margin: int) -> np.ndarray:
        boxes = (tracks["box"] + (-margin, -margin, margin, margin)) * scale
        left, top, right, bottom = np.clip(boxes, 0, truth.shape[::-1] * 2).astype(int).T
        sums = cv2.integral(mask.view(np.uint8))
        return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]

    marked = count(truth == OBJECT, 0) >= LEAST_COVER * tracks["area"] * scale**2
    return np.select([marked, count(truth != EMPTY, 3) == 0], [MARKED, CLUTTER], UNLABELLED)


def _chief(
    tracks: np.ndarray, frames: np.ndarray, active: np.ndarray, kinds: np.ndarray
) -> np.ndarray:
    """Which `active` sightings are of the visitor.

    A track is the visitor's if it moves, is never known to be clutter, and either travels for a
    second or is the weightiest track in most of its frames.
    """
    keys = tracks["key"]

    def most(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
        peaks = np.zeros(groups.max(initial=0) + 1)
        np.maximum.at(peaks, groups, values)
        return peaks[groups]

    weight = np.bincount(keys, active * tracks["mass"] * (tracks["novelty"] + 0.1))[keys]
    leads = np.bincount(keys, active & (weight == most(weight, frames)))
    chief = (2 * leads > np.bincount(keys, active))[keys] & (most(tracks["in_view"], keys) > 0.5)
    travels = most(tracks["travelled"] * tracks["in_view"], keys) > 1
    moves = most(tracks["peak_shift"], keys) >= 2
    return active & moves & (chief | travels) & (most(1.0 * (kinds == CLUTTER), keys) == 0)
