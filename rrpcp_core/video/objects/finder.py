"""From one frame's labels to its objects, its mask and the next frame's support."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...kernels import Flags, Indices, kernel
from ...settings import Settings
from ..detect.labels import CHANGED, FAMILIAR, Labels
from ..frame.camera import Observation
from ..frame.grid import Grid
from ..model.values import Prediction
from .centres import weighted_centres
from .foreground import predict_support
from .listing import Lister, Report
from .measure import measure
from .outline import Outliner
from .records import Tracks
from .scorer import HYSTERESIS, cut_for
from .tracker import Tracked, Tracker


@dataclass(frozen=True, eq=False)
class Objects:
    mask: np.ndarray
    """Of the frame's size."""
    report: Callable[[], Report] = lambda: ((), None)
    """Call it before the next frame, if at all."""
    tracked: Tracked | None = None


class ObjectFinder:
    def __init__(self, grid: Grid, settings: Settings) -> None:
        self.tracker, self.outliner, self._grid = Tracker(grid.shape), Outliner(grid), grid
        self.lister = Lister(grid, self.outliner)
        self.origin, self.expected = (0, 0), np.zeros(grid.shape, np.uint8)
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._predicting = settings.variant == "modified_cs"
        self.tracker.cut = cut_for(settings.sensitivity)
        self.outliner.configure(settings)

    def support(self) -> np.ndarray:
        """1 where objects are expected in the next frame."""
        return self.expected if self._predicting else np.zeros_like(self.expected)

    def find(self, observation: Observation, prediction: Prediction, labels: Labels) -> Objects:
        tracked = self.track(observation, prediction, labels)
        if tracked is None:
            self.lister.clear()
            return Objects(np.zeros(self._grid.size, np.uint8))
        tracks, owners = tracked.tracks, tracked.owners
        shown = tracked.foreground.copy()
        _choose_shown(tracks, owners, 2 * min(self.tracker.cut, 0.0) - HYSTERESIS, shown)
        mask, extents = self.outliner.draw(
            observation, prediction, labels.blobs, owners, shown, len(tracks)
        )
        report = partial(self._report, tracked, extents, observation, prediction, labels)
        return Objects(mask, report, tracked)

    def _report(
        self, tracked: Tracked, extents: np.ndarray | None, observation: Observation,
        prediction: Prediction, labels: Labels,
    ) -> Report:  # fmt: skip
        runs, images, tracks = labels.blobs.runs, prediction.residual.images, tracked.tracks
        centres = weighted_centres(runs, tracked.owners, images, tracks)
        return self.lister.report(tracks, centres, extents, self.tracker.clock, observation)

    def note(self, observation: Observation, prediction: Prediction, labels: Labels) -> None:
        """Track a frame that is already past. Its sightings are reported with later frames."""
        cut, self.tracker.cut = self.tracker.cut, 1e9
        if tracked := self.track(observation, prediction, labels):
            self._report(tracked, None, observation, prediction, labels)
        self.tracker.cut = cut

    def track(
        self, observation: Observation, prediction: Prediction, labels: Labels
    ) -> Tracked | None:
        self._keep_place(observation, labels.scene)
        # While the scene is in doubt an object may be missed, so the support stays.
        familiar = labels.scene == FAMILIAR
        self.expected = np.zeros_like(self.expected) if familiar else self.expected.copy()
        step = observation.step
        tracked = self.tracker.step(measure(labels, observation.planes, prediction), step)
        if tracked:
            runs, owners = labels.blobs.runs, tracked.owners
            predict_support(runs, owners, tracked.tracks, tracked.foreground, step, self.expected)
        return tracked

    def _keep_place(self, observation: Observation, scene: int) -> None:
        if observation.origin != self.origin:
            (x, y), self.origin = self.origin, observation.origin
            self.tracker.move(self.origin[0] - x, self.origin[1] - y)
        if scene == CHANGED and not observation.same_place:
            self.tracker.forget()
            self.expected = np.zeros_like(self.expected)


@kernel
def _choose_shown(tracks: Tracks, owners: Indices, least: float, shown: Flags) -> None:
    """Add the confirmed blobs, and take out those of tracks that have always been plain clutter."""
    for j in range(len(owners)):
        if owners[j] >= 0:
            track = tracks[owners[j]]
            shown[j] = track.confirmed or (shown[j] and (track.id > 0 or track.log_odds > least))
