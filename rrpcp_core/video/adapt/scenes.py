"""The mean to go on from when the whole scene has changed, or the camera has been moved."""

import cv2
import numpy as np

from ..frame.camera import Observation
from ..frame.picture import moved
from ..model.values import NewScene, Prediction
from ..smooth import gain_between, relit

SAMPLES = 400


def new_scene(observation: Observation, prediction: Prediction) -> NewScene:
    """The frame, except under the objects in a place that is still the same.

    There a quadratic map from the old colours to the new, under the light around, fills in. So
    the objects stay foreground.
    """
    planes, seen = observation.planes, prediction.support == 0
    if not observation.same_place:
        return NewScene(_as_it_came(observation, planes), _whole_shift(observation), False)
    if seen.any() and not seen.all():
        mapped = _map_colours(prediction.mean, planes, seen)
        planes = np.where(seen, planes, relit(mapped, gain_between(planes, mapped, seen)))
    return NewScene(planes.copy(), (0, 0), True)


def moved_scene(observation: Observation, prediction: Prediction) -> NewScene:
    """The background where the camera has come to rest, so that the whole frame is searched."""
    mean = _as_it_came(observation, prediction.background)
    return NewScene(mean, _whole_shift(observation), True)


def _whole_shift(observation: Observation) -> tuple[int, int]:
    return round(observation.shift[0]), round(observation.shift[1])


def _as_it_came(observation: Observation, planes: np.ndarray) -> np.ndarray:
    """`planes` moved to the frame's position. What the model has never seen is from the frame."""
    (left, top, right, bottom), (dx, dy) = observation.view, _whole_shift(observation)
    known = np.zeros(planes.shape[1:], bool)
    known[top + dy : max(bottom + dy, 0), left + dx : max(right + dx, 0)] = True
    return np.where(known, [moved(plane, (dx, dy)) for plane in planes], observation.unaligned)


def _map_colours(old: np.ndarray, new: np.ndarray, seen: np.ndarray) -> np.ndarray:
    scaled = old.reshape(3, -1) / 128
    grey = scaled.mean(axis=0, keepdims=True)
    terms = np.concatenate([np.ones_like(grey), scaled, scaled * grey])
    chosen = np.flatnonzero(seen)
    chosen = chosen[:: len(chosen) // SAMPLES | 1]
    sample, targets = terms[:, chosen].T.astype(float), new.reshape(3, -1)[:, chosen].T
    fitting = np.ones(len(chosen), bool)
    for _ in range(2):
        rows = sample[fitting]
        weights = np.linalg.solve(
            rows.T @ rows + 1e-3 * np.eye(len(terms)), rows.T @ targets[fitting]
        )
        errors = np.abs(targets - sample @ weights).sum(axis=1)
        fitting = errors <= 4 * np.median(errors)
    mapped = cv2.gemm(weights.T.astype(np.float32), terms, 1, None, 0)  # type: ignore[call-overload]
    return np.maximum(mapped, 0).reshape(old.shape)
