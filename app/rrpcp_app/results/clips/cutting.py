"""Clips cut from a recording once their events are over, so that the search pays nothing."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import av
from av.format import Flags

from rrpcp_app.event import Event
from rrpcp_app.results.pictures.images import DisplayScale
from rrpcp_app.results.store import Closing, Numbered, SourceFolder
from rrpcp_app.sources import Source, SourceError, Warn
from rrpcp_app.step import Step

from .copying import TOLERANCE, copy_clip
from .sound import FILE_SLACK, Sound, Stretch, open_recording, recorded_pieces, sound_stream
from .video import VideoWriter

# After a request to stop, clips are still encoded for this many seconds.
GRACE_SECONDS = 5.0
# Seconds. Timestamps that go back by more, or ahead by more, come from a clock that was reset.
MOST_BACK, MOST_AHEAD = 1.0, 60.0


class Cutter(Closing):
    """Cuts clips from the recording behind `source`, which is not moved.

    The stream is copied where that gives a true clip. Otherwise the frames are read again, from
    what `reopen` returns, and encoded. So they are if the recording `is_suspect`: a browser stops
    at a damaged packet, which only decoding shows.
    """

    def __init__(
        self,
        source: Source,
        reopen: Callable[[], Source],
        warn: Warn,
        should_stop: Callable[[], bool] = lambda: False,
        is_suspect: Callable[[], bool] = lambda: False,
    ) -> None:
        self.scale = DisplayScale()
        self._source, self._reopen = source, reopen
        self._warn, self._should_stop, self._is_suspect = warn, should_stop, is_suspect
        self._second: Source | None = None
        self._files: dict[str, tuple[int, bool]] = {}
        self._deadline: float | None = None

    def cut(self, start: float, end: float, target: Path) -> None:
        """Raises `SourceError` if the recording cannot be read, and `OSError` for the target."""
        start = max(0.0, start)
        parts = [p for p in self._source.parts if p.start <= end and start < p.end]
        stretches = []
        for part in parts:
            if part.own_times and self._examine(part.url, part.name)[1]:
                shift = part.start - part.origin
                first, last = max(start, part.start), min(end, part.end)
                stretches.append(Stretch(part.url, first - shift, last - shift, shift))
        if len(parts) == len(stretches) == 1 and not (
            self._source.tone_mapped or self._is_suspect()
        ):
            with self._sound_of(stretches) as sound:
                if copy_clip(stretches[0], sound, target):
                    return
        with self._sound_of(stretches) as sound:
            self._encode(start, end, sound, target)

    def close(self) -> None:
        if self._second:
            self._second.close()

    def _encode(self, start: float, end: float, sound: Sound | None, target: Path) -> None:
        self._second = source = self._second or self._reopen()
        source.seek(max(0.0, start - TOLERANCE))
        with ExitStack() as stack:
            video = None
            while (frame := source.read()) and frame.time <= end + TOLERANCE:
                video = video or stack.enter_context(VideoWriter(target, source.fps, sound))
                video.write(self.scale(frame.image), frame.time)
                if self._is_out_of_time():
                    self._warn(f"The clip {target.name} ends early, since the run was stopped.")
                    break
        if video is None:
            raise SourceError("the recording has no frame at that time")

    def _is_out_of_time(self) -> bool:
        if self._deadline is None and self._should_stop():
            self._deadline = time.monotonic() + GRACE_SECONDS
        return self._deadline is not None and time.monotonic() > self._deadline

    @contextmanager
    def _sound_of(self, stretches: Sequence[Stretch]) -> Iterator[Sound | None]:
        channels = min(2, max((self._files[stretch.url][0] for stretch in stretches), default=0))
        with closing(recorded_pieces(stretches, channels)) as pieces:
            yield Sound(channels, FILE_SLACK, lambda: next(pieces, None)) if channels else None

    def _examine(self, url: str, name: str) -> tuple[int, bool]:
        """The file's channels of sound, and whether a timestamp names one place in it."""
        if url not in self._files:
            self._files[url] = 0, False
            with suppress(av.FFmpegError), open_recording(url) as recording:
                stream, has_sound = sound_stream(recording), bool(recording.streams.audio)
                channels = stream.codec_context.channels if stream else 0
                is_steady = _is_steady(recording)
                self._files[url] = channels, is_steady
                if has_sound and not (channels and is_steady):
                    cause = "its clock jumps" if channels else "its sound cannot be decoded"
                    self._warn(f"The clips of {name} are silent: {cause}.")
        return self._files[url]


def _is_steady(recording: av.container.InputContainer) -> bool:
    if Flags.ts_discont not in Flags(recording.format.flags):
        return True
    previous = None
    for packet in recording.demux(video=0):
        if packet.dts is not None and packet.time_base:
            stamp = float(packet.dts * packet.time_base)
            if previous is not None and not -MOST_BACK < stamp - previous <= MOST_AHEAD:
                return False
            previous = stamp
    return True


class ClipCutter(Closing):
    """As `ClipWriter`, for a recording: each clip is cut when the search has passed its tail."""

    def __init__(self, folder: SourceFolder, cutter: Cutter, margin: float, warn: Warn) -> None:
        self._folder, self._cutter, self._margin, self._warn = folder, cutter, margin, warn
        self._waiting: deque[Event] = deque()
        self._time = 0.0

    def write(self, step: Step) -> list[Event]:
        if step.closed:
            self._waiting.append(step.closed)
        self._time = step.frame.time
        return self._cut_those_that_end_by(self._time - self._margin)

    def finish(self, last: Event | None = None) -> list[Event]:
        if last:
            self._waiting.append(last)
        return self._cut_those_that_end_by(float("inf"))

    def close(self) -> None:
        self._cutter.close()

    def _cut_those_that_end_by(self, limit: float) -> list[Event]:
        complete = []
        while self._waiting and self._waiting[0].end <= limit:
            event = self._waiting.popleft()
            target = self._folder.numbered(Numbered.CLIPS, event.number)
            end = min(event.end + self._margin, self._time)
            try:
                self._cutter.cut(event.start - self._margin, end, target)
            except SourceError as error:
                self._warn(f"The clip of event {event.number} could not be cut: {error}.")
            complete.append(event)
        return complete
