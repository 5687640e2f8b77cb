"""Turning steps of the pipeline into pictures no larger than the screen needs."""

import time
from collections import deque

import cv2
import numpy as np

from ...outputs import DisplayScale, draw_overlay, object_colour
from ...pipeline import Step
from .display import Display, ShownObject, Size, ViewRequest

TRAIL_FRAMES = 45
THUMBNAIL_BOUNDS = (400, 300)
DIRECTION_SIDE = 80
# MOG2 alone would not keep up with a 1080p camera, so it gets frames of at most this size.
MOG2_BOUNDS = (640, 640)
_MOG2_SHADOW = 127
# The background changes slowly and costs as much as a frame, so it gets this share of the time.
_BACKGROUND_SHARE = 0.06


class Renderer:
    """`follow` must see every step; `display` only those that will be painted."""

    def __init__(self) -> None:
        self._scale = DisplayScale()
        self._background_due = 0.0
        self._trails: dict[int, deque[tuple[float, float]]] = {}
        self._mog2: cv2.BackgroundSubtractor | None = None
        self._mog2_mask: np.ndarray | None = None

    def compare(self, comparing: bool) -> None:
        self._mog2 = cv2.createBackgroundSubtractorMOG2() if comparing else None
        self._mog2_mask = None

    def forget_trails(self) -> None:
        self._trails = {}

    def follow(self, step: Step) -> None:
        objects = step.result.objects
        self._trails = {
            item.id: self._trails.get(item.id) or deque(maxlen=TRAIL_FRAMES) for item in objects
        }
        for item in objects:
            x, y, width, height = item.box
            self._trails[item.id].append((x + width / 2, y + height / 2))
        if self._mog2:
            labels = self._mog2.apply(self._scale(shrink(step.frame.image, MOG2_BOUNDS)))
            _, self._mog2_mask = cv2.threshold(labels, _MOG2_SHADOW, 255, cv2.THRESH_BINARY)

    def display(self, step: Step, request: ViewRequest, *, fleeting: bool = False) -> Display:
        """A `fleeting` one, soon followed by the next, may leave the background out."""
        views = set(request.views)
        if fleeting and time.monotonic() < self._background_due:
            views.discard("background")
        height, width = step.frame.image.shape[:2]
        objects = tuple(
            ShownObject(item, _web_colour(item.id), tuple(self._trails.get(item.id, ())))
            for item in sorted(step.result.objects, key=lambda item: -item.area)
        )
        images = self._images(step, views, request.size)
        status = step.result.status
        progress = status.training_progress if status.state == "training" else None
        return Display(step.number, step.frame.time, (width, height), images, objects, progress)

    def thumbnail(self, step: Step) -> bytes:
        """A small JPEG with the objects tinted."""
        image = self._scale(shrink(step.frame.image, THUMBNAIL_BOUNDS))
        picture = draw_overlay(image, (), shrink(step.result.mask, THUMBNAIL_BOUNDS))
        return cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, 75))[1].tobytes()

    def direction_picture(self, image: np.ndarray) -> np.ndarray:
        """Small, and with its contrast about mid-grey stretched, which shrinking takes away."""
        height, width = image.shape[:2]
        scale = min(DIRECTION_SIDE / max(height, width), 1)
        size = (max(round(width * scale), 1), max(round(height * scale), 1))
        signed = cv2.resize(image, size, interpolation=cv2.INTER_AREA) - np.float32(128)
        gain = 110 / max(np.percentile(np.abs(signed), 99.5), 4)
        return cv2.cvtColor((128 + gain * signed).clip(0, 255).astype(np.uint8), cv2.COLOR_BGR2BGRA)

    def _images(self, step: Step, views: set[str], bounds: Size) -> dict[str, np.ndarray]:
        images = {}
        if views & {"input", "foreground"}:
            images["input"] = self._for_screen(step.frame.image, bounds)
        if views & {"mask", "foreground"}:
            mask = shrink(step.result.mask, bounds)
            images["mask"] = self._for_screen(mask, bounds)
        if "foreground" in views:
            opaque_black = self._for_screen(np.zeros_like(mask), bounds)
            images["foreground"] = cv2.copyTo(images["input"], mask, opaque_black)
        if "background" in views:
            start = time.monotonic()
            images["background"] = self._for_screen(step.result.background, bounds)
            self._background_due = start + (time.monotonic() - start) / _BACKGROUND_SHARE
        if "mog2" in views and self._mog2_mask is not None:
            images["mog2"] = self._for_screen(self._mog2_mask, bounds)
        return {view: images[view] for view in views & images.keys()}

    def _for_screen(self, image: np.ndarray, bounds: Size) -> np.ndarray:
        image = self._scale(shrink(image, bounds))
        return cv2.cvtColor(image, cv2.COLOR_GRAY2BGRA if image.ndim == 2 else cv2.COLOR_BGR2BGRA)


def shrink(image: np.ndarray, bounds: Size) -> np.ndarray:
    """`image` within `bounds`, keeping its shape. It is never enlarged."""
    height, width = image.shape[:2]
    scale = min(bounds[0] / width, bounds[1] / height)
    if scale >= 1:
        return image
    # A side that is within rounding of its bound takes it, and Qt then has nothing to scale.
    fitted = zip((width * scale, height * scale), bounds, strict=True)
    size = [bound if bound - side < 2 else max(round(side), 1) for side, bound in fitted]
    if scale > 0.5:
        return cv2.resize(image, size)
    # Averaging by area is many times faster at exactly one half than at any other scale.
    doubled = cv2.resize(image, (2 * size[0], 2 * size[1]))
    return cv2.resize(doubled, size, interpolation=cv2.INTER_AREA)


def _web_colour(object_id: int) -> str:
    return "#" + bytes(reversed(object_colour(object_id))).hex()
