"""The demo's frames: scenery, wind, people and cars, the lamp and the sensor's noise together."""

import itertools
import math
from collections.abc import Generator
from functools import cache

import cv2
import numpy as np

from rrpcp_app.sources.base import Frame
from rrpcp_app.sources.demo.actors import ROUND, draw_actors
from rrpcp_app.sources.demo.scenery import draw_lamp_light, draw_scenery
from rrpcp_app.sources.demo.wind import Wind
from rrpcp_app.sources.prefetch import PrefetchingSource

FPS = 30.0
ROUND_SECONDS = ROUND / FPS
"""The street is empty at each multiple of this."""
NOISE = 2.0
"""The standard deviation of the sensor's noise, in grey levels."""
LAMP_ON = 130
"""The frame at which the lamp starts to come on."""
LAMP_RISE = 12
"""The frames that it takes."""

_UNIT_GAIN = 64
"""Gains are bytes in which this stands for 1."""
_NOISE_SHIFTS = 2**20
"""Each frame's noise is a stretch of one long pattern, from one of this many starting points."""


class DemoScene:
    """Empty for 60 frames; then people and cars pass and stop, and a lamp comes on.

    The lamp shines through a grille, so its light is a pattern that no smooth field explains.
    With `wind`, the trees move. A frame depends only on the arguments and its index.
    """

    def __init__(
        self, seed: int = 0, size: tuple[int, int] = (640, 360), *, wind: bool = False
    ) -> None:
        self.seed = seed
        self.size = size
        random = np.random.default_rng(seed)
        self._scenery = draw_scenery(size, random)
        self._wind = Wind(size, seed) if wind else None
        self._lamp_gain = cv2.convertScaleAbs(draw_lamp_light(size), alpha=_UNIT_GAIN)
        noise = random.standard_normal(self._scenery.size + _NOISE_SHIFTS, np.float32)
        self._noise = np.rint(noise * NOISE).astype(np.int8)

    def render(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """The BGR frame, and its mask: 255 on the people and cars, else 0."""
        image = self._scenery.copy()
        if self._wind:
            self._wind.blow(self._scenery, image, index)
        mask = draw_actors(image, index, self.seed)
        if brightness := lamp_brightness(index):
            light = cv2.multiply(image, self._lamp_gain, scale=brightness / _UNIT_GAIN)
            cv2.add(image, light, dst=image)
        shift = np.random.default_rng((self.seed, index)).integers(_NOISE_SHIFTS)
        noise = self._noise[shift : shift + image.size].reshape(image.shape)
        return cv2.add(image, noise, dtype=cv2.CV_8U), mask


def lamp_brightness(index: int) -> float:
    """From 0 to 1: off, then rising, then wavering without ever repeating."""
    age = index - LAMP_ON
    if age <= 0:
        return 0.0
    waver = 0.7 + 0.2 * math.sin(age / 9.0) + 0.1 * math.sin(age / (2 * math.sqrt(3)))
    return min(1.0, age / LAMP_RISE) * waver


@cache
def _windy_scene() -> DemoScene:
    return DemoScene(wind=True)


class DemoSource(PrefetchingSource):
    """The demo scene with its wind, as fast as it is read. It has no end."""

    name = "demo"
    fps = FPS
    seekable = True

    def _frames(self, start: float) -> Generator[Frame, None, None]:
        scene = _windy_scene()
        for index in itertools.count(math.ceil(start * FPS - 1e-6)):
            yield Frame(scene.render(index)[0], index, index / FPS)
