"""The one owner of the tracks: predict, associate, update, score."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from ..model.clutter import REPORT
from . import features, foreground, motion, scorer
from .association import associate
from .history import History
from .records import TRACK, Tracks


class Tracked(NamedTuple):
    """One frame's tracks, with those that have just ended."""

    tracks: np.ndarray
    features: np.ndarray
    """For each track, what the scorer was told."""
    owners: np.ndarray
    """For each blob, its place in `tracks`, or −1."""
    foreground: np.ndarray
    """For each blob, whether it stands out from the clutter of its place."""
    scenery: np.ndarray | None
    """For each blob, whether it is the scene itself in motion, if any is."""
    clutter_reports: np.ndarray


class Tracker:
    """Its `clock` is the sum of the frames' steps, so it never goes back."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._shape, self._trees = shape, scorer.load_trees(scorer.FITTED)
        self.tracks, self.history = np.zeros(0, TRACK), History(shape)
        self.clock, self.cut = 0.0, 0.0
        self.next_id = self.next_key = 1

    def step(self, blobs: np.ndarray, step: float) -> Tracked | None:
        """Take a frame's blobs, `step` seconds after the last. `None` if nothing is tracked."""
        self.clock = time = self.clock + step
        old, shape = self.tracks, self._shape
        if not (len(old) or len(blobs)):
            return None
        predicted = motion.predict(old, time)
        links = associate(old, predicted, blobs, time, max(shape))
        tracks = motion.update(old, predicted, blobs, links, time, step, shape, self.next_key)
        self.next_key += len(tracks) - len(old)

        history = self.history
        history.learn(tracks, links.hosts, time)
        rows = features.describe(tracks, history, time, step)
        self.next_id, history.unsure = scorer.confirm(
            tracks, rows, *self._trees, self.cut, time, step, self.next_id, history.unsure,
            history.seconds,
        )  # fmt: skip

        standing_out, scenery = np.zeros(len(blobs), bool), np.zeros(len(blobs), bool)
        any_scenery = foreground.classify(tracks, links.owners, time, standing_out, scenery)
        reports = np.empty(len(tracks), REPORT)
        reports = reports[: foreground.report_clutter(tracks, links.hosts, time, reports)]
        self.tracks = _survivors(tracks)
        swaying = scenery if any_scenery else None
        return Tracked(tracks, rows, links.owners, standing_out, swaying, reports)

    def move(self, dx: int, dy: int) -> None:
        """Follow the model to another position."""
        for name in ("box", "first_box"):
            self.tracks[name] += (dx, dy, dx, dy)
        for name in ("centre", "rest"):
            self.tracks[name] += (dx, dy)

    def forget(self) -> None:
        """The camera looks elsewhere, so its tracks end and its history no longer holds."""
        self.tracks, self.history = self.tracks[:0], History(self._shape)
        self.history.time = self.clock


@kernel
def _survivors(tracks: Tracks) -> np.ndarray:
    kept, count = np.empty_like(tracks), 0
    for i in range(len(tracks)):
        kept[count] = tracks[i]
        count += not tracks[i].ended
    return kept[:count]
