"""A change of the whole scene: a cut, a turned camera, night mode, the room's main light."""

import cv2
import numpy as np

from ...kernels import Mask, Planes, kernel
from ..frame.camera import Observation
from ..levels import DARK
from ..model.noise import MOST_INFLATION
from ..model.values import Prediction
from .labels import CHANGED, FAMILIAR, IN_DOUBT
from .light import is_new_light

# A frame is suspect when even its best-fitting quarter is off by more than noise can be, unless
# objects, which upset a camera's exposure, cover this share of it;
CROWDED_SHARE = 0.25
# or when it is flooded: this share of where no object was expected turns foreground,
FLOODED_SHARE = 0.55
# or when the frame or the model has this share of the other's colour, and that these many levels.
FADED_SHARE, COLOURFUL_LEVELS = 0.25, 3.0
# Lost packets drag one row down, or leave a band blank. That is a flood if this share of the rows
# has under this share of the background's vertical detail.
SMEARED_SHARE, SMEARED_DETAIL = 0.06, 0.25
# The scene has changed after this many seconds of suspect frames that agree with each other,
STEADY_SECONDS = 0.07
# which is to differ from each other by under this share of their difference from the model,
AGREEMENT = 0.5
# or when it is flooded after this many seconds of suspect frames of any kind.
UNSTEADY_SECONDS = 1.0
SAMPLES = 400


class SceneChangeDetector:
    """A shaken or blurred frame is suspect too, but the next one differs."""

    def __init__(self) -> None:
        self.suspect_seconds = self.steady_seconds = 0.0
        self.last = np.zeros((3, 0), np.float32)

    def judge(
        self,
        observation: Observation,
        prediction: Prediction,
        candidates: np.ndarray,
        blinded: bool,
    ) -> int:
        stride = candidates.size // SAMPLES | 1
        seen = observation.planes.reshape(3, -1)[:, ::stride]
        usual = prediction.mean.reshape(3, -1)[:, ::stride]
        surprises, free = _count_surprises(candidates, prediction.support)
        flooded = surprises > FLOODED_SHARE * max(free, candidates.size / 2)
        crowded = free < (1 - CROWDED_SHARE) * candidates.size
        upset = flooded or (prediction.allowance.misfit > MOST_INFLATION and not crowded)
        if (
            upset
            and usual.mean() > 2 * DARK
            and is_new_light(candidates > prediction.support, prediction)
        ):
            flooded = upset = False  # a light upsets the fit, but in a lit place it is no new scene
        vast = surprises > SMEARED_SHARE / 2 * candidates.size
        if blinded or (vast and _is_smeared(prediction, candidates)):
            flooded = upset = True
        if not (
            upset
            or _has_changed_mode(observation.planes, prediction.mean, prediction.support, stride)
        ):
            self.last = seen[:, :0]
            return FAMILIAR
        if not self.last.size:
            self.suspect_seconds = self.steady_seconds = 0.0
        else:
            steady = np.abs(seen - self.last).mean() < AGREEMENT * np.abs(seen - usual).mean()
            self.suspect_seconds += observation.step
            self.steady_seconds = (self.steady_seconds + observation.step) * bool(steady)
        self.last = seen.copy()
        stuck = flooded and self.suspect_seconds > UNSTEADY_SECONDS
        if stuck or self.steady_seconds > STEADY_SECONDS:
            self.last = seen[:, :0]
            return CHANGED
        return IN_DOUBT if flooded or self.suspect_seconds < 1.5 * STEADY_SECONDS else FAMILIAR


def vertical_detail(image: np.ndarray) -> np.ndarray:
    """For each row but the first, its mean difference from the row above."""
    return cv2.reduce(cv2.absdiff(image[1:], image[:-1]), 1, cv2.REDUCE_AVG)[:, 0]


def _is_smeared(prediction: Prediction, candidates: np.ndarray) -> bool:
    """Whether the frame is, or the model, as when a stream has begun without a key frame.

    An object can be as wide as the frame too, but it does not come in a single frame.
    """
    residual = prediction.residual
    now, usual = vertical_detail(residual.seen), vertical_detail(residual.grey)
    changed = cv2.reduce(candidates[1:], 1, cv2.REDUCE_AVG, dtype=cv2.CV_32F)[:, 0] > FLOODED_SHARE
    flat = (now < SMEARED_DETAIL * usual) | (changed & (usual < SMEARED_DETAIL * now))
    band = cv2.medianBlur(flat.view(np.uint8)[:, None], 5)
    return bool(band.mean() > SMEARED_SHARE and prediction.support[1:][flat].mean() < 1 / 4)


@kernel
def _count_surprises(candidates: Mask, support: Mask) -> tuple[int, int]:
    """The candidates outside the support, and all pixels outside it."""
    found, expected, n = candidates.reshape(-1), support.reshape(-1), np.int32
    surprises = free = n(0)
    for i in range(len(found)):
        surprises, free = n(surprises + (found[i] > expected[i])), n(free + (expected[i] == 0))
    return surprises, free  # type: ignore[return-value]


@kernel
def _has_changed_mode(planes: Planes, mean: Planes, support: Mask, stride: int) -> bool:
    """Whether one of the two has next to none of the other's colour. Darkness is no such loss."""
    seen, usual = planes.reshape(3, -1), mean.reshape(3, -1)
    colour = level = usual_colour = usual_level = count = 1e-3
    for i in range(0, seen.shape[1], stride):
        if support[i // support.shape[1], i % support.shape[1]]:
            continue
        colour += (abs(seen[0, i] - seen[1, i]) + abs(seen[2, i] - seen[1, i])) / 2
        usual_colour += (abs(usual[0, i] - usual[1, i]) + abs(usual[2, i] - usual[1, i])) / 2
        level, usual_level, count = level + seen[1, i], usual_level + usual[1, i], count + 1
    scale = min(level, usual_level)
    now, before = colour * scale / level, usual_colour * scale / usual_level
    most = max(now, before)
    return most > COLOURFUL_LEVELS * count and min(now, before) < FADED_SHARE * most
