"""What the model may learn from a frame."""

import cv2
import numpy as np

from ...components import AREA, find_components, stamp
from ..detect.labels import CHANGED, FAMILIAR, GHOST, LIGHT, SHADOW, Labels
from ..frame.camera import Observation
from ..levels import AROUND, DARK
from ..model.lights import WIDE_SHARE
from ..model.values import Prediction, Update
from ..objects.tracker import Tracked
from ..smooth import gain_between, relit
from .scenes import moved_scene, new_scene

# Working pixels around an object that are not learned from either.
MARGIN = 1
# Shade that touches an object is its shadow, up to this many times the objects' area.
CAST_AREAS = 1.5
# Beside objects, light may be their shadows' doing. So their area is added to `WIDE_SHARE`, up to
# this share. Darkness needs both in full.
SHADOW_SHARE = 0.02
# It must have stayed for this many seconds, with no more than this share of it coming or going.
STAYING_SECONDS, MOVED_SHARE = 0.07, 0.12


class Adapter:
    def __init__(self, shape: tuple[int, int]) -> None:
        self.lit_marks, self.lit_time = np.zeros(shape, np.uint8), 0.0
        """The frame in which light last came or moved: 0 background, 2 plain light, 1 all else."""

    def decide(
        self,
        observation: Observation,
        prediction: Prediction,
        labels: Labels,
        tracked: Tracked | None,
    ) -> Update:
        shade = _where(labels.image, SHADOW)
        if labels.scene == CHANGED:
            return Update(observation, shade, new_scene=new_scene(observation, prediction))
        if observation.rate == 0 or labels.scene != FAMILIAR or _is_blacked_out(prediction):
            return Update(observation, shade)
        if observation.resettled:
            return Update(observation, shade, new_scene=moved_scene(observation, prediction))
        hidden = _cast_shadows(shade, prediction.support)
        runs, swaying = labels.blobs.runs, None
        if tracked and tracked.scenery is None:
            stamp(runs, tracked.foreground, MARGIN, 1, hidden)
        elif tracked and tracked.scenery is not None:
            foreign, swaying = tracked.foreground > tracked.scenery, np.zeros_like(hidden)
            stamp(runs, foreign, MARGIN, 1, hidden)
            stamp(runs, tracked.scenery, MARGIN, 1, swaying)
            stamp(runs, foreign, MARGIN, 0, swaying)
            hidden |= swaying
        light = lit = None
        if labels.present & LIGHT:
            if self._light_stays(labels.image, prediction.residual.gain, observation.time):
                light, lit = self.weigh_light(observation, prediction, labels.image, hidden, shade)
            else:
                hidden |= cv2.dilate(_where(labels.image, LIGHT), AROUND)
        replaced = _where(labels.image, GHOST) if labels.present & GHOST else None
        hidden = hidden if replaced is None else hidden | replaced
        return Update(
            observation, shade, hidden, None, light, lit, replaced, labels.shadow_votes,
            tracked.clutter_reports if tracked else None, swaying,
        )  # fmt: skip

    def _light_stays(self, labels: np.ndarray, gain: np.ndarray, time: float) -> bool:
        """A beam that moves is not learned, because it would leave a dark trail in the model.

        Darkness cannot wait, because from the next frame on it would pass for a shadow.
        """
        lit, sizes = labels == LIGHT, np.abs(gain - 1)
        if cv2.mean(gain, lit.view(np.uint8))[0] < 1:
            return True
        plain = lit & (2 * sizes > cv2.mean(sizes, lit.view(np.uint8))[0])
        marks = (labels > 0).view(np.uint8) + plain
        either = np.maximum(marks, self.lit_marks) == 2
        moved = either & (np.minimum(marks, self.lit_marks) == 0)
        if np.count_nonzero(moved) > MOVED_SHARE * np.count_nonzero(either):
            self.lit_marks, self.lit_time = marks, time
        return abs(time - self.lit_time) > STAYING_SECONDS

    def weigh_light(
        self,
        observation: Observation,
        prediction: Prediction,
        labels: np.ndarray,
        hidden: np.ndarray,
        shade: np.ndarray,
    ) -> tuple[np.ndarray | None, np.ndarray | None]:
        """A light that is worth a direction, or else the pixels of one that the mean takes."""
        lit = _where(labels, LIGHT)
        gains = prediction.residual.gain[lit.view(bool)]
        share, predicted = len(gains) / lit.size, cv2.countNonZero(prediction.support) / lit.size
        darkness = 2 * np.count_nonzero(gains < 1) > len(gains)
        if darkness and share < SHADOW_SHARE + predicted:
            return None, None
        if share < WIDE_SHARE + min(predicted, SHADOW_SHARE):
            return None, cv2.dilate(lit, AROUND) > hidden
        seen = (hidden if darkness else hidden | shade) == 0
        planes, before = observation.planes, prediction.lit
        if not seen.all():
            planes = np.where(seen, planes, relit(before, gain_between(planes, before, seen)))
        return planes - before, None


def _where(labels: np.ndarray, label: int) -> np.ndarray:
    return (labels == label).view(np.uint8)


def _is_blacked_out(prediction: Prediction) -> bool:
    """A picture that has gone black says nothing about the scene that will be back."""
    return prediction.allowance.brightness < DARK and prediction.mean.mean() > 4 * DARK


def _cast_shadows(shade: np.ndarray, support: np.ndarray) -> np.ndarray:
    """The shade that objects cast. Other shade is light, and may be learned."""
    cast = shade & support
    if cv2.countNonZero(cast):
        runs, shapes = find_components(shade)
        ends = support[runs[:, 0], runs[:, 1]] | support[runs[:, 0], runs[:, 2] - 1]
        touching = np.bincount(runs[:, 3], ends, len(shapes)) > 0
        small = shapes[:, AREA] <= CAST_AREAS * cv2.countNonZero(support)
        stamp(runs, touching & small, 0, 1, cast)
    return cast
