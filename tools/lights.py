"""Changing light, weather and camera faults to lay over labelled footage. The labels stay true.

Each effect is made for one stretch of frames, and is then given those frames in order.
"""

import math
from collections.abc import Callable, Iterable, Iterator

import cv2
import numpy as np

from rrpcp_app.evaluation.scoring import FOREGROUND, OUTSIDE, Pair
from rrpcp_app.results.pictures.images import DisplayScale, as_bgr

Shape = tuple[int, int]
Effect = Callable[[int, np.ndarray, np.ndarray | None], Pair]
"""Gets the frames since the onset (negative before it), a `float32` BGR frame and its labels."""


def disturbed(
    pairs: Iterable[Pair], light: str, scored: range, seed: int | tuple[int, ...] = 0
) -> Iterator[Pair]:
    """The pairs in 8-bit BGR under one of `LIGHTS`. The onset is a quarter into `scored`."""
    onset = scored.start + len(scored) // 4
    to_8_bits = DisplayScale()
    effect = None
    for position, (frame, label) in enumerate(pairs):
        effect = effect or LIGHTS[light](frame.shape[:2], np.random.default_rng(seed))
        image, label = effect(position - onset, as_bgr(to_8_bits(frame)).astype(np.float32), label)
        yield np.rint(image).clip(0, 255).astype(np.uint8), label


def screen(shape: Shape, random: np.random.Generator) -> Effect:
    """From the first frame, coloured tiles behind the objects, at a random level in each frame.

    In a frame without labels the objects are not known, and the tiles cover them too.
    """
    height, width = shape
    tiles = random.uniform(0, 90, (6, 8, 3)).astype(np.float32)
    pattern = np.zeros((*shape, 3), np.float32)
    area = pattern[height // 5 : height * 7 // 10, width // 4 : width * 3 // 4]
    area[:] = cv2.resize(tiles, area.shape[1::-1], interpolation=cv2.INTER_NEAREST)

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        glow = pattern * random.random()
        if label is not None:
            glow[label == FOREGROUND] = 0
        return frame + glow, label

    return effect


def sign(shape: Shape, random: np.random.Generator) -> Effect:
    """The same screen, dark until the onset."""
    lit = screen(shape, random)
    return lambda age, frame, label: lit(age, frame, label) if age >= 0 else (frame, label)


def _blind(shape: Shape, random: np.random.Generator) -> np.ndarray:
    """The added gain of a pool of warm light in hard-edged stripes, as through a blind."""
    y, x = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    centre_x, centre_y = random.uniform(0.4, 0.6, 2)
    pool = np.clip(4 * (1 - np.hypot(x - centre_x, y - centre_y) / 0.35), 0, 1)
    stripes = (12 * x + 5 * y) % 1 < 0.5
    return ((pool * stripes)[..., None] * (0.45, 0.6, 0.7)).astype(np.float32)


def strobe(shape: Shape, random: np.random.Generator) -> Effect:
    """From the first frame, a striped lamp at a random level in each frame."""
    gain = _blind(shape, random)
    return lambda age, frame, label: (frame * (1 + gain * random.random()), label)


def lamp(shape: Shape, random: np.random.Generator) -> Effect:
    """A striped lamp that comes on and wavers."""
    gain = _blind(shape, random)

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        waver = 0.65 + 0.25 * np.sin(age / 7) + 0.1 * np.sin(age / math.e)
        return frame * (1 + gain * float(np.clip(age / 5, 0, 1) * waver)), label

    return effect


def switch(shape: Shape, random: np.random.Generator) -> Effect:
    """A striped lamp that is switched on and off every 35 frames."""
    gain = _blind(shape, random)
    return lambda age, frame, label: (frame * (1 + gain * (age >= 0 and age % 70 < 35)), label)


def lamps(shape: Shape, random: np.random.Generator) -> Effect:
    """From the first frame, a dim room in which three soft, tinted lamps each waver."""
    y, x = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    pools = np.array(
        [
            np.exp(-((x - across) ** 2 + (y - down) ** 2) / 0.12)[..., None] * tint
            for across, down, *tint in random.uniform((0, 0, 0.6, 0.6, 0.6), 1, (3, 5))
        ],
        np.float32,
    )
    levels = np.zeros(3, np.float32)

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        levels[:] = 0.9 * levels + random.normal(0, 0.15, 3)
        return frame * 0.6 * np.exp(np.tensordot(levels, pools, 1)), label

    return effect


def exposure(shape: Shape, random: np.random.Generator) -> Effect:
    """The exposure jumps to another level every 60 frames."""
    gains = random.uniform(0.5, 1.1, 64)
    return lambda age, frame, label: (frame * gains[age // 60 % len(gains)], label)


def clouds(shape: Shape, random: np.random.Generator) -> Effect:
    """Soft shadows that take up to 45% of the light, and cross the frame in 200 frames."""
    height, width = shape
    cover = random.random((4, 32), np.float32)
    sky = cv2.resize(cover, (8 * width, height), interpolation=cv2.INTER_CUBIC).clip(0, 1)
    sky = np.hstack((sky, sky[:, ::-1]))  # so that it comes round without a seam

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        overhead = sky.take(np.arange(width) + age * width // 200, axis=1, mode="wrap")
        depth = 0.45 * float(np.clip(age / 30, 0, 1))
        return frame * (1 - depth * overhead[..., None]), label

    return effect


def rain(shape: Shape, random: np.random.Generator) -> Effect:
    """Bright slanted streaks in front of everything, in new places in each frame."""
    height, width = shape

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        if age < 0:
            return frame, label
        tops = random.uniform((0, -height / 12), (width, height), (120, 2))
        falls = random.uniform(height / 30, height / 12, (len(tops), 1)) * (0.2, 1)
        lines = list(np.stack((tops, tops + falls), axis=1).astype(np.int32))
        streaks = np.zeros(shape, np.uint8)
        cv2.polylines(streaks, lines, False, 255, max(1, height // 240), cv2.LINE_AA)
        return frame + (230 - frame) * streaks[..., None] * (0.5 / 255), label

    return effect


def knock(shape: Shape, random: np.random.Generator) -> Effect:
    """The camera swings, and settles about 3% of the frame away. The labels move with it."""
    rest = random.uniform(0.02, 0.04, 2) * random.choice((-1, 1), 2) * shape[::-1]

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        if age < 0:
            return frame, label
        shift = rest * (1 + 0.6 * np.exp(-age / 6) * np.cos(1.3 * age))
        move, size = np.column_stack((np.eye(2), shift)), shape[::-1]
        if label is not None:
            label = cv2.warpAffine(label, move, size, flags=cv2.INTER_NEAREST, borderValue=OUTSIDE)
        return cv2.warpAffine(frame, move, size, borderMode=cv2.BORDER_REFLECT), label

    return effect


def night(shape: Shape, random: np.random.Generator) -> Effect:
    """A switch to infrared: grey, with other tones for the colours, dark corners and noise."""
    y, x = np.indices(shape) / np.reshape(shape, (2, 1, 1)) - 0.5
    beam = (1 - 1.1 * (x**2 + y**2)).astype(np.float32)
    response = np.array((0.1, 0.3, 0.6), np.float32)

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        if age < 0:
            return frame, label
        grey = 230 * (frame @ response / 255) ** 0.8 * beam
        return as_bgr(grey + 3 * random.standard_normal(shape, np.float32)), label

    return effect


def dusk(shape: Shape, random: np.random.Generator) -> Effect:
    """The light falls to a quarter in 60 frames, and the sensor's noise rises."""

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        fallen = float(np.clip(age / 60, 0, 1))
        grain = 3 * fallen * random.standard_normal(frame.shape, np.float32)
        return frame * (1 - 0.75 * fallen) + grain, label

    return effect


def jpeg(shape: Shape, random: np.random.Generator) -> Effect:
    """A starved link: JPEG at a quality that varies from 12 to 20."""

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        if age < 0:
            return frame, label
        quality = (cv2.IMWRITE_JPEG_QUALITY, int(random.integers(12, 21)))
        _, data = cv2.imencode(".jpg", frame.astype(np.uint8), quality)
        return np.asarray(cv2.imdecode(data, cv2.IMREAD_COLOR), np.float32), label

    return effect


def cut(shape: Shape, random: np.random.Generator) -> Effect:
    """A cut to another view, which is the same one turned over and tinted. So are the labels."""
    tint = random.uniform(0.5, 1, 3).astype(np.float32)

    def effect(age: int, frame: np.ndarray, label: np.ndarray | None) -> Pair:
        if age < 0:
            return frame, label
        return cv2.flip(frame, -1) * tint, None if label is None else cv2.flip(label, -1)

    return effect


EFFECTS = (
    screen,
    sign,
    strobe,
    lamp,
    switch,
    lamps,
    exposure,
    clouds,
    dusk,
    rain,
    jpeg,
    knock,
    night,
    cut,
)
LIGHTS: dict[str, Callable[[Shape, np.random.Generator], Effect]] = {
    light.__name__: light for light in EFFECTS
}
