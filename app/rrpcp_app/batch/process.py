"""Doing one job: the loop of `rrpcp run`, wherever it runs."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice

import rrpcp_core

from ..outputs.recorder import Recorder, remove_outputs
from ..pipeline import Pipeline, Step
from ..runtime import prepare_engine
from ..sources import SourceError, open_source
from ..sources.address import redact
from .job import Job, Message, Progress, Report, ShouldStop, Update
from .summary import write_summary

# How often progress is sent and a request to stop is looked for. The frame loop does neither.
WATCH_SECONDS = 0.2
# A camera that drops out every minute for a month must not fill the memory with warnings.
MAX_WARNINGS = 100


def process_job(job: Job, send: Callable[[Update], None], should_stop: ShouldStop) -> Report:
    """Process a source into its folder, replacing any results there. A failure is in the report."""
    return _Run(job, send, should_stop).run()


class _Run:
    def __init__(self, job: Job, send: Callable[[Update], None], should_stop: ShouldStop) -> None:
        self._job, self._send, self._should_stop = job, send, should_stop
        self._report = replace(job.not_started(), status="running")
        self._warnings: list[str] = []
        self._stopped = False
        self._owns_folder = False

    def run(self) -> Report:
        try:
            self._process()
        except Exception as error:  # Whatever one source does, the others must get their turn.
            self._fail(error)
        if self._owns_folder:
            try:
                write_summary(self._job, self._current_report())
            except OSError as error:
                self._fail(error)
        return self._current_report()

    def _process(self) -> None:
        recipe = self._job.recipe
        prepare_engine(lambda text: self._send(Message(text, is_warning=False)))
        model = rrpcp_core.BackgroundSubtractor.load(recipe.model) if recipe.model else None
        with open_source(self._job.spec, warn=self._warn) as source:
            pipeline = Pipeline(source, recipe.settings, model)
            with self._watching(pipeline):
                self._record(pipeline)
        self._conclude(pipeline)

    def _record(self, pipeline: Pipeline) -> None:
        job, started = self._job, time.perf_counter()
        steps = islice(iter(pipeline.step, None), job.recipe.max_frames)
        # Earlier results make way only for a source that has shown it can be processed.
        if (step := next(steps, None)) is None:
            return
        self._take_folder()
        with Recorder(job.folder, job.recipe.outputs, pipeline, job.name, self._warn) as recorder:
            try:
                for step in chain([step], steps):  # noqa: B020 (`step` ends as the last one)
                    recorder.write(step)
            finally:
                self._measure(pipeline, step, time.perf_counter() - started)
                recorder.finish()

    def _take_folder(self) -> None:
        self._job.folder.mkdir(parents=True, exist_ok=True)
        # The summary comes first, so that half-removed results never pass for finished ones.
        write_summary(self._job, self._current_report())
        self._owns_folder = True
        remove_outputs(self._job.folder, keep=self._job.recipe.model)

    @contextmanager
    def _watching(self, pipeline: Pipeline) -> Iterator[None]:
        source, over = pipeline.source, threading.Event()

        def watch() -> None:
            while not self._should_stop():
                limits = filter(None, (source.frame_count, self._job.recipe.max_frames))
                self._send(Progress(pipeline.frames_read, min(limits, default=None)))
                if over.wait(WATCH_SECONDS):
                    return
            self._stopped = True
            source.interrupt()

        watcher = threading.Thread(target=watch, name="job watcher", daemon=True)
        watcher.start()
        try:
            yield
        finally:
            over.set()
            watcher.join()

    def _measure(self, pipeline: Pipeline, last: Step, seconds: float) -> None:
        height, width = last.frame.image.shape[:2]
        fps = pipeline.source.fps or (last.frame.index / last.frame.time if last.frame.time else 0)
        self._report = replace(
            self._report,
            frames=pipeline.frames_read,
            width=width,
            height=height,
            fps=round(fps, 3) or None,
            dropped_frames=pipeline.source.dropped_frames,
            events=pipeline.event_count,
            processing_fps=round(pipeline.frames_read / seconds, 1),
        )

    def _conclude(self, pipeline: Pipeline) -> None:
        frames = pipeline.frames_read
        reached_limit = frames == self._job.recipe.max_frames
        if cause := pipeline.why_untrained():
            if not (self._stopped or reached_limit):
                raise SourceError(cause)
            self._warn(cause)
        unfinished = self._stopped and not reached_limit
        if unfinished and self._job.is_recording:
            self._warn(f"Stopped after {frames} frames, before the end.")
        self._report = replace(self._report, status="stopped" if unfinished else "done")

    def _warn(self, text: str) -> None:
        self._send(Message(text))
        if len(self._warnings) < MAX_WARNINGS:
            self._warnings.append(text)
        elif len(self._warnings) == MAX_WARNINGS:
            self._warnings.append("Further warnings went to standard error only.")

    def _fail(self, error: BaseException) -> None:
        if self._report.error is None:
            self._report = replace(self._report, status="failed", error=describe(error))

    def _current_report(self) -> Report:
        return replace(self._report, warnings=tuple(self._warnings))


def describe(error: BaseException) -> str:
    """The cause of a failure in one line, free of passwords."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    if isinstance(error, SourceError | ValueError | OSError):
        return redact(str(error))
    return redact(f"{type(error).__name__}: {error}")
