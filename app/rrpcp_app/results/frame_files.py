"""The outputs that every frame adds to."""

import time
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from rrpcp_app.results.clips.video import VideoWriter
from rrpcp_app.results.options import Outputs
from rrpcp_app.results.pictures.images import DisplayScale, write_image
from rrpcp_app.results.pictures.overlay import draw_overlay
from rrpcp_app.results.store import layout
from rrpcp_app.results.store.disk import Disk, Growing, set_aside
from rrpcp_app.results.store.files import Closing
from rrpcp_app.results.store.retention import Limits
from rrpcp_app.results.store.tables import FrameTable, TrackTable
from rrpcp_app.run.pipeline import Step
from rrpcp_app.sources.base import Source

# Seconds between two looks at how far the files have grown.
LOOK_SECONDS = 0.5


class FrameFiles(Closing):
    """A frame's full-size image and mask are made only for the outputs that show them."""

    def __init__(
        self, folder: Path, outputs: Outputs, source: Source, scale: DisplayScale, disk: Disk
    ) -> None:
        self.limits = Limits()
        """A file that reaches them is set aside, and another begun."""
        self._folder, self._outputs, self._scale, self._disk = folder, outputs, scale, disk
        video = partial(VideoWriter, fps=source.fps)
        self._frames = Growing(folder / layout.FRAME_TABLE, FrameTable, disk, can_carry_on=True)
        self._tracks = Growing(folder / layout.TRACKS, TrackTable, disk, can_carry_on=True)
        self._masks = Growing(folder / layout.MASK_VIDEO, video, disk, can_carry_on=False)
        self._overlay = Growing(folder / layout.OVERLAY_VIDEO, video, disk, can_carry_on=False)
        files = (self._frames, self._tracks, self._masks, self._overlay)
        self._files: dict[str, Closing] = {file.path.name: file for file in files}
        self._next_look = time.monotonic()
        self._begun = dict.fromkeys(layout.GROWING, self._next_look)

    def write(self, step: Step) -> None:
        outputs, result, seconds = self._outputs, step.result, step.frame.time
        if self.limits and time.monotonic() >= self._next_look:
            self._set_aside_what_is_due()
        if outputs.frame_table:
            self._frames.write(lambda table: table.write(step))
        if outputs.tracks:
            self._tracks.write(lambda table: table.write(step))
        if outputs.masks:
            self._disk.attempt(lambda: self._write_mask(step))
        if outputs.mask_video:
            self._masks.write(lambda video: video.write(result.mask, seconds))
        if outputs.overlay_video:
            picture = draw_overlay(self._scale(step.frame.image), result.objects, result.mask)
            self._overlay.write(lambda video: video.write(picture, seconds))

    def close(self) -> None:
        with ExitStack() as stack:
            for file in self._files.values():
                stack.callback(file.close)

    def _write_mask(self, step: Step) -> None:
        path = layout.numbered(self._folder, layout.MASKS, step.number)
        path.parent.mkdir(exist_ok=True)
        write_image(path, step.result.mask)

    def _set_aside_what_is_due(self) -> None:
        now = time.monotonic()
        self._next_look = now + LOOK_SECONDS
        for name in layout.GROWING:
            with suppress(OSError):  # It is not written, or a command holds it open on Windows.
                is_large = (self._folder / name).stat().st_size > self.limits.size
                if is_large or now - self._begun[name] > self.limits.seconds:
                    if name in self._files:
                        self._files[name].close()
                    set_aside(self._folder / name)
                    self._begun[name] = now
