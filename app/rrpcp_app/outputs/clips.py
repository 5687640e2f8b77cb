"""A video clip for each event, with some seconds before and after it."""

from collections import deque
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ..events import Event
from ..pipeline import Step
from .files import Closing
from .images import DisplayScale
from .video import VideoWriter

# Frames wait as JPEG, where a second of 1080p takes some 10 MB instead of 190.
JPEG_OPTIONS = (cv2.IMWRITE_JPEG_QUALITY, 92)
MAX_WAITING_BYTES = 128_000_000
# The lead-in is encoded a little at a time, or a camera's frames would be dropped meanwhile.
FRAMES_PER_STEP = 2


def clip_path(folder: Path, event: Event) -> Path:
    return folder / f"{event.number:06d}.mp4"


@dataclass(frozen=True)
class _Picture:
    number: int
    time: float
    jpeg: np.ndarray


class _Clip:
    """One clip in the making, and the pictures that it has yet to encode."""

    def __init__(self, event: Event, video: VideoWriter) -> None:
        self.event = event
        self.backlog: deque[_Picture] = deque()
        self._video = video
        self._last_number = 0

    def take(self, pictures: deque[_Picture], margin: float) -> None:
        start, end = self.event.start - margin, self.event.end + margin
        for picture in pictures:
            if picture.number > self._last_number and start <= picture.time <= end:
                self.backlog.append(picture)
                self._last_number = picture.number

    def encode(self, most: int) -> None:
        for _ in range(min(most, len(self.backlog))):
            picture = self.backlog.popleft()
            image = cv2.imdecode(picture.jpeg, cv2.IMREAD_UNCHANGED)
            assert image is not None
            self._video.write(image, picture.time)

    def close(self) -> None:
        with self._video:
            self.encode(len(self.backlog))


class ClipWriter(Closing):
    """Writes each event, from `margin` seconds before it to as long after it, to its own file.

    Memory is bounded: a lead-in that does not fit in `MAX_WAITING_BYTES` starts later.
    """

    def __init__(self, folder: Path, fps: float | None, margin: float) -> None:
        self._folder, self._fps, self._margin = folder, fps, margin
        self._scale = DisplayScale()
        self._recent: deque[_Picture] = deque()
        self._recent_bytes = 0
        self._clips: dict[int, _Clip] = {}

    def write(self, step: Step) -> list[Event]:
        """Take the next frame. Returns the events whose clips are complete with it."""
        self._remember(step)
        for event in filter(None, (step.closed, step.ongoing)):
            if event.number not in self._clips:
                video = VideoWriter(clip_path(self._folder, event), self._fps)
                self._clips[event.number] = _Clip(event, video)
            self._clips[event.number].event = event
        complete = []
        for clip in list(self._clips.values()):
            clip.take(self._recent, self._margin)
            clip.encode(FRAMES_PER_STEP)
            past_tail = step.frame.time >= clip.event.end + self._margin
            if past_tail and not clip.backlog and clip.event is not step.ongoing:
                self._clips.pop(clip.event.number).close()
                complete.append(clip.event)
        self._forget_old(step)
        return complete

    def finish(self) -> list[Event]:
        """Complete every clip with the frames that there are, and return their events."""
        clips, self._clips = self._clips.values(), {}
        with ExitStack() as stack:
            for clip in clips:
                stack.callback(clip.close)
        return [clip.event for clip in clips]

    def close(self) -> None:
        self.finish()

    def _remember(self, step: Step) -> None:
        _, jpeg = cv2.imencode(".jpg", self._scale(step.frame.image), JPEG_OPTIONS)
        self._recent.append(_Picture(step.number, step.frame.time, jpeg))
        self._recent_bytes += jpeg.nbytes

    def _forget_old(self, step: Step) -> None:
        """Keep the lead-in of the earliest activity that may still become an event."""
        undecided = None if step.ongoing else step.active_since
        oldest = (step.frame.time if undecided is None else undecided) - self._margin
        while self._recent and (
            self._recent[0].time < oldest or self._recent_bytes > MAX_WAITING_BYTES
        ):
            self._recent_bytes -= self._recent.popleft().jpeg.nbytes
