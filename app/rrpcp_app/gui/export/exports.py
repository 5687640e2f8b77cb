"""The work behind each export. It runs on a thread of its own, and may take long."""

import queue
import secrets
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

import numpy as np

import rrpcp_core
from rrpcp_app.event import Event
from rrpcp_app.gui.common import late
from rrpcp_app.gui.common.events.entries import Entry, Footage
from rrpcp_app.gui.common.playback.display import ProcessedFrame
from rrpcp_app.gui.common.playback.model_feed import ModelFeed
from rrpcp_app.gui.common.playback.player import Player
from rrpcp_app.gui.common.playback.renderer import Renderer
from rrpcp_app.gui.common.workers import Task
from rrpcp_app.results.pictures.images import DisplayScale, write_image
from rrpcp_app.results.pictures.overlay import draw_overlay
from rrpcp_app.results.store import write_events
from rrpcp_app.run.pipeline import Observer
from rrpcp_app.run.request import Recipe, Request
from rrpcp_app.run.search import search
from rrpcp_app.sources.address import display_name
from rrpcp_app.step import Step
from rrpcp_core.settings import Settings

# Frames that may wait for the encoder while recording. Past that the recording skips frames,
# and the detection does not.
_RECORDING_BACKLOG = 8
_POLL_SECONDS = 0.05

WriteStep = Callable[[Step], None]


def save_view(processed: ProcessedFrame, view: str, path: Path) -> None:
    write_image(path, Renderer().whole_view(processed, view))


def save_picture(bgra: np.ndarray, path: Path) -> None:
    write_image(path, np.ascontiguousarray(bgra[..., :3]))


def save_background(player: Player, path: Path, task: Task) -> None:
    write_image(path, player.ask(lambda feed: feed.background().copy(), task.cancelled))


def save_events(entries: Sequence[Entry], path: Path) -> None:
    write_events(path, (entry.event for entry in entries))


def save_clips(named: Sequence[tuple[Entry, str]], folder: Path, task: Task) -> Path:
    """Each with its camera's name, into `folder` or if that is taken a new one. Returns which."""

    def advance(done: int, total: int) -> None:
        task.progress = done / total

    numbered = (folder.with_name(f"{folder.name}-{number}") for number in count(2))
    out = next(path for path in chain([folder], numbered) if not path.exists())
    events: dict[str, list[Event]] = defaultdict(list)
    for entry, _ in named:
        events[entry.group].append(entry.event)
    sources = {entry.group: (entry.source, camera) for entry, camera in named}
    choices = [
        late.export.Choice(replace(s, name=camera) if s.live else s, events[group], camera)
        for group, (s, camera) in sources.items()
    ]
    warnings = late.export.export_events(
        choices, out, should_stop=task.cancelled.is_set, progress=advance
    )
    if task.cancelled.is_set():
        warnings.insert(0, "The export was stopped, and holds only some of the events.")
    task.warn(" ".join(warnings))
    return out


def save_model(player: Player, path: Path, task: Task) -> None:
    player.ask(lambda feed: feed.pipeline.subtractor.save(path), task.cancelled)


def load_model(player: Player, path: Path, task: Task) -> Settings:
    """Returns the settings that the model brought with it."""

    def use(feed: ModelFeed) -> None:
        feed.use_model(model, path)
        player.revise(feed.restate)

    model = rrpcp_core.BackgroundSubtractor.load(path)
    player.ask(use, task.cancelled)
    return model.settings


def save_video(
    player: Player, footage: Footage | None, path: Path, task: Task, *, overlay: bool
) -> None:
    """Go through all the `footage` afresh, or with none record what `player` plays."""
    scale, written = DisplayScale(), 0

    def write(step: Step) -> None:
        nonlocal written
        image = step.result.mask
        if overlay:
            image = draw_overlay(scale(step.frame.image), step.result.objects, image)
        video.write(image, step.frame.time)
        written += 1

    assert player.source
    partial = path.with_name(f"{path.stem[:50]}.{secrets.token_hex(4)}.partial.mp4")
    try:
        with late.video.VideoWriter(partial, player.source.fps) as video:
            if footage:
                _search_afresh(player, footage, task, write)
            else:
                _record_what_plays(player, task, write)
        if not written:
            raise ValueError("There was no frame to write.")
        partial.replace(path)
    except BaseException as error:
        if isinstance(error, OSError) and task.is_recording and written:
            raise ValueError(f"{error.strerror}. What was recorded is in {partial}.") from None
        with suppress(OSError):
            partial.unlink()
        raise


def _search_afresh(player: Player, footage: Footage, task: Task, write: WriteStep) -> None:
    class Export(Observer):
        def step(self, step: Step) -> None:
            write(step)

        def progress(self, frames: int, total: int | None) -> None:
            task.progress = min(frames / total, 1) if total else 0.0

        def warn(self, text: str) -> None:
            task.warn(text)

    task.progress = 0.0
    settings, model = player.ask(
        lambda feed: (feed.pipeline.settings, feed.model_path), task.cancelled
    )
    first, parts = footage.specs[0], footage.specs if len(footage.specs) > 1 else ()
    recipe = Recipe(settings=settings, model=model, fps=footage.fps)
    request = Request(spec=first, name=display_name(first), parts=parts, recipe=recipe)
    if not search(request, Export(), task.cancelled.is_set):
        raise CancelledError


def _record_what_plays(player: Player, task: Task, write: WriteStep) -> None:
    waiting: queue.Queue[Step] = queue.Queue(_RECORDING_BACKLOG)

    def offer(step: Step) -> None:
        with suppress(queue.Full):
            waiting.put_nowait(step)

    player.send(lambda feed: feed.listeners.append(offer))
    try:
        while not (task.cancelled.is_set() or player.stopping):
            with suppress(queue.Empty):
                write(waiting.get(timeout=_POLL_SECONDS))
    finally:
        player.send(lambda feed: feed.listeners.remove(offer))
    for _ in range(waiting.qsize()):
        write(waiting.get())
