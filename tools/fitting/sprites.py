"""What pasted visitors look like. A sprite is a cycle of BGRA poses, with alpha from 0 to 1."""

import pickle
from functools import cache
from itertools import islice

import cv2
import numpy as np
from numpy.random import Generator

from accuracy.footage import CACHE, DATA, digest
from accuracy.running import read_sequence
from rrpcp_core.atomic import atomic_write

from .scenes import OBJECT

Sprite = list[np.ndarray]

# The walkers that the scoreboard pastes come from another clip, so the fit has not seen them.
PEOPLE, VEHICLES = ("pedestrians", "office", "caviar2"), ("highway",)
POSES, LEAST_AREA, SIDE = 12, 250, 64


@cache
def cut_outs(name: str) -> list[Sprite]:
    """The objects of a labelled sequence, cut out along their true masks."""
    path = CACHE / f"sprites-{name}-{digest('tools/fitting/sprites.py')}.pickle"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            pickle.dump(_cut_out(name), file)
    return pickle.loads(path.read_bytes())


def _cut_out(name: str) -> list[Sprite]:
    sprites: list[Sprite] = []
    poses: Sprite = []
    place = np.zeros(2)
    for frame, label in islice(read_sequence(DATA / "labelled" / name), 0, None, 2):
        if label is None:
            continue
        _, parts, stats, centres = cv2.connectedComponentsWithStats(
            (label == OBJECT).view(np.uint8)
        )
        best = 1 + stats[1:, 4].argmax() if len(stats) > 1 else 0
        x, y, width, height, area = stats[best]
        whole = min(x, y, label.shape[1] - x - width, label.shape[0] - y - height) > 0
        if not whole or area < LEAST_AREA or np.abs(centres[best] - place).max() > height / 2:
            poses = []
        place = centres[best]
        if whole and area >= LEAST_AREA:
            poses.append(np.dstack([frame, parts == best])[y : y + height, x : x + width])
        if len(poses) == POSES:
            sprites.append([pose.astype(np.float32) for pose in poses + poses[-2:0:-1]])
            poses = []
    return sprites


def _cut_from(names: tuple[str, ...], random: Generator) -> Sprite:
    sprites = cut_outs(names[random.integers(len(names))])
    return sprites[random.integers(len(sprites))]


def person(random: Generator) -> Sprite:
    return _cut_from(PEOPLE, random)


def vehicle(random: Generator) -> Sprite:
    return _cut_from(VEHICLES, random)[:1]


def texture(random: Generator, shape: tuple[int, int], grain: float, spread: float) -> np.ndarray:
    """Smooth BGR noise around zero, whose blotches are `grain` pixels wide."""
    cells = int(shape[0] / grain) + 2, int(shape[1] / grain) + 2
    coarse = random.normal(0, spread, (*cells, 1)) + random.normal(0, spread / 3, (*cells, 3))
    return cv2.resize(coarse.astype(np.float32), shape[::-1], interpolation=cv2.INTER_CUBIC)


def _painted(random: Generator, masks: list[np.ndarray], tint: float) -> Sprite:
    coat = texture(
        random, masks[0].shape, random.uniform(4, 30), float(random.choice([0, 6, 15, 30]))
    )
    coat += random.uniform(20, 220) + random.normal(0, tint, 3).astype(np.float32)
    return [np.dstack([coat.clip(0, 255), mask]).astype(np.float32) for mask in masks]


def animal(random: Generator) -> Sprite:
    """A body, a head that nods, and four legs that swing."""
    length, depth, masks = int(random.integers(24, 40)), int(random.integers(12, 24)), []
    for phase in np.linspace(0, 2 * np.pi, POSES, endpoint=False):
        mask = np.zeros((SIDE, 100), np.uint8)
        cv2.ellipse(mask, (44, 26), (length, depth), 0, 0, 360, (1,), -1)
        cv2.circle(mask, (46 + length, round(18 + 3 * np.sin(phase))), 10, (1,), -1)
        for leg in range(4):
            hip = 44 + (length - 8) * (1 if leg < 2 else -1)
            foot = round(hip + 9 * np.sin(phase + np.pi * (leg % 2) + leg // 2))
            cv2.line(mask, (hip, 30), (foot, SIDE - 2), (1,), 5)
        masks.append(mask)
    return _painted(random, masks, 10)


def shape(random: Generator) -> Sprite:
    """A box or an ellipse: a parcel, a ball, a hand, or anything seen from above."""
    width = round(SIDE * np.exp(random.uniform(-0.9, 0.7)))
    y, x = np.ogrid[-1 : 1 : SIDE * 1j, -1 : 1 : width * 1j]
    return _painted(random, [x * x + y * y <= random.choice([1, 2])], 55)


def gate(random: Generator) -> Sprite:
    """Upright bars."""
    period = int(random.integers(8, 16))
    bars = np.arange(period * random.integers(4, 9)) % period < 0.4 * period
    return _painted(random, [np.tile(bars, (SIDE, 1))], 10)


def flame(random: Generator) -> Sprite:
    y, x = np.ogrid[0 : 1 : SIDE * 1j, -1 : 1 : SIDE * 1j]
    eddies, poses = texture(random, (8 * SIDE, SIDE), 9, 0.3)[..., 0], []
    for top in range(0, 7 * SIDE, 9):
        heat = (y * np.exp(-3 * x * x) + eddies[top : top + SIDE] * (1 - x * x) - 0.25).clip(0, 1)
        colours = np.dstack([40 + 200 * heat**2, 110 + 220 * heat, 235 + 20 * heat]).clip(0, 255)
        poses.append(np.dstack([colours, (5 * heat).clip(0, 1)]).astype(np.float32))
    return poses
