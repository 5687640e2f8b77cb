"""The first model, from frames that may hold objects, shake and changing light.

The last frames are taken to be the most like those to come.
"""

import cv2
import numpy as np

from ...subspace import accumulate, principal_directions, project
from ..detect.scene import SMEARED_DETAIL, SMEARED_SHARE, vertical_detail
from ..frame.align import find_landmarks, register, warp
from ..levels import AROUND, DARK
from ..model.lights import is_wide
from ..model.values import FirstModel
from ..smooth import carry, cell_grid, gain_between, relit
from .empty_scene import clear_stayers, settled_values

# Frames that differ from the last ones in exposure by this factor are left out. So are those whose
# best-fitting third is off by this many times what it is among the last ones, plus these levels.
UNLIKE_GAIN, UNLIKE_FIT, UNLIKE_LEVELS = 3.0, 3.0, 4.0
# Smooth light is measured up to this factor, in the cells where its gain is even: where that varies
# by less than this many times what it does in the best quarter of them.
MOST_LIGHT, EVEN = 1.6, 3.0
# A residual beyond this many robust deviations, plus this many levels, is an object.
OUTLIER_DEVIATIONS, OUTLIER_LEVELS = 3.5, 3.0
# A direction is kept if its variance is this many times the median one, which is noise.
SIGNIFICANCE = 6.0
# On top of that it must reach this many levels² an entry, or it could move no mask.
NEGLIGIBLE_VARIANCE = 0.3
# The lowest fifth of a pixel's residuals gives its deviation, so objects may cover all the rest.
FIFTH_TO_DEVIATION = 3.0


def train(frames: np.ndarray, max_rank: int) -> FirstModel:
    """Learn from frames × 3 × height × width, which is overwritten. One frame is enough."""
    frames = _alike(frames)
    steady(frames)
    rows = frames.reshape(len(frames), -1)
    # Objects are told from the background with smooth light taken out. The directions are learned
    # with it back in, and the noise without it again.
    rough = settled_values(frames)
    lights = [_smooth_light(frame, rough) for frame in frames]
    for frame, light in zip(frames, lights, strict=True):
        frame /= _enlarged(light, frame)
    mean = settled_values(frames)
    clear_stayers(frames, mean)
    frames -= mean
    outliers = _drop_outliers(frames)
    for residual, light, hidden in zip(frames, lights, outliers, strict=True):
        frame = (mean + residual) * _enlarged(light, mean)
        # A large object bends the light that was measured through it, so that is measured again.
        if (solid := cv2.erode(hidden, AROUND)).any():
            seen = (cv2.dilate(solid, AROUND, iterations=3) | hidden) == 0
            frame = np.where(seen, frame, relit(mean, gain_between(frame, mean, seen)))
        residual[:] = frame - mean
    gram = np.array([project(rows, row) for row in rows])
    noise = float(np.median(np.linalg.eigvalsh(gram))) / len(rows)
    least = SIGNIFICANCE * noise + NEGLIGIBLE_VARIANCE * rows.shape[1]
    directions, variances = principal_directions(rows, least, max_rank, gram)
    wide = np.array([is_wide(direction.reshape(mean.shape)) for direction in directions], bool)
    directions, variances = directions[wide], variances[wide]
    for residual, row in zip(frames, rows, strict=True):
        accumulate(directions, -project(directions, row), row)
        residual -= mean * (_enlarged(_smooth_light(mean + residual, mean), mean) - 1)
    return FirstModel(mean, directions, variances, frames, _grain(mean) / len(frames) ** 2)


def steady(frames: np.ndarray) -> None:
    """Warp every frame to the camera's median position."""
    reference, shifts = frames[-1].copy(), np.zeros((len(frames) + 1, 2))
    nothing, landmarks = np.zeros(reference.shape[1:], np.uint8), find_landmarks(reference[1])
    for k in reversed(range(len(frames))):
        shifts[k] = shifts[k + 1]
        register(frames[k], reference, nothing, landmarks, shifts[k])
    for shift, frame in zip(shifts[:-1] - np.median(shifts[:-1], axis=0), frames, strict=True):
        frame[:] = warp(frame, shift, frame)[0]


def _alike(frames: np.ndarray) -> np.ndarray:
    """The frames that show the same scene as the last ones, in their exposure, unsmeared."""
    sample = frames.reshape(len(frames), 3, -1)[:, :, :: frames[0, 0].size // 1000 | 1] + 1
    last = len(frames) // 5 + 1
    reference = np.median(sample[-last:], axis=0)
    gains = np.median(sample / reference, axis=2)
    frames /= gains[:, :, None, None]
    misfits = np.quantile(
        np.abs(sample / gains[:, :, None] - reference).mean(axis=1), 1 / 3, axis=1
    )
    usable = misfits <= UNLIKE_FIT * np.median(misfits[-last:]) + UNLIKE_LEVELS
    usable &= np.abs(np.log(gains.mean(axis=1))) < np.log(UNLIKE_GAIN)
    details = np.array([vertical_detail(frame[1]) for frame in frames])
    usable &= np.mean(details < SMEARED_DETAIL * np.median(details, axis=0), axis=1) < SMEARED_SHARE
    return frames if usable.all() or not usable.any() else frames[usable]


def _grain(mean: np.ndarray) -> float:
    """The variance of the noise, from the flattest quarter of one picture."""
    bends = cv2.Laplacian(mean.mean(axis=0), cv2.CV_32F) ** 2
    return float(np.quantile(bends, 0.25)) / (20 * 0.102)


def _smooth_light(planes: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """A coarse image of the gain from `reference` to `planes`.

    Light is even within a cell, and an object's gain is not. There the neighbours' light stands in.
    """
    size = cell_grid(planes.shape)[::-1]
    logs = np.log((np.maximum(planes, 0) + DARK) / (reference + DARK))
    cells = np.array([cv2.resize(log, size, interpolation=cv2.INTER_AREA) for log in logs])
    squares = cv2.resize(np.square(logs[1]), size, interpolation=cv2.INTER_AREA)
    spread = np.sqrt(np.maximum(squares - np.square(cells[1]), 0))
    even = spread < EVEN * np.quantile(spread, 0.25) + 0.02
    even &= np.abs(cells).max(axis=0) < np.log(MOST_LIGHT)
    light = np.zeros_like(cells)
    carry(cells, cv2.medianBlur(even.astype(np.float32), 3) * even, 40, light)
    return np.exp([cv2.medianBlur(cell, 5) for cell in light])


def _enlarged(light: np.ndarray, like: np.ndarray) -> np.ndarray:
    return np.array([cv2.resize(cells, like.shape[:0:-1]) for cells in light])


def _drop_outliers(residuals: np.ndarray) -> np.ndarray:
    """Set them to zero, and return a mask of them for each frame."""
    outliers = np.empty((len(residuals), *residuals.shape[2:]), np.uint8)
    for y in range(residuals.shape[2]):
        line = residuals[:, :, y]
        sizes = np.abs(line).max(axis=1)
        typical = np.sort(sizes, axis=0)[len(sizes) // 5] * FIFTH_TO_DEVIATION
        outliers[:, y] = sizes > OUTLIER_DEVIATIONS * typical + OUTLIER_LEVELS
        line *= 1 - outliers[:, y, None]
    return outliers
