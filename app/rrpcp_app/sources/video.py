"""A video file, on disk or on a web server."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from copy import copy
from itertools import chain, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

import av

from rrpcp_app.sources.address import display_name
from rrpcp_app.sources.base import Frame, SourceError, Warn
from rrpcp_app.sources.clock import TIME_TOLERANCE, Clock
from rrpcp_app.sources.convert import Converter
from rrpcp_app.sources.damage import DamageReport, clock_time
from rrpcp_app.sources.decoder import Decoder
from rrpcp_app.sources.ffmpeg import download
from rrpcp_app.sources.keyframes import KeyFrame, KeyFrameIndex
from rrpcp_app.sources.pictures import Conformer
from rrpcp_app.sources.prefetch import PrefetchingSource

_TS_PACKET_SIZES = (188, 192, 204)

_Pass = tuple[Decoder, Clock, Iterator[av.VideoFrame]]
"""A decoder, its frames from some point on, and a clock that stands at the first of them."""


class VideoFile(PrefetchingSource):
    """Every frame of a recording that can be decoded, with exact seeking."""

    def __init__(self, spec: str, url: str, warn: Warn, *, seekable: bool = True) -> None:
        super().__init__()
        self.name = display_name(spec)
        self.seekable = seekable
        self._url = url
        self._damage = DamageReport(warn)
        self._conform = Conformer()

        decoder, clock, frames = self._from_the_start()
        first = next(frames)
        self._unread: _Pass | None = (decoder, clock, chain([first], frames))
        self._index = KeyFrameIndex(url, decoder.new_clock(), first.pts)
        self._convert = Converter(decoder.stream.sample_aspect_ratio)
        try:
            self._conform(self._convert(first))
        except SourceError:
            self.close()
            raise
        self.fps = decoder.fps
        self.duration = _declared_duration(decoder)
        self.frame_count = round(self.duration * self.fps) if self.duration else None

    def close(self) -> None:
        super().close()
        if self._unread is not None:
            self._unread[0].close()
            self._unread = None
        self._index.close()

    def _frames(self, start: float) -> Generator[Frame, None, None]:
        decoder, clock, frames = self._pass_towards(start)
        with closing(decoder):
            for number, frame in enumerate(frames):
                if number:
                    clock.tick(decoder.stamp(frame))
                if decoder.key_position is not None:
                    self._index.note_played(decoder.key_position, clock)
                if clock.time >= start - TIME_TOLERANCE:
                    if decoder.damaged:
                        self._note_damage(clock)
                    image = self._conform(self._convert(frame))
                    yield Frame(image, clock.index, round(clock.time, 6))
                decoder.damaged = False
            if not self._cancelled:
                self._reach_end(decoder, clock)

    def _pass_towards(self, seconds: float) -> _Pass:
        """Start decoding at `seconds`, or as little before it as the recording allows."""
        unread, self._unread = self._unread, None
        if seconds == 0:
            return unread or self._from_the_start()
        if unread is not None:
            unread[0].close()
        for key in self._index.before(seconds, lambda: self._cancelled):
            if found := self._from_key_frame(key):
                return found
        return self._from_the_start()

    def _from_the_start(self) -> _Pass:
        decoder = Decoder(self._url)
        frames = self._decode(decoder, decoder.packets())
        first = next(frames, None)
        if first is None:
            decoder.close()
            raise SourceError("none of its frames can be decoded")
        clock = decoder.new_clock()
        clock.tick(decoder.stamp(first))
        return decoder, clock, chain([first], frames)

    def _from_key_frame(self, key: KeyFrame) -> _Pass | None:
        """`None` if decoding cannot start there after all, for instance because of damage."""
        decoder = Decoder(self._url)
        frames = self._decode(decoder, key.packets(decoder))
        for frame in frames:
            if frame.pts == key.pts or not decoder.has_timestamps:
                clock = copy(key.clock)
                clock.anchor(decoder.stamp(frame))
                decoder.damaged = False
                return decoder, clock, chain([frame], frames)
            if frame.pts is None or key.pts is None or frame.pts > key.pts:
                break
        decoder.close()
        return None

    def _decode(self, decoder: Decoder, packets: Iterable[av.Packet]) -> Iterator[av.VideoFrame]:
        return decoder.frames(takewhile(lambda _: not self._cancelled, packets))

    def _note_damage(self, clock: Clock) -> None:
        self._damage.note(
            clock.time,
            f"The video is damaged near {clock_time(clock.time)} (frame {clock.index + 1}): "
            "frames there may be missing or wrong.",
        )

    def _reach_end(self, decoder: Decoder, clock: Clock) -> None:
        self.frame_count, self.duration = clock.index + 1, round(clock.time + clock.period, 6)
        if decoder.damaged or decoder.cut_short or _is_cut_short(decoder, clock):
            where = f"{clock_time(clock.time)} (frame {clock.index + 1})"
            self._damage.finish(f"The video is cut short or unreadable after {where}.")
        else:
            self._damage.finish()


class DownloadedVideo(VideoFile):
    """For an MP4 with its index at the end, on a server that can only send it from the start."""

    def __init__(self, spec: str, url: str, warn: Warn) -> None:
        self._folder = TemporaryDirectory(prefix="rrpcp-")
        path = Path(self._folder.name, "video.mp4")
        try:
            download(url, path)
            super().__init__(spec, f"file:{path}", warn)
        except BaseException:
            self._folder.cleanup()
            raise

    def close(self) -> None:
        super().close()
        self._folder.cleanup()


def _declared_duration(decoder: Decoder) -> float | None:
    if not decoder.has_timestamps:
        return None
    whole = (decoder.container.duration or 0) / av.time_base
    seconds = decoder.seconds(decoder.stream.duration) or whole
    return seconds if seconds > 0 else None


def _is_cut_short(decoder: Decoder, clock: Clock) -> bool:
    """Signs of a cut in the two formats where FFmpeg can reach it without complaint."""
    container = decoder.container
    if container.format.name == "mpegts":
        return all((container.size or 0) % size for size in _TS_PACKET_SIZES)
    if container.format.name == "avi":
        declared = decoder.seconds(decoder.stream.frames) or 0
        return clock.time + 3 * clock.period + 1 < declared
    return False
