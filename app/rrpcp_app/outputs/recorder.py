"""The files that `rrpcp run` writes for one source, fed one step of the pipeline at a time."""

import re
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..events import Event
from ..pipeline import Pipeline, Step
from ..sources.base import Warn
from .clips import ClipWriter, clip_path
from .commands import CommandRunner
from .files import Closing
from .images import DisplayScale, write_image
from .overlay import draw_overlay
from .tables import EventWriter, FrameTable, as_text, event_record
from .video import VideoWriter

EVENT_LISTS = ("events.csv", "events.jsonl")
FRAME_TABLE = "frames.csv"
MASK_VIDEO = "mask.mp4"
OVERLAY_VIDEO = "overlay.mp4"
BACKGROUND = "background.png"
MODEL = "model.npz"
COMMAND_LOG = "commands.log"
FILES = (*EVENT_LISTS, FRAME_TABLE, MASK_VIDEO, OVERLAY_VIDEO, BACKGROUND, MODEL, COMMAND_LOG)
MASKS, CLIPS, SNAPSHOTS = "masks", "clips", "snapshots"
NUMBERED_FILES = {MASKS: ".png", CLIPS: ".mp4", SNAPSHOTS: ".jpg"}


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """What to write besides the event lists and the frame table. Each field is a flag."""

    masks: bool = False
    mask_video: bool = False
    overlay_video: bool = False
    background: bool = False
    snapshots: bool = False
    clips: bool = False
    clip_margin: float = 2.0
    save_model: bool = False
    on_event: str | None = field(default=None, repr=False)
    on_event_end: str | None = field(default=None, repr=False)


class Recorder(Closing):
    """Call `write` for each step, `finish` after the last, and `close` whatever happens."""

    def __init__(
        self, folder: Path, outputs: Outputs, pipeline: Pipeline, name: str, warn: Warn
    ) -> None:
        self._folder, self._outputs, self._pipeline, self._name = folder, outputs, pipeline, name
        self._scale = DisplayScale()
        self._commands: CommandRunner | None = None
        self._clips: ClipWriter | None = None
        self._mask_video: VideoWriter | None = None
        self._overlay_video: VideoWriter | None = None
        for subfolder in NUMBERED_FILES:
            if getattr(outputs, subfolder):
                (folder / subfolder).mkdir(exist_ok=True)
        fps = pipeline.source.fps
        with ExitStack() as stack:
            keep = stack.enter_context
            if outputs.on_event or outputs.on_event_end:
                self._commands = keep(CommandRunner(folder / COMMAND_LOG, warn))
            self._event_lists = [keep(EventWriter(folder / file, name)) for file in EVENT_LISTS]
            self._frame_table = keep(FrameTable(folder / FRAME_TABLE))
            if outputs.mask_video:
                self._mask_video = keep(VideoWriter(folder / MASK_VIDEO, fps))
            if outputs.overlay_video:
                self._overlay_video = keep(VideoWriter(folder / OVERLAY_VIDEO, fps))
            if outputs.clips:
                self._clips = keep(ClipWriter(folder / CLIPS, fps, outputs.clip_margin))
            self._open_files = stack.pop_all()

    def write(self, step: Step) -> None:
        if step.closed:
            self._event_closed(step.closed)
        if step.opened:
            self._event_opened(step.opened, step)
        self._frame_table.write(step)
        result, time = step.result, step.frame.time
        if self._outputs.masks:
            write_image(self._numbered(MASKS, step.number), result.mask)
        if self._mask_video:
            self._mask_video.write(result.mask, time)
        if self._overlay_video:
            image = self._scale(step.frame.image)
            self._overlay_video.write(draw_overlay(image, result.objects, result.mask), time)
        if self._clips:
            for event in self._clips.write(step):
                self._run_end_command(event)

    def finish(self) -> None:
        """Close the open event, and write what describes the run as a whole."""
        if last := self._pipeline.finish():
            self._event_closed(last)
        if self._clips:
            for event in self._clips.finish():
                self._run_end_command(event)
        subtractor = self._pipeline.subtractor
        if self._outputs.background and (image := subtractor.getBackgroundImage()) is not None:
            write_image(self._folder / BACKGROUND, image)
        if self._outputs.save_model:
            subtractor.save(self._folder / MODEL)

    def close(self) -> None:
        self._open_files.close()

    def _event_opened(self, event: Event, step: Step) -> None:
        if self._outputs.snapshots:
            picture = draw_overlay(self._scale(step.frame.image), step.result.objects)
            write_image(self._numbered(SNAPSHOTS, event.number), picture)
        self._run_command("--on-event", self._outputs.on_event, event)

    def _event_closed(self, event: Event) -> None:
        for event_list in self._event_lists:
            event_list.write(event)
        if not self._clips:  # Otherwise the command waits for the clip's tail.
            self._run_end_command(event)

    def _run_end_command(self, event: Event) -> None:
        self._run_command("--on-event-end", self._outputs.on_event_end, event)

    def _run_command(self, flag: str, command: str | None, event: Event) -> None:
        if not (command and self._commands):
            return
        details = event_record(event, self._name) | {
            "folder": self._folder,
            "snapshot": self._numbered(SNAPSHOTS, event.number) if self._outputs.snapshots else "",
            "clip": clip_path(self._folder / CLIPS, event) if self._clips else "",
        }
        variables = {f"RRPCP_{key.upper()}": as_text(value) for key, value in details.items()}
        self._commands.submit(f"The {flag} command for event {event.number}", command, variables)

    def _numbered(self, subfolder: str, number: int) -> Path:
        return self._folder / subfolder / f"{number:06d}{NUMBERED_FILES[subfolder]}"


def remove_outputs(folder: Path, *, keep: Path | None = None) -> None:
    """Delete what a `Recorder` may have written in `folder`, except `keep`, and nothing else."""
    for name in FILES:
        if not (keep and (folder / name).resolve() == keep.resolve()):
            (folder / name).unlink(missing_ok=True)
    for subfolder, suffix in NUMBERED_FILES.items():
        ours = re.compile(rf"\d{{6,}}\{suffix}|\.\d{{6,}}\{suffix}\.partial")
        for path in (folder / subfolder).glob("*"):
            if ours.fullmatch(path.name):
                path.unlink()
        with suppress(OSError):  # It is absent, or holds something of the user's.
            (folder / subfolder).rmdir()
