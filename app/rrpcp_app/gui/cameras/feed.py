"""A camera whose events are written as `rrpcp run` writes them."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rrpcp_app.config import AlertOptions
from rrpcp_app.gui.common.playback.event_log import EventLog
from rrpcp_app.gui.common.playback.model_feed import ModelFeed
from rrpcp_app.gui.common.priority import UiPriority
from rrpcp_app.results.alerts.alerter import Tell
from rrpcp_app.results.options import Outputs
from rrpcp_app.results.report import publish
from rrpcp_app.results.store import IsStarred, ResultsReader
from rrpcp_app.run.job import Job, Message, Update
from rrpcp_app.run.naming import camera_job
from rrpcp_app.run.request import Recipe, describe
from rrpcp_app.run.resume import settle_existing
from rrpcp_app.run.writer import FolderWriter
from rrpcp_app.sources.base import Source
from rrpcp_app.step import Step
from rrpcp_core.settings import Settings

_KEY = "camera"
"""Each camera has a results folder to itself, so this tells it apart whatever it is called."""


class CameraFeed(ModelFeed):
    """It carries on with the model that the camera had last."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        events: EventLog,
        *,
        spec: str,
        out: Path,
        name: str,
        send: Callable[[Update], None],
        clips: bool,
        keep_gb: float,
        alerts: AlertOptions,
        on_alert: Tell,
        is_starred: IsStarred,
        priority: UiPriority,
    ) -> None:
        self._outputs = Outputs(clips=clips, keep_gb=keep_gb, save_model=True, frame_table=False)
        recipe = Recipe(settings=settings, outputs=self._outputs)
        job = camera_job(spec, out, recipe, name=name, key=_KEY)
        resumed = settle_existing(job, "resume")
        job = resumed if isinstance(resumed, Job) else job
        self.writer = FolderWriter(job, send, is_starred=is_starred, on_alert=on_alert)
        self.writer.alerts.configure(name, alerts)
        self._out, self._send, self._priority = out, send, priority
        super().__init__(source, settings, events, self.writer, name)

    def record(self, clips: bool, keep_gb: float) -> None:
        self.writer.set_outputs(replace(self._outputs, clips=clips, keep_gb=keep_gb))

    def close(self) -> None:
        error = self.writer.close().error
        try:
            if self._out.exists():
                publish(ResultsReader(self._out))
        except OSError as cause:
            error = error or describe(cause)
        if error:
            self._send(Message(f"Its results could not be completed: {error}."))

    def _step(self) -> Step | None:
        self._priority.yield_to_ui()
        step = super()._step()
        self._priority.yield_to_ui()
        return step
