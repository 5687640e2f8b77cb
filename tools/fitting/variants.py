"""Many training clips from each scene: cropped, mirrored, rescaled, retimed and compressed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from . import clutter
from .clip import Clip
from .scenes import EMPTY, UNKNOWN, Scene, within
from .sprites import texture
from .visitors import add_flock, add_loiterer, add_visitors, between

# A scene gives one clip of its whole length and size, in at most so many frames.
WHOLE_FRAMES = 500
# It gives so many altered ones if only clutter moves in it, and so many otherwise.
CLUTTER_CLIPS, VISITED_CLIPS, MOST_FRAMES = 8, 2, 200
# This share of the former are close-ups, or the fit would take whatever is large for a visitor.
CLOSE_SHARE = 0.35
# Frames of this many pixels have the working size of most real footage, at a part of the cost.
MOST_PIXELS = 426 * 240


@dataclass
class _View:
    """Which frames of a scene a clip takes, and which part of each."""

    indices: list[int]
    corner: np.ndarray
    share: np.ndarray
    pixels: float | None
    mirrored: bool
    turned: bool

    def of(self, image: np.ndarray, interpolation: int) -> np.ndarray:
        size = np.array(image.shape[1::-1])
        (x, y), (width, height) = (self.corner * size).astype(int), (self.share * size).astype(int)
        scale = min(np.sqrt(self.pixels / (width * height)), 3) if self.pixels else 1
        part = image[y : y + height, x : x + width]
        part = cv2.resize(part, None, fx=scale, fy=scale, interpolation=interpolation)
        part = cv2.transpose(part) if self.turned else part
        return cv2.flip(part, 1) if self.mirrored else part


def _whole(frames: range, fps: float) -> tuple[_View, Clip]:
    kept = frames[:: math.ceil(len(frames) / WHOLE_FRAMES)]
    view = _View(list(kept), np.zeros(2), np.ones(2), None, mirrored=False, turned=False)
    return view, Clip(np.arange(len(kept)) * kept.step / fps)


def _plan(scene: Scene, frames: range, fps: float, random: Generator) -> tuple[_View, Clip]:
    rate = random.choice([3, 7, 10, 15, 15, 25, 30])
    stride = max(min(round(fps / rate), len(frames) // 60), 1)
    first = random.integers(max(len(frames) - MOST_FRAMES * stride, len(frames) // 5))
    if spans := scene.active + scene.quiet:  # begin near something that is labelled
        start, end = spans[random.integers(len(spans))]
        near = int(fps * random.uniform(start - 4, max(start - 2, min(end, len(frames) / fps) - 9)))
        first = np.clip(near, 0, max(len(frames) - 100 * stride, 0))
    indices = list(frames[first::stride])
    whole = bool(scene.active) or random.random() < 0.3  # a crop may leave a visitor out
    share = np.ones(2) if whole else random.uniform(0.45, 0.85) + random.uniform(0, 0.15, 2)
    only_clutter = bool(scene.quiet) and not scene.active
    if only_clutter and random.random() < CLOSE_SHARE:
        share = np.full(2, between(random, 0.2, 0.45))
    if only_clutter and random.random() < 0.5:  # longer, by playing it back again
        indices += indices[-2::-1]
    view = _View(
        indices[:MOST_FRAMES], random.uniform(0, 1 - share), share,
        MOST_PIXELS * float(random.choice([1, 1, 0.7, 0.5, 0.18])), random.random() < 0.5,
        only_clutter and random.random() < 0.15,
    )  # fmt: skip
    return view, Clip(np.arange(len(view.indices)) * stride / fps * between(random, 0.7, 1.5))


def clips_of(scene: Scene, random: Generator) -> Iterator[Clip]:
    """The scene is decoded once for all of them. The last two are staged on a still of it."""
    frames, fps = scene.measure()
    only_clutter = bool(scene.quiet) and not scene.active
    count = CLUTTER_CLIPS if only_clutter else VISITED_CLIPS
    plans = [_plan(scene, frames, fps, random) for _ in range(count)]
    plans += [_whole(frames, fps)] if scene.has_spans or scene.active else []
    taken: list[dict[int, tuple[np.ndarray, np.ndarray, bool]]] = [{} for _ in plans]
    for frame, label in scene.frames():
        for (view, _), kept in zip(plans, taken, strict=True):
            if frame.index in view.indices:
                image = view.of(frame.image, cv2.INTER_LINEAR)
                image = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if image.ndim == 2 else image
                known = EMPTY if within(scene.quiet, frame.time) else UNKNOWN
                truth = np.full(image.shape[:2], known, np.uint8)
                truth = truth if label is None else view.of(label, cv2.INTER_NEAREST)
                kept[frame.index] = image, truth, within(scene.active, frame.time)
    still = np.zeros(0, np.uint8)
    for (view, clip), kept in zip(plans, taken, strict=True):
        for image, truth, active in (kept[index] for index in view.indices if index in kept):
            clip.images.append(image.copy())
            clip.truths.append(truth.copy())
            clip.active.append(active)
        clip.times = clip.times[: len(clip.images)]
        still = clip.images[0].copy() if view.pixels else still
        if random.random() < (0.8 if only_clutter else 0.6 * bool(view.pixels)):
            add_visitors(clip, random, calm=not only_clutter and bool(scene.active))
        if view.pixels:
            _degrade(clip, random, noise=float(random.choice([0, 0, 0, 3])))
        yield clip
    yield _staged(still, random)
    yield _at_night(still, random)


def drawn_clip(random: Generator) -> Clip:
    """A clip on a drawn background."""
    shape = ((120, 160), (120, 160), (180, 320))[random.integers(3)]
    ground = texture(random, shape, between(random, 3, 150), between(random, 8, 35))
    return _staged(cv2.convertScaleAbs((ground + random.uniform(50, 180)).clip(0)), random)


def flock_clip(random: Generator) -> Clip:
    """A short clip of a clean picture, in which several things move at once."""
    ground = texture(random, (240, 320), between(random, 5, 150), between(random, 8, 30))
    still = cv2.convertScaleAbs((ground + random.uniform(90, 190)).clip(0))
    clip = _repeated(still, np.arange(55) / random.choice([10, 15, 25]))
    add_flock(clip, random)
    _degrade(clip, random, noise=between(random, 0.7, 2))
    return clip


def _repeated(still: np.ndarray, times: np.ndarray) -> Clip:
    truths = [np.full(still.shape[:2], EMPTY, np.uint8) for _ in times]
    return Clip(times, [still.copy() for _ in times], truths, [False] * len(times))


def _staged(still: np.ndarray, random: Generator) -> Clip:
    fps = random.choice([0.3, 1, 2, 5, 5, 6, 10, 10, 10, 10, 15, 15, 25, 25, 25, 60])
    clip = _repeated(still, np.arange(random.integers(120, 220)) / fps)
    kinds = clutter.BEHIND + clutter.IN_FRONT
    kind = kinds[random.integers(len(kinds))] if fps > 2 and random.random() < 0.7 else None
    if kind and kind in clutter.BEHIND:
        kind(clip, random)
    add_visitors(clip, random, calm=kind in (None, clutter.clock, clutter.streaks))
    if kind and kind in clutter.IN_FRONT:
        kind(clip, random)
    _degrade(clip, random, noise=between(random, 1, 4))
    if fps >= 15 and random.random() < 0.3:  # a camera that sends each frame several times
        repeats = random.integers(2, 6)
        for frames in (clip.images, clip.truths):
            frames[:] = [frames[index - index % repeats] for index in range(len(frames))]
    return clip


def _at_night(still: np.ndarray, random: Generator) -> Clip:
    """A camera with its own lamp: a flat, grey picture with a clock, insects and a far figure."""
    clip = _repeated(still, np.arange(200) / random.choice([8, 10, 15, 15, 25, 30]))
    if random.random() < 0.8:
        add_loiterer(clip, random)
    flatness = between(random, 0.25, 0.8)
    clip.images = [cv2.convertScaleAbs(image, None, flatness, 30) for image in clip.images]
    clutter.streaks(clip, random)
    clutter.clock(clip, random)
    _degrade(clip, random, noise=between(random, 0.7, 3), grey_share=0.8)
    return clip


def _degrade(clip: Clip, random: Generator, noise: float, grey_share: float = 0.2) -> None:
    """As another camera would show it: grey, dimmer, noisier or more compressed."""
    grey, gain = (
        random.random() < grey_share,
        float(random.choice([1, 1, between(random, 0.5, 1.2)])),
    )
    quality = int(random.integers(35, 85)) if random.random() < 0.25 else None
    rows = len(clip.images[0])
    grain = np.rint(random.normal(0, noise, (4 * rows, *clip.images[0].shape[1:]))).astype(np.int8)
    for index, image in enumerate(clip.images):
        if noise or gain != 1:
            noisy = np.roll(grain[random.integers(3 * rows) :][:rows], random.integers(99), axis=1)
            image = cv2.addWeighted(image, gain, noisy, 1, 0, dtype=cv2.CV_8U)
        if grey:
            image = cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
        if quality:
            _, data = cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, quality))
            image = np.asarray(cv2.imdecode(data, cv2.IMREAD_COLOR))
        clip.images[index] = image
