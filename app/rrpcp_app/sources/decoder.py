"""One pass over the video stream of a recording, surviving damage and noticing it."""

import math
from collections.abc import Iterable, Iterator

import av
from av.format import Flags

from rrpcp_app.sources.clock import Clock
from rrpcp_app.sources.ffmpeg import LogLine, captured_log, open_video

DEFAULT_FPS = 25.0
"""For a stream that declares no credible rate."""
MAX_BROADCAST_GAP = 60.0
"""Seconds. In formats whose clock may jump, such as MPEG-TS, a longer gap is such a jump."""
MAX_READ_FAILURES = 100
"""After this many in a row, the rest of the file is given up."""

_HARMLESS_ERRORS = ("APP fields", "SEI", "mmco")
"""FFmpeg logs these as errors for files that are intact."""


class Decoder:
    """An open recording. `damaged` is set whenever damage is met; the user clears it."""

    def __init__(self, url: str, **options: str) -> None:
        self.container, self.stream = open_video(url, **options)
        self.damaged = False
        self._codec = self.stream.codec_context
        self._codec.thread_type = "AUTO"
        self._format = self.container.format.name
        self._tick = float(self.stream.time_base or 0)
        flags = Flags(self.container.format.flags)
        self.has_timestamps = Flags.no_timestamps not in flags
        self.clock_may_jump = Flags.ts_discont in flags

    @property
    def fps(self) -> float:
        """The mean frame rate."""
        rates = [self.stream.average_rate, self.stream.guessed_rate]
        if not self.has_timestamps or self._format == "avi":
            # Here the "average" is the demuxer's default, or counts frames that are left out.
            rates.reverse()
        return next((float(rate) for rate in rates if rate and 0 < rate < 1e5), DEFAULT_FPS)

    def new_clock(self) -> Clock:
        """A clock for this stream, before its first frame."""
        period = 1 / self.fps
        max_gap = max(MAX_BROADCAST_GAP, 10 * period) if self.clock_may_jump else math.inf
        return Clock(period, max_gap)

    def seconds(self, ticks: int | None) -> float | None:
        """A timestamp of this stream in seconds."""
        return ticks * self._tick if ticks is not None and self.has_timestamps else None

    def stamp(self, frame: av.VideoFrame) -> float | None:
        """When to show a frame."""
        # AVI stores no display times, and those that FFmpeg makes up come out of order.
        reordered_avi = self._format == "avi" and self._codec.has_b_frames
        return self.seconds(frame.dts if reordered_avi else frame.pts)

    def packets(self) -> Iterator[av.Packet]:
        """The stream's packets from the present position on, stepping over what is unreadable."""
        failures = 0
        demuxed = self.container.demux(self.stream)
        while failures < MAX_READ_FAILURES:
            try:
                with captured_log() as log:
                    packet = next(demuxed, None)
            except av.error.InvalidDataError:
                self.damaged = True
                failures += 1
                demuxed = self.container.demux(self.stream)
                continue
            except av.FFmpegError:
                self.damaged = True
                return
            self._inspect(log)
            if packet is None:
                return
            failures = 0
            if packet.size:
                self.damaged |= packet.is_corrupt
                yield packet

    def frames(self, packets: Iterable[av.Packet]) -> Iterator[av.VideoFrame]:
        """Whatever can be decoded from `packets`, in display order."""
        for packet in packets:
            yield from self._decode(packet)
        yield from self._decode(None)

    def close(self) -> None:
        """Safe to repeat."""
        if self._codec.is_open:
            # Freeing a decoder waits for its threads while it holds the GIL, which they need
            # in order to log. This waits for them without it.
            self._codec.flush_buffers()
        self.container.close()

    def _decode(self, packet: av.Packet | None) -> Iterator[av.VideoFrame]:
        frames = []
        with captured_log() as log:
            try:
                frames = self._codec.decode(packet)
            except av.FFmpegError:
                self.damaged = True
        self._inspect(log)
        for frame in frames:
            self.damaged |= frame.is_corrupt
            yield frame

    def _inspect(self, log: list[LogLine]) -> None:
        for _, speaker, line in log:
            harmless = any(words in line for words in _HARMLESS_ERRORS)
            self.damaged |= speaker in (self._format, self._codec.name) and not harmless
