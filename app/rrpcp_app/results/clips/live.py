"""A video clip for each event of a source that can be read only once, made as its frames pass."""

from collections import deque
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from rrpcp_app.event import Event
from rrpcp_app.results.pictures.images import DisplayScale
from rrpcp_app.results.store import Closing, Limits, Numbered, SourceFolder
from rrpcp_app.sources import Source
from rrpcp_app.step import Step

from .sound import LiveSound
from .video import VideoWriter

# Frames wait as JPEG, where a second of 1080p takes some 10 MB instead of 190.
JPEG_OPTIONS = (cv2.IMWRITE_JPEG_QUALITY, 92)
MAX_WAITING_BYTES = 128_000_000
# The lead-in is encoded a little at a time, or a camera's frames would be dropped meanwhile.
FRAMES_PER_STEP = 2


@dataclass(frozen=True)
class _Picture:
    number: int
    time: float
    jpeg: np.ndarray


class _Clip:
    """One clip in the making, and the pictures that it has yet to encode.

    After a failed write, or at the limits of a part, it goes on in another file.
    """

    def __init__(
        self, event: Event, folder: SourceFolder, fps: float | None, sound: LiveSound | None
    ) -> None:
        self.event = event
        self.backlog: deque[_Picture] = deque()
        self._folder, self._fps, self._sound = folder, fps, sound
        self._video: VideoWriter | None = None
        self._last_number = 0
        self._part, self._part_start = 1, 0.0

    @property
    def path(self) -> Path:
        return self._folder.path_of(Numbered.CLIPS, self.event.number, self._part)

    def take(self, pictures: deque[_Picture], margin: float) -> None:
        start, end = self.event.start - margin, self.event.end + margin
        for picture in pictures:
            if picture.number > self._last_number and start <= picture.time <= end:
                self.backlog.append(picture)
                self._last_number = picture.number

    def encode(self, picture: _Picture, limits: Limits) -> None:
        is_old = picture.time - self._part_start > limits.seconds
        if self._video and (is_old or self._video.size > limits.size):
            self.close()
        image = cv2.imdecode(picture.jpeg, cv2.IMREAD_UNCHANGED)
        assert image is not None
        try:
            if self._video is None:
                path = self._folder.numbered(Numbered.CLIPS, self.event.number, self._part)
                sound = self._sound.listener() if self._sound else None
                self._video = VideoWriter(path, self._fps, sound)
                self._part_start = picture.time
            self._video.write(image, picture.time)
        except OSError:
            with suppress(OSError):
                self.close()
            raise

    def close(self) -> None:
        video, self._video = self._video, None
        if video:
            try:
                video.close()
            finally:
                if video.has_pictures:
                    self._part += 1
                else:
                    self.path.unlink(missing_ok=True)


class ClipWriter(Closing):
    """Writes each event, from `margin` seconds before it to as long after it, to its own file.

    Memory is bounded: a lead-in that does not fit in `MAX_WAITING_BYTES` starts later.
    """

    def __init__(
        self, folder: SourceFolder, source: Source, margin: float, scale: DisplayScale
    ) -> None:
        self.limits = Limits()
        """Of one file."""
        self._folder, self._source, self._margin = folder, source, margin
        self._scale, self._disk = scale, folder.disk
        self._recent: deque[_Picture] = deque()
        self._recent_bytes = 0
        self._clips: dict[int, _Clip] = {}
        self._sound = LiveSound()
        source.on_sound = self._sound.hear

    @property
    def in_use(self) -> list[Path]:
        """The files that are being written. Any thread may ask."""
        return [clip.path for clip in list(self._clips.values())]

    def write(self, step: Step) -> list[Event]:
        """Take the next frame. Returns the events whose clips are complete with it."""
        self._remember(step)
        for event in filter(None, (step.closed, step.ongoing)):
            self._follow(event)
        complete = []
        for clip in list(self._clips.values()):
            clip.take(self._recent, self._margin)
            self._encode(clip, FRAMES_PER_STEP)
            past_tail = step.frame.time >= clip.event.end + self._margin
            is_open = step.ongoing and step.ongoing.number == clip.event.number
            if past_tail and not clip.backlog and not is_open:
                self._complete(clip)
                complete.append(clip.event)
        self._forget_old(step)
        return complete

    def finish(self, last: Event | None = None) -> list[Event]:
        """Complete every clip with the frames that there are, and return their events.

        `last` is the event that was open until now. Writing may go on afterwards.
        """
        if last:
            self._follow(last).take(self._recent, self._margin)
        clips = list(self._clips.values())
        with ExitStack() as stack:
            for clip in clips:
                stack.callback(self._complete, clip)
        self._recent.clear()
        self._recent_bytes = 0
        return [clip.event for clip in clips]

    def reopen_deleted(self) -> None:
        """A clip whose file was deleted goes on in its next part."""
        for clip in self._clips.values():
            if not clip.path.exists():
                self._disk.attempt(clip.close, vital=True)

    def close(self) -> None:
        self._source.on_sound = None
        self.finish()

    def _follow(self, event: Event) -> _Clip:
        if event.number not in self._clips:
            sound = self._sound if self._source.has_sound else None
            self._clips[event.number] = _Clip(event, self._folder, self._source.fps, sound)
        self._clips[event.number].event = event
        return self._clips[event.number]

    def _encode(self, clip: _Clip, most: int) -> None:
        for _ in range(min(most, len(clip.backlog))):
            self._disk.attempt(partial(clip.encode, clip.backlog.popleft(), self.limits))

    def _complete(self, clip: _Clip) -> None:
        try:
            self._encode(clip, len(clip.backlog))
            self._disk.attempt(clip.close, vital=True)
        finally:
            del self._clips[clip.event.number]

    def _remember(self, step: Step) -> None:
        _, jpeg = cv2.imencode(".jpg", self._scale(step.frame.image), JPEG_OPTIONS)
        self._recent.append(_Picture(step.number, step.frame.time, jpeg))
        self._recent_bytes += jpeg.nbytes

    def _forget_old(self, step: Step) -> None:
        """Keep all that the open event, or activity that may still become one, can come to need."""
        needed = step.ongoing.end if step.ongoing else step.active_since
        oldest = (step.frame.time if needed is None else needed) - self._margin
        while self._recent and (
            self._recent[0].time < oldest or self._recent_bytes > MAX_WAITING_BYTES
        ):
            self._recent_bytes -= self._recent.popleft().jpeg.nbytes
        if not self._clips:
            self._sound.forget(oldest)
