"""One open source running through the pipeline, and all that is noted of each frame."""

import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rrpcp_app.run.pipeline import Observer, Pipeline
from rrpcp_app.sources.base import Source
from rrpcp_app.step import Step
from rrpcp_core.results import SubspaceStatus
from rrpcp_core.settings import Settings

from .directions import SHOWN_DIRECTIONS, follow
from .display import ProcessedFrame
from .event_log import EventLog
from .feed import Feed
from .model_log import ModelLog

if TYPE_CHECKING:
    from rrpcp_core import BackgroundSubtractor

_DIRECTIONS_INTERVAL = 1.0
"""Seconds between pictures of the learned directions, which change slowly."""
_UNTRAINED = SubspaceStatus("training", training_progress=0.0)


class ModelFeed(Feed):
    """With `events`, those that show while playing are noted there."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        events: EventLog | None = None,
        observer: Observer | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(source)
        self.pipeline = Pipeline(source, settings, observer=observer, name=name)
        self.model_log = ModelLog()
        """Any thread may read it."""
        self.listeners: list[Callable[[Step], None]] = []
        self.model_path: Path | None = None
        """The file that the model came from, until it is retrained."""
        self._events = events
        self._previous_time: float | None = None
        self._dropped_before: int | None = None
        self._basis: object = None
        """Changes whenever the directions may have been turned or put in another order."""
        self._directions_due = 0.0

    @property
    def trains_ahead(self) -> bool:
        return self.source.seekable and not self.pipeline.subtractor.trained

    def apply(self, settings: Settings) -> bool:
        """Returns whether they are new."""
        if settings == self.pipeline.settings:
            return False
        self.pipeline.settings = settings
        self._drop_buffered()
        return True

    def reprocess(self, processed: ProcessedFrame) -> ProcessedFrame:
        """The frame under the present settings. A copy of the model does it, and learns nothing."""
        if not self.pipeline.subtractor.trained:
            return processed
        copy = deepcopy(self.pipeline.subtractor)
        result = copy.process(processed.frame, self.latest().frame.time)
        return replace(processed, result=result)

    def restate(self, processed: ProcessedFrame) -> ProcessedFrame:
        """`reprocess` after the model has been replaced, with the new model's status."""
        processed, now = self.reprocess(processed), processed.frame.time
        is_trained = self.pipeline.subtractor.trained
        status = processed.result.status if processed.result and is_trained else _UNTRAINED
        return replace(processed, log_length=self._note_status(status, now))

    def compare(self, comparing: bool) -> None:
        if comparing != self.renderer.comparing:
            self.renderer.compare(comparing)

    def retrain(self) -> None:
        self.pipeline.subtractor.reset()
        self.model_log.note_other_model("retrained")
        self.model_path = None
        self._drop_buffered()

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
        self.model_log.note_other_model("loaded")
        self._directions_due = 0.0
        self.renderer.forget_trails()
        self._drop_buffered()

    def background(self) -> np.ndarray:
        image = self.pipeline.subtractor.getBackgroundImage()
        if image is None or not self.pipeline.subtractor.trained:
            raise ValueError("The background is still being learned.")
        return image

    def remark(self) -> str:
        return self.pipeline.why_untrained() or ""

    def _step(self) -> Step | None:
        return self.pipeline.step()

    def _next(self) -> ProcessedFrame | None:
        step = self._step()
        if step is None:
            return None
        for listener in self.listeners:
            listener(step)
        self._note_events(step)
        self._note_activity(step)
        return self.renderer.follow(step, self._note_status(step.result.status, step.frame.time))

    def _note_status(self, status: SubspaceStatus, now: float) -> int:
        """Returns how many frames the log then holds."""
        self._note_directions(status)
        return self.model_log.add_frame(
            status,
            self.pipeline.settings.detection_threshold,
            now,
            clock=self.source.clock_at(now) if self.source.is_live else None,
            dropped=self._newly_dropped(),
        )

    def _jump(self, seconds: float) -> None:
        self.pipeline.seek(seconds)
        self.renderer.forget_trails()
        self._previous_time = None

    def _newly_dropped(self) -> int:
        """What a live source skipped while the engine was loading does not count."""
        before, self._dropped_before = self._dropped_before, self.source.dropped_frames
        return 0 if before is None else self._dropped_before - before

    def _note_events(self, step: Step) -> None:
        if self._events:
            self._events.follow(step, self.renderer.thumbnail)

    def _note_activity(self, step: Step) -> None:
        now = step.frame.time
        start = now if self._previous_time is None else self._previous_time
        self.model_log.add_activity(start, now, step.foreground_share, self.source.duration)
        self._previous_time = now

    def _note_directions(self, status: SubspaceStatus) -> None:
        """The basis has them in the order in which they were learned, not by eigenvalue."""
        by_size = sorted(range(status.rank), key=lambda place: -status.eigenvalues[place])
        leading = by_size[:SHOWN_DIRECTIONS]
        has_changed = status.directions_added or status.directions_removed
        basis = leading, status.rank, status.state
        if has_changed or basis != self._basis or time.monotonic() > self._directions_due:
            self._basis, self._directions_due = basis, time.monotonic() + _DIRECTIONS_INTERVAL
            images = self.pipeline.subtractor.direction_images(max(leading) + 1) if leading else []
            known = (place for place in leading if place < len(images))
            pictures = {place: self.renderer.direction_picture(images[place]) for place in known}
            self.model_log.directions = follow(self.model_log.directions, pictures)


def _describe(image: np.ndarray) -> str:
    height, width = image.shape[:2]
    return (
        f"{width} × {height} ({8 * image.itemsize}-bit {'grey' if image.ndim == 2 else 'colour'})"
    )
