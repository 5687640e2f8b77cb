"""A small picture of each event's best moment."""

from dataclasses import replace
from math import ceil

import cv2
import numpy as np

from rrpcp_app.event import Event
from rrpcp_app.step import Step

from .images import DisplayScale
from .overlay import draw_overlay

LONGEST_SIDE = 640
JPEG_OPTIONS = (cv2.IMWRITE_JPEG_QUALITY, 80)
# What touches the frame's edge is partly out of view, and counts for this share of its area.
AT_THE_EDGE = 0.5


class BestMoment:
    """Holds the step in which most was in view. No pixel is read until its picture is wanted."""

    def __init__(self, scale: DisplayScale) -> None:
        self._scale = scale
        self._best: Step | None = None
        self._score = 0.0
        self.is_new = False
        """Whether there is a better moment than the last that was drawn."""

    def see(self, step: Step) -> None:
        """Call it after the event that the step closes has been drawn."""
        event = step.ongoing
        since = event.start if event else step.active_since
        if self._best and (since is None or step.closed or self._best.frame.time < since):
            self.forget()
        if since is None:
            return
        # Of an open event, only its own objects count, and not once they have come to rest.
        counts = not event or event.end >= step.frame.time
        score = _score(step, event) if counts else 0.0
        if self._best is None or score > self._score:
            self._best, self._score, self.is_new = step, score, True

    def forget(self) -> None:
        self._best, self._score, self.is_new = None, 0.0, False

    def draw(self) -> bytes | None:
        """The picture as JPEG, with the objects' boxes."""
        if (step := self._best) is None:
            return None
        self.is_new = False
        sides = step.frame.shape[:2]
        factor = min(ceil(max(sides) / LONGEST_SIDE), *sides)
        objects = [
            replace(item, box=tuple(max(1, value // factor) for value in item.box))  # type: ignore[arg-type]
            for item in step.result.objects
        ]
        picture: np.ndarray = draw_overlay(self._scale(step.frame.shrunk(factor)), objects)
        return cv2.imencode(".jpg", picture, JPEG_OPTIONS)[1].tobytes()


def _score(step: Step, event: Event | None) -> float:
    rows, columns = step.frame.shape[:2]
    score = 0.0
    for item in step.result.objects:
        x, y, width, height = item.box
        is_inside = x > 0 and y > 0 and x + width < columns and y + height < rows
        if not event or item.id in event.ids:
            score += item.area * (1 if is_inside else AT_THE_EDGE)
    return score
