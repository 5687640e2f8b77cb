"""One frame's way through a trained model."""

from typing import Any

import cv2
import numpy as np

from ..components import keep_components, paint
from ..motion import HITS, MotionPredictor
from ..results import SubspaceStatus
from ..settings import Settings
from ..subspace import Schedule, SubspaceTracker, principal_directions
from . import evidence as ev
from . import learning, outline, scene, screening
from .align import Aligner
from .background import SATURATION, BackgroundModel
from .evidence import Evidence
from .learning import Learner, absorb_into
from .light import LightField
from .plate import Plate, moved
from .regions import watched_area
from .repair import Repair
from .report import measure_objects
from .scene import SceneWatch, relearn
from .screening import LIGHT, NEW_LIGHT, NOISE, OBJECT, Screen
from .shadows import Shadows
from .rain import RainFilter
from .training import train
from .vectorise import Vectoriser

P = dict(margin=2, confirm=2, big=60, guard=3, anchor=0.03, doubt=100000, shade=1, unseen=1)


class Engine:
    SAVED = ("background", "_support", "_age", "_usual_shift", "_shade")

    def __init__(self, frame, vectoriser: Vectoriser, settings: Settings, without=frozenset()) -> None:
        shape = vectoriser.shape
        self.vectoriser = vectoriser
        self.off = without
        self.settings = settings
        self._white = 255.0 if vectoriser.is_8_bit else 1e9
        self._planes = np.zeros((3, *shape), np.float32)
        self._support, self._mask, self._absorb, self._hidden = np.zeros((4, *shape), np.uint8)
        self.evidence = Evidence(shape)
        self.motion = MotionPredictor(shape)
        self.plate = Plate(frame, vectoriser)
        self._start(self._planes.copy())
        self.configure(settings)

    def stages(self) -> dict[str, Any]:
        return {
            "engine": self, "tracker": self.model.tracker, "model": self.model, "aligner": self.aligner,
            "light": self.light, "evidence": self.evidence, "screen": self.screen, "motion": self.motion,
            "repair": self.repair, "learner": self.learner, "scene": self.scene, "plate": self.plate, "shadows": self.shadows, "rain": self.rain,
        }

    def configure(self, settings: Settings) -> None:
        self.settings = settings
        self.model.tracker.schedule = self._schedule()
        self._watched = watched_area(settings.regions, *self.plate.image.shape[:2])

    def _schedule(self) -> Schedule:
        s = self.settings
        return Schedule(s.detection_frames, s.rotation_frames, s.deletion_frames, s.max_rank, 1)

    def train(self, frames: np.ndarray, frame: np.ndarray) -> None:
        first = train(frames, self.settings.max_rank, "align" not in self.off)
        self._start(first.mean, first.directions, first.variances)
        self.evidence.fit(first.mean, first.residuals)
        self.learner.usual_energy = 1.5 * float(self.evidence.variances[0].mean())
        self.plate.restart(frame, first.mean)
        self._age = len(frames) // 2

    def _start(self, mean, directions=None, variances=None) -> None:
        shape = self.vectoriser.shape
        if directions is None:
            directions, variances = np.zeros((0, mean.size), np.float32), np.zeros(0)
        self.model = BackgroundModel(mean, SubspaceTracker(directions, variances, self._schedule()))
        self.background = mean.copy()
        self.aligner = Aligner(mean)
        self.light = LightField(shape)
        self.screen = Screen(shape)
        self.repair = Repair(shape)
        self.shadows = Shadows(shape)
        self.rain = RainFilter(shape)
        self.learner = Learner(mean, 1.0)
        self.scene = SceneWatch()
        self._age = 0
        self._shade = np.zeros(shape, np.uint8)
        self._usual_shift = np.zeros(2)
        self._absorb[:] = 0
        self.added = self.removed = 0
        self.scene_change = False

    @property
    def offset(self) -> tuple[int, int]:
        x, y = self.aligner.shift.tolist()
        return round(x * self.vectoriser.factor), round(y * self.vectoriser.factor)

    def status(self) -> SubspaceStatus:
        tracker = self.model.tracker
        return SubspaceStatus(
            state=tracker.state,
            rank=tracker.rank,
            eigenvalues=tuple((tracker.variances / self.background.size).tolist()),
            unexplained_energy=self.learner.energy,
            detection_threshold=self.learner.threshold,
            directions_added=self.added,
            directions_removed=self.removed,
            scene_change=self.scene_change,
            solver_status="solved" if self.model.converged else "not converged",
            solver_seconds=self.model.solver_seconds,
        )

    def step(self, frame, rate):
        s, off = self.settings, self.off
        self.added = self.removed = 0
        self.scene_change = False
        planes = self.vectoriser.shrink(frame, self._planes)
        model, evidence, support = self.model, self.evidence, self._support
        if s.variant != "modified_cs":
            support[:] = 0
        else:
            self.motion.predict(support, P["margin"])
        if "align" not in off:
            self.aligner.estimate(planes, self.background, support)
            planes = self.aligner.warp(planes, self.background)
        f = self.light.correlation
        self.light.predict(0 if s.variant == "basic" or "field" in off else f)
        unseen = support | self._shade if P['unseen'] else support
        model.recover(planes, unseen, self.light.cells, evidence.variances[0], self._white)
        if "field" not in off:
            self.light.correct(planes, model.lit, unseen, evidence.variances[0])
        self.light.apply(planes, model.lit, model.mean, self._white, self.background)
        if 'rain' not in off:
            self.rain.clean(planes, self.background, support)
        evidence.measure(planes, self.background)
        evidence.calibrate(unseen)
        evidence.decide(support, 6.0 ** (1 - 2 * s.sensitivity), "shadows" not in off)
        flooded = cv2.countNonZero(cv2.subtract(evidence.candidates, support)) > scene.SUSPECT_SHARE * support.size
        suspect = "scene" not in off and rate != 0 and (flooded or evidence.inflation[3] > scene.SUSPECT_MISFIT)
        if self.scene.changed(suspect, planes, self.background):
            self._relearn(frame, planes)
            return np.zeros(frame.shape[:2], np.uint8), np.zeros((0, 5), np.int64)
        if suspect:
            evidence.candidates &= support
        raw = evidence.candidates.copy()
        if "shadows" not in off:
            self.shadows.remove(evidence, rate != 0)
        shade = self._shade = cv2.subtract(raw, evidence.candidates)
        components, kinds = self.screen(evidence, support, "light" not in off)
        self._absorb[:] = 0
        paint(components.runs, np.maximum(kinds, 1) - 1, self._absorb)
        keep = (self._absorb >> 1) & support
        objects = keep_components(components, kinds == OBJECT)
        self.motion.update(objects)
        shown = (self.motion.tracks[: len(objects.shapes), HITS] >= P["confirm"]) | (objects.shapes[:, 4] >= P["big"])
        self._mask[:] = 0
        paint(objects.runs, shown.view(np.uint8), self._mask)
        offset = self.offset
        out = outline.draw(frame, self.vectoriser, self._mask, objects, planes, self.background, evidence.variances[0], offset, "outline" not in off)
        if self._watched is not None:
            out &= self._watched
        extents = measure_objects(out, objects, self.vectoriser.shape, self.vectoriser.factor, offset, s.min_object_area)
        last_gain = self.screen._last_gain
        self.screen._last_gain = evidence.gain.copy()
        if rate == 0 or suspect:
            return out, extents
        self._age += 1
        self.repair(self._mask, planes, self.background, model.mean, evidence.gain, last_gain, s.keep_stopped_frames, self._age, "ghosts" not in off, self._absorb)
        self._hidden[:] = keep
        paint(components.runs[((kinds == OBJECT) | (kinds == NOISE) & (components.shapes[:, 4] > P["doubt"]))[components.runs[:, 3]]], np.ones(len(kinds), np.uint8), self._hidden)
        if P["shade"]:
            self._hidden |= shade & support
        cv2.dilate(self._hidden, np.ones((P["guard"],) * 2, np.uint8), dst=self._hidden)
        if self._absorb.any():
            absorb_into(model.mean, planes, self.background, cv2.dilate(self._absorb, None), keep)
        self.screen.trend += np.float32(screening.P['trend']) * (np.where(self._hidden, np.float32(1), evidence.gain) - self.screen.trend)
        evidence.learn(self._hidden, max(ev.P["rate"], 1 / (self._age + 5)))
        self.added, self.removed = self.learner(model, planes, self.background, self._hidden, self._absorb, rate if rate > 0 else max(learning.P["rate"], 1 / (2 * self._age + 2)), f, s.detection_threshold, "update" not in off)
        self.plate.refresh(frame, self._hidden, offset)
        if self._age % 64 == 0:
            self.aligner.choose_points(model.mean)
        self._usual_shift += P["anchor"] * (self.aligner.shift - self._usual_shift)
        if np.abs(self._usual_shift).max() > 1 and np.abs(self._usual_shift - self.aligner.shift).max() < 0.3:
            self._recentre()
        return out, extents

    def _relearn(self, frame, planes) -> None:
        rank, shift = self.model.tracker.rank, self.aligner.shift
        mean, same_place = relearn(planes, self.model.mean, self._support)
        if not same_place:
            mean = self._planes.copy()
            self.motion.forget()
            for variance in self.evidence.variances:
                variance[:] = np.median(variance[::4, ::4])
        self._start(mean)
        if same_place:
            self.aligner.shift = shift
        self.plate.restart(moved(frame, (-self.offset[0], -self.offset[1])), mean)
        self.scene_change, self.removed = True, rank

    def _recentre(self) -> None:
        dx, dy = (round(v) for v in self.aligner.shift)
        remainder, age = self.aligner.shift - (dx, dy), self._age
        def move(planes):
            return np.array([moved(plane, (dx, dy)) for plane in planes])
        tracker = self.model.tracker
        known = np.zeros(self.vectoriser.shape, bool)
        known[max(dy, 0) : len(known) + min(dy, 0), max(dx, 0) : known.shape[1] + min(dx, 0)] = True
        directions, variances = tracker.directions, tracker.variances
        if tracker.rank:
            rows = move(directions.reshape(-1, *known.shape)).reshape(tracker.rank, -1)
            rows *= np.sqrt(variances * tracker.rank)[:, None]
            directions, variances = principal_directions(rows, 0.0, tracker.rank)
        self.evidence.variances = move(self.evidence.variances)
        ages, usual = moved(self.repair.ages, (dx, dy)), self.learner.usual_energy
        self._start(np.where(known, move(self.background), self._planes), directions, variances)
        self.aligner.shift, self._age, self.repair.ages, self.learner.usual_energy = remainder, age, ages, usual
        factor = self.vectoriser.factor
        self.plate.image = moved(self.plate.image, (dx * factor, dy * factor))
