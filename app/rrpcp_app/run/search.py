"""The frame loop. `rrpcp run`, `rrpcp.scan`, `rrpcp.watch`, and the window's scans and exports
all call `search`, and differ only in their observers.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import rrpcp_core
from rrpcp_app.sources import SourceError

from .footage import footage_state
from .pipeline import Observer, Pipeline
from .request import Request, ShouldStop

# How often progress is told and a request to stop is looked for. The frame loop does neither.
WATCH_SECONDS = 0.2
DOWNLOAD_BROKE = "The connection broke before the end of the recording. --resume tries it again."
CUT_MEANWHILE = "The file was cut short while it was being searched. --resume searches it again."
CHANGED_MEANWHILE = (
    "It changed while it was being searched, as a recording or a copy that is still being written "
    "does, so part of it may not have been seen. --resume searches it again."
)


def search(request: Request, observer: Observer, should_stop: ShouldStop = lambda: False) -> bool:
    """Open a source and run every frame of it through the pipeline.

    Returns whether it came to its end or to the recipe's limit, and was not stopped. However it
    ends, the observer has been given the event that was open.
    """
    recipe, footage = request.recipe, footage_state(request)
    model = rrpcp_core.BackgroundSubtractor.load(recipe.model) if recipe.model else None
    with request.open(observer.source_warned) as source:
        pipeline = Pipeline(
            source,
            recipe.settings,
            model,
            observer,
            name=request.name,
            look_ahead=not recipe.causal,
            part=(recipe.since, recipe.until),
        )
        try:
            with _watched(pipeline, recipe.max_frames, should_stop) as stopped:
                while pipeline.frames_read != recipe.max_frames and pipeline.step():
                    pass
            is_done = _conclude(request, pipeline, was_stopped=stopped.is_set())
            if is_done and (now := footage_state(request)).mark != footage.mark:
                if now.count >= footage.count and now.size < footage.size:
                    raise SourceError(CUT_MEANWHILE)
                observer.warn(CHANGED_MEANWHILE)
        except BaseException:
            with suppress(Exception):  # The first failure is the one to tell.
                pipeline.finish(broken_off=True)
            raise
        pipeline.finish(broken_off=not is_done)
    return is_done


@contextmanager
def _watched(
    pipeline: Pipeline, limit: int | None, should_stop: ShouldStop
) -> Iterator[threading.Event]:
    """A thread of its own can stop the loop even while that waits for a camera."""
    over, stopped, source = threading.Event(), threading.Event(), pipeline.source

    def watch() -> None:
        while not should_stop():
            total = min(filter(None, (source.frame_count, limit)), default=None)
            pipeline.observer.progress(*_within_part(pipeline, total))
            if over.wait(WATCH_SECONDS):
                return
        stopped.set()
        source.interrupt()

    watcher = threading.Thread(target=watch, name="search watcher", daemon=True)
    watcher.start()
    try:
        yield stopped
    finally:
        over.set()
        watcher.join()


def _within_part(pipeline: Pipeline, total: int | None) -> tuple[int, int | None]:
    """The progress, counted from the start of the part that is searched."""
    (since, until), fps = pipeline.part, pipeline.source.fps or 0
    skipped = round(since * fps)
    if fps and until < math.inf:
        total = min(total or math.inf, round(until * fps))  # type: ignore[assignment]
    return max(pipeline.frame_number - skipped, 0), total and max(total - skipped, 1)


def _conclude(request: Request, pipeline: Pipeline, *, was_stopped: bool) -> bool:
    observer, source, frames = pipeline.observer, pipeline.source, pipeline.frames_read
    reached_limit = frames == request.recipe.max_frames
    if not (frames or was_stopped):
        since, until = request.recipe.since, request.recipe.until
        if since or until < math.inf:
            part = f"from {since:g} s " + (f"to {until:g} s" if until < math.inf else "on")
            length = f": it is {source.duration:.1f} s long" if source.duration else ""
            raise SourceError(f"it has no frame {part}{length}")
        raise SourceError("it gave no frame")
    if cause := pipeline.why_untrained():
        observer.warn(cause)
    pipeline.measuring.conclude()
    if was_stopped and not reached_limit:
        if request.is_recording:
            observer.warn(f"Stopped after {frames} frames, before the end.")
        return False
    if source.coverage and source.coverage.reason:
        observer.note(f"{request.name}: {source.coverage}")
    if source.cut_short == "network" and not reached_limit:
        raise SourceError(DOWNLOAD_BROKE)
    return True
