"""One pass over the video stream of a recording, surviving damage and noticing it."""

import math
import os
import re
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

import av
from av.codec.context import Flags as CodecFlags
from av.format import Flags

from rrpcp_app.sources.clock import Clock
from rrpcp_app.sources.ffmpeg import LogLine, captured_log, dropped, open_video

DEFAULT_FPS = 25.0
"""For a stream that declares no credible rate."""
MAX_ORDINARY_FPS = 1000
"""A higher rate is more often a clock's than a camera's, and is believed as a last resort."""
MAX_BROADCAST_GAP = 60.0
"""Seconds. In formats whose clock may jump, such as MPEG-TS, a longer gap is such a jump."""
MAX_READ_FAILURES = 100
"""After this many in a row, the rest of the file is given up."""
MAX_LEAD_IN = 64 * 2**20
"""Bytes that are searched for the first key frame."""

_AVI_CHUNK_HEADER = 8
_PARSER_DELAY = 2
"""Packets by which the mark of corruption can come before its cause."""
_HARMLESS_ERRORS = ("APP fields", "SEI", "mmco")
"""FFmpeg logs these as errors for files that are intact."""

Timed = Iterator[tuple[av.VideoFrame, Clock]]
"""Frames, each with the clock of its pass standing at it."""


def _x264_build(url: str, codec: av.VideoCodecContext) -> str | None:
    """Before build 151, x264 wrote 4:4:4 video with a fault, which FFmpeg makes up for.

    Only the first packet names the build, so a decoder that starts later would give garbage.
    """
    is_file = url.startswith("file:") and os.path.isfile(url.removeprefix("file:"))  # noqa: PTH113
    if not (is_file and codec.name == "h264" and "4:4:4" in (codec.profile or "")):
        return None
    container, stream = open_video(url)
    with container, suppress(av.FFmpegError, StopIteration):
        found = re.search(rb"x264 - core (\d{1,4})", bytes(next(container.demux(stream))))
        return found[1].decode() if found else None
    return None


class Decoder:
    """An open recording. `damaged` is set whenever damage is met; the user clears it."""

    def __init__(self, url: str, *, threads: bool = True) -> None:
        self.container, self.stream = open_video(url)
        self.damaged = False
        self.cut_short = False
        self.connection_lost = False
        self.lead_in: list[int | None] = []
        """The timestamps of the packets that came before the first key frame."""
        self.key_position: int | None = None
        """Where in the file the latest frame lies, if it is a key frame."""
        self._lost_ticks = 0
        self._codec = self.stream.codec_context
        self._codec.thread_type = "AUTO" if threads else "SLICE"
        # H.265 silently drops the frames whose references are lost, unless asked to mark them.
        self._drops_corrupt = self._codec.name == "hevc"
        if self._drops_corrupt:
            self._codec.flags |= CodecFlags.output_corrupt
        if build := _x264_build(url, self._codec):
            self._codec.options = {**self._codec.options, "x264_build": build}
        self._format = self.container.format.name
        self._tick = float(self.stream.time_base or 0)
        flags = Flags(self.container.format.flags)
        self.has_timestamps = Flags.no_timestamps not in flags
        self._is_remote = not url.startswith("file:")
        self.clock_may_jump = Flags.ts_discont in flags

    @property
    def stated_fps(self) -> float | None:
        """The mean frame rate, if the file states one."""
        rates = [self.stream.average_rate, self.stream.guessed_rate]
        if not self.has_timestamps or self._format.endswith("_pipe"):
            # Here the "average" is the demuxer's default, and the guess may be the rate of fields.
            rates = [self._codec.framerate]
        elif self._format == "avi":  # Its "average" counts frames that are left out.
            rates.reverse()
        declared = [float(rate) for rate in rates if rate]
        credible = (rate for rate in declared if rate <= MAX_ORDINARY_FPS)
        return next(credible, min(declared, default=None))

    @property
    def fps(self) -> float:
        return self.stated_fps or DEFAULT_FPS

    def new_clock(self, fps: float | None = None) -> Clock:
        """A clock for this stream, before its first frame. `fps` overrides the timestamps."""
        period = 1 / (fps or self.fps)
        max_gap = max(MAX_BROADCAST_GAP, 10 * period) if self.clock_may_jump else math.inf
        return Clock(period, max_gap, steady=fps is not None)

    def seconds(self, ticks: int | None) -> float | None:
        """A timestamp of this stream in seconds."""
        return ticks * self._tick if ticks is not None and self.has_timestamps else None

    def stamp(self, frame: av.VideoFrame) -> float | None:
        """When to show a frame."""
        # AVI stores no display times, and those that FFmpeg makes up come out of order.
        reordered_avi = self._format == "avi" and self._codec.has_b_frames
        return self.seconds(frame.dts if reordered_avi else frame.pts)

    def packets(self) -> Iterator[av.Packet]:
        """The stream's packets from the present position on.

        Trouble that a sound packet follows is damage. Trouble that none follows is a cut.
        """
        suspects: list[av.Packet] = []
        trouble = False
        demuxed = self._forgive_joins(self._demux()) if self.clock_may_jump else self._demux()
        for packet in demuxed:
            if packet is None or packet.is_corrupt:
                trouble = True
                if packet is not None:
                    # The last is held back: an error while a decoder drains loses good frames.
                    yield from suspects
                    suspects = [packet]
                continue
            self.damaged |= trouble
            yield from [*suspects, packet]
            suspects, trouble = [], False
        self.cut_short = trouble or self.connection_lost

    def packets_from_start(self) -> Iterator[av.Packet]:
        """The packets of a fresh decoder, from the first key frame on. The rest are `lead_in`.

        Some decoders would make grey smears of them. If no key frame comes, all are given: the
        file may only lack the marks.
        """
        packets = self.packets()
        held: list[av.Packet] = []
        size = 0
        for packet in packets:
            if packet.is_keyframe:
                shown = (each for each in held if not each.is_discard)
                self.lead_in = [each.dts if each.pts is None else each.pts for each in shown]
                held = [packet]
                break
            held.append(packet)
            size += packet.size
            if size > MAX_LEAD_IN:
                break
        yield from held
        held.clear()
        yield from packets

    def timed(self, frames: Iterable[av.VideoFrame], clock: Clock) -> Timed:
        """Each frame, with `clock` advanced to it."""
        for frame in frames:
            disorders = clock.disorders
            clock.tick(self.stamp(frame))
            self.damaged |= clock.disorders > disorders
            yield frame, clock

    def restart(self) -> None:
        """Forget the frames so far, to go on from another key frame."""
        if self._codec.is_open:
            self._codec.flush_buffers()

    def frames(self, packets: Iterable[av.Packet]) -> Iterator[av.VideoFrame]:
        """Whatever can be decoded from `packets`, in display order."""
        last_sent = last_shown = -math.inf
        key_positions: dict[int | None, int | None] = {}
        for packet in chain(packets, [None]):
            if packet is not None and packet.pts is not None and not packet.is_discard:
                last_sent = max(last_sent, packet.pts)
                if packet.is_keyframe:
                    key_positions[packet.pts] = packet.pos
            for frame in self._decode(packet):
                self.damaged |= frame.is_corrupt
                last_shown = max(last_shown, math.inf if frame.pts is None else frame.pts)
                self.key_position = key_positions.pop(frame.pts, None)
                if not (frame.is_corrupt and self._drops_corrupt):
                    yield frame
        # PyAV hides an error that comes while a decoder drains, and the frames behind it.
        self.cut_short |= (last_sent - last_shown) * self._tick * self.fps > 1.5

    def close(self) -> None:
        """Safe to repeat."""
        # Freeing a decoder waits for its threads while it holds the GIL, which they need in order
        # to log. This waits for them without it.
        self.restart()
        self.container.close()

    def _demux(self) -> Iterator[av.Packet | None]:
        """The packets, and `None` wherever something could not be read."""
        demuxed = self.container.demux(self.stream)
        failures = 0
        while failures < MAX_READ_FAILURES:
            try:
                with captured_log() as log:
                    packet = next(demuxed)
            except av.FFmpegError as error:
                is_damage = isinstance(error, av.error.InvalidDataError)
                self.connection_lost = self._is_remote and (not is_damage or dropped(log))
                yield None
                if self.connection_lost or not is_damage:
                    return
                failures += 1
                demuxed = self.container.demux(self.stream)
                continue
            if self._is_remote and dropped(log):
                self.connection_lost = True
                return
            if _complains(log, self._format) or (self._format == "avi" and self._realign(packet)):
                yield None
            if packet.size:
                failures = 0
                yield packet
            elif packet.dts is None:  # PyAV's mark of the end.
                return

    def _forgive_joins(self, demuxed: Iterator[av.Packet | None]) -> Iterator[av.Packet | None]:
        """Where two recordings were joined, FFmpeg calls the end of the first corrupt."""
        recent: deque[av.Packet | None] = deque()
        previous = None
        for packet in demuxed:
            stamp = None if packet is None else self.seconds(packet.dts)
            if stamp is not None:
                if previous is not None and not 0 <= stamp - previous <= MAX_BROADCAST_GAP:
                    for earlier in recent:
                        if earlier is not None:
                            earlier.is_corrupt = False
                previous = stamp
            recent.append(packet)
            if len(recent) > _PARSER_DELAY:
                yield recent.popleft()
        yield from recent

    def _realign(self, packet: av.Packet) -> bool:
        """Give a packet of an AVI file the time that the index has for it. True after a gap.

        FFmpeg steps over unreadable frames without a word, and numbers on as if none were lost.
        """
        if packet.pos is None or packet.dts is None:
            return False
        entries, start = self.stream.index_entries, packet.pos - _AVI_CHUNK_HEADER
        place = bisect_left(entries, start, key=lambda entry: entry.pos)
        lost = self._lost_ticks
        if place < len(entries) and entries[place].pos == start:
            lost = max(lost, entries[place].timestamp - packet.dts)
        packet.dts += lost
        if packet.pts is not None:
            packet.pts += lost
        gap, self._lost_ticks = lost > self._lost_ticks, lost
        return gap

    def _decode(self, packet: av.Packet | None) -> list[av.VideoFrame]:
        try:
            with captured_log() as log:
                frames = self._codec.decode(packet)
        except av.FFmpegError as error:
            self.damaged = True
            if isinstance(error, BlockingIOError):  # It would refuse every later packet too.
                self._codec.flush_buffers()
            return []
        self.damaged |= _complains(log, self._codec.name)
        return frames


def _complains(log: list[LogLine], speaker: str) -> bool:
    lines = (line for _, name, line in log if name == speaker)
    return any(not any(words in line for words in _HARMLESS_ERRORS) for line in lines)
