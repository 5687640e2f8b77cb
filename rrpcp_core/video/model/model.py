"""The one owner of what has been learned."""

from copy import copy, deepcopy
from typing import Self

import numpy as np

from ...kernels import Image, Mask, Planes, kernel
from ...settings import Settings
from ..frame.align import find_landmarks
from ..frame.camera import Observation, Reference
from ..frame.grid import Grid
from ..frame.picture import Picture, Whole, as_rows, moved
from ..levels import CLIPPED, DARK, share_of
from .clutter import ClutterMap
from .field import LightField
from .lights import Lights
from .noise import FLOOR_LEVELS, FLOOR_SHARE, SWAY, Noise
from .pursuit import KNOWN, compose, gather
from .reference_background import ReferenceBackground
from .residual import LUMA, Residual
from .tiles import Tiles
from .values import FirstModel, NewScene, Prediction, Update

# The mean follows what is no object in this many seconds. No frame counts for more than this share.
MEAN_SECONDS, MOST_RATE = 2.0, 0.15
# In steady light it follows no faster than a residual of this many noise floors would take it.
# Otherwise a creeping animal would be learned as it goes.
FASTEST_FLOORS = 4.0
# Of frames that are closer than this, one in so many teaches a model that is older than this.
CLOSE_SECONDS, TURNS, YOUNG_FRAMES = 0.07, 3, 20
# Training drops its outliers and fits its own frames, and so finds too little variance.
TRAINING_ALLOWANCE = 1.5
# The tiles are chosen afresh every so many frames, and the reference background and the landmarks
# every so many.
REVIEW_FRAMES, RENEWAL_FRAMES = 16, 96
# Shadows are told apart at this many depths, by votes that fade in this many seconds.
SHADOW_DEPTHS, SHADOW_SECONDS = 20, 20.0


class Model:
    reference_background: ReferenceBackground

    def __init__(self, first: FirstModel, picture: Picture, grid: Grid, settings: Settings) -> None:
        self.grid, self._settings, self.origin = grid, settings, (0, 0)
        self.noise, self._residual = Noise(grid.shape), Residual(grid.shape)
        self._lit, self._light = np.zeros((2, 3, *grid.shape), np.float32)
        # What `_sampled` and `_light` were made from. Reading every direction is slow.
        self._basis: np.ndarray | None = None
        self._amounts: bytes | None = None
        self.shade, self.covered = np.zeros((2, *grid.shape), np.uint8)
        self._start(first.mean, first.directions, first.eigenvalues, picture)
        self._measure_noise(first.residuals)
        self.noise.variances += first.noise
        self.age, self._frames_unlearned = len(first.residuals) // 2, 0

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self.lights.configure(settings)

    @property
    def reference(self) -> Reference:
        return Reference(self.background, self.covered, self.landmarks, self.origin, self._light[1])

    @property
    def last_seen(self) -> np.ndarray:
        return self._residual.seen

    @last_seen.setter
    def last_seen(self, brightness: np.ndarray) -> None:
        self._residual.seen[:] = brightness

    def predict(self, observation: Observation, support: np.ndarray) -> Prediction:
        planes, white, variances = observation.planes, self.grid.white, self.noise.variances
        lights, lit, background = self.lights, self._lit, self.background
        pursuit, directions = lights.pursuit, lights.tracker.directions
        lights.added = lights.removed = 0
        covered = np.bitwise_or(support, self.shade, out=self.covered)
        unseen = _out_of_view(observation)
        for band in unseen:
            covered[band] = 1
        cancel_noise = self._settings.variant != "basic"
        field = self.field.predict(cancel_noise)
        if directions is not self._basis:
            self._basis, self._amounts = directions, None
            self._sampled = directions.take(pursuit.samples, axis=1)
        sample = gather(
            planes, self.mean, background, self._sampled, pursuit.samples, covered, field,
            variances[SWAY], white,
        )  # fmt: skip
        pursuit.fit(*sample, lights.tracker.variances)
        former, self._amounts = self._amounts, pursuit.amounts.tobytes()
        stale = former != self._amounts
        compose(self.mean, directions, pursuit.coefficients, stale, self._light, lit)
        if pursuit.changed or not (cancel_noise and self._rests(observation, 0)):
            self.field.correct(planes, lit, covered, variances)
        self.field.apply(planes, lit, self.mean, white, background)
        self.tiles.explain(planes, variances, covered, background)
        for band in unseen:
            planes[:, *band] = background[:, *band]
        self._residual.measure(planes, background, variances, white)
        self._allowance = self.noise.survey(self._residual, covered)
        return Prediction(
            background, lit, self._light if lights.strength else None, lights.uncertain(),
            self._residual, variances, self._allowance, support, self.mean,
            self.shadow_votes, self.clutter.masses, white,
        )  # fmt: skip

    def apply(self, update: Update) -> None:
        observation, hidden = update.observation, update.hidden
        self.shade = update.shade
        if update.new_scene:
            self._restart(update.new_scene, observation)
        if hidden is None:
            return
        self.age += 1
        planes, step = observation.planes, observation.step
        self._learn_light(update, hidden)
        if update.replaced is not None:
            self._absorb(update.replaced, planes)
        self._frames_unlearned += 1
        foreign = hidden if update.swaying is None else hidden - update.swaying
        if self.lights.pursuit.changed or not self._rests(observation, 1):
            self._update_mean(observation, foreign, self._frames_unlearned)
            self._frames_unlearned = 0
        self.tiles.learn(foreign, step, self.age)
        energy = self.noise.seen_energy(self._residual, hidden)
        energy += self.field.energy(self._allowance.brightness)
        self.lights.track(energy, planes, self._lit, self.background, hidden, self.mean)
        self.clutter.learn(update.clutter_reports, step)
        if update.shadow_votes is not None:
            self.shadow_votes *= 1 - min(share_of(step, SHADOW_SECONDS), 0.01)
            self.shadow_votes += update.shadow_votes
        if self.age % REVIEW_FRAMES == 0:
            self.tiles.choose(self.noise.variances, self._allowance.floor)
        if self.age % RENEWAL_FRAMES == 0:
            self.landmarks = find_landmarks(self.mean[1])
            self.reference_background = self.reference_background.renewed(
                observation.picture, hidden, observation.offset
            )

    def set_aside(self) -> Self:
        """A copy that a restart of this one leaves alone, without the light of the last frames."""
        kept = copy(self)
        kept.noise, kept.clutter = deepcopy(self.noise), deepcopy(self.clutter)
        kept.background, kept._light, kept._basis = self.mean.copy(), self._light.copy(), None
        kept.shade, kept.covered = np.zeros((2, *self.grid.shape), np.uint8)
        kept.lights.pursuit.coefficients[:KNOWN] = 0
        kept.field.clear()
        return kept

    def take_back(self, kept: Self) -> None:
        vars(self).update(vars(kept))

    def _learn_light(self, update: Update, hidden: np.ndarray) -> None:
        """New light becomes a direction, or else goes into the mean. Older light is refined."""
        planes, lights, relit = update.observation.planes, self.lights, update.relit
        if update.new_light is not None:
            if not lights.admit(update.new_light, hidden, self.mean):
                np.maximum(self.mean + update.new_light, 0, out=self.mean)
            else:
                self._light += update.new_light
            self._lit += update.new_light
            self.background[:] = self._lit
            self.field.clear()
            return
        if (uncertain := lights.uncertain()) is not None:
            if relit is not None:
                lights.confidence[(relit & uncertain).view(bool)] = 0
                relit = relit > uncertain
            if len(seen := np.flatnonzero(uncertain > (hidden | update.shade))):
                before = self.background.copy()
                lights.refine(seen, planes, self.background)
                self._light += self.background - before
                self._basis = None  # it has turned in place
        if relit is not None:
            self._absorb(relit, planes)

    def _absorb(self, mask: np.ndarray, planes: np.ndarray) -> None:
        """Change the mean so that the background is the frame wherever `mask` is set."""
        chosen = np.flatnonzero(mask)
        seen, known, mean = (image.reshape(3, -1) for image in (planes, self.background, self.mean))
        exposure = (known[:, chosen] + 2 * DARK) / (mean[:, chosen] + 2 * DARK)
        change = (seen[:, chosen] - known[:, chosen]) / exposure.clip(0.5, 2)
        mean[:, chosen] = np.maximum(mean[:, chosen] + change, 0)
        known[:, chosen] = seen[:, chosen]
        self.lights.confidence.reshape(-1)[chosen] = 0

    def _rests(self, observation: Observation, turn: int) -> bool:
        """Frames that come close together take turns at what changes slowly."""
        quick = observation.step < CLOSE_SECONDS and observation.rate < 0
        return quick and self.age > YOUNG_FRAMES and self.age % TURNS != turn

    def _update_mean(self, observation: Observation, hidden: np.ndarray, frames: int) -> None:
        """A young mean stands on few frames, so each new one counts for more."""
        rate, step, pursuit = observation.rate, frames * observation.step, self.lights.pursuit
        if rate < 0:
            rate = max(min(share_of(step, MEAN_SECONDS), MOST_RATE), frames / (2 * self.age + 2))
        settled = observation.rate < 0 and self.age > YOUNG_FRAMES and not pursuit.changed
        fastest = FASTEST_FLOORS * self._allowance.floor if settled else self.grid.white
        self.noise.learn(self._residual, self.tiles.swing, self._allowance, hidden, step, self.age)
        _update_mean(
            observation.planes, self.background, self._light, self.tiles.swing, hidden,
            rate, fastest, self.grid.white, self.mean,
        )  # fmt: skip
        pursuit.coefficients[:KNOWN] *= 1 - rate

    def _measure_noise(self, residuals: np.ndarray) -> None:
        """Take the variances and the tiles from what the first model leaves of its frames."""
        variances, weight = self.noise.variances, TRAINING_ALLOWANCE / max(len(residuals), 1)
        for left in residuals:
            variances[SWAY] += np.square(left.mean(axis=0)) * weight
        floor = FLOOR_LEVELS + FLOOR_SHARE * float(self.mean.mean())
        self.clutter.start_from(self.tiles.choose(variances, floor))
        self.tiles.fit(residuals)
        for left in residuals:
            self._residual.measure(np.maximum(self.mean + left, 0), self.mean, variances, 1e9)
            variances[:SWAY] += self._residual.energies * weight
        self.lights.usual_energy = float(variances[LUMA].mean())

    def _start(
        self, mean: np.ndarray, directions: np.ndarray, eigenvalues: np.ndarray, picture: Picture
    ) -> None:
        self.mean, self.background = mean, mean.copy()
        self.lights = Lights(directions, eigenvalues, mean)
        self.lights.configure(self._settings)
        self.field, self.tiles = LightField(self.grid.shape), Tiles(self.grid.shape)
        self.clutter, self.shadow_votes = ClutterMap(self.tiles.grid), np.zeros((2, SHADOW_DEPTHS))
        self.landmarks = find_landmarks(mean[1])
        self.reference_background = ReferenceBackground.first(picture, mean, self.grid)

    def _restart(self, scene: NewScene, observation: Observation) -> None:
        """Begin anew from another mean. In the same place, what is cluttered stays so."""
        (dx, dy), factor = scene.moved_by, self.grid.factor
        rank, clutter = self.lights.tracker.rank, self.clutter
        offset = dx * factor - observation.offset[0], dy * factor - observation.offset[1]
        picture = Whole(moved(as_rows(observation.picture.image), offset))
        self._start(scene.mean, np.zeros((0, scene.mean.size), np.float32), np.zeros(0), picture)
        self.lights.removed, self.origin = rank, (self.origin[0] + dx, self.origin[1] + dy)
        self.noise.variances[:] = [moved(plane, (dx, dy)) for plane in self.noise.variances]
        self.noise.restart(scene.same_place)
        if scene.same_place:
            self.clutter = clutter
        if not observation.resettled:
            self.age = 0


def _out_of_view(observation: Observation) -> list[tuple[slice, slice]]:
    if observation.shift == (0, 0):
        return []
    left, top, right, bottom = observation.view
    return [np.s_[:top, :], np.s_[bottom:, :], np.s_[:, :left], np.s_[:, right:]]


@kernel
def _update_mean(
    planes: Planes, background: Planes, light: Planes, swings: Image, hidden_image: Mask,
    rate: float, fastest: float, white: float, mean: Planes,
) -> None:  # fmt: skip
    """The mean leaves out what the learned directions hold. A clipped pixel shows no light."""
    f = np.float32
    hidden, swing, clipped = hidden_image.reshape(-1), swings.reshape(-1), f(CLIPPED * white)
    for c in range(3):
        seen, known = planes[c].reshape(-1), background[c].reshape(-1)
        learned, usual = light[c].reshape(-1), mean[c].reshape(-1)
        for i in range(len(usual)):
            relit = known[i] - learned[i] - swing[i] - usual[i]
            relit = max(relit, f(0)) if known[i] > clipped else relit
            detail = min(max(seen[i] - known[i], -f(fastest)), f(fastest)) + swing[i]
            detail *= f(hidden[i] == 0)
            usual[i] = max(usual[i] + f(rate) * (relit + detail), f(1e-3))
