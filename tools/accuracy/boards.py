"""A large, plain board that is carried slowly to and fro, close to the camera."""

from collections.abc import Iterator
from itertools import islice

import cv2
import numpy as np

from rrpcp_app.evaluation.scoring import FOREGROUND, Pair

from .footage import DATA
from .running import read_sequence

# Sequences whose first frames are nearly empty, and the board's colour in each.
COLOURS = {"office": (60, 85, 45), "pedestrians": (190, 200, 205), "caviar2": (70, 90, 140)}
# The frame in which the board starts to come in. An early one is in view in the first.
STARTS = {"early": -40, "in training": 10, "late": 70}
FRAMES, UNSCORED = 250, 50


def carried(name: str, start: str) -> Iterator[Pair]:
    """The camera's exposure answers the board, as a real one's does."""
    random, exposure = np.random.default_rng(0), 1.0
    for index, (frame, label) in enumerate(islice(read_sequence(DATA / "labelled" / name), FRAMES)):
        cover, face = _board(frame.shape[:2], index - STARTS[start], COLOURS[name])
        face = face + random.normal(0, 1.5, frame.shape)
        picture = frame + cover[..., None] * (face - frame)
        exposure += 0.15 * ((frame.mean() / picture.mean()) ** 0.5 - exposure)
        truth = np.zeros(cover.shape, np.uint8) if label is None else label.copy()
        truth[cover > 0.5] = FOREGROUND
        yield cv2.convertScaleAbs(picture * exposure), truth if index >= UNSCORED else None


def _board(
    shape: tuple[int, ...], age: int, colour: tuple[int, int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """The share of each pixel that it covers, and its face, which changes as it tilts."""
    y, x = np.mgrid[: shape[0], : shape[1]] / np.reshape(shape, (2, 1, 1))
    x -= 0.5 + 0.22 * np.sin(age / 28) - 1.1 * np.exp(-age / 18) if age >= 0 else -9
    y -= 0.55 + 0.08 * np.sin(age / 17)
    turn, nearness = 0.15 * np.sin(age / 23), 1 + 0.2 * np.sin(age / 37)
    across, down = (x + turn * y) / (0.27 * nearness), (y - turn * x) / (0.33 * nearness)
    cover = np.clip(60 * (1 - np.maximum(np.abs(across), np.abs(down))), 0, 1)
    shading = 1 + 0.1 * np.sin(age / 13) + 0.08 * np.clip(across, -1, 1) * np.sin(age / 19)
    return cover, shading[..., None] * colour
