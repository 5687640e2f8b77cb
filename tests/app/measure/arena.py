"""Drawn animals whose true paths are known, and ways to measure them without the engine."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from rrpcp_app.measure.records import Measured
from rrpcp_app.run.pipeline import Observer, Pipeline
from rrpcp_app.sources.base import Frame, Source
from rrpcp_core import FrameResult, Region, Settings, SubspaceStatus

SIZE = (240, 180)
_FINE = 4
"""Animals are drawn so many times larger and then shrunk, which places them between pixels."""


@dataclass
class Animal:
    """It walks from one of its `stops`, (time, x, y), to the next, and rests where two agree."""

    stops: list
    length: float = 13
    level: tuple = (35, 35, 35)
    has_tail: bool = True

    def place(self, time):
        times, xs, ys = np.array(self.stops, float).T
        leg = min(max(np.searchsorted(times, time) - 1, 0), len(times) - 2)
        share = np.clip((time - times[leg]) / (times[leg + 1] - times[leg]), 0, 1)
        eased = times[leg] + share * share * (3 - 2 * share) * (times[leg + 1] - times[leg])
        return np.interp(eased, times, xs), np.interp(eased, times, ys)

    def heading(self, time):
        """It turns towards its next stop as it sets off."""
        legs = zip(self.stops, self.stops[1:], strict=False)
        walks = [(a[0], math.atan2(b[2] - a[2], b[1] - a[1])) for a, b in legs if a[1:] != b[1:]]
        angle = walks[0][1] if walks else 0.0
        for start, wanted in walks:
            turn = (wanted - angle + math.pi) % (2 * math.pi) - math.pi
            angle += turn * np.clip((time - start) / 0.5, 0, 1)
        return angle

    @property
    def distance(self):
        return np.hypot(*np.diff(np.array(self.stops, float)[:, 1:], axis=0).T).sum()

    def cover(self, time, shift=(0, 0), size=SIZE):
        """A window of the picture, and the share of each of its pixels that the animal covers."""
        (x, y), angle, reach = np.add(self.place(time), shift), self.heading(time), self.length
        left, top = (max(int(value - 3.2 * reach), 0) for value in (x, y))
        right, bottom = (
            min(int(v + 3.2 * reach) + 1, s) for v, s in zip((x, y), size, strict=True)
        )
        fine = np.zeros((_FINE * (bottom - top), _FINE * (right - left)), np.uint8)
        centre = np.array([x - left, y - top]) * _FINE - 0.5
        axes = 2 * _FINE * reach, 1.1 * _FINE * reach
        cv2.ellipse(fine, (tuple(centre), axes, math.degrees(angle)), 255, cv2.FILLED)
        if self.has_tail:
            along = np.linspace(0.9, 2.8, 8)
            turned = angle + math.pi + 0.3 * (along - 0.9) * math.sin(2 * math.pi * 1.3 * time)
            tail = centre + _FINE * reach * (along * [np.cos(turned), np.sin(turned)]).T
            cv2.polylines(fine, [tail.round().astype(np.int32)], False, 255, 2 * _FINE)
        small = cv2.resize(fine, (right - left, bottom - top), interpolation=cv2.INTER_AREA)
        return (slice(top, bottom), slice(left, right)), small[..., None] / np.float32(255)


def mouse():
    """It rests for most of the time: at first, in the centre, and at the end."""
    stops = [(0, 40, 40), (5, 40, 40), (6.5, 195, 45), (7.5, 195, 135), (8.5, 120, 90)]
    return Animal([*stops, (15, 120, 90), (16.5, 45, 140), (18, 190, 140), (22, 190, 140)])


def rectangle(name, left, top, right, bottom, kind="zone", size=SIZE):
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)]) / size
    return Region(corners, kind, name)


CENTRE = rectangle("Centre", 80, 60, 160, 120)


def seconds_in_centre(animal):
    places = np.array([animal.place(time) for time in np.arange(0, animal.stops[-1][0], 0.005)])
    return 0.005 * np.all(np.abs(places - (120, 90)) < (40, 30), axis=1).sum()


class Arena(Source):
    """A mottled floor with noise. Each animal casts a shadow that leans away from the middle."""

    name, seekable = "arena", True

    def __init__(self, animals, seconds=None, fps=15, floor=170, change=lambda image, time: image):
        self.animals, self.fps, self.change, self.index = animals, fps, change, 0
        self.frame_count = round((seconds or animals[0].stops[-1][0]) * fps) + 1
        random = np.random.default_rng(1)
        self.floor = cv2.resize(random.normal(floor, 7, (18, 24, 3)).astype(np.float32), SIZE)
        self.noise = random.normal(0, 2.5, (7, *SIZE[::-1], 3)).astype(np.float32)

    def image(self, index):
        time, image = index / self.fps, self.floor.copy()
        for animal in self.animals:
            lean = (np.subtract(animal.place(time), (120, 90)) / 250 + 0.2) * animal.length
            window, cover = animal.cover(time, lean)
            image[window] *= 1 - 0.25 * cv2.blur(cover, (3, 3))[..., None]
        for animal in self.animals:
            window, cover = animal.cover(time)
            image[window] += cover * (np.float32(animal.level) - image[window])
        return self.change((image + self.noise[index % 7]).clip(0, 255).astype(np.uint8), time)

    def images(self):
        return [self.image(index) for index in range(self.frame_count)]

    def read(self):
        self.index += 1
        return self._frame(self.index - 1) if self.index <= self.frame_count else None

    def look_ahead(self, count, seconds):
        return map(self._frame, np.linspace(self.index, self.frame_count - 1, 20, dtype=int))

    def _frame(self, index):
        return Frame(self.image(index), int(index), index / self.fps)

    def interrupt(self):
        pass

    def close(self):
        pass


class NoEngine:
    """Subjects are followed without the engine's help."""

    trained = True

    def process(self, frame, time):
        return FrameResult(np.zeros((1, 1), np.uint8), (), SubspaceStatus("stable"), frame, list)


class Collected(Observer):
    wants_tracks = True

    def __init__(self):
        self.warnings, self.events, self.rows = [], [], Measured()
        self.tracks, self.stays, self.objects = self.rows.tracks, self.rows.stays, self.rows.objects

    def measured(self, rows):
        self.rows.extend(rows)

    def step(self, step):
        self.pause(step.closed)

    def pause(self, last):
        self.events += [last] if last else []

    def warn(self, text):
        self.warnings.append(text)

    def path(self, number):
        return np.array([(each.time, each.x, each.y) for each in self.tracks if each.id == number])


def measure(source, *, causal=False, **settings):
    found, engine = Collected(), NoEngine() if settings.get("subjects") else None
    pipeline = Pipeline(source, Settings(**settings), engine, found, look_ahead=not causal)
    while pipeline.step():
        pass
    pipeline.measuring.conclude()
    pipeline.finish()
    return found


def errors(path, animal):
    """How far each position is from the truth."""
    return np.array([math.dist((x, y), animal.place(time)) for time, x, y in path])
