"""Turning the steps of the frame loop into the files of one source's folder."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from rrpcp_app.event import Event
from rrpcp_app.sources import Source, Warn
from rrpcp_app.step import Step

from .alerts.hooks import Hooks
from .clips.cutting import ClipCutter, Cutter
from .clips.live import ClipWriter
from .frame_files import FrameFiles
from .options import Outputs
from .pictures.images import DisplayScale, write_image
from .pictures.overlay import draw_overlay
from .pictures.previews import BestMoment
from .store import Closing, Numbered, SourceFolder, write_whole

# Seconds between two notes of the open event: what a kill can take from its end.
NOTE_SECONDS = 1.0


class Recorder(Closing):
    """Call `write` for each step, `pause` when the frames stop, and `close` whatever happens.

    With a `cutter`, clips are cut from the recording. Without one, they are made as frames pass.
    With `notes_open_event`, the open event is kept on the disk, because the source cannot be read
    again after a kill. `on_change` is called when an event is listed and when a clip is complete.
    """

    def __init__(
        self,
        folder: SourceFolder,
        source: Source,
        hooks: Hooks,
        *,
        cutter: Cutter | None,
        notes_open_event: bool,
        warn: Warn,
        on_change: Callable[[], None],
    ) -> None:
        self._folder, self._source, self._hooks, self._cutter = folder, source, hooks, cutter
        self._notes_open_event, self._warn, self._on_change = notes_open_event, warn, on_change
        self._outputs = outputs = hooks.outputs
        self._scale = cutter.scale if cutter else DisplayScale()
        self._best = BestMoment(self._scale)
        self._frame_files = FrameFiles(folder, outputs, source.fps, self._scale)
        self.measures = self._frame_files.measures
        self._clips: ClipWriter | ClipCutter | None = None
        self._open: int | None = None
        self._awaiting_clips: set[int] = set()
        self._is_first = True
        self._noted_end = self._next_preview = 0.0
        folder.make_subfolders(kind for kind in Numbered if getattr(outputs, kind, False))
        self.set_outputs(outputs)

    @property
    def in_use(self) -> set[Path]:
        """The files of the events that are not over. Any thread may ask."""
        clips = self._clips
        return {
            self._folder.path_of(kind, number)
            for number in filter(None, (self._open, *self._awaiting_clips))
            for kind in (Numbered.PREVIEWS, Numbered.SNAPSHOTS)
        }.union(clips.in_use if isinstance(clips, ClipWriter) else ())

    def set_outputs(self, outputs: Outputs) -> None:
        """Between steps, the clips, the snapshots and the limits may change."""
        folder, margin = self._folder, outputs.clip_margin
        if self._clips and not outputs.clips:
            clips, self._clips = self._clips, None
            with clips:
                self._completed(clips.finish())
        elif outputs.clips and not self._clips:
            if self._cutter:
                self._clips = ClipCutter(folder, self._cutter, margin, self._warn)
            else:
                self._clips = ClipWriter(folder, self._source, margin, self._scale)
        self._outputs = outputs
        if self._source.is_live:
            self._frame_files.limits = outputs.limits.of_a_part
            if isinstance(self._clips, ClipWriter):
                self._clips.limits = outputs.limits.of_a_clip

    def write(self, step: Step) -> None:
        if self._is_first and step.frame.dtype != np.uint8:
            self._scale(step.frame.image)  # The range is the scene's, before anything comes by.
        self._is_first = False
        if step.closed:
            self._list(step.closed)
        self._best.see(step)
        if step.opened:
            self._announce(step.opened, step)
        elif step.ongoing and self._notes_open_event:
            self._note(step.ongoing)
        self._frame_files.write(step)
        if self._clips:
            self._completed(self._clips.write(step))

    def pause(self, last: Event | None) -> None:
        """List the event that was open, and complete every clip. Writing may go on afterwards."""
        if last:
            self._list(last)
        self._best.forget()
        if self._clips:
            self._completed(self._clips.finish(last))

    def reopen_deleted(self) -> None:
        """Begin anew each file that was deleted while it was open."""
        self._frame_files.reopen_deleted()
        if isinstance(self._clips, ClipWriter):
            self._clips.reopen_deleted()

    def close(self) -> None:
        with ExitStack() as stack:
            for part in filter(None, (self._frame_files, self._clips)):
                stack.callback(part.close)

    def _announce(self, event: Event, step: Step) -> None:
        self._open = event.number
        if self._outputs.snapshots:
            picture = draw_overlay(self._scale(step.frame.image), step.result.objects)
            self._folder.write_numbered(
                Numbered.SNAPSHOTS, event.number, lambda path: write_image(path, picture)
            )
        if self._notes_open_event:
            self._next_preview = 0.0
            self._note(event)
        elif self._outputs.on_event:
            self._write_preview(event)
        self._hooks.event_began(event, self._folder.path)

    def _note(self, event: Event) -> None:
        """A pipe can bring many seconds of footage in one, so the footage's clock counts too."""
        is_due = time.monotonic() >= self._next_preview
        if is_due or event.end >= self._noted_end + NOTE_SECONDS:
            self._noted_end = event.end
            self._folder.lists.note_open(event)
        if is_due:
            self._next_preview = time.monotonic() + NOTE_SECONDS
            self._write_preview(event)

    def _list(self, event: Event) -> None:
        self._awaiting_clips.add(event.number)
        self._open = None
        try:
            self._write_preview(event)
        finally:
            self._folder.lists.add_event(event)
        if self._clips:  # The command waits for the clip's tail.
            self._on_change()
        else:
            self._completed([event])

    def _completed(self, events: list[Event]) -> None:
        for event in events:
            self._on_change()
            if event.number in self._awaiting_clips:
                self._awaiting_clips.remove(event.number)
                self._hooks.event_ended(event, self._folder.path)

    def _write_preview(self, event: Event) -> None:
        def write(path: Path) -> None:
            if jpeg := self._best.draw():
                write_whole(path, jpeg)

        if self._best.is_new:
            self._folder.write_numbered(Numbered.PREVIEWS, event.number, write)
