"""The stages that each frame passes through once the model is trained."""

from dataclasses import replace

from ..results import SubspaceStatus
from ..settings import MASKING_KINDS, Settings, regions_of
from .adapt.adapter import Adapter
from .detect.detector import Detector
from .detect.labels import CHANGED
from .frame.camera import Camera
from .frame.grid import Grid
from .frame.picture import Picture
from .model.model import Model
from .model.values import FirstModel
from .objects.tracker import Objects, Tracker


class Engine:
    """The five stages. Each hands the next one value, and may be swapped for another like it."""

    def __init__(self, first: FirstModel, picture: Picture, grid: Grid, settings: Settings) -> None:
        settings = replace(settings, regions=regions_of(settings, *MASKING_KINDS))
        self.camera = Camera(grid)
        self.model = Model(first, picture, grid, settings)
        self.detector = Detector(grid.shape, settings)
        self.tracker = Tracker(grid, settings)
        self.adapter = Adapter()
        self._scene_change = False

    def configure(self, settings: Settings) -> None:
        settings = replace(settings, regions=regions_of(settings, *MASKING_KINDS))
        self.detector.settings = settings
        self.model.configure(settings)
        self.tracker.configure(settings)

    def step(self, picture: Picture, time: float, rate: float) -> Objects:
        """A `rate` of 0 freezes the model; a negative one is automatic."""
        observation = self.camera.observe(picture, time, rate, self.model.reference)
        prediction = self.model.predict(observation, self.tracker.support())
        labels = self.detector.label(observation, prediction)
        objects = self.tracker.update(observation, prediction, labels)
        self.model.apply(self.adapter.decide(observation, prediction, labels, objects))
        self._scene_change = labels.scene == CHANGED
        return objects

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
