"""Doing one job: the loop of `rrpcp run`, wherever it runs."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice

import rrpcp_core
from rrpcp_app.results.clips.cutting import Cutter
from rrpcp_app.run.job import Job, Message, Progress, Report, ShouldStop, Update, describe
from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.run.writer import FolderWriter
from rrpcp_app.runtime import prepare_engine
from rrpcp_app.sources import Source, SourceError, Warn, open_joined, open_source
from rrpcp_app.sources.address import is_demo_or_camera

# How often progress is sent and a request to stop is looked for. The frame loop does neither.
WATCH_SECONDS = 0.2
DOWNLOAD_BROKE = "The connection broke before the end of the recording. --resume tries it again."

# Preparing it for each job would take as long as searching a short file.
_engine_is_ready = threading.Event()


def process_job(job: Job, send: Callable[[Update], None], should_stop: ShouldStop) -> Report:
    """Process a source into its folder. A failure is in the report."""
    return _Run(job, send, should_stop).run()


def open_job(job: Job, warn: Warn) -> Source:
    recipe = job.recipe
    fps, clock, quick = recipe.fps, recipe.start_clock, recipe.quick
    if job.parts:
        return open_joined(job.parts, warn=warn, fps=fps, start_clock=clock, quick=quick)
    return open_source(
        job.spec, warn=warn, fps=fps, start_clock=clock, quick=quick, camera=recipe.camera
    )


class _Run:
    def __init__(self, job: Job, send: Callable[[Update], None], should_stop: ShouldStop) -> None:
        self._job, self._send, self._should_stop = job, send, should_stop
        self._writer = FolderWriter(job, send)
        self._stopped = self._has_complained = False
        self._position = 0

    def run(self) -> Report:
        try:
            return self._process()
        except Exception as error:  # Whatever one source does, the others must get their turn.
            return self._writer.close("failed", describe(error))

    def _process(self) -> Report:
        recipe, writer = self._job.recipe, self._writer
        if not _engine_is_ready.is_set():
            prepare_engine(lambda text: self._send(Message(text, is_warning=False)))
            _engine_is_ready.set()
        load = rrpcp_core.BackgroundSubtractor.load
        model = load(recipe.model) if recipe.model else writer.saved_model()
        with open_job(self._job, self._warn_of_source) as source:
            pipeline = Pipeline(source, recipe.settings, model, look_ahead=not recipe.causal)
            writer.attach(pipeline, self._cutter(source))
            with self._watching(source):
                for step in islice(iter(writer.step, None), recipe.max_frames):
                    self._position = step.number
                    writer.write(step)
            return self._conclude(pipeline)

    def _cutter(self, source: Source) -> Cutter | None:
        job = self._job
        if source.is_live or not source.seekable or is_demo_or_camera(job.spec):
            return None
        whole = replace(job, recipe=replace(job.recipe, quick=False))
        reopen = partial(open_job, whole, lambda text: None)
        return Cutter(
            source, reopen, self._writer.warn, self._should_stop, lambda: self._has_complained
        )

    def _warn_of_source(self, text: str) -> None:
        self._has_complained = True
        self._writer.warn(text)

    @contextmanager
    def _watching(self, source: Source) -> Iterator[None]:
        over = threading.Event()

        def watch() -> None:
            while not self._should_stop():
                limits = filter(None, (source.frame_count, self._job.recipe.max_frames))
                self._send(Progress(self._position, min(limits, default=None)))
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

    def _conclude(self, pipeline: Pipeline) -> Report:
        writer, source, frames = self._writer, pipeline.source, pipeline.frames_read
        reached_limit = frames == self._job.recipe.max_frames
        if not (frames or self._stopped):
            raise SourceError("it gave no frame")
        if cause := pipeline.why_untrained():
            writer.warn(cause)
        if self._stopped and not reached_limit:
            if self._job.is_recording:
                writer.warn(f"Stopped after {frames} frames, before the end.")
            return writer.close("stopped")
        if source.coverage and source.coverage.reason:
            self._send(Message(f"{self._job.name}: {source.coverage}", is_warning=False))
        if source.cut_short == "network" and not reached_limit:
            return writer.close("failed", DOWNLOAD_BROKE)
        return writer.close("done")
