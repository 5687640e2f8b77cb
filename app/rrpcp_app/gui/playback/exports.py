"""The work behind each export. It runs on a thread of its own, and may take long."""

import queue
import secrets
import threading
from collections.abc import Generator
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

import rrpcp_core
from rrpcp_core.settings import Settings

from ...pipeline import Pipeline, Step
from .player import Player

# Frames that may wait for the encoder while recording. Past that the recording skips frames,
# and the detection does not.
_RECORDING_BACKLOG = 8
_POLL_SECONDS = 0.05


@dataclass(eq=False)
class Job:
    """Work in the background, as its thread and the window both see it."""

    title: str
    is_recording: bool = False
    """Ending a recording keeps it."""
    progress: float | None = None
    """From 0 to 1, for work that is too long to wait for when quitting."""
    warning: str = ""
    """The latest about the source, such as damage to it."""
    cancelled: threading.Event = field(default_factory=threading.Event)

    def warn(self, text: str) -> None:
        self.warning = text


def save_snapshot(step: Step, path: Path) -> None:
    from ...outputs import DisplayScale, draw_overlay, write_image

    write_image(path, draw_overlay(DisplayScale()(step.frame.image), step.result.objects))


def save_background(player: Player, path: Path, job: Job) -> None:
    from ...outputs import write_image

    write_image(path, player.ask(lambda feed: feed.background().copy(), job.cancelled))


def save_events(player: Player, path: Path, job: Job) -> None:
    from ...outputs import write_events

    assert player.source
    write_events(path, (entry.event for entry in player.events.entries()), player.source.name)


def save_model(player: Player, path: Path, job: Job) -> None:
    player.ask(lambda feed: feed.pipeline.subtractor.save(path), job.cancelled)


def load_model(player: Player, path: Path, job: Job) -> Settings:
    """Returns the settings that the model brought with it."""
    model = rrpcp_core.BackgroundSubtractor.load(path)
    player.ask(lambda feed: feed.use_model(model, path), job.cancelled)
    return model.settings


def save_video(player: Player, path: Path, job: Job, *, overlay: bool) -> None:
    """Record what `player` plays from now on, or else go through its whole source afresh."""
    from ...outputs import DisplayScale, VideoWriter, draw_overlay

    assert player.source
    steps = _played_steps(player, job) if job.is_recording else _all_steps(player, job)
    partial = path.with_name(f"{path.stem[:50]}.{secrets.token_hex(4)}.partial.mp4")
    scale, written = DisplayScale(), 0
    try:
        with closing(steps), VideoWriter(partial, player.source.fps) as video:
            for step in steps:
                image = step.result.mask
                if overlay:
                    image = draw_overlay(scale(step.frame.image), step.result.objects, image)
                video.write(image, step.frame.time)
                written += 1
        if not written:
            raise ValueError("There was no frame to write.")
        partial.replace(path)
    except BaseException as error:
        if isinstance(error, OSError) and job.is_recording and written:
            raise ValueError(f"{error.strerror}. What was recorded is in {partial}.") from None
        with suppress(OSError):
            partial.unlink()
        raise


def _all_steps(player: Player, job: Job) -> Generator[Step, None, None]:
    from ...sources import open_source

    job.progress = 0.0
    settings, model_path = player.ask(
        lambda feed: (feed.pipeline.settings, feed.model_path), job.cancelled
    )
    model = rrpcp_core.BackgroundSubtractor.load(model_path) if model_path else None
    with open_source(player.spec, warn=job.warn) as source:
        pipeline = Pipeline(source, settings, model)
        while step := pipeline.step():
            if job.cancelled.is_set():
                raise CancelledError
            if source.duration:
                job.progress = min(step.frame.time / source.duration, 1)
            yield step


def _played_steps(player: Player, job: Job) -> Generator[Step, None, None]:
    waiting: queue.Queue[Step] = queue.Queue(_RECORDING_BACKLOG)

    def offer(step: Step) -> None:
        with suppress(queue.Full):
            waiting.put_nowait(step)

    player.send(lambda feed: feed.listeners.append(offer))
    try:
        while not (job.cancelled.is_set() or player.stopping):
            with suppress(queue.Empty):
                yield waiting.get(timeout=_POLL_SECONDS)
    finally:
        player.send(lambda feed: feed.listeners.remove(offer))
    for _ in range(waiting.qsize()):
        yield waiting.get()
