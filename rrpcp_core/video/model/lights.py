"""The learned directions of light, kept up to date by the paper's Algorithm 1."""

import math

import cv2
import numpy as np

from ...kernels import Mask, Planes, kernel
from ...settings import Settings
from ...subspace import DETECTION, Schedule, SubspaceTracker, accumulate, project
from .field import CORRELATION
from .pursuit import Pursuit

# Added to the usual unexplained energy, in levels² an entry. Changes below it, such as a codec's
# key frames, move no mask and are not worth a direction.
NEGLIGIBLE_ENERGY = 1.0
# ξ as a share of the usual unexplained energy: three times what noise gives a direction in ten
# frames.
LEAST_VARIANCE_SHARE = 0.3
# The usual energy is a running 60th percentile: it rises or falls by these factors each frame.
RISE, FALL = 1.03, 0.98
# P a is a light from this energy on, in levels² an entry: once one has been recognised, and before.
# Drift and swaying trees stay below the second.
LIGHT_ENERGY, UNKNOWN_LIGHT_ENERGY = 5.0, 40.0
# A pixel's entries are settled once it has been seen under this many times the present energy.
SETTLED_CONFIDENCE, TRUSTED = 3.0, 1e9
# Light is worth a direction if it covers this share of the frame.
WIDE_SHARE = 0.005


def is_wide(direction: np.ndarray) -> bool:
    """Whether the smooth part of a direction, as planes, covers enough of the frame to be light.

    A place that traffic never leaves also gives directions, but they are small and speckled.
    """
    smooth = sum(cv2.norm(cv2.blur(plane, (5, 5)), cv2.NORM_L2SQR) for plane in direction)
    return bool(smooth > WIDE_SHARE * direction.size * np.square(np.square(direction)).sum())


class Lights:
    """`energy` is ‖β̂‖² and `threshold` is δ, both per entry."""

    def __init__(self, directions: np.ndarray, eigenvalues: np.ndarray, mean: np.ndarray) -> None:
        self.tracker = SubspaceTracker(directions, eigenvalues, Schedule(2, 2, 2, 0, 1))
        self.pursuit = Pursuit()
        self.pursuit.adopt(directions, np.zeros(len(directions)))
        self.confidence = np.full(mean.shape[1:], TRUSTED, np.float32)
        """For each pixel, the sum of the energies of light that it has been seen under."""
        self.last_amounts = self.pursuit.amounts
        self.usual_energy, self.energy, self.threshold = 1.0, 0.0, 0.0
        self.added = self.removed = 0
        self.least_energy = UNKNOWN_LIGHT_ENERGY

    def configure(self, settings: Settings) -> None:
        """One rotation is enough for video, and the next light does not have to wait."""
        frames = settings.detection_frames, settings.rotation_frames, settings.deletion_frames
        self.tracker.schedule = Schedule(*frames, settings.max_rank, max_rotations=1)
        self._surprise = settings.detection_threshold

    @property
    def strength(self) -> float:
        """The energy of this frame's P a per entry, or 0 if that is no light."""
        energy = math.hypot(*self.pursuit.amounts.tolist()) ** 2 / (3 * self.confidence.size)
        return energy if energy > self.least_energy else 0.0

    def uncertain(self) -> np.ndarray | None:
        needed = SETTLED_CONFIDENCE * self.strength
        return (
            (self.confidence < needed).view(np.uint8)
            if needed and self.confidence.min() < needed
            else None
        )

    def admit(self, light: np.ndarray, hidden: np.ndarray, mean: np.ndarray) -> bool:
        """Use `light` as a new direction from the next frame on. Returns whether there was room."""
        before, row = self.tracker.directions, light.reshape(-1)
        if not self.tracker.admit(row):
            return False
        self.least_energy = LIGHT_ENERGY
        self.added, self.removed = 1, len(before) + 1 - self.tracker.rank
        self._adopt(before, mean)
        self.pursuit.amounts[:] += project(self.tracker.directions, row)
        self.confidence[:] = np.where(hidden, 0, np.square(light).mean())
        return True

    def refine(self, seen: np.ndarray, planes: np.ndarray, background: np.ndarray) -> None:
        """Fit the directions at the pixels numbered `seen`, by recursive least squares."""
        confidence, strength = self.confidence.reshape(-1), self.strength
        confidence[seen] += strength
        known, change = background.reshape(3, -1), np.zeros((3, confidence.size), np.float32)
        change[:, seen] = (
            strength / confidence[seen] * (planes.reshape(3, -1)[:, seen] - known[:, seen])
        )
        known += change
        self.pursuit.amounts[:] = self.tracker.amend(self.pursuit.amounts, change.reshape(-1))

    def track(
        self,
        energy: float,
        planes: np.ndarray,
        lit: np.ndarray,
        background: np.ndarray,
        hidden: np.ndarray,
        mean: np.ndarray,
    ) -> None:
        """Give the tracker β̂, the part of the frame's background that is outside the subspace."""
        tracker, amounts, before = self.tracker, self.pursuit.amounts, self.tracker.directions
        self.usual_energy *= RISE if energy > self.usual_energy else FALL
        self.usual_energy = max(self.usual_energy, NEGLIGIBLE_ENERGY / 10)
        usual = self.usual_energy + NEGLIGIBLE_ENERGY
        self.energy, self.threshold = energy, self._surprise * usual
        surprising, beta = energy > self.threshold, planes[:0]
        if surprising or tracker.state == DETECTION:
            beta = _seen_change(planes, lit, background, hidden)
        added, removed = tracker.update(
            beta.reshape(-1),
            surprising=surprising,
            least_variance=LEAST_VARIANCE_SHARE * usual * planes.size,
            coefficients=amounts - CORRELATION * self.last_amounts,
            accepts=lambda direction: is_wide(direction.reshape(mean.shape)),
        )
        self.added, self.removed = self.added + added, self.removed + removed
        self.last_amounts = amounts
        if tracker.directions is not before:
            self._adopt(before, mean)

    def _adopt(self, former: np.ndarray, mean: np.ndarray) -> None:
        """Follow a change of the tracker's basis. What it no longer spans goes to `mean`."""
        directions, part = self.tracker.directions, np.zeros(mean.size, np.float32)
        accumulate(former, self.pursuit.amounts, part)
        self.last_amounts = project(directions, part)
        accumulate(directions, -self.last_amounts, part)
        np.maximum(mean + part.reshape(mean.shape), 0, out=mean)
        self.pursuit.adopt(directions, self.last_amounts)
        if not len(directions):
            self.least_energy = UNKNOWN_LIGHT_ENERGY


@kernel
def _seen_change(planes: Planes, lit: Planes, background: Planes, hidden: Mask) -> np.ndarray:
    """`planes` − `lit`. The `background` stands in where `hidden`, so objects leave no holes."""
    out, unseen = np.empty_like(planes), hidden.reshape(-1)
    for c in range(3):
        now, before, change = planes[c].reshape(-1), lit[c].reshape(-1), out[c].reshape(-1)
        behind = background[c].reshape(-1)
        for i in range(len(change)):
            change[i] = (behind[i] if unseen[i] else now[i]) - before[i]
    return out
