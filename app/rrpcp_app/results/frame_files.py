"""The outputs that every frame adds to."""

import time
from contextlib import ExitStack, suppress
from functools import partial

from rrpcp_app.step import Step

from .clips.video import VideoWriter
from .measure_files import MeasureFiles
from .options import Outputs
from .pictures.images import DisplayScale, write_image
from .pictures.maps import draw_regions
from .pictures.overlay import draw_overlay
from .store import (
    GROWING,
    Closing,
    File,
    FrameTable,
    Growing,
    Limits,
    Numbered,
    SourceFolder,
    TrackTable,
)

# Seconds between two looks at how far the files have grown.
LOOK_SECONDS = 0.5


class FrameFiles(Closing):
    """A frame's full-size image and mask are made only for the outputs that show them."""

    def __init__(
        self, folder: SourceFolder, outputs: Outputs, fps: float | None, scale: DisplayScale
    ) -> None:
        def new_video(name: File) -> VideoWriter:
            folder.set_aside(name)  # Unlike a table, a video cannot be carried on.
            return VideoWriter(folder.file(name), fps)

        self.limits = Limits()
        """A file that reaches them is set aside, and another begun."""
        self._folder, self._outputs, self._scale, disk = folder, outputs, scale, folder.disk
        self._frames = Growing(lambda: FrameTable(folder.file(File.FRAME_TABLE)), disk)
        self._tracks = Growing(lambda: TrackTable(folder.file(File.TRACKS)), disk)
        self._masks = Growing(partial(new_video, File.MASK_VIDEO), disk)
        self._overlay = Growing(partial(new_video, File.OVERLAY_VIDEO), disk)
        self.measures = MeasureFiles(folder, outputs)
        self._files: dict[File, Closing] = {
            File.FRAME_TABLE: self._frames,
            File.TRACKS: self._tracks,
            File.MASK_VIDEO: self._masks,
            File.OVERLAY_VIDEO: self._overlay,
            **self.measures.tables,
        }
        self._next_look = time.monotonic()
        self._begun = dict.fromkeys(GROWING, self._next_look)

    def write(self, step: Step) -> None:
        outputs, result, seconds = self._outputs, step.result, step.frame.time
        if self.limits and time.monotonic() >= self._next_look:
            self._set_aside_what_is_due()
        if outputs.frame_table:
            self._frames.write(lambda table: table.write(step))
        if outputs.tracks:
            self._tracks.write(lambda table: table.write(step))
        if outputs.masks:
            self._folder.write_numbered(
                Numbered.MASKS, step.number, lambda path: write_image(path, result.mask)
            )
        if outputs.mask_video:
            self._masks.write(lambda video: video.write(result.mask, seconds))
        if outputs.overlay_video:
            picture = draw_overlay(self._scale(step.frame.image), result.objects, result.mask)
            draw_regions(picture, step.regions, step.totals)
            self._overlay.write(lambda video: video.write(picture, seconds))

    def reopen_deleted(self) -> None:
        for name, file in self._files.items():
            if not (self._folder.path / name).exists():
                file.close()

    def close(self) -> None:
        with ExitStack() as stack:
            for file in self._files.values():
                stack.callback(file.close)
            stack.callback(self.measures.close)

    def _set_aside_what_is_due(self) -> None:
        now = time.monotonic()
        self._next_look = now + LOOK_SECONDS
        for name in GROWING:
            with suppress(OSError):  # It is not written, or a command holds it open on Windows.
                is_large = (self._folder.path / name).stat().st_size > self.limits.size
                if is_large or now - self._begun[name] > self.limits.seconds:
                    if name in self._files:
                        self._files[name].close()
                    self._folder.set_aside(name)
                    self._begun[name] = now
