"""One open source running through the pipeline, and all that is noted of each frame."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rrpcp_core.settings import Settings

from ...pipeline import Pipeline, Step
from ...sources.base import Source
from .event_log import EventLog
from .history import SHOWN_DIRECTIONS, History
from .renderer import Renderer

if TYPE_CHECKING:
    from rrpcp_core import BackgroundSubtractor

_DIRECTIONS_INTERVAL = 1.0
"""Seconds between pictures of the learned directions, which change slowly."""


class Feed:
    """Used on the player's thread alone."""

    def __init__(
        self, source: Source, settings: Settings, history: History, events: EventLog
    ) -> None:
        self.pipeline = Pipeline(source, settings)
        self.renderer = Renderer()
        self.step: Step | None = None
        """The latest."""
        self.listeners: list[Callable[[Step], None]] = []
        self.model_path: Path | None = None
        """The file that the model came from, until it is retrained."""
        self._source, self._history, self._events = source, history, events
        self._previous_time: float | None = None
        self._dropped_before: int | None = None
        self._directions_due = 0.0

    def advance(self) -> Step | None:
        """Process the next frame; `None` at the end."""
        step = self.pipeline.step()
        if step is None:
            self.pipeline.finish()
            return None
        self.step = step
        self.renderer.follow(step)
        self._events.follow(step, self.renderer.thumbnail)
        self._history.add_frame(step.result.status, step.frame.time, self._newly_dropped())
        self._note_activity(step)
        self._note_directions(step)
        for listener in self.listeners:
            listener(step)
        return step

    def seek(self, seconds: float) -> None:
        self.pipeline.seek(seconds)
        self.renderer.forget_trails()
        self._previous_time = None

    def resume(self) -> None:
        """What a live source skipped during a pause does not count as dropped."""
        self._dropped_before = None

    def apply(self, settings: Settings) -> None:
        if settings != self.pipeline.settings:
            self.pipeline.settings = settings

    def retrain(self) -> None:
        self.pipeline.subtractor.reset()
        self.model_path = None

    def use_model(self, model: "BackgroundSubtractor", path: Path) -> None:
        """Carry on with `model` and its settings, unless it is for another kind of frame."""
        theirs, ours = model.getBackgroundImage(), self.latest().frame.image
        if theirs is not None and (theirs.shape, theirs.dtype) != (ours.shape, ours.dtype):
            raise ValueError(
                f"{path.name} is for frames of {_describe(theirs)}, "
                f"and this source's are {_describe(ours)}."
            )
        self.pipeline.subtractor, self.model_path = model, path
        self.pipeline.settings = model.settings
        self.renderer.forget_trails()

    def latest(self) -> Step:
        if self.step is None:
            raise ValueError("No frame has arrived yet.")
        return self.step

    def background(self) -> np.ndarray:
        image = self.pipeline.subtractor.getBackgroundImage()
        if image is None or not self.pipeline.subtractor.trained:
            raise ValueError("The background is still being learned.")
        return image

    def _newly_dropped(self) -> int:
        before, self._dropped_before = self._dropped_before, self._source.dropped_frames
        return 0 if before is None else self._dropped_before - before

    def _note_activity(self, step: Step) -> None:
        now = step.frame.time
        start = now if self._previous_time is None else self._previous_time
        self._history.add_activity(start, now, step.foreground_share, self._source.duration)
        self._previous_time = now

    def _note_directions(self, step: Step) -> None:
        count = min(step.result.status.rank, SHOWN_DIRECTIONS)
        if count != len(self._history.directions) or time.monotonic() > self._directions_due:
            self._directions_due = time.monotonic() + _DIRECTIONS_INTERVAL
            images = self.pipeline.subtractor.direction_images(count) if count else []
            self._history.directions = tuple(map(self.renderer.direction_picture, images))


def _describe(image: np.ndarray) -> str:
    height, width = image.shape[:2]
    return (
        f"{width} × {height} ({8 * image.itemsize}-bit {'grey' if image.ndim == 2 else 'colour'})"
    )
