"""Pasting visitors of all kinds, sizes and speeds into a clip, and marking them in its truth."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from . import sprites
from .clip import Clip
from .scenes import OBJECT, UNKNOWN
from .sprites import Sprite

# A visitor is hard to see even for a person if they differ from the ground by fewer levels.
LEAST_CONTRAST = 12


@dataclass
class Way:
    """Where a visitor is in each frame of a stay, in pixels."""

    centres: np.ndarray
    heights: np.ndarray
    phases: np.ndarray
    """Its poses advance by one for each unit."""
    widening: np.ndarray | float = 1.0


def between(random: Generator, low: float, high: float) -> float:
    """Each doubling is equally likely."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def add_visitors(clip: Clip, random: Generator, calm: bool) -> None:
    """Fill about half of the clip. What goes nowhere is a visitor only in a `calm` scene."""
    end, step = clip.times[-1], clip.times[1] - clip.times[0]
    start = random.uniform(-1.5, min(6, end / 2)) if step < 1 else random.uniform(0, 20 * step)
    while start < end - 1:
        in_place = calm and start > 2.5 and random.random() < 0.3
        seconds = between(random, 1.5, 9) * (2 if calm and random.random() < 0.3 else 1)
        for _ in range(1 if in_place else random.choice([1, 1, 1, 1, 2, 3, 6])):
            frames = np.flatnonzero((clip.times >= start) & (clip.times < start + seconds))
            if len(frames):
                times, size = clip.times[frames] - start, np.array(clip.images[0].shape[1::-1])
                sprite, way = (_staying if in_place else _passing)(random, times, size, calm)
                _paste(clip, frames, sprite, way, random)
            start += random.uniform(0, 0.7)
        start += seconds + random.uniform(0.5, 6) * max(1, 3 * step)


def add_loiterer(clip: Clip, random: Generator) -> None:
    """Someone far off who comes a little closer, looks around and goes back, to the clip's end."""
    size, start = np.array(clip.images[0].shape[1::-1]), random.uniform(0.1, 0.3) * clip.times[-1]
    frames = np.flatnonzero(clip.times >= start)
    times, height = clip.times[frames] - start, max(size.min() * between(random, 0.06, 0.3), 9)
    turns = np.sin(np.outer(times, random.uniform(0.1, 0.8, 3)) + random.uniform(0, 7, 3))
    centres = size * random.uniform(0.2, 0.8, 2) + height * turns[:, :2] * random.uniform(0, 0.4, 2)
    way = Way(centres, height * (1 + 0.15 * turns[:, 2]), between(random, 1.5, 12) * times)
    _paste(
        clip, frames, (sprites.person, sprites.animal)[random.random() < 0.2](random), way, random
    )


def add_flock(clip: Clip, random: Generator) -> None:
    """Several that are alike and may keep together, as flakes do: birds, flies or a party."""
    size, start = np.array(clip.images[0].shape[1::-1]), random.choice([0, 0, 1.5])
    frames, speck = np.flatnonzero(clip.times >= start), random.random() < 0.75
    times, together = clip.times[frames] - start, random.random() < 0.7
    height = random.uniform(3, 6) if speck else size[1] * between(random, 0.08, 0.25)
    sprite = (sprites.shape if speck or random.random() < 0.5 else sprites.person)(random)
    velocity, looks = between(random, 12, 50) * random.normal(0, (1, 0.4)), random.integers(2**30)
    for _ in range(random.integers(2, 11 if speck else 4)):
        velocity = velocity if together else between(random, 12, 50) * random.normal(size=2)
        centres = size * random.uniform(0.1, 0.9, 2) + np.outer(times - times.mean(), velocity)
        way = Way(centres, np.full(len(times), height), 12 * times)
        _paste(clip, frames, sprite, way, np.random.default_rng(looks))


def _passing(
    random: Generator, times: np.ndarray, size: np.ndarray, calm: bool
) -> tuple[Sprite, Way]:
    """Someone who walks, drives or creeps, and may turn, pause, stop for good or come closer."""
    kinds = (sprites.person, sprites.vehicle, sprites.animal, sprites.shape)
    kind = kinds[random.choice(len(kinds), p=(0.45, 0.15, 0.2, 0.2))]
    height = size.min() * between(random, 0.03 if calm else 0.07, 0.6)
    speed = height * between(random, 0.3, 5 if kind is sprites.vehicle else 2)
    if calm and random.random() < 0.2:  # a speck, such as a fly or a light in the sky
        kind, height, speed = sprites.shape, random.uniform(3, 9), between(random, 1.5, 60)
    elif calm and random.random() < 0.1:
        speed = between(random, 0.2, 3)
    elif random.random() < (0.4 if calm else 0.15):  # far off, and coming closer or loitering
        kind = sprites.person if random.random() < 0.75 else sprites.animal
        height = max(size.min() * between(random, 0.035, 0.2), 7)
        speed = height * between(random, 0.02, 0.4)
    elif calm and random.random() < 0.15:  # close by, and foraging
        height = size.min() * random.uniform(0.3, 0.8)
        speed = height * between(random, 0.05, 0.4)
    steps, pace = np.diff(times, prepend=0), np.ones(len(times))
    if random.random() < 0.35:
        pause = random.uniform(0.7, 3)
        pace[(times > pause) & (times < pause + between(random, 0.7, 20))] = 0
    angle = random.normal(0, 0.25) if random.random() < 0.7 else random.uniform(0, np.pi)
    angles = angle + np.pi * random.integers(2) + random.choice([0, 0, 0.3, 1]) * np.sin(times)
    gone = np.cumsum(pace * steps)
    growth = np.exp(np.clip(random.choice([0, 0, 0.08, 0.25]) * random.normal() * gone, -1, 1))
    moves = np.column_stack([np.cos(angles), np.sin(angles)]) * (pace * steps * growth)[:, None]
    centres = np.cumsum(moves * speed, axis=0)
    centres += size * random.uniform(0.2, 0.8, 2) - centres[len(centres) // 2]
    if random.random() < 0.4 and abs(np.cos(angles[0])) > 0.7:  # in from the side
        centres[:, 0] += (-height / 4 if np.cos(angles[0]) > 0 else size[0]) - centres[0, 0]
    phases = 12 * gone + random.choice([0, 1.5]) * times
    return kind(random), Way(centres, height * growth, phases)


def _staying(
    random: Generator, times: np.ndarray, size: np.ndarray, calm: bool
) -> tuple[Sprite, Way]:
    """What is real and goes nowhere: a hand, a door, a gate, a fire, or a thing put down."""
    centres = np.tile(size * random.uniform(0.15, 0.85, 2), (len(times), 1))
    heights = np.full(len(times), size.min() * between(random, 0.08, 0.5))
    opened, kind = np.clip(times / random.uniform(0.7, 4), 0.03, 1), random.integers(5)
    if kind == 0:
        swing = random.uniform(0.15, 0.6) * np.sin(random.uniform(4, 12) * times)
        centres[:, 0] += heights / 2 * swing
        return sprites.shape(random), Way(centres, heights / 2, times)
    if kind == 1:
        door = sprites.shape(random)
        centres[:, 0] += heights * door[0].shape[1] / door[0].shape[0] * opened / 2
        return door, Way(centres, heights, times, opened)
    if kind == 2:
        centres[:, 0] += heights * opened * random.choice([-1, 1])
        return sprites.gate(random), Way(centres, heights, times)
    if kind == 3:
        return sprites.flame(random), Way(centres, heights * np.sqrt(opened), 25 * times)
    thing = (sprites.person, sprites.shape)[random.integers(2)]
    return thing(random), Way(centres, heights, 2 * times)


def _paste(clip: Clip, frames: np.ndarray, sprite: Sprite, way: Way, random: Generator) -> None:
    rows, columns = clip.images[0].shape[:2]
    x, y = np.clip(way.centres[len(frames) // 2], 0, (columns - 1, rows - 1)).astype(int)
    ground = clip.images[frames[0]][max(y - 15, 0) : y + 15, max(x - 30, 0) : x + 30]
    own = sprite[0][..., :3][sprite[0][..., 3] > 0].mean(axis=0)
    gain, colour = 1.0, own
    if len(sprite) <= 2 * sprites.POSES and random.random() < 0.6:  # lit as the scene is; no flame
        gain, level = between(random, 0.3, 1.2), ground.mean()
        apart = between(random, 18, 110) * (1 if random.random() > level / 255 else -1)
        colour = ground.mean(axis=(0, 1)) + apart + gain * (own - own.mean())
    grey = np.ptp(ground[::4, ::4], axis=2).max() < 6
    blur, flip = float(random.choice([0.3, 0.5, 0.8, 1.2])), random.choice([1, -1])
    widths = np.broadcast_to(way.widening, len(frames))
    for index, centre, height, phase, widening in zip(
        frames, way.centres, way.heights, way.phases, widths, strict=True
    ):
        pose = sprite[int(phase) % len(sprite)][:, ::flip]
        size = np.array([height * widening * pose.shape[1] / pose.shape[0], height])
        low = np.maximum(centre - size / 2 - 3, 0).astype(int)
        high = np.minimum(centre + size / 2 + 4, (columns, rows)).astype(int)
        if (high <= low).any():
            continue
        colours = gain * (pose[..., :3] - own) + colour
        colours = colours.mean(axis=2, keepdims=True).repeat(3, axis=2) if grey else colours
        layer: np.ndarray
        layer = np.dstack([colours.clip(0, 255) * pose[..., 3:], pose[..., 3]]).astype(np.float32)
        layer = cv2.resize(layer, np.ceil(size).astype(int).tolist(), interpolation=cv2.INTER_AREA)
        move = np.column_stack([np.diag(size / np.ceil(size)), centre - size / 2 - low])
        layer = cv2.GaussianBlur(cv2.warpAffine(layer, move, (high - low).tolist()), (0, 0), blur)
        place, covered = np.s_[low[1] : high[1], low[0] : high[0]], layer[..., 3] > 0.3
        before = clip.images[index][place]
        after = before * (1 - layer[..., 3:]) + layer[..., :3]
        if covered.any():
            plain = np.abs(after - before).max(axis=2)[covered].mean() > LEAST_CONTRAST
            clip.truths[index][place][covered] = OBJECT if plain else UNKNOWN
        before[:] = (after + 0.5).clip(0, 255)
