"""Filling one source's folder. `rrpcp run` and the window's cameras both write through this."""

import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import rrpcp_core
from rrpcp_app.event import Event
from rrpcp_app.measure.records import Measured
from rrpcp_app.results.alerts.alerter import Alerter, Tell
from rrpcp_app.results.alerts.hooks import Hooks
from rrpcp_app.results.clips.cutting import Cutter
from rrpcp_app.results.options import Outputs
from rrpcp_app.results.pictures.images import write_image
from rrpcp_app.results.recorder import Recorder
from rrpcp_app.results.store import (
    File,
    IsStarred,
    Outcome,
    Retention,
    SourceFolder,
    Summary,
    clock_text,
)
from rrpcp_app.sources import Outage, Source
from rrpcp_app.sources.address import is_demo_or_camera
from rrpcp_app.step import Step
from rrpcp_core.settings import Settings

from .blindness import Blindness
from .claim import Claim
from .footage import footage_state
from .job import Changed, Job, Message, Progress, Update
from .pipeline import Observer, Pipeline
from .request import ShouldStop, describe
from .resume import fingerprint
from .signature import signature

if TYPE_CHECKING:
    from rrpcp_core import BackgroundSubtractor

# A camera that drops out every minute for a month must not fill the memory with warnings.
MAX_WARNINGS = 100
# Nor the summary with the nights of an unlit room: the latest spans are kept.
MAX_BLIND_SPANS = 2000
# Seconds between two chores of a camera's run, between two summaries, and between two saved models.
CHORE_SECONDS, SUMMARY_SECONDS, MODEL_SECONDS = 1.0, 60.0, 600.0


class FolderWriter(Observer):
    """The observer that writes a job's results. Call `close` whatever happens.

    Making one claims the source, and raises `SourceError` if another run has it. The folder is
    taken at the first frame or outage. `is_starred` names the events that the disk limits spare;
    another thread calls it. `on_alert` gets each alert that a notify address would get.
    """

    def __init__(
        self,
        job: Job,
        send: Callable[[Update], None],
        *,
        should_stop: ShouldStop = lambda: False,
        is_starred: IsStarred | None = None,
        on_alert: Tell | None = None,
    ) -> None:
        self._send, self._should_stop, self._is_starred = send, should_stop, is_starred
        self._warnings: list[str] = []
        self._blind: deque[Blindness] = deque(maxlen=MAX_BLIND_SPANS)
        self._pipeline: Pipeline | None = None
        self._folder: SourceFolder | None = None
        self._recorder: Recorder | None = None
        self._retention: Retention | None = None
        self._cutter: Cutter | None = None
        self._last: Step | None = None
        self._final: Outcome | None = None
        self._is_live = self._is_lost = self._is_suspect = False
        self._began = self._next_chore = self._next_summary = self._next_model = 0.0
        outputs = job.recipe.outputs
        self.wants_tracks, self.wants_maps = outputs.tracks or outputs.positions, outputs.heatmap
        self._measured_with: Settings | None = None
        self._next_pictures = time.monotonic() + MODEL_SECONDS
        self._claim = Claim(job, self.warn, self.note)
        self._footage = footage_state(job)
        self._signatures = [signature(spec) for spec in job.recordings]
        self._hooks = Hooks(job.name, job.recipe.outputs, self.warn)
        self.alerts = Alerter(
            job.name,
            job.recipe.outputs.alerts,
            self.warn,
            self.note,
            level=job.label,
            also_tell=on_alert,
        )

    @property
    def job(self) -> Job:
        """Its folder is where the results go at present."""
        return self._claim.job

    def saved_model(self) -> "BackgroundSubtractor | None":
        """The model that this camera had last, if models are saved and it is not to start over."""
        path = self._claim.model
        if self.job.overwrites or not (path and self._hooks.outputs.save_model):
            return None
        try:
            return rrpcp_core.BackgroundSubtractor.load(path)
        except (OSError, ValueError) as error:
            self.warn(f"The saved model is not used, and a new one is trained: {describe(error)}.")
            return None

    def begin(self, pipeline: Pipeline) -> None:
        self._pipeline, self._began = pipeline, time.perf_counter()
        self._is_live, self._cutter = pipeline.source.is_live, self._cutter_for(pipeline.source)

    def step(self, step: Step) -> None:
        assert self._pipeline
        self._last = step
        self.alerts.step(step)
        self._recorder = self._recorder or Recorder(
            self._taken_folder(),
            self._pipeline.source,
            self._hooks,
            cutter=self._cutter,
            notes_open_event=self._is_live or self.job.is_pipe,
            warn=self.warn,
            on_change=self._tell_change,
        )
        if self._measured_with is not self._pipeline.settings:
            self._measured_with = self._pipeline.settings
            self._recorder.measures.begin(self._measured_with)
        self._recorder.write(step)
        if self._is_live and time.monotonic() >= self._next_chore:
            self._do_chores()

    def measured(self, rows: Measured) -> None:
        if self._pipeline and (rows.crossings or rows.stays):
            self.alerts.count(self._pipeline.measuring.totals)
        if self._recorder:
            self._recorder.measures.write(rows)

    def pause(self, last: Event | None) -> None:
        self.alerts.pause(last)
        if self._recorder:
            self._recorder.pause(last)

    def outage(self, outage: Outage) -> None:
        if outage.lost == self._is_lost:
            return
        self.alerts.outage(outage)
        self._is_lost, folder = outage.lost, self._taken_folder()
        self._mend(folder)
        row = folder.lists.add_outage(outage, has_time=bool(self._last) or not outage.lost)
        self._hooks.outage(row, folder.path)
        folder.write_summary(self._summary())
        self._tell_change()

    def blindness(self, span: Blindness) -> None:
        if self._blind and self._blind[-1].end is None:
            self._blind.pop()
        self._blind.append(span)
        self._next_summary = 0.0
        if self._pipeline and (span.end is None or span.has_cleared):
            moment = span.start if span.end is None else span.end
            clock = self._pipeline.source.clock_at(moment)
            self.alerts.blind(span.end is None, moment, clock, f"the picture is {span.cause}")

    def progress(self, frames: int, total: int | None) -> None:
        self._send(Progress(frames, total))

    def note(self, text: str) -> None:
        self._send(Message(text, is_warning=False))

    def warn(self, text: str) -> None:
        self._send(Message(text))
        if len(self._warnings) < MAX_WARNINGS:
            self._warnings.append(text)
            self._next_summary = 0.0
        elif len(self._warnings) == MAX_WARNINGS:
            self._warnings.append("Further warnings went to standard error only.")

    def source_warned(self, text: str) -> None:
        self._is_suspect = True
        self.warn(text)

    def set_outputs(self, outputs: Outputs) -> None:
        """Change the clips, the snapshots, the commands or the limits, between two steps."""
        earlier, self._hooks.outputs = self._hooks.outputs, outputs
        if self._recorder:
            self._recorder.set_outputs(outputs)
        if self._folder and outputs.limits != earlier.limits:
            self._restart_retention(self._folder)

    def close(
        self, status: Literal["done", "stopped", "failed"] = "stopped", error: str | None = None
    ) -> Outcome:
        """Close every file, and give the source up. A failure to do so is in the outcome."""
        if self._final:
            return self._final
        with self._claim:
            try:
                self._close_files()
            except Exception as problem:
                status, error = "failed", error or describe(problem)
            if error and self._is_live:
                self.alerts.failed(error)
            self.alerts.close()
            self._final = replace(self._outcome(), status=status, error=error)
            try:
                if self._folder:
                    self._folder.write_summary(self._summary(self._final))
            except OSError as problem:
                error = error or describe(problem)
                self._final = replace(self._final, status="failed", error=error)
        # They all call back here, so the model and the frames would wait for the garbage collector.
        self._pipeline = self._last = self._recorder = self._cutter = None
        return self._final

    def _close_files(self) -> None:
        folder, outputs = self._folder, self._hooks.outputs
        with ExitStack() as stack:
            for part in filter(None, (self._retention, self._cutter, self._hooks, self._recorder)):
                stack.callback(part.close)
            if folder is None:  # The camera is still away, and the alerts are still due.
                self._alert_for_killed_runs()
                return
            if self._is_live:
                self._mend(folder)
            if self._recorder and self._pipeline:
                self._pipeline.finish(broken_off=True)
                self._write_measures(with_pictures=True)
                subtractor = self._pipeline.subtractor
                if outputs.background and (image := subtractor.getBackgroundImage()) is not None:
                    folder.write(File.BACKGROUND, lambda path: write_image(path, image))
                if outputs.save_model:
                    folder.write(File.MODEL, subtractor.save)
        if not folder.lists.catch_up():
            waiting = folder.lists.lines_waiting
            self.warn(f"Events and outages that the disk had no room for: {waiting}.")

    def _taken_folder(self) -> SourceFolder:
        if self._folder is None:
            self._folder = self._claim.take_folder(self._summary, is_live=self._is_live)
            self._hooks.log_to(self._folder)
            self._alert_for_killed_runs()
            self._restart_retention(self._folder)
            if self._is_live:
                self._tell_change()
        return self._folder

    def _alert_for_killed_runs(self) -> None:
        for folder, event in self._claim.cut_short.items():
            self._hooks.event_ended(event, folder)

    def _cutter_for(self, source: Source) -> Cutter | None:
        job = self.job
        if source.is_live or not source.seekable or is_demo_or_camera(job.spec):
            return None
        whole = replace(job, recipe=replace(job.recipe, quick=False))
        reopen = partial(whole.open, lambda text: None)
        return Cutter(source, reopen, self.warn, self._should_stop, lambda: self._is_suspect)

    def _restart_retention(self, folder: SourceFolder) -> None:
        if self._retention:
            self._retention.close()
        self._retention, limits = None, self._hooks.outputs.limits
        if limits and self._is_live:
            self._retention = Retention(
                limits,
                [earlier for earlier in self._claim.earlier if earlier != folder.path],
                folder,
                in_use=self._files_in_use,
                warn=self.warn,
                on_change=self._tell_change,
                is_starred=self._is_starred,
            )

    def _files_in_use(self) -> set[Path]:
        own_model = self.job.folder / File.MODEL
        # An earlier run's model is needed until this run has saved its own.
        saved = own_model if own_model.exists() else self._claim.model
        models = (self.job.recipe.model, saved if self._hooks.outputs.save_model else None)
        return {*filter(None, models), *(self._recorder.in_use if self._recorder else ())}

    def _do_chores(self) -> None:
        assert self._folder and self._pipeline
        now, folder, subtractor = time.monotonic(), self._folder, self._pipeline.subtractor
        self._next_chore = now + CHORE_SECONDS
        self._mend(folder)
        folder.lists.catch_up()
        if now >= self._next_summary and folder.write_summary(self._summary()):
            self._next_summary = now + SUMMARY_SECONDS
            self._write_measures(with_pictures=now >= self._next_pictures)
            self._tell_change()
        is_due = self._hooks.outputs.save_model and now >= self._next_model
        if is_due and subtractor.trained and folder.write(File.MODEL, subtractor.save):
            self._next_model = now + MODEL_SECONDS

    def _write_measures(self, *, with_pictures: bool) -> None:
        assert self._recorder and self._pipeline
        files, pipeline = self._recorder.measures, self._pipeline
        files.begin(pipeline.settings)
        files.write_totals(pipeline.measuring.totals)
        maps = pipeline.measuring.maps
        if with_pictures and maps and (background := pipeline.background()) is not None:
            self._next_pictures = time.monotonic() + MODEL_SECONDS
            files.write_pictures(background, maps, pipeline.settings)

    def _mend(self, folder: SourceFolder) -> None:
        """Go on in a folder that somebody has emptied or deleted, as a user who tidies up does."""
        self._claim.lock.renew()
        if not folder.is_whole and folder.write_summary(self._summary()):
            folder.begin()
            self._next_model = 0.0
        if self._recorder:
            self._recorder.reopen_deleted()

    def _tell_change(self) -> None:
        self._send(Changed(self.job.folder))

    def _summary(self, outcome: Outcome | None = None) -> Summary:
        job, outcome = self.job, outcome or self._outcome()
        is_unchanged = outcome.status != "done" or footage_state(job) == self._footage
        return asdict(outcome) | {
            "live": self._is_live,
            "recordings": job.recordings,
            "signatures": self._signatures,
            "fps_override": job.recipe.fps,
            "from": job.recipe.since or None,
            "to": job.recipe.until if job.recipe.until < math.inf else None,
            "clip_margin": self._hooks.outputs.clip_margin,
            "settings": asdict(job.recipe.settings),
            "source_id": job.source_id,
            "fingerprint": fingerprint(job),
            "footage": self._footage.mark if is_unchanged else None,
            "frame_limit": outcome.frames if outcome.frames == job.recipe.max_frames else None,
        }

    def _outcome(self) -> Outcome:
        warnings = tuple(self._warnings)
        outcome = replace(self.job.not_started(), status="running", warnings=warnings)
        if not (self._pipeline and self._last):
            return outcome
        pipeline, source, frame = self._pipeline, self._pipeline.source, self._last.frame
        fps = source.fps or (frame.index / frame.time if frame.time else 0)
        return replace(
            outcome,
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
            totals=pipeline.measuring.totals,
            blind=tuple(
                (round(span.start, 3), round(frame.time if span.end is None else span.end, 3))
                for span in self._blind
            ),
        )
