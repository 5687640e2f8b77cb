"""One frame's way through a trained model."""

from typing import Any

import numpy as np

from ..components import Components, fill_holes, find_components, keep_components, stamp
from ..motion import MotionPredictor
from ..results import SubspaceStatus
from ..settings import Settings
from ..subspace import DETECTION, Schedule, SubspaceTracker, principal_directions
from .align import Aligner
from .background import BackgroundModel
from .evidence import Evidence
from .learning import Learner, automatic_rate
from .light import LightField
from .lighting import RELIT_UNDER, LightFinder
from .mending import Mender
from .noise import NoiseModel
from .outline import Outliner
from .plate import Plate, moved
from .rain import RainFilter
from .regions import watched_area
from .repair import EXAMINE_EVERY, Repair, absorb
from .report import confirm, measure_objects
from .residual import Residual
from .scene import SUSPECT_MISFIT, SceneWatch, relit_mean
from .screening import Screen
from .shadows import Shadows
from .training import train
from .vectorise import Vectoriser

# The benchmark times these methods.
STAGES = {
    "vectorise": "_vectorise",
    "predict and align": "_predict",
    "recover (OSQP)": "_recover",
    "light field": "_relight",
    "weigh evidence": "_weigh",
    "find objects": "_find_objects",
    "outline": "_outline",
    "learn": "_learn",
}
# The ablation turns these off, one at a time.
OPTIONAL_STEPS = {
    "update": "subspace update",
    "mending": "mending of directions",
    "cancellation": "noise cancellation",
    "align": "alignment",
    "field": "light field",
    "rain": "rain filter",
    "allowances": "noise allowances",
    "scene": "scene change",
    "shadows": "shadow removal",
    "light": "telling light from objects",
    "outline": "full-size outline",
    "ghosts": "ghost removal",
}

# Working pixels by which the predicted support, and the part not learned from, exceed an object.
SUPPORT_MARGIN, LEARNING_MARGIN = 2, 1
# Holes in an object up to this share of the frame are filled.
HOLE_SHARE = 0.02


class Engine:
    """The stages, and the order in which they see a frame. `without` names steps to leave out."""

    SAVED = ("background", "_support", "_age")

    def __init__(
        self,
        frame: np.ndarray,
        vectoriser: Vectoriser,
        settings: Settings,
        without: frozenset[str] = frozenset(),
    ) -> None:
        shape = vectoriser.shape
        self.vectoriser = vectoriser
        self.motion = MotionPredictor(shape)
        self.plate = Plate(frame, vectoriser)
        self._settings, self._without = settings, without
        self._residual, self._noise = Residual(shape), NoiseModel(shape)
        self._evidence = Evidence(shape)
        self._outliner = Outliner(frame.shape[0], frame.shape[1], vectoriser)
        self._planes = np.zeros((3, *shape), np.float32)
        self._support, self._covered, self._mask, self._hidden = np.zeros((4, *shape), np.uint8)
        self._added = self._removed = 0
        self._scene_change = False
        self._start(self._planes.copy())
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self.model.tracker.schedule = self._schedule()
        self._watched = watched_area(settings.regions, *self.plate.image.shape[:2])

    def train(self, frames: np.ndarray, frame: np.ndarray) -> None:
        """Learn from the stacked planes `frames`, of which `frame` was the last."""
        first = train(frames, self._settings.max_rank, "align" not in self._without)
        self._start(first.mean, (first.directions, first.variances))
        self._noise.fit(first.mean, first.residuals)
        self._learner.usual_energy = float(self._noise.variances[0].mean())
        self.plate.restart(frame, first.mean)
        self._age = len(frames) // 2

    def step(self, frame: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
        """The mask and the objects' extents. A `rate` of 0 freezes; a negative one is automatic."""
        self._added = self._removed = 0
        planes = self._predict(self._vectorise(frame))
        self._recover(planes)
        self._relight(planes)
        surprises = self._weigh(planes)
        self._scene_change = self._scene_has_changed(planes, surprises, rate)
        if self._scene_change:
            self._relearn(frame, planes)
            return np.zeros(frame.shape[:2], np.uint8), np.zeros((0, 5), np.int64)
        in_doubt = self._scene.in_doubt
        learning = rate != 0 and not in_doubt
        objects = self._find_objects(in_doubt, learning)
        result = self._outline(frame, objects)
        if learning:
            self._learn(frame, planes, objects, rate)
        return result

    def status(self) -> SubspaceStatus:
        tracker = self.model.tracker
        return SubspaceStatus(
            state=tracker.state,
            rank=tracker.rank,
            eigenvalues=tuple((tracker.variances / self.background.size).tolist()),
            unexplained_energy=self._learner.energy,
            detection_threshold=self._learner.threshold,
            directions_added=self._added,
            directions_removed=self._removed,
            scene_change=self._scene_change,
            solver_status="solved" if self.model.converged else "not converged",
            solver_seconds=self.model.solver_seconds,
        )

    def stages(self) -> dict[str, Any]:
        """Everything that has state, by its name in a saved model."""
        return {
            "engine": self, "tracker": self.model.tracker, "model": self.model,
            "aligner": self._aligner, "light": self._light, "rain": self._rain,
            "residual": self._residual, "noise": self._noise, "scene": self._scene,
            "shadows": self._shadows, "screen": self._screen, "motion": self.motion,
            "repair": self._repair, "learner": self._learner, "plate": self.plate,
            "lights": self._lights, "mender": self._mender,
        }  # fmt: skip

    @property
    def offset(self) -> tuple[int, int]:
        """Where the model lies in the frame, in the frame's pixels."""
        x, y = self._aligner.shift.tolist()
        return round(x * self.vectoriser.factor), round(y * self.vectoriser.factor)

    def _vectorise(self, frame: np.ndarray) -> np.ndarray:
        return self.vectoriser.shrink(frame, self._planes)

    def _predict(self, planes: np.ndarray) -> np.ndarray:
        """Predict the support, and bring `planes` to the model's position."""
        if self._settings.variant != "modified_cs":
            self._support[:] = 0
        elif self._scene.in_doubt:  # an object may have been missed, so the last support stays
            self.motion.predict(self._covered, SUPPORT_MARGIN)
            self._support |= self._covered
        else:
            self.motion.predict(self._support, SUPPORT_MARGIN)
        np.bitwise_or(self._support, self._shadows.shade, out=self._covered)
        if "align" in self._without:
            return planes
        self._aligner.estimate(planes, self.background, self._covered)
        return self._aligner.warp(planes, self.background)

    def _recover(self, planes: np.ndarray) -> None:
        self._light.predict(
            self._settings.variant != "basic" and "cancellation" not in self._without
        )
        self.model.recover(
            planes,
            self._covered,
            self._light.cells,
            self._noise.variances[0],
            self.vectoriser.white,
        )

    def _relight(self, planes: np.ndarray) -> None:
        model, white = self.model, self.vectoriser.white
        if "field" not in self._without:
            self._light.correct(planes, model.lit, self._covered, self._noise)
        self._light.apply(planes, model.lit, model.mean, white, self.background)
        self._aligner.refill(planes, self.background)
        if self._without.isdisjoint(("mending", "update")):
            variance, ages = self._noise.variances[0], self._repair.ages
            self._mender.lend_light(model, planes, self.background, variance, ages, white)

    def _weigh(self, planes: np.ndarray) -> int:
        if "rain" not in self._without:
            self._rain.clean(planes, self.background, self._support)
        self._residual.measure(planes, self.background)
        self._noise.calibrate(self._residual, self._covered)
        if "allowances" not in self._without:
            self._noise.allow_for_light(self._light.cells)
        return self._evidence.weigh(
            self._residual, self._noise, self._support, self._settings.sensitivity
        )

    def _scene_has_changed(self, planes: np.ndarray, surprises: int, rate: float) -> bool:
        if rate == 0 or "scene" in self._without:
            self._scene.rest()
            return False
        misfit = self._noise.misfit
        if misfit > SUSPECT_MISFIT and self._lights.explains(
            self._evidence.candidates, self._residual, self._noise.variances[2], self._support
        ):
            misfit = 0.0  # a patterned light upsets the field everywhere, but the scene is the same
        return self._scene.changed(planes, self.model.mean, misfit, surprises, self.model.fading)

    def _find_objects(self, in_doubt: bool, learning: bool) -> Components:
        candidates, support = self._evidence.candidates, self._support
        residual, variances = self._residual, self._noise.variances
        if in_doubt:
            candidates &= support
        if "shadows" not in self._without:
            self._shadows.remove(candidates, residual, variances, learning)
        fill_holes(candidates, int(HOLE_SHARE * candidates.size))
        found = find_components(candidates)
        solid = self._screen.have_cores(found, self._evidence.structure, residual, support)
        if "light" not in self._without:
            light = self._lights.find(found, residual, variances[2], support)
        if self._lights.lit is None:
            objects = keep_components(found, solid)
        else:
            candidates &= self._lights.lit == RELIT_UNDER
            stamp(found.runs, solid & ~light, 0, candidates)
            objects = find_components(candidates)
        self.motion.update(objects)
        return objects

    def _outline(self, frame: np.ndarray, objects: Components) -> tuple[np.ndarray, np.ndarray]:
        runs = confirm(objects.runs, self.motion.tracks, self._mask)
        mask, blocks = self._outliner.draw(
            frame, runs, self._mask, self.background,
            self._residual.energies, self._noise.variances[0], self.offset,
            "outline" not in self._without,
        )  # fmt: skip
        if self._watched is not None:
            mask &= self._watched
        count, least_area = len(objects.shapes), self._settings.min_object_area
        return mask, measure_objects(mask, blocks, count, least_area)

    def _learn(
        self, frame: np.ndarray, planes: np.ndarray, objects: Components, rate: float
    ) -> None:
        settings, model, hidden = self._settings, self.model, self._hidden
        self._age += 1
        self._shadows.mark_cast(self._support, hidden)
        stamp(objects.runs, np.ones(len(objects.shapes), bool), LEARNING_MARGIN, hidden)
        rate = rate if rate > 0 else automatic_rate(self._age)
        self._learn_light(planes, rate)
        replaced = self._repair.update(
            self._mask, self._residual, planes, self.background, model.mean,
            settings.keep_stopped_frames,
            self._age % EXAMINE_EVERY == 0 and "ghosts" not in self._without,
        )  # fmt: skip
        if replaced is not None:
            self._mender.doubt(replaced)
        self._screen.learn(self._residual, hidden)
        if "allowances" not in self._without:
            self._noise.review(self._residual, hidden, self._support, self._age)
        self._noise.learn(self._residual, hidden, self._age)
        correlation = self._light.correlation
        self._learner.follow(model, planes, self.background, hidden, rate, correlation)
        if "update" not in self._without:
            added, removed = self._learner.track(
                model, correlation, settings.detection_threshold, self._lights.lit is not None
            )
            self._added, self._removed = self._added + added, self._removed + removed
        self.plate.refresh(frame, hidden, self.offset)
        if self._aligner.learn(model.mean, self._age):
            self._recentre()

    def _learn_light(self, planes: np.ndarray, rate: float) -> None:
        """New light becomes a direction, or else goes into the mean. Older light is mended."""
        model, lights, hidden = self.model, self._lights, self._hidden
        left_out = self._shadows.shade
        if lights.lit is not None:
            hidden |= lights.lit == RELIT_UNDER
            if lights.wide and "update" not in self._without and self._admit(planes):
                return
            if lights.lasting:
                absorb(lights.lit, planes, self.background, model.mean)
                left_out = left_out | lights.lit
        if model.tracker.state == DETECTION:
            self._mender.doubt(hidden)
        self._mender.learn(model, planes, self.background, hidden | left_out, rate)

    def _admit(self, planes: np.ndarray) -> bool:
        """Give the tracker all of this frame's β, which includes what the light field had taken."""
        model, rank = self.model, self.model.tracker.rank
        unseen = self._hidden if self._lights.darkness else self._hidden | self._shadows.shade
        light = (planes - model.lit) * (unseen == 0)
        if not model.admit(light):
            return False
        self._added, self._removed = 1, rank + 1 - model.tracker.rank
        self._mender.start(light, unseen)
        self._light.cells.fill(0)
        self.background[:] = model.lit
        return True

    def _schedule(self) -> Schedule:
        """One rotation is enough for video, and the next light does not have to wait."""
        settings = self._settings
        return Schedule(
            settings.detection_frames,
            settings.rotation_frames,
            settings.deletion_frames,
            settings.max_rank,
            max_rotations=1,
        )

    def _start(self, mean: np.ndarray, basis: tuple[np.ndarray, np.ndarray] | None = None) -> None:
        """Begin anew from a mean and, if given, directions and their variances."""
        shape = self.vectoriser.shape
        directions, variances = basis or (np.zeros((0, mean.size), np.float32), np.zeros(0))
        self.model = BackgroundModel(mean, SubspaceTracker(directions, variances, self._schedule()))
        self.background = mean.copy()
        self._aligner, self._light, self._rain = Aligner(mean), LightField(shape), RainFilter(shape)
        self._scene, self._shadows, self._screen = SceneWatch(), Shadows(shape), Screen(mean)
        self._lights, self._mender = LightFinder(shape, self.vectoriser.white), Mender(shape)
        self._repair, self._learner = Repair(shape), Learner(mean)
        self._age = 0

    def _relearn(self, frame: np.ndarray, planes: np.ndarray) -> None:
        """Take the new scene from this frame. If it is the same place, its objects are kept."""
        same_place, shift = self._aligner.matched, self._aligner.shift
        self._removed = self.model.tracker.rank
        self._noise.restart(same_place)
        if same_place:
            self._start(relit_mean(planes, self.model.mean, self._support))
            self._aligner.shift = shift
        else:
            self._start(self._planes.copy())
            self.motion.forget()
        x, y = self.offset
        self.plate.restart(moved(frame, (-x, -y)), self.model.mean)

    def _recentre(self) -> None:
        """Move the model to where the camera has come to rest, so that it sees the whole frame."""
        shift, age, ages, tracker = (
            self._aligner.shift,
            self._age,
            self._repair.ages,
            self.model.tracker,
        )
        dx, dy = (round(value) for value in shift.tolist())

        def move(images: np.ndarray) -> np.ndarray:
            planes = images.reshape(-1, *ages.shape)
            return np.array([moved(plane, (dx, dy)) for plane in planes]).reshape(images.shape)

        known = np.zeros(ages.shape, bool)
        known[max(dy, 0) : len(known) + min(dy, 0), max(dx, 0) : known.shape[1] + min(dx, 0)] = True
        basis = None
        if tracker.rank:
            rows = move(tracker.directions)
            rows *= np.sqrt(tracker.variances * tracker.rank)[:, None]
            basis = principal_directions(rows, 0.0, tracker.rank)
        self._start(np.where(known, move(self.background), self._planes), basis)
        self._noise.variances, self._repair.ages = move(self._noise.variances), move(ages)
        self._aligner.shift, self._age = shift - (dx, dy), age
        factor = self.vectoriser.factor
        self.plate.image = moved(self.plate.image, (dx * factor, dy * factor))
