"""Searching recordings in worker processes, as `rrpcp run` does."""

import shutil
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common import late
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.results.options import Outputs
from rrpcp_app.results.store import Outcome
from rrpcp_app.run.job import Changed, Job, Message, Update
from rrpcp_app.run.planning import plan_batch
from rrpcp_app.run.request import Recipe
from rrpcp_app.run.tally import Tally
from rrpcp_app.sources.address import redact
from rrpcp_core.settings import Settings


@dataclass(frozen=True)
class ScanRequest:
    specs: Sequence[str]
    out: Path
    """The window's own: `afresh` deletes it."""
    settings: Settings
    own_settings: Mapping[str, Settings]
    """By file, those of the cameras in which places are ignored."""
    quick: bool
    join: bool
    fps: float | None
    afresh: bool
    """Otherwise the recordings that are done are skipped."""


class Scan(Owned):
    changed = Signal()
    wrote = Signal()
    """There is something new in the results."""
    said = Signal(str)
    failed = Signal(str)

    def __init__(self, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self.running = False
        self.share = 0.0
        self.seconds_left: float | None = None
        self.worker: threading.Thread | None = None
        self._workers = workers
        self._stop, self._closed = threading.Event(), False

    @property
    def stopping(self) -> bool:
        return self.running and self._stop.is_set()

    def announce(self) -> None:
        """It counts as running from now on. `start` or `call_off` must follow."""
        self.running, self.share, self.seconds_left = True, 0.0, None
        self._stop.clear()
        self.changed.emit()

    def call_off(self) -> None:
        self.running = False
        self.changed.emit()

    def start(self, request: ScanRequest) -> None:
        self.announce()
        self.worker = self._workers.start(lambda: self._work(request), writes=True)

    def stop(self) -> None:
        self._stop.set()
        self.changed.emit()

    def close(self) -> None:
        self._closed = True
        self._stop.set()

    def _work(self, request: ScanRequest) -> None:
        error = ""
        try:
            self._run(request)
        except OSError as cause:
            error = f"The scan could not write its results: {cause.strerror or cause}."
        except ValueError as cause:
            error = redact(f"The scan could not start: {cause}")
        finally:
            self._workers.post(self._finish, error)

    def _run(self, request: ScanRequest) -> None:
        def with_its_settings(job: Job) -> Job:
            own = next(filter(None, map(request.own_settings.get, job.recordings)), None)
            return replace(job, recipe=replace(recipe, settings=own)) if own else job

        def listen(job: Job, update: Update) -> None:
            tally.note(job, update)
            wrote = isinstance(update, Changed | Outcome)
            text = update.text if isinstance(update, Message) and not update.is_warning else ""
            self._workers.post(self._advance, tally.share, tally.seconds_left, wrote, text)

        if request.afresh and request.out.exists():
            shutil.rmtree(request.out)
        outputs = Outputs(frame_table=False, positions=True)
        recipe = Recipe(
            settings=request.settings, outputs=outputs, quick=request.quick, fps=request.fps
        )
        batch = plan_batch(
            request.specs, request.out, recipe, join=request.join, if_existing="resume"
        )
        batch = replace(batch, jobs=tuple(map(with_its_settings, batch.jobs)))
        tally = Tally(batch.jobs)
        self._workers.post(self._advance, 0.0, None, True, "")
        late.batch.run_batch(batch, listen, self._stop.is_set, isolate=True)

    def _advance(self, share: float, seconds_left: float | None, wrote: bool, text: str) -> None:
        if self._closed:
            return
        self.share, self.seconds_left = share, seconds_left
        self.changed.emit()
        if wrote:
            self.wrote.emit()
        if text:
            self.said.emit(text)

    def _finish(self, error: str) -> None:
        if self._closed:
            return
        self.running = False
        self.wrote.emit()
        self.changed.emit()
        if error:
            self.failed.emit(error)
