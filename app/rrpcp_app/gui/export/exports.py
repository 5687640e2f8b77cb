"""The work behind each export. It runs on a thread of its own, and may take long."""

import queue
import secrets
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import rrpcp_core
from rrpcp_app.gui.common.events.entries import Entry, Footage
from rrpcp_app.gui.common.events.review import open_footage
from rrpcp_app.gui.common.playback.display import ProcessedFrame
from rrpcp_app.gui.common.playback.player import Player
from rrpcp_app.gui.common.workers import Task
from rrpcp_app.run.pipeline import Pipeline, Step
from rrpcp_core.settings import Settings

if TYPE_CHECKING:
    from rrpcp_app.results.export import Choice

# Frames that may wait for the encoder while recording. Past that the recording skips frames,
# and the detection does not.
_RECORDING_BACKLOG = 8
_POLL_SECONDS = 0.05


def save_view(processed: ProcessedFrame, view: str, path: Path) -> None:
    from rrpcp_app.gui.common.playback.renderer import Renderer
    from rrpcp_app.results.pictures.images import write_image

    write_image(path, Renderer().whole_view(processed, view))


def save_picture(bgra: np.ndarray, path: Path) -> None:
    from rrpcp_app.results.pictures.images import write_image

    write_image(path, np.ascontiguousarray(bgra[..., :3]))


def save_background(player: Player, path: Path, task: Task) -> None:
    from rrpcp_app.results.pictures.images import write_image

    write_image(path, player.ask(lambda feed: feed.background().copy(), task.cancelled))


def save_events(entries: Sequence[Entry], path: Path) -> None:
    from rrpcp_app.results.store.tables import event_record, write_records

    def record(entry: Entry) -> dict[str, Any]:
        event, name = entry.event, entry.source.name
        clocks = event.start_clock, event.end_clock
        return event_record(event.as_event(), name, clocks, cut_short=event.cut_short)

    write_records(path, map(record, entries))


def save_clips(choices: "Sequence[Choice]", folder: Path, task: Task) -> Path:
    """Into `folder`, or if that is taken into a new one beside it. Returns which."""
    from rrpcp_app.results.export import export_events

    def advance(done: int, total: int) -> None:
        task.progress = done / total

    numbered = (folder.with_name(f"{folder.name}-{number}") for number in count(2))
    out = next(path for path in chain([folder], numbered) if not path.exists())
    warnings = export_events(choices, out, should_stop=task.cancelled.is_set, progress=advance)
    if task.cancelled.is_set():
        warnings.insert(0, "The export was stopped, and holds only some of the events.")
    task.warn(" ".join(warnings))
    return out


def save_model(player: Player, path: Path, task: Task) -> None:
    player.ask(lambda feed: feed.pipeline.subtractor.save(path), task.cancelled)


def load_model(player: Player, path: Path, task: Task) -> Settings:
    """Returns the settings that the model brought with it."""
    model = rrpcp_core.BackgroundSubtractor.load(path)
    player.ask(lambda feed: feed.use_model(model, path), task.cancelled)
    return model.settings


def save_video(
    player: Player, footage: Footage | None, path: Path, task: Task, *, overlay: bool
) -> None:
    """Go through all the `footage` afresh, or with none record what `player` plays."""
    from rrpcp_app.results.clips.video import VideoWriter
    from rrpcp_app.results.pictures.images import DisplayScale
    from rrpcp_app.results.pictures.overlay import draw_overlay

    assert player.source
    steps = _all_steps(player, footage, task) if footage else _played_steps(player, task)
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
        if isinstance(error, OSError) and task.is_recording and written:
            raise ValueError(f"{error.strerror}. What was recorded is in {partial}.") from None
        with suppress(OSError):
            partial.unlink()
        raise


def _all_steps(player: Player, footage: Footage, task: Task) -> Generator[Step, None, None]:
    task.progress = 0.0
    settings, model_path = player.ask(
        lambda feed: (feed.pipeline.settings, feed.model_path), task.cancelled
    )
    model = rrpcp_core.BackgroundSubtractor.load(model_path) if model_path else None
    with open_footage(footage, task.warn) as source:
        pipeline = Pipeline(source, settings, model)
        while step := pipeline.step():
            if task.cancelled.is_set():
                raise CancelledError
            if source.duration:
                task.progress = min(step.frame.time / source.duration, 1)
            yield step


def _played_steps(player: Player, task: Task) -> Generator[Step, None, None]:
    waiting: queue.Queue[Step] = queue.Queue(_RECORDING_BACKLOG)

    def offer(step: Step) -> None:
        with suppress(queue.Full):
            waiting.put_nowait(step)

    player.send(lambda feed: feed.listeners.append(offer))
    try:
        while not (task.cancelled.is_set() or player.stopping):
            with suppress(queue.Empty):
                yield waiting.get(timeout=_POLL_SECONDS)
    finally:
        player.send(lambda feed: feed.listeners.remove(offer))
    for _ in range(waiting.qsize()):
        yield waiting.get()
