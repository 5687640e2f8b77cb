"""Turning steps of the pipeline into pictures no larger than the screen needs."""

import time
from dataclasses import replace

import cv2
import numpy as np

from rrpcp_app.results.pictures.images import DisplayScale
from rrpcp_app.results.pictures.overlay import draw_overlay, object_colour
from rrpcp_app.sources.base import Frame
from rrpcp_app.step import Step

from .display import Display, ProcessedFrame, ShownObject, Size, Trail, ViewRequest

TRAIL_FRAMES = 45
THUMBNAIL_BOUNDS = (400, 300)
DIRECTION_SIDE = 80
# MOG2 alone would not keep up with a 1080p camera, so it gets frames of at most this size.
MOG2_BOUNDS = (640, 640)
_MOG2_SHADOW = 127
# The background changes slowly and costs as much as a frame, so it gets this share of the time.
_BACKGROUND_SHARE = 0.06


class Renderer:
    """`follow` must see every step; `display` only the moments that will be painted."""

    def __init__(self) -> None:
        self._scale = DisplayScale()
        self._background_due = 0.0
        self._trails: dict[int, Trail] = {}
        self._mog2: cv2.BackgroundSubtractor | None = None

    @property
    def comparing(self) -> bool:
        return self._mog2 is not None

    def compare(self, comparing: bool) -> None:
        """Start MOG2 afresh, or stop it."""
        self._mog2 = cv2.createBackgroundSubtractorMOG2() if comparing else None

    def forget_trails(self) -> None:
        self._trails = {}

    def follow(self, step: Step, log_length: int = 0) -> ProcessedFrame:
        self._trails = {
            item.id: (*self._trails.get(item.id, ())[1 - TRAIL_FRAMES :], item.centre)
            for item in step.result.objects
        }
        theirs = None
        if self._mog2:
            labels = self._mog2.apply(self._scale(_within(step.frame, MOG2_BOUNDS)))
            _, theirs = cv2.threshold(labels, _MOG2_SHADOW, 255, cv2.THRESH_BINARY)
        return ProcessedFrame(
            step.frame, step.number, step.result, self._trails, theirs, log_length, step.totals
        )

    def display(
        self, processed: ProcessedFrame, request: ViewRequest, *, fleeting: bool = False
    ) -> Display:
        """A `fleeting` one, soon followed by the next, may leave the background out."""
        views = set(request.views)
        if fleeting and time.monotonic() < self._background_due:
            views.discard("background")
        height, width = processed.frame.shape[:2]
        images = self._images(processed, views, request.size)
        display = Display(processed.number, processed.frame.time, (width, height), images)
        if (result := processed.result) is None:
            return display
        objects = tuple(
            ShownObject(item, web_colour(item.id), processed.trails.get(item.id, ()))
            for item in sorted(result.objects, key=lambda item: -item.area)
        )
        progress = result.status.training_progress if result.status.state == "training" else None
        mix = result.status.coefficients
        return replace(
            display,
            objects=objects,
            totals=processed.totals,
            training_progress=progress,
            coefficients=mix,
        )

    def whole_view(self, processed: ProcessedFrame, view: str) -> np.ndarray:
        """One view at the frame's own size. Only the input is drawn on."""
        result = processed.result
        if view == "input":
            return draw_overlay(
                self._scale(processed.frame.image), result.objects if result else ()
            )
        image = processed.mog2_mask if view == "mog2" else getattr(result, view, None)
        if image is None:
            raise ValueError("This view has no picture yet.")
        return image

    def thumbnail(self, step: Step) -> bytes:
        """A small JPEG with the objects tinted."""
        image = self._scale(_within(step.frame, THUMBNAIL_BOUNDS))
        picture = draw_overlay(image, (), shrink(step.result.mask, THUMBNAIL_BOUNDS))
        return cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, 75))[1].tobytes()

    def preview(self, frame: Frame, bounds: Size) -> np.ndarray:
        return self._for_screen(_within(frame, bounds), bounds)

    def direction_picture(self, image: np.ndarray) -> np.ndarray:
        """Small, and with its contrast about mid-grey stretched, which shrinking takes away."""
        height, width = image.shape[:2]
        scale = min(DIRECTION_SIDE / max(height, width), 1)
        size = (max(round(width * scale), 1), max(round(height * scale), 1))
        signed = cv2.resize(image, size, interpolation=cv2.INTER_AREA) - np.float32(128)
        gain = 110 / max(np.percentile(np.abs(signed), 99.5), 4)
        return cv2.cvtColor((128 + gain * signed).clip(0, 255).astype(np.uint8), cv2.COLOR_BGR2BGRA)

    def _images(
        self, processed: ProcessedFrame, views: set[str], bounds: Size
    ) -> dict[str, np.ndarray]:
        images, result = {}, processed.result
        if views & {"input", "foreground"}:
            images["input"] = self._for_screen(_within(processed.frame, bounds), bounds)
        if result and views & {"mask", "foreground"}:
            mask = shrink(result.mask, bounds)
            images["mask"] = self._for_screen(mask, bounds)
            if "foreground" in views:
                opaque_black = self._for_screen(np.zeros_like(mask), bounds)
                images["foreground"] = cv2.copyTo(images["input"], mask, opaque_black)
        if result and "background" in views:
            start = time.monotonic()
            images["background"] = self._for_screen(result.background, bounds)
            self._background_due = start + (time.monotonic() - start) / _BACKGROUND_SHARE
        if "mog2" in views and processed.mog2_mask is not None:
            images["mog2"] = self._for_screen(processed.mog2_mask, bounds)
        return {view: images[view] for view in views & images.keys()}

    def _for_screen(self, image: np.ndarray, bounds: Size) -> np.ndarray:
        image = self._scale(shrink(image, bounds))
        return cv2.cvtColor(image, cv2.COLOR_GRAY2BGRA if image.ndim == 2 else cv2.COLOR_BGR2BGRA)


def shrink(image: np.ndarray, bounds: Size) -> np.ndarray:
    """`image` within `bounds`, keeping its shape. It is never enlarged."""
    return _resized(image, _fitted(image.shape, bounds))


def web_colour(object_id: int) -> str:
    return "#" + bytes(reversed(object_colour(object_id))).hex()


def _within(frame: Frame, bounds: Size) -> np.ndarray:
    """As `shrink`, but the frame's full-size picture is not made if a smaller one will do."""
    size = _fitted(frame.shape, bounds)
    factor = min(frame.shape[1] // size[0], frame.shape[0] // size[1])
    return _resized(frame.shrunk(factor) if factor > 1 else frame.image, size)


def _fitted(shape: tuple[int, ...], bounds: Size) -> Size:
    height, width = shape[:2]
    scale = min(bounds[0] / width, bounds[1] / height)
    if scale >= 1:
        return width, height
    # A side that is within rounding of its bound takes it, and Qt then has nothing to scale.
    sides = zip((width * scale, height * scale), bounds, strict=True)
    across, down = (bound if bound - side < 2 else max(round(side), 1) for side, bound in sides)
    return across, down


def _resized(image: np.ndarray, size: Size) -> np.ndarray:
    if size == image.shape[1::-1]:
        return image
    if 2 * size[0] > image.shape[1]:
        return cv2.resize(image, size)
    # Averaging by area is many times faster at exactly one half than at any other scale.
    doubled = cv2.resize(image, (2 * size[0], 2 * size[1]))
    return cv2.resize(doubled, size, interpolation=cv2.INTER_AREA)
