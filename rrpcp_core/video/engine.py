"""The stages that each frame passes through once the model is trained."""

import numpy as np

from ..results import SubspaceStatus
from ..settings import Settings
from .adapt.adapter import Adapter
from .detect.blindness import BlindnessDetector
from .detect.detector import Detector
from .detect.labels import CHANGED
from .frame.camera import Camera
from .frame.grid import Grid
from .frame.picture import Picture
from .model.former import KEPT_SECONDS, FormerScene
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
        self.adapter = Adapter(grid.shape)
        self.blindness = BlindnessDetector(first.mean, grid.white)
        self.former: FormerScene | None = None
        self._scene_change, self._blind = False, ""

    def configure(self, settings: Settings) -> None:
        self.detector.settings = settings
        self.model.configure(settings)
        if self.former:
            self.former.model.configure(settings)
        self.finder.configure(settings)

    def step(self, picture: Picture, time: float, rate: float) -> Objects:
        """A `rate` of 0 freezes the model; a negative one is automatic."""
        planes = self.model.grid.planes(picture)
        self._blind, outdated = self.blindness.judge(planes, self.model.mean, self.camera.step)
        returned = rate != 0 and not self._blind and self._return_to_former(planes)
        observation = self.camera.observe(picture, time, rate, self.model.reference, planes)
        prediction = self.model.predict(observation, self.finder.support())
        labels = self.detector.label(observation, prediction, outdated)
        objects = self.finder.find(observation, prediction, labels)
        update = self.adapter.decide(observation, prediction, labels, objects.tracked)
        # Of two scenes that could come back, the one that has been watched for longer is kept.
        if labels.scene == CHANGED and not (self.former and self.former.model.age > self.model.age):
            self.former = FormerScene(self.model.set_aside(), self.camera.resting_place)
        self.model.apply(update)
        self._scene_change = returned or labels.scene == CHANGED
        return objects

    def _return_to_former(self, planes: np.ndarray) -> bool:
        if (former := self.former) is None:
            return False
        former.seconds += self.camera.step
        if is_back := former.is_back(planes, self.model):
            self.model.take_back(former.model)
            self.camera.position = former.position
        if is_back or former.seconds > KEPT_SECONDS:
            self.former = None
        return is_back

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
            blind=self._blind,
        )
