"""The first model, from frames that may hold objects, shake and changing light."""

from typing import NamedTuple

import cv2
import numpy as np

from ..kernels import kernel
from ..subspace import accumulate, principal_directions, project
from .align import Aligner
from .levels import DARK

# An 8-bit frame is black if hardly any of it is brighter than this level.
BLACK_LEVEL = 10.0
# Or if it is this dark and has no picture in it: video black is 16.
BLANK_LEVEL, BLANK_SPREAD = 24.0, 2.0
# Frames darker than this share of the last ones, as a camera finds its exposure, are left out.
LEAST_GAIN = 0.35
# Smooth light is measured on this many cells a side, and up to this factor.
LIGHT_CELLS_PER_SIDE, MOST_LIGHT = 20, 1.6
# A residual beyond this many robust deviations, plus this many levels, is an object.
OUTLIER_DEVIATIONS, OUTLIER_LEVELS = 3.5, 3.0
# A direction is kept if its variance is this many times the median one, which is noise.
SIGNIFICANCE = 6.0
# On top of that it must reach this many levels² an entry, or it could move no mask.
NEGLIGIBLE_VARIANCE = 0.3
MEDIAN_TO_DEVIATION = 1.4826


class FirstModel(NamedTuple):
    mean: np.ndarray
    directions: np.ndarray
    variances: np.ndarray
    residuals: np.ndarray
    """For each frame, what the mean and the directions leave; zero on objects."""


def is_black(planes: np.ndarray, is_8_bit: bool) -> bool:
    """Whether a frame shows nothing, as a webcam's first ones do."""
    sample = planes.reshape(-1)[:: planes.size // 6000 | 1]
    low, high = np.percentile(sample, [0.5, 99.9])
    if not is_8_bit:
        return bool(low == high == 0)
    return bool(high < BLACK_LEVEL or (high < BLANK_LEVEL and high - low < BLANK_SPREAD))


def train(frames: np.ndarray, max_rank: int, align: bool) -> FirstModel:
    """Learn from frames × 3 × height × width, which is overwritten."""
    frames = _equalise(frames)
    if align:
        _steady(frames)
    rows = frames.reshape(len(frames), -1)
    # Objects are told from the background with smooth light taken out. The directions are learned
    # with it back in, and the noise without it again.
    rough = _settled_values(frames)
    lights = [_smooth_light(frame, rough) for frame in frames]
    for frame, light in zip(frames, lights, strict=True):
        frame /= _enlarged(light, frame)
    mean = _settled_values(frames)
    frames -= mean
    _drop_outliers(frames)
    for residual, light in zip(frames, lights, strict=True):
        residual[:] = (mean + residual) * _enlarged(light, mean) - mean
    gram = np.array([project(rows, row) for row in rows])
    noise = float(np.median(np.linalg.eigvalsh(gram))) / len(rows)
    least = SIGNIFICANCE * noise + NEGLIGIBLE_VARIANCE * rows.shape[1]
    directions, variances = principal_directions(rows, least, max_rank, gram)
    for residual, row in zip(frames, rows, strict=True):
        accumulate(directions, -project(directions, row), row)
        residual -= mean * (_enlarged(_smooth_light(mean + residual, mean), mean) - 1)
    return FirstModel(mean, directions, variances, frames)


def _equalise(frames: np.ndarray) -> np.ndarray:
    """Bring each frame's channels to the exposure of the last frames."""
    sample = frames.reshape(len(frames), 3, -1)[:, :, :: frames[0, 0].size // 1000 | 1] + 1
    reference = np.median(sample[-(len(frames) // 5 + 1) :], axis=0)
    gains = np.median(sample / reference, axis=2)
    frames /= gains[:, :, None, None]
    usable = gains.mean(axis=1) >= LEAST_GAIN
    return frames if usable.all() or usable.sum() < 3 else frames[usable]


def _steady(frames: np.ndarray) -> None:
    """Warp every frame to the camera's median position."""
    reference = frames[-1].copy()
    aligner = Aligner(reference)
    nothing = np.zeros(reference.shape[1:], np.uint8)
    shifts = np.zeros((len(frames), 2))
    for shift, frame in zip(shifts[::-1], frames[::-1], strict=True):
        aligner.estimate(frame, reference, nothing)
        shift[:] = aligner.shift
    for shift, frame in zip(shifts - np.median(shifts, axis=0), frames, strict=True):
        aligner.shift = shift
        frame[:] = aligner.warp(frame, frame)


def _smooth_light(planes: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """A coarse image of the gain from `reference` to `planes`. A median keeps objects out."""
    _, height, width = planes.shape
    side = max(np.sqrt(height * width) / LIGHT_CELLS_PER_SIDE, 2)
    size = (round(width / side), round(height / side))
    ratios = (np.maximum(planes, 0) + DARK) / (reference + DARK)
    cells = [cv2.resize(ratio, size, interpolation=cv2.INTER_AREA) for ratio in ratios]
    return np.clip([cv2.medianBlur(cell, 5) for cell in cells], 1 / MOST_LIGHT, MOST_LIGHT)


def _enlarged(light: np.ndarray, like: np.ndarray) -> np.ndarray:
    return np.array([cv2.resize(cells, like.shape[:0:-1]) for cells in light])


def _settled_values(frames: np.ndarray) -> np.ndarray:
    rows = frames.reshape(len(frames), -1)
    centre = np.empty(rows.shape[1], np.float32)
    for start in range(0, len(centre), 4096):
        block = slice(start, start + 4096)
        _densest(np.sort(rows[:, block].T.copy()), centre[block])
    return centre.reshape(frames.shape[1:])


def _drop_outliers(residuals: np.ndarray) -> None:
    for y in range(residuals.shape[2]):
        line = residuals[:, :, y]
        sizes = np.abs(line).max(axis=1)
        typical = np.sort(sizes, axis=0)[len(sizes) * 2 // 5] * MEDIAN_TO_DEVIATION
        line *= (sizes <= OUTLIER_DEVIATIONS * typical + OUTLIER_LEVELS)[:, None]


@kernel
def _densest(ordered: np.ndarray, out: np.ndarray) -> None:
    """For each sorted row, the mean of its tightest 40% and of the values close to those.

    Unlike the median, that is the background even where objects cover it most of the time.
    """
    count = ordered.shape[1]
    span = max(count * 2 // 5, 1)
    for i in range(len(ordered)):
        values, first = ordered[i], 0
        for k in range(count - span):
            if values[k + span] - values[k] < values[first + span] - values[first]:
                first = k
        margin = 2 * (values[first + span] - values[first])
        total = members = 0.0
        for value in values:
            if values[first] - margin <= value <= values[first + span] + margin:
                total += value
                members += 1
        out[i] = total / members
