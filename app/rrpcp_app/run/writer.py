"""Filling one source's folder. `rrpcp run` and the window both record through this."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from rrpcp_app.results.clips.cutting import Cutter
from rrpcp_app.results.options import Outputs
from rrpcp_app.results.pictures.images import write_image
from rrpcp_app.results.recorder import Destination, Recorder
from rrpcp_app.results.store import layout
from rrpcp_app.results.store.disk import Disk
from rrpcp_app.results.store.files import Closing
from rrpcp_app.results.store.lists import Logs
from rrpcp_app.results.store.retention import IsStarred, Retention
from rrpcp_app.results.store.runs import EarlierRuns, is_free, move_aside, next_folder
from rrpcp_app.results.store.summary import write_summary
from rrpcp_app.results.store.tables import clock_text
from rrpcp_app.run.job import Changed, Job, Message, Report, Update, describe
from rrpcp_app.run.pipeline import Pipeline, Step
from rrpcp_app.sources import Outage
from rrpcp_app.sources.address import is_address

if TYPE_CHECKING:
    from rrpcp_core import BackgroundSubtractor

# A camera that drops out every minute for a month must not fill the memory with warnings.
MAX_WARNINGS = 100
# Seconds between two chores of a camera's run, between two summaries, and between two saved models.
CHORE_SECONDS, SUMMARY_SECONDS, MODEL_SECONDS = 1.0, 60.0, 600.0


class FolderWriter(Closing):
    """Call `attach`, then `step` and `write` for each frame, and `close` whatever happens.

    One thread does all that. The folder is taken at the first frame or outage, so earlier results
    make way only for a source that has shown it can be processed, and a camera's never do.
    """

    def __init__(
        self, job: Job, send: Callable[[Update], None], *, is_starred: IsStarred | None = None
    ) -> None:
        """`is_starred` names the events that the limits spare. Another thread calls it."""
        self._job, self._send, self._is_starred = job, send, is_starred
        self._warnings: list[str] = []
        self._pipeline: Pipeline | None = None
        self._to: Destination | None = None
        self._recorder: Recorder | None = None
        self._retention: Retention | None = None
        self._cutter: Cutter | None = None
        self._last: Step | None = None
        self._final: Report | None = None
        self._is_lost = self._has_saved_model = False
        self._began = self._next_chore = self._next_summary = self._next_model = 0.0
        self._earlier = EarlierRuns(job, self.warn)

    @property
    def folder(self) -> Path:
        return self._job.folder

    @property
    def _is_live(self) -> bool:
        return self._pipeline.source.is_live if self._pipeline else True

    def saved_model(self) -> "BackgroundSubtractor | None":
        """The model that this camera had last, if models are saved and it is not to start over."""
        if self._job.overwrites or not self._job.recipe.outputs.save_model:
            return None
        model = self._earlier.load_model()
        self._has_saved_model = model is not None
        return model

    def attach(self, pipeline: Pipeline, cutter: Cutter | None = None) -> None:
        """From now on an outage closes the open event. A callback that the source has is kept."""
        self._pipeline, self._cutter, self._began = pipeline, cutter, time.perf_counter()
        theirs = pipeline.source.on_outage

        def on_outage(outage: Outage) -> None:
            self._note_outage(outage.lost, outage.time, outage.clock, outage.cause)
            if theirs:
                theirs(outage)

        pipeline.source.on_outage = on_outage

    def step(self) -> Step | None:
        """The pipeline's next step. A saved model that no longer fits the camera is dropped."""
        assert self._pipeline
        is_on_trial, self._has_saved_model = self._has_saved_model, False
        try:
            return self._pipeline.step()
        except ValueError as error:
            if not is_on_trial:
                raise
            self.warn(f"The saved model is not used, and a new one is trained: {error}.")
            self._pipeline.subtractor.reset()
            return self._pipeline.step()

    def write(self, step: Step) -> None:
        assert self._pipeline
        self._last = step
        if self._recorder is None:
            outputs = self._job.recipe.outputs
            self._recorder = Recorder(self._destination(), outputs, self._pipeline, self._cutter)
        self._recorder.write(step)
        if self._is_live and time.monotonic() >= self._next_chore:
            self._do_chores()

    def set_outputs(self, outputs: Outputs) -> None:
        """Change the clips, the snapshots, the commands or the limits, between two steps."""
        earlier = self._job.recipe.outputs
        self._job = replace(self._job, recipe=replace(self._job.recipe, outputs=outputs))
        if self._recorder:
            self._recorder.set_outputs(outputs)
        if self._to and outputs.limits != earlier.limits:
            self._restart_retention(self._to)

    def warn(self, text: str) -> None:
        """Any thread may call it."""
        self._send(Message(text))
        if len(self._warnings) < MAX_WARNINGS:
            self._warnings.append(text)
            self._next_summary = 0.0
        elif len(self._warnings) == MAX_WARNINGS:
            self._warnings.append("Further warnings went to standard error only.")

    def close(  # type: ignore[override]
        self, status: Literal["done", "stopped", "failed"] = "stopped", error: str | None = None
    ) -> Report:
        """Close the open event and every file. A failure to do so is in the report."""
        if self._final:
            return self._final
        try:
            self._close_files(is_broken_off=status != "done")
        except Exception as problem:
            status, error = "failed", error or describe(problem)
        self._final = replace(self._report(), status=status, error=error)
        try:
            if self._to:
                self._write_summary(self._to, self._final)
        except OSError as problem:
            self._final = replace(self._final, status="failed", error=error or describe(problem))
        # They all call back here, so the model and the frames would wait for the garbage collector.
        self._pipeline = self._last = self._recorder = self._cutter = None
        return self._final

    def _close_files(self, *, is_broken_off: bool) -> None:
        if (to := self._to) is None:
            if self._earlier.cut_short:  # The camera is still away, and the alarm is still due.
                self._open(self._earlier.cut_short[-1][0]).wait_for_commands()
            return
        with ExitStack() as stack:
            for part in filter(None, (self._retention, self._cutter)):
                stack.callback(part.close)
            stack.callback(to.wait_for_commands)
            if self._recorder and self._pipeline:
                stack.enter_context(self._recorder).finish(is_broken_off=is_broken_off)
                outputs, subtractor = self._job.recipe.outputs, self._pipeline.subtractor
                if outputs.background and (image := subtractor.getBackgroundImage()) is not None:
                    to.disk.attempt(partial(write_image, to.folder / layout.BACKGROUND, image))
                if outputs.save_model:
                    to.disk.attempt(partial(subtractor.save, to.folder / layout.MODEL))
        if not to.logs.catch_up():
            self.warn(f"Events and outages that the disk had no room for: {to.logs.lines_waiting}.")

    def _destination(self) -> Destination:
        if self._to:
            return self._to
        may_replace = self._choose_folder()
        job, is_live = self._job, self._is_live
        disk = Disk(job.folder, self.warn, patient=is_live)
        disk.attempt(partial(job.folder.mkdir, parents=True, exist_ok=True))
        # The summary comes first, so that half-removed results never pass for finished ones.
        disk.attempt(partial(write_summary, job, self._report(), live=is_live))
        if may_replace:
            layout.remove_outputs(job.folder, keep=job.recipe.model)
        self._to = to = self._open(job.folder, disk)
        self._restart_retention(to)
        if is_live:
            to.on_change()
        return to

    def _open(self, folder: Path, disk: Disk | None = None) -> Destination:
        """It begins with the commands of the events that kills had left open."""
        disk, outputs = disk or Disk(folder, self.warn, patient=True), self._job.recipe.outputs
        to = Destination(
            folder=folder,
            name=self._job.name,
            disk=disk,
            logs=Logs(folder, disk, is_live=self._is_live),
            warn=self.warn,
            on_change=partial(self._send, Changed(folder)),
        )
        for earlier, record in self._earlier.cut_short:
            to.run_for_event("--on-event-end", outputs.on_event_end, record, outputs, earlier)
        return to

    def _choose_folder(self) -> bool:
        """Returns whether what the folder holds may be deleted."""
        job = self._job
        if is_free(job.folder):
            return False
        if not self._is_live and (job.is_recording or job.overwrites or is_address(job.spec)):
            return True
        if job.overwrites:
            with suppress(OSError):  # Then they stay, and this run takes a new folder.
                moved = move_aside(job)
                self._earlier.note_move(job.folder, moved)
                self._send(Message(f"A camera's earlier results are kept, in {moved}.", False))
                return False
        self._job = replace(job, folder=next_folder(job))
        return False

    def _restart_retention(self, to: Destination) -> None:
        if self._retention:
            self._retention.close()
        self._retention, limits = None, self._job.recipe.outputs.limits
        if limits and self._is_live:
            folders = [*(f for f in self._earlier.folders if f != to.folder), to.folder]
            self._retention = Retention(
                limits,
                folders,
                self._files_in_use,
                to.logs.lock,
                self.warn,
                to.on_change,
                self._is_starred,
            )

    def _files_in_use(self) -> set[Path]:
        recipe, own_model = self._job.recipe, self.folder / layout.MODEL
        # An earlier run's model is needed until this run has saved its own.
        saved = own_model if own_model.exists() else self._earlier.model
        models = filter(None, (recipe.model, saved if recipe.outputs.save_model else None))
        return {*models, *(self._recorder.in_use if self._recorder else ())}

    def _note_outage(self, lost: bool, seconds: float, clock: datetime, cause: str) -> None:
        if lost == self._is_lost:
            return
        self._is_lost, outputs, to = lost, self._job.recipe.outputs, self._destination()
        record = to.logs.add_outage(lost, seconds if self._last or not lost else None, clock, cause)
        if lost:
            to.run("The --on-camera-lost command", outputs.on_camera_lost, record)
            if self._recorder:
                self._recorder.finish(is_broken_off=True)
        else:
            to.run("The --on-camera-back command", outputs.on_camera_back, record)
        self._write_summary(to, self._report())
        to.on_change()

    def _do_chores(self) -> None:
        assert self._to and self._pipeline and self._last
        now, to, subtractor = time.monotonic(), self._to, self._pipeline.subtractor
        self._next_chore = now + CHORE_SECONDS
        to.logs.catch_up()
        if now >= self._next_summary and self._write_summary(to, self._report()):
            self._next_summary = now + SUMMARY_SECONDS
            to.on_change()
        is_due = self._job.recipe.outputs.save_model and now >= self._next_model
        path = to.folder / layout.MODEL
        if is_due and subtractor.trained and to.disk.attempt(partial(subtractor.save, path)):
            self._next_model = now + MODEL_SECONDS

    def _write_summary(self, to: Destination, report: Report) -> bool:
        write = partial(write_summary, self._job, report, live=self._is_live)
        return to.disk.attempt(write, vital=True)

    def _report(self) -> Report:
        warnings = tuple(self._warnings)
        report = replace(self._job.not_started(), status="running", warnings=warnings)
        if not (self._pipeline and self._last):
            return report
        pipeline, source, frame = self._pipeline, self._pipeline.source, self._last.frame
        fps = source.fps or (frame.index / frame.time if frame.time else 0)
        return replace(
            report,
            frames=pipeline.frames_read,
            width=frame.shape[1],
            height=frame.shape[0],
            fps=round(fps, 3) or None,
            dropped_frames=source.dropped_frames,
            events=pipeline.event_count,
            processing_fps=round(pipeline.frames_read / (time.perf_counter() - self._began), 1),
            duration=round(frame.time + (1 / fps if fps else 0), 3),
            start_clock=clock_text(source.clock_at(0.0)) or None,
            decoded_share=round(source.coverage.share, 4) if source.coverage else None,
        )
