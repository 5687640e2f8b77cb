"""The heat map and the paths, drawn over the background with the lines and zones."""

from collections.abc import Iterable

import cv2
import numpy as np

from rrpcp_app.measure.maps import Maps
from rrpcp_app.measure.records import Total
from rrpcp_app.measure.shapes import Segment, in_pixels
from rrpcp_core.settings import Region

from .images import as_bgr
from .overlay import PALETTE, ROWS_PER_STEP, draw_label

# BGR, and the same as in the window.
REGION_COLOURS = {"line": (63, 210, 255), "zone": (255, 184, 92)}
# The colours go by the square root of the time, or a long rest would leave the walks unseen.
HEAT_POWER = 0.5
# The heat hides at most this share of the background, and does so from this part of its range on.
HEAT_OPACITY, OPAQUE_FROM = 0.8, 0.25
# Beyond this many lines and zones, their names would hide the picture.
MOST_NAMED = 40


def draw_heat_map(background: np.ndarray, maps: Maps, regions: Iterable[Region]) -> np.ndarray:
    """A BGR picture of the background's size. Its corner says what the hottest colour means."""
    canvas, heat = as_bgr(background).copy(), maps.heat()
    if most := float(heat.max()):
        levels = cv2.resize(((heat / most) ** HEAT_POWER).astype(np.float32), canvas.shape[1::-1])
        colours = cv2.applyColorMap(cv2.convertScaleAbs(levels, alpha=255), cv2.COLORMAP_TURBO)
        opacity = HEAT_OPACITY * np.minimum(levels / OPAQUE_FROM, 1)
        canvas = cv2.blendLinear(colours, canvas, opacity, 1 - opacity)
        hottest = tuple(colours.reshape(-1, 3)[levels.argmax()].tolist())
        corner, step = (0, canvas.shape[0] - 1), _step_for(canvas)
        draw_label(canvas, f"red: {most:,.1f} s", corner, hottest, step, ink=(255, 255, 255))
    return draw_regions(canvas, regions)


def draw_paths(background: np.ndarray, maps: Maps, regions: Iterable[Region]) -> np.ndarray:
    """Each object's whole path in its own colour, over the dimmed background."""
    ids = maps.paths
    canvas = cv2.resize(as_bgr(background), ids.shape[::-1], interpolation=cv2.INTER_AREA)
    canvas = cv2.convertScaleAbs(canvas, alpha=0.55)
    if (step := _step_for(canvas)) > 1:
        ids = cv2.dilate(ids.astype(np.float32), np.ones((step, step), np.uint8)).astype(np.int32)
    canvas[ids > 0] = np.array(PALETTE, np.uint8)[ids[ids > 0] % len(PALETTE)]
    return draw_regions(canvas, regions)


def draw_regions(
    canvas: np.ndarray, regions: Iterable[Region], totals: Iterable[Total] = ()
) -> np.ndarray:
    """Draw the lines and zones into a BGR picture. A line's arrow points the way that is "in"."""
    size, step = (canvas.shape[1], canvas.shape[0]), _step_for(canvas)
    shown = [region for region in regions if region.kind in REGION_COLOURS]
    texts = {total.name: str(total) for total in totals}
    for region in shown:
        colour, corners = REGION_COLOURS[region.kind], np.array(in_pixels(region, size))
        cv2.polylines(canvas, [corners.round().astype(np.int32)], True, colour, step, cv2.LINE_AA)
        if region.kind == "line":
            middle = corners.mean(axis=0)
            tip = middle + np.multiply(Segment(region, size).normal, 18 * step)
            ends = (end.round().astype(int).tolist() for end in (middle, tip))
            cv2.arrowedLine(canvas, next(ends), next(ends), colour, step, cv2.LINE_AA, 0, 0.4)
        if len(shown) <= MOST_NAMED:
            x, y = corners[corners.sum(axis=1).argmin()].astype(int).tolist()
            text = texts.get(region.name, region.name)[:60]
            printable = "".join(letter if letter.isprintable() else "?" for letter in text)
            draw_label(canvas, printable, (x, y), colour, step)
    return canvas


def _step_for(canvas: np.ndarray) -> int:
    return max(1, round(canvas.shape[0] / ROWS_PER_STEP))
