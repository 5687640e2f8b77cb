"""The people and cars of the demo: where each is in a given frame, and how it is drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from rrpcp_app.sources.demo.scenery import STAGE, Colour, shade

FIRST_ENTRY = 60
"""The scene is empty before this frame."""
ROUND = 720
"""Frames after which the cast comes again, in other colours and stopping at other places."""

_SUBPIXEL_BITS = 4
_COLOURS: tuple[Colour, ...] = (
    (40, 48, 200), (176, 104, 28), (36, 178, 226), (128, 142, 24), (140, 56, 150), (30, 112, 228)
)  # fmt: skip
_DARK: Colour = (30, 28, 28)
_TROUSERS: Colour = (88, 52, 34)
_SKIN: Colour = (120, 156, 208)


@dataclass(frozen=True)
class _Role:
    """One crossing of the stage. Lengths are in stage units, and times in frames."""

    is_car: bool
    entry: int
    ground: float
    speed: float
    """Negative from right to left."""
    stop_after: float
    """The distance from the entrance."""
    pause: int

    def travelled(self, age: int, stop_after: float) -> float:
        """The distance covered, with a gentle stop and start on the way."""
        speed, easing = abs(self.speed), 16
        braking = stop_after / speed - easing / 2

        def ramp(frames: float) -> float:
            eased = min(max(frames, 0), easing)
            return eased**2 / (2 * easing) + max(frames - easing, 0)

        return speed * (age - ramp(age - braking) + ramp(age - braking - self.pause))


_CAST = (  # From back to front.
    _Role(is_car=False, entry=100, ground=212, speed=-1.7, stop_after=170, pause=110),
    _Role(is_car=False, entry=0, ground=242, speed=2.1, stop_after=190, pause=80),
    _Role(is_car=True, entry=95, ground=322, speed=-5.0, stop_after=220, pause=70),
    _Role(is_car=True, entry=400, ground=326, speed=6.0, stop_after=330, pause=0),
)


class _Pen:
    """Draws on the picture and on its mask, in units of a figure that stands at the origin."""

    def __init__(self, image: np.ndarray, mask: np.ndarray, role: _Role, x: float) -> None:
        self._image, self._mask = image, mask
        to_pixels = np.divide(mask.shape[::-1], STAGE) * 2**_SUBPIXEL_BITS
        nearness = role.ground / (322 if role.is_car else 230)
        self._origin = to_pixels * (x, role.ground)
        self._axes = to_pixels * (math.copysign(nearness, role.speed), -nearness)

    def polygon(self, points: Sequence[tuple[float, float]] | np.ndarray, colour: Colour) -> None:
        outline = [(self._origin + self._axes * points).astype(np.int32)]
        cv2.fillPoly(self._image, outline, colour, cv2.LINE_AA, _SUBPIXEL_BITS)
        cv2.fillPoly(self._mask, outline, (255,), cv2.LINE_AA, _SUBPIXEL_BITS)

    def disc(self, x: float, y: float, radius: float, colour: Colour) -> None:
        self.polygon(_CIRCLE * radius + (x, y), colour)

    def limb(
        self, top: float, length: float, angle: float, half_width: float, colour: Colour
    ) -> tuple[float, float]:
        """A limb that hangs from (0, `top`). Returns its other end."""
        x, y = length * math.sin(angle), top - length * math.cos(angle)
        end = 0.7 * half_width
        self.polygon([(-half_width, top), (half_width, top), (x + end, y), (x - end, y)], colour)
        return x, y


_CIRCLE = np.array([(math.cos(a), math.sin(a)) for a in np.linspace(0, 2 * math.pi, 20, False)])


def draw_actors(image: np.ndarray, index: int, seed: int) -> np.ndarray:
    """Draw on `image` whoever is in view in this frame, and return their mask."""
    mask = np.zeros(image.shape[:2], np.uint8)
    for number, role in enumerate(_CAST):
        round_number, age = divmod(index - FIRST_ENTRY - role.entry, ROUND)
        if round_number < 0:
            continue
        random = np.random.default_rng((seed, round_number, number))
        stop_after = role.stop_after * random.uniform(0.9, 1.1 if round_number == 0 else 2.2)
        distance = role.travelled(age, stop_after)
        margin = 90 if role.is_car else 20
        if distance > STAGE[0] + 2 * margin:
            continue
        x = distance - margin if role.speed > 0 else STAGE[0] + margin - distance
        pen = _Pen(image, mask, role, x)
        colour = _COLOURS[(seed + 5 * round_number + number + 2) % len(_COLOURS)]
        if role.is_car:
            _draw_car(pen, colour, distance)
        else:
            pace = (role.travelled(age + 1, stop_after) - distance) / abs(role.speed)
            _draw_person(pen, colour, 0.42 * pace * math.sin(distance / 9))
    return cv2.threshold(mask, 127, 255, cv2.THRESH_BINARY)[1]


def _draw_person(pen: _Pen, coat: Colour, stride: float) -> None:
    pen.limb(56, 23, stride, 3, shade(coat, 0.65))
    for angle, light in ((-stride - 0.06, 0.75), (stride + 0.06, 1.0)):
        x, y = pen.limb(34, 32, angle, 5, shade(_TROUSERS, light))
        pen.polygon([(x - 4, y + 1), (x + 3, y + 1), (x + 7, y - 2), (x - 4, y - 2)], _DARK)
    pen.polygon([(-8, 28), (8, 28), (8, 52), (4, 60), (-5, 60), (-8, 54)], coat)
    pen.disc(0, 67, 6.2, (30, 40, 62))
    pen.disc(1.6, 64.8, 4.8, _SKIN)
    pen.disc(*pen.limb(56, 23, -stride, 3, shade(coat, 0.8)), 2.2, _SKIN)


def _draw_car(pen: _Pen, paint: Colour, distance: float) -> None:
    glass: Colour = (150, 122, 84)
    roof = [(-72, 36), (-54, 59), (-42, 62), (12, 62), (22, 59), (44, 38)]
    pen.polygon(roof, shade(paint, 1.08))
    pen.polygon([(-82, 12), (-82, 32), (-74, 39), (44, 39), (76, 33), (83, 26), (83, 12)], paint)
    pen.polygon([(-83, 10), (-83, 18), (84, 18), (84, 10)], shade(paint, 0.62))
    pen.polygon([(-62, 40), (-50, 56), (-18, 57), (-18, 40)], glass)
    pen.polygon([(-13, 40), (-13, 57), (17, 56), (34, 40)], glass)
    pen.polygon([(72, 31), (81, 26), (81, 23), (70, 25)], (190, 228, 236))
    pen.polygon([(-82, 31), (-75, 31), (-75, 25), (-82, 25)], (30, 30, 170))
    for x in (-50, 52):
        pen.disc(x, 13, 13, _DARK)
        pen.disc(x, 13, 7.5, (182, 180, 178))
        pen.disc(x + 4 * math.sin(distance / 13), 13 + 4 * math.cos(distance / 13), 1.5, _DARK)
