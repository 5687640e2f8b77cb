"""The still part of the demo: two houses, a park, a pavement and a road, and the lamp's light.

Everything is laid out on a stage of 640 × 360 units, whatever the size of the picture.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from rrpcp_app.sources.pictures import resized

STAGE = (640, 360)
TREES = ((482, 86, 44), (588, 100, 36))
"""The middle and the radius of each crown."""

Colour = tuple[float, float, float]
"""Blue, green, red."""

_ZOOM = 2
"""The scenery is drawn this much larger and then shrunk, which smooths its edges."""
_PAVEMENT, _KERB = 186, 262
"""Where the houses end and where the road starts."""
_GRILLE = (250, 112, 330, 170)
"""The barred window that the lamp is behind: left, top, right, bottom."""
_TRIM: Colour = (196, 204, 208)
_IRON: Colour = (48, 46, 42)


class _Canvas:
    """A floating-point picture that is drawn on in stage units."""

    def __init__(self) -> None:
        self.pixels = np.zeros((STAGE[1] * _ZOOM, STAGE[0] * _ZOOM, 3), np.float32)

    def box(self, left: float, top: float, right: float, bottom: float, colour: Colour) -> None:
        self.polygon([(left, top), (right, top), (right, bottom), (left, bottom)], colour)

    def polygon(self, points: Sequence[tuple[float, float]], colour: Colour) -> None:
        cv2.fillPoly(self.pixels, [np.rint(np.multiply(points, _ZOOM)).astype(np.int32)], colour)

    def disc(self, x: float, y: float, radius: float, colour: Colour) -> None:
        cv2.circle(self.pixels, (int(x * _ZOOM), int(y * _ZOOM)), int(radius * _ZOOM), colour, -1)


def shade(colour: Colour, factor: float) -> Colour:
    """The same colour, darker or brighter."""
    return (colour[0] * factor, colour[1] * factor, colour[2] * factor)


def draw_scenery(size: tuple[int, int], random: np.random.Generator) -> np.ndarray:
    """The empty scene in BGR, with the lamp off."""
    canvas = _Canvas()
    _draw_park(canvas, random)
    _draw_house(canvas, 0, 168, 22, (140, 164, 178), (24, 10), random)
    _draw_house(canvas, 168, 420, -4, (72, 88, 142), (13, 5), random)
    _draw_openings(canvas)
    _draw_street(canvas, random)
    height, width = canvas.pixels.shape[:2]
    for grain, depth in ((2, 0.035), (10, 0.02), (70, 0.025)):
        mottle = random.standard_normal((height // grain, width // grain), np.float32)
        canvas.pixels *= 1 + depth * resized(mottle, width, height)[..., None]
    return resized(canvas.pixels, *size).clip(0, 255).astype(np.uint8)


def draw_lamp_light(size: tuple[int, int]) -> np.ndarray:
    """The share by which the lamp at full power brightens each pixel and channel."""
    canvas = _Canvas()
    warm: Colour = (0.3, 0.52, 0.64)
    left, top, right, bottom = _GRILLE
    canvas.box(left, top, right, bottom, (0.1, 0.8, 1.6))

    def on_ground(across: float, away: float) -> tuple[float, float]:
        half_width = 44 + 135 * away
        return (left + right) / 2 + 30 * away + across * half_width, _PAVEMENT + 8 + 150 * away

    for column in range(5):
        for near, far in ((0.0, 0.2), (0.25, 0.53), (0.6, 1.0)):
            start, end = -1 + 0.42 * column, -0.68 + 0.42 * column
            corners = [(start, near), (end, near), (end, far), (start, far)]
            canvas.polygon([on_ground(*corner) for corner in corners], shade(warm, 1 - 0.4 * near))
    return resized(cv2.GaussianBlur(canvas.pixels, (0, 0), 1.2 * _ZOOM), *size)


def _draw_park(canvas: _Canvas, random: np.random.Generator) -> None:
    for y in range(_PAVEMENT):
        canvas.box(0, y, STAGE[0], y + 1, (196 - 0.1 * y, 150 + 0.25 * y, 108 + 0.75 * y))
    for x in range(410, STAGE[0], 26):
        canvas.box(
            x,
            random.uniform(70, 125),
            x + 27,
            160,
            shade((160, 138, 128), random.uniform(0.9, 1.05)),
        )
    canvas.box(420, 150, STAGE[0], _PAVEMENT, (62, 112, 78))
    for x, y, radius in TREES:
        canvas.polygon([(x - 2, y), (x + 2, y), (x + 5, 178), (x - 5, 178)], (44, 58, 76))
        for _ in range(700):
            angle, reach = random.uniform(0, 2 * np.pi), np.sqrt(random.random())
            dx, dy = reach * np.cos(angle), reach * np.sin(angle)
            leaf = shade((54, 106, 62), random.uniform(0.75, 1.2) + 0.2 * (dx - dy))
            canvas.disc(x + radius * dx, y + radius * dy, random.uniform(1.5, 4), leaf)
    canvas.box(420, 161, STAGE[0], 162, _IRON)
    for x in range(424, STAGE[0], 7):
        canvas.box(x, 156, x + 0.5, _PAVEMENT, _IRON)


def _draw_house(
    canvas: _Canvas,
    left: int,
    right: int,
    top: int,
    colour: Colour,
    brick: tuple[int, int],
    random: np.random.Generator,
) -> None:
    length, height = brick
    canvas.box(left, top, right, _PAVEMENT, (122, 134, 146))
    for row, y in enumerate(range(top, _PAVEMENT, height)):
        for x in range(left - row % 2 * length // 2, right, length):
            tint = shade(colour, random.uniform(0.88, 1.1))
            canvas.box(max(x, left), y, min(x + length - 1, right), y + height - 1, tint)
    canvas.box(left, top - 5, right + 2, top + 1, (78, 74, 78))
    canvas.box(left, 90, right, 94, shade(_TRIM, 0.88))
    canvas.box(left, 178, right, _PAVEMENT, (98, 102, 106))


def _draw_openings(canvas: _Canvas) -> None:
    for x in (24, 106):
        _draw_window(canvas, (x, 40, x + 34, 78), 2, 2)
    for x in (190, 248, 306, 364):
        _draw_window(canvas, (x, 24, x + 34, 74), 2, 3)
    _draw_window(canvas, (16, 118, 100, 170), 3, 1)
    _draw_window(canvas, (364, 116, 398, 166), 2, 3)
    _draw_window(canvas, _GRILLE, 5, 3)
    for x, colour in ((118, (96.0, 66.0, 40.0)), (190, (66.0, 84.0, 38.0))):
        canvas.box(x - 3, 117, x + 35, _PAVEMENT, _TRIM)
        canvas.box(x, 120, x + 32, _PAVEMENT, colour)
        for top, bottom in ((126, 148), (158, 180)):
            canvas.box(x + 5, top, x + 27, bottom, shade(colour, 0.78))
        canvas.disc(x + 28, 153, 1.5, (90, 180, 210))
    for stripe, x in enumerate(range(8, 108, 10)):
        colour = (60, 62, 170) if stripe % 2 else _TRIM
        canvas.polygon([(x + 3, 102), (x + 13, 102), (x + 10, 119), (x, 119)], colour)
        canvas.disc(x + 5, 119, 5, shade(colour, 0.85))


def _draw_window(canvas: _Canvas, box: tuple[int, int, int, int], across: int, down: int) -> None:
    left, top, right, bottom = box
    canvas.box(left - 2, top - 2, right + 2, bottom + 2, shade(_TRIM, 0.8))
    canvas.box(left - 4, bottom + 2, right + 4, bottom + 4, _TRIM)
    for y in range(top, bottom):
        canvas.box(
            left, y, right, y + 1, shade((122, 104, 84), 1.1 - 0.4 * (y - top) / (bottom - top))
        )
    for x in np.linspace(left, right, across + 1):
        canvas.box(x - 0.5, top, x + 0.5, bottom, (44, 44, 46))
    for level in np.linspace(top, bottom, down + 1):
        canvas.box(left, level - 0.5, right, level + 0.5, (44, 44, 46))


def _draw_street(canvas: _Canvas, random: np.random.Generator) -> None:
    width, height = STAGE

    def spread(x: float, y: float) -> tuple[float, float]:
        """Perspective: the ground widens towards the viewer."""
        return width / 2 + (x - width / 2) * (1 + (y - _PAVEMENT) / 260), y

    canvas.box(0, _PAVEMENT, width, _KERB, (98, 102, 106))
    rows = (_PAVEMENT, 196, 208, 222, 238, _KERB - 5)
    for row in range(len(rows) - 1):
        top, bottom = rows[row] + 1, rows[row + 1]
        for x in range(-(row % 2) * 15, width, 30):
            slab = [spread(x, top), spread(x + 29, top), spread(x + 29, bottom), spread(x, bottom)]
            canvas.polygon(slab, shade((128, 134, 138), random.uniform(0.93, 1.06)))
    canvas.box(0, _KERB - 4, width, _KERB, (156, 160, 162))
    canvas.box(0, _KERB, width, height, (88, 83, 80))
    canvas.box(0, _KERB, width, _KERB + 3, (62, 62, 62))
    canvas.box(0, _KERB + 8, width, _KERB + 9, (84, 150, 168))
    for x in range(20, width, 70):
        dash = [spread(x, 338), spread(x + 36, 338), spread(x + 36, 342), spread(x, 342)]
        canvas.polygon(dash, (168, 170, 170))
