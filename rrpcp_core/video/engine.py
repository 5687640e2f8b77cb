"""The stages that each frame passes through once the model is trained."""

import numpy as np

from ..results import SubspaceStatus
from ..settings import Settings
from .adapt.adapter import Adapter
from .detect.detector import Detector
from .detect.labels import CHANGED
from .frame.camera import Camera
from .frame.grid import Grid
from .frame.picture import Picture
from .model.model import Model
from .model.values import FirstModel
from .objects.finder import ObjectFinder, Objects


class Engine:
    """The five stages. Each hands the next one value, and may be swapped for another like it."""

    def __init__(self, first: FirstModel, picture: Picture, grid: Grid, settings: Settings) -> None:
        self.camera = Camera(grid)
        self.model = Model(first, picture, grid, settings)
        self.detector = Detector(grid.shape, settings)
        self.finder = ObjectFinder(grid, settings)
        self.adapter = Adapter()
        self._scene_change = False

    def configure(self, settings: Settings) -> None:
        self.detector.settings = settings
        self.model.configure(settings)
        self.finder.configure(settings)

    def step(self, picture: Picture, time: float, rate: float) -> Objects:
        """A `rate` of 0 freezes the model; a negative one is automatic."""
        observation = self.camera.observe(picture, time, rate, self.model.reference)
        prediction = self.model.predict(observation, self.finder.support())
        labels = self.detector.label(observation, prediction)
        objects = self.finder.find(observation, prediction, labels)
        self.model.apply(self.adapter.decide(observation, prediction, labels, objects.tracked))
        self._scene_change = labels.scene == CHANGED
        return objects

    def catch_up(
        self, scout: "Engine", frames: np.ndarray, times: list[float], picture: Picture
    ) -> None:
        """Track through the training frames, so that someone in them is reported from then on.

        Predicting a frame changes a model, so that is left to `scout`, a twin of this engine.
        """
        for planes, time in zip(frames, times, strict=True):
            observation = scout.camera.observe(picture, time, 0, scout.model.reference, planes)
            prediction = scout.model.predict(observation, self.finder.support())
            self.finder.note(observation, prediction, scout.detector.label(observation, prediction))
        self.camera.time, self.model.last_seen = scout.camera.time, scout.model.last_seen

    def status(self) -> SubspaceStatus:
        lights, tiles = self.model.lights, self.model.tiles
        subspace, pursuit = lights.tracker, lights.pursuit
        return SubspaceStatus(
            state=subspace.state,
            rank=subspace.rank,
            eigenvalues=tuple((subspace.variances / self.model.mean.size).tolist()),
            unexplained_energy=lights.energy,
            detection_threshold=lights.threshold,
            directions_added=lights.added,
            directions_removed=lights.removed,
            scene_change=self._scene_change,
            solver_status=pursuit.status,
            solver_seconds=pursuit.seconds,
            restless_share=len(tiles.active) / (tiles.grid[0] * tiles.grid[1]),
            tile_directions=tiles.rank,
            coefficients=tuple((pursuit.amounts / self.model.mean.size**0.5).tolist()),
        )
