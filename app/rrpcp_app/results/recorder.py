"""The files that `rrpcp run` writes for one source, fed one step of the pipeline at a time."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from rrpcp_app.results.alerts.commands import CommandRunner
from rrpcp_app.results.clips.cutting import ClipCutter, Cutter
from rrpcp_app.results.clips.live import ClipWriter
from rrpcp_app.results.frame_files import FrameFiles
from rrpcp_app.results.options import Outputs
from rrpcp_app.results.pictures.images import DisplayScale, write_image
from rrpcp_app.results.pictures.overlay import draw_overlay
from rrpcp_app.results.pictures.previews import BestMoment
from rrpcp_app.results.store import layout
from rrpcp_app.results.store.disk import Disk
from rrpcp_app.results.store.files import Closing, write_whole
from rrpcp_app.results.store.lists import Logs
from rrpcp_app.results.store.tables import Record, as_text, event_record
from rrpcp_app.run.events import Event
from rrpcp_app.run.pipeline import Pipeline, Step
from rrpcp_app.sources.base import Warn

__all__ = ["Destination", "Outputs", "Recorder"]

# Seconds between two notes of a camera's open event: what a kill can take from its end.
NOTE_SECONDS = 1.0
# An event is cut short if something moved within this many seconds of the last frame.
STILL_GOING_SECONDS = 1.0


@dataclass(kw_only=True)
class Destination:
    """A source's folder, and what serves it even while the source gives no frame."""

    folder: Path
    name: str
    disk: Disk
    logs: Logs
    warn: Warn
    on_change: Callable[[], None]
    """Called when a list has gained a line, and when a clip is complete."""
    _commands: CommandRunner | None = field(default=None, init=False)

    def run(self, label: str, command: str | None, details: Record) -> None:
        """Start one of the user's commands, if it was given, with these variables."""
        if not command:
            return
        log = self.folder / layout.COMMAND_LOG
        self._commands = self._commands or CommandRunner(log, self.warn, self._has_room)
        details = {"source": self.name, "folder": self.folder} | details
        variables = {f"RRPCP_{k.upper()}": as_text(v) for k, v in details.items() if k != "paths"}
        self._commands.submit(label, command, variables)

    def run_for_event(
        self, flag: str, command: str | None, record: Record, outputs: Outputs, folder: Path
    ) -> None:
        def file(subfolder: str, is_written: bool = True) -> Path | str:
            return layout.numbered(folder, subfolder, record["event"]) if is_written else ""

        files = {
            "folder": folder,
            "preview": file(layout.PREVIEWS),
            "snapshot": file(layout.SNAPSHOTS, outputs.snapshots),
            "clip": file(layout.CLIPS, outputs.clips),
        }
        if outputs.clips and not Path(files["clip"]).exists():  # A limit may take the first parts.
            later = (folder / layout.CLIPS).glob(f"{record['event']:06d}-*.mp4")
            files["clip"] = max(later, default=files["clip"])
        self.run(f"The {flag} command for event {record['event']}", command, record | files)

    def wait_for_commands(self) -> None:
        if self._commands:
            self._commands.close()

    def _has_room(self) -> bool:
        return not self.disk.is_full


class Recorder(Closing):
    """Call `write` for each step, `finish` after the last, and `close` whatever happens.

    With a `cutter` the clips are cut from the recording. Without, they are made as frames pass.
    """

    def __init__(
        self, to: Destination, outputs: Outputs, pipeline: Pipeline, cutter: Cutter | None = None
    ) -> None:
        self._to, self._outputs, self._pipeline, self._cutter = to, outputs, pipeline, cutter
        self._scale = cutter.scale if cutter else DisplayScale()
        self._best = BestMoment(self._scale)
        self._frame_files = FrameFiles(to.folder, outputs, pipeline.source, self._scale, to.disk)
        self._clips: ClipWriter | ClipCutter | None = None
        self._open: int | None = None
        self._awaiting_clips: dict[int, Record] = {}
        self._time: float | None = None
        self._next_note = 0.0
        for subfolder in (layout.MASKS, layout.CLIPS, layout.SNAPSHOTS):
            if getattr(outputs, subfolder):
                to.disk.attempt(partial((to.folder / subfolder).mkdir, exist_ok=True))
        self.set_outputs(outputs)

    @property
    def in_use(self) -> set[Path]:
        """The files of the events that are not over. Any thread may ask."""
        clips = self._clips
        return {
            layout.numbered(self._to.folder, subfolder, number)
            for number in filter(None, (self._open, *self._awaiting_clips))
            for subfolder in (layout.PREVIEWS, layout.SNAPSHOTS)
        }.union(clips.in_use if isinstance(clips, ClipWriter) else ())

    def set_outputs(self, outputs: Outputs) -> None:
        """Between steps, the clips, the snapshots, the commands and the limits may change."""
        to, margin = self._to, outputs.clip_margin
        if self._clips and not outputs.clips:
            clips, self._clips = self._clips, None
            with clips:
                self._completed(clips.finish())
        elif outputs.clips and not self._clips:
            if self._cutter:
                self._clips = ClipCutter(to.folder, self._cutter, margin, to.warn)
            else:
                source = self._pipeline.source
                self._clips = ClipWriter(to.folder, source, margin, self._scale, to.disk)
        self._outputs = outputs
        if self._pipeline.source.is_live:
            self._frame_files.limits = outputs.limits.of_a_part
            if isinstance(self._clips, ClipWriter):
                self._clips.limits = outputs.limits.of_a_clip

    def write(self, step: Step) -> None:
        if self._time is None and step.frame.dtype != np.uint8:
            self._scale(step.frame.image)  # The range is the scene's, before anything comes by.
        self._time = step.frame.time
        if step.closed:
            self._list(step.closed)
        self._best.see(step)
        if step.opened:
            self._announce(step.opened, step)
        if step.ongoing and self._pipeline.source.is_live and time.monotonic() >= self._next_note:
            self._note(step.ongoing)
        self._frame_files.write(step)
        if self._clips:
            self._completed(self._clips.write(step))

    def finish(self, *, is_broken_off: bool) -> None:
        """Close the open event and its clip. After an outage, writing goes on from here."""
        if last := self._pipeline.finish():
            was_going = (self._time or 0.0) - last.end <= STILL_GOING_SECONDS
            self._list(last, cut_short=is_broken_off and was_going)
        self._best.forget()
        if self._clips:
            self._completed(self._clips.finish(last))

    def close(self) -> None:
        with ExitStack() as stack:
            for part in filter(None, (self._frame_files, self._clips)):
                stack.callback(part.close)

    def _announce(self, event: Event, step: Step) -> None:
        outputs, to = self._outputs, self._to
        record, self._open = self._record(event), event.number
        if outputs.snapshots:
            picture = draw_overlay(self._scale(step.frame.image), step.result.objects)
            self._write_numbered(layout.SNAPSHOTS, event, lambda path: write_image(path, picture))
        if self._pipeline.source.is_live:
            self._note(event)
        elif outputs.on_event:
            self._write_preview(event)
        to.run_for_event("--on-event", outputs.on_event, record, outputs, to.folder)

    def _note(self, event: Event) -> None:
        self._next_note = time.monotonic() + NOTE_SECONDS
        self._to.logs.note_open(self._record(event))
        self._write_preview(event)

    def _list(self, event: Event, *, cut_short: bool = False) -> None:
        record = self._awaiting_clips[event.number] = self._record(event, cut_short)
        self._open = None
        try:
            self._write_preview(event)
        finally:
            self._to.logs.add_event(record)
        if self._clips:  # The command waits for the clip's tail.
            self._to.on_change()
        else:
            self._completed([event])

    def _completed(self, events: list[Event]) -> None:
        outputs, to = self._outputs, self._to
        for event in events:
            to.on_change()
            if record := self._awaiting_clips.pop(event.number, None):
                to.run_for_event("--on-event-end", outputs.on_event_end, record, outputs, to.folder)

    def _record(self, event: Event, cut_short: bool = False) -> Record:
        clock_at = self._pipeline.source.clock_at
        clocks = clock_at(event.start), clock_at(event.end)
        return event_record(event, self._to.name, clocks, cut_short=cut_short)

    def _write_preview(self, event: Event) -> None:
        def write(path: Path) -> None:
            if jpeg := self._best.draw():
                write_whole(path, jpeg)

        if self._best.is_new:
            self._write_numbered(layout.PREVIEWS, event, write)

    def _write_numbered(self, subfolder: str, event: Event, write: Callable[[Path], None]) -> None:
        def make() -> None:
            path = layout.numbered(self._to.folder, subfolder, event.number)
            path.parent.mkdir(exist_ok=True)
            write(path)

        self._to.disk.attempt(make)
