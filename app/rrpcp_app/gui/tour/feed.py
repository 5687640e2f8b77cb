"""The demo, in which going back shows what the model really did there."""

import math

from rrpcp_app.gui.common.playback.event_log import EventLog
from rrpcp_app.gui.common.playback.model_feed import ModelFeed
from rrpcp_app.gui.common.playback.model_log import ModelLog
from rrpcp_app.run.events import TIME_TOLERANCE
from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.sources.base import Source
from rrpcp_app.sources.demo import ROUND_SECONDS
from rrpcp_app.step import Step
from rrpcp_core.settings import Settings


class DemoFeed(ModelFeed):
    """The model only learns forwards, so a seek runs it through all the frames up to there.

    To go back it starts anew at the beginning of the round, where the street is empty.
    """

    def __init__(self, source: Source, settings: Settings, events: EventLog) -> None:
        super().__init__(source, settings, events)
        self._target = self._reached = -math.inf
        self._log, self._log_is_outdated = events, False

    @property
    def catching_up(self) -> bool:
        return self._reached < self._target - TIME_TOLERANCE

    def apply(self, settings: Settings) -> bool:
        are_new = super().apply(settings)
        self._log_is_outdated |= are_new
        return are_new

    def seek(self, seconds: float) -> None:
        self._target = -math.inf
        super().seek(seconds)

    def start_over(self, seconds: float = 0.0) -> None:
        self._drop_buffered()
        if self._log_is_outdated:
            self._log_is_outdated = False
            self._log.clear()
        self._resume_at, self._target, self._reached = None, -math.inf, -math.inf
        self.source.seek(seconds)
        self.pipeline, self.model_log = Pipeline(self.source, self.pipeline.settings), ModelLog()
        self.model_path = None
        self.renderer.forget_trails()
        self.renderer.compare(self.renderer.comparing)

    def _jump(self, seconds: float) -> None:
        if seconds <= self._reached + TIME_TOLERANCE:
            self.start_over(seconds - seconds % ROUND_SECONDS)
        self._target = seconds

    def _note_activity(self, step: Step) -> None:
        self._reached = step.frame.time
