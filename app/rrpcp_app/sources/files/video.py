"""A video file, on disk or on a web server."""

import math
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from copy import copy
from dataclasses import replace
from itertools import chain, takewhile
from pathlib import Path, PurePath, PurePosixPath
from tempfile import TemporaryDirectory
from urllib.parse import unquote

import av

from rrpcp_app.sources.address import display_name, is_address
from rrpcp_app.sources.base import AS_STATED, Coverage, Frame, Part, Reading, SourceError, Warn
from rrpcp_app.sources.clock import TIME_TOLERANCE, Clock, no_rate_warning
from rrpcp_app.sources.convert import Converter
from rrpcp_app.sources.daytime import start_of
from rrpcp_app.sources.ffmpeg import as_fraction, download
from rrpcp_app.sources.files.damage import DamageReport, clock_time
from rrpcp_app.sources.files.decoder import Decoder, Timed
from rrpcp_app.sources.files.gop import GroupCounter
from rrpcp_app.sources.files.keyframes import KeyFrameIndex
from rrpcp_app.sources.files.look_ahead import sample
from rrpcp_app.sources.pictures import Conformer
from rrpcp_app.sources.prefetch import PrefetchingSource

RECONNECT_WAITS = (0.0, 0.5, 2.0, 4.0)
"""Seconds before each attempt to go on with a download that has dropped and got no further."""

_TS_PACKET_SIZES = (188, 192, 204)


class VideoFile(PrefetchingSource):
    """Every frame of a recording that can be decoded, with exact seeking."""

    def __init__(
        self,
        spec: str,
        url: str,
        warn: Warn,
        reading: Reading = AS_STATED,
        *,
        seekable: bool = True,
    ) -> None:
        super().__init__()
        self.name = display_name(spec)
        self.seekable = seekable
        self._url = url
        self._damage = DamageReport(warn)
        self._conform = Conformer()

        decoder, fps = Decoder(url), reading.fps
        try:
            frames = self._decode(decoder, decoder.packets_from_start())
            first = next(frames, None)
            if first is None:
                raise SourceError("none of its frames can be decoded")
            self._convert = Converter(as_fraction(decoder.stream.sample_aspect_ratio))
            self._conform(self._convert(first))
        except BaseException:
            decoder.close()
            raise
        self._first_pts = first.pts
        self._clock = decoder.new_clock(fps)
        """As it stands before the first frame that can be decoded."""
        lost_frames, lost_seconds = _lost_start(decoder, first)
        self._clock.skip(lost_frames, lost_frames / fps if fps else lost_seconds)
        self._unread: tuple[Decoder, Timed] | None = (
            decoder,
            decoder.timed(chain([first], frames), copy(self._clock)),
        )
        self._index = KeyFrameIndex(url, self._new_counter())
        if reading.quick:
            self.coverage = Coverage(reason="it can be read only once")
        self._describe(decoder, fps, (decoder.stamp(first) or 0) - lost_seconds)
        tags = decoder.stream.metadata | decoder.container.metadata
        self.start_clock = reading.start_clock or start_of(
            tags, _path_of(self.name), _declared_duration(decoder), warn
        )
        if fps is None and decoder.stated_fps is None:
            warn(no_rate_warning("The video states", decoder.fps))
        if lost_frames:
            until = clock_time(self._clock.time + self._clock.period)
            warn(
                f"The start cannot be decoded, up to {until} (frame {lost_frames + 1}): "
                "the recording begins between two key frames."
            )

    def look_ahead(self, count: int, seconds: float) -> Iterator[Frame]:
        if not self.seekable:
            return
        frames = sample(self._url, self._new_counter, self._position, seconds, count)
        # What goes wrong here will go wrong again in the reading, which reports it.
        with closing(frames), suppress(SourceError):
            for frame, clock in takewhile(lambda _: not self._interrupted, frames):
                yield self._frame(frame, clock)

    def measure(self) -> tuple[float, int]:
        """The true duration and number of frames, from a count of all the packets."""
        counter = self._new_counter()
        with closing(Decoder(self._url)) as decoder:
            for _ in counter.groups(decoder, decoder.packets_from_start()):
                if self._interrupted:
                    break
        return round(counter.clock.time + counter.clock.period, 6), counter.clock.index + 1

    def close(self) -> None:
        super().close()
        self._drop_unread()
        self._index.close()

    def _drop_unread(self) -> None:
        if self._unread is not None:
            self._unread[0].close()
            self._unread = None

    def _describe(self, decoder: Decoder, fps: float | None, origin: float) -> None:
        declared = _declared_duration(decoder)
        self.fps = fps or decoder.fps
        self.frame_count = round(declared * decoder.fps) if declared else None
        self.duration = self.frame_count / fps if fps and self.frame_count else declared
        self.tone_mapped = self._convert.tone_maps
        self.has_sound = bool(decoder.container.streams.audio)
        if self.seekable:
            own_times = decoder.has_timestamps and fps is None
            end = self.duration or math.inf
            self.parts = [Part(self.name, self._url, 0.0, end, origin, own_times)]

    def _new_counter(self) -> GroupCounter:
        return GroupCounter(self._clock, self._first_pts)

    def _frame(self, frame: av.VideoFrame, clock: Clock) -> Frame:
        return Frame(self._conform(self._convert(frame)), clock.index, round(clock.time, 6))

    def _frames(self, start: float) -> Generator[Frame, None, None]:
        """If a download drops, it is taken up again behind the last frame that was given."""
        self.cut_short = None
        decoder, frames = self._pass_towards(start)
        clock, waits = self._clock, list(RECONNECT_WAITS)
        while True:
            with closing(decoder):
                for frame, at in frames:
                    if decoder.key_position is not None:
                        self._index.note_played(decoder.key_position, at)
                    if decoder.connection_lost:  # What the decoder still holds may have holes.
                        break
                    clock = copy(at) if at.index > clock.index else clock
                    if at.time >= start - TIME_TOLERANCE:
                        if decoder.damaged:
                            self._note_damage(at)
                        yield self._frame(frame, at)
                        start, waits = at.time + 10 * TIME_TOLERANCE, list(RECONNECT_WAITS)
                    decoder.damaged = False
                if self._cancelled:
                    return
                if not decoder.connection_lost:
                    return self._reach_end(decoder, clock)
            again = self._reconnect(start, waits)
            if again is None:
                return self._give_up(clock)
            decoder, frames = again

    def _reconnect(self, seconds: float, waits: list[float]) -> tuple[Decoder, Timed] | None:
        while waits and not self._cancelled:
            deadline = time.monotonic() + waits.pop(0)
            while time.monotonic() < deadline and not self._cancelled:
                time.sleep(0.02)
            self._index.close()
            self._index = KeyFrameIndex(self._url, self._new_counter())
            with suppress(SourceError):
                return self._pass_towards(seconds)
        return None

    def _pass_towards(self, seconds: float) -> tuple[Decoder, Timed]:
        """Start decoding at `seconds`, or as little before it as the recording allows."""
        unread, self._unread = self._unread, None
        if unread is not None:
            if seconds == 0:
                return unread
            unread[0].close()
        for key in self._index.before(seconds, lambda: self._cancelled) if seconds else ():
            decoder = Decoder(self._url)
            frames = key.start(decoder, self._decode(decoder, key.packets(decoder)))
            if first := next(frames, None):
                return decoder, chain([first], frames)
            decoder.close()
        decoder = Decoder(self._url)
        decoded = self._decode(decoder, decoder.packets_from_start())
        return decoder, decoder.timed(decoded, copy(self._clock))

    def _decode(self, decoder: Decoder, packets: Iterable[av.Packet]) -> Iterator[av.VideoFrame]:
        return decoder.frames(takewhile(lambda _: not self._cancelled, packets))

    def _note_damage(self, clock: Clock) -> None:
        self._damage.note(
            clock.time,
            f"The video is damaged near {_place(clock)}: frames there may be missing or wrong.",
        )

    def _reach_end(self, decoder: Decoder, clock: Clock) -> None:
        self.frame_count, self.duration = clock.index + 1, round(clock.time + clock.period, 6)
        self.parts = [replace(part, end=self.duration) for part in self.parts]
        if decoder.damaged or decoder.cut_short or _is_cut_short(decoder, clock):
            self.cut_short = "damage"
            self._damage.finish(f"The video is cut short or unreadable after {_place(clock)}.")
        else:
            self._damage.finish()

    def _give_up(self, clock: Clock) -> None:
        if not self._cancelled:
            self.cut_short = "network"
            self._damage.finish(
                f"The connection was lost after {_place(clock)}, and the rest was not read."
            )


class DownloadedVideo(VideoFile):
    """For an MP4 with its index at the end, on a server that can only send it from the start."""

    def __init__(self, spec: str, url: str, warn: Warn, reading: Reading = AS_STATED) -> None:
        self._folder = TemporaryDirectory(prefix="rrpcp-")
        path = Path(self._folder.name, "video.mp4")
        try:
            download(url, path)
            super().__init__(spec, f"file:{path}", warn, reading)
        except BaseException:
            self._folder.cleanup()
            raise

    def close(self) -> None:
        super().close()
        self._folder.cleanup()


def _place(clock: Clock) -> str:
    return f"{clock_time(clock.time)} (frame {clock.index + 1})"


def _path_of(name: str) -> PurePath:
    if is_address(name):
        return PurePosixPath(unquote(name.partition("?")[0]))
    return Path(name).absolute()


def _lost_start(decoder: Decoder, first: av.VideoFrame) -> tuple[int, float]:
    """The frames and the seconds that a player waits through, before the first key frame."""
    frames = len(decoder.lead_in)
    starts = [start for start in map(decoder.seconds, decoder.lead_in) if start is not None]
    shown = decoder.seconds(first.pts)
    if starts and shown is not None and 0 < shown - min(starts) < 100 * frames / decoder.fps:
        return frames, shown - min(starts)
    return frames, frames / decoder.fps


def _declared_duration(decoder: Decoder) -> float | None:
    if not decoder.has_timestamps:
        return None
    whole = (decoder.container.duration or 0) / av.time_base
    seconds = decoder.seconds(decoder.stream.duration) or whole
    return seconds if seconds > 0 else None


def _is_cut_short(decoder: Decoder, clock: Clock) -> bool:
    """Signs of a cut in the formats where FFmpeg can reach it without complaint."""
    container = decoder.container
    if container.format.name == "mpegts":
        return all(max(container.size or 0, 0) % size for size in _TS_PACKET_SIZES)
    if container.format.name == "avi":
        declared = decoder.seconds(decoder.stream.frames) or 0
        reached = (clock.index + 3) / decoder.fps if clock.steady else clock.time + 3 * clock.period
        return reached + 1 < declared
    if container.format.name == "hls":  # FFmpeg steps over the segments that a server lacks.
        return clock.time + clock.period + 1 < (container.duration or 0) / av.time_base
    return False
