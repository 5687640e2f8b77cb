"""Network addresses: RTSP and HTTP cameras, and video files on a web server."""

import threading
import time
from collections import deque
from collections.abc import Generator
from contextlib import suppress

import av
from av.container import InputContainer

from rrpcp_app.sources.address import display_name, escaped_address
from rrpcp_app.sources.base import Reading, Source, SourceError, Warn
from rrpcp_app.sources.convert import Converter
from rrpcp_app.sources.ffmpeg import TIMEOUT, open_video
from rrpcp_app.sources.live import FIRST_PICTURE, LiveSource, Picture
from rrpcp_app.sources.video import DownloadedVideo, VideoFile

SILENCE = 6.0
"""Seconds without a packet that count as a loss. FFmpeg's timeout is longer, and no use for
this: when it expires the parser first gives up the frame that it held, and the wait starts again.
"""
MAX_BACKLOG = 0.3
"""Seconds that a packet may have waited for the decoder when a newer key frame arrives."""
MAX_BACKLOG_WITHOUT_KEY = 10.0
"""The same when any other packet arrives. It bounds the memory if key frames never come."""

_LIVE_OPTIONS = {"rtsp_transport": "tcp", "analyzeduration": "500000", "fpsprobesize": "0"}
_ENDLESS_FORMATS = ("mpjpeg", "mjpeg")
"""Cameras that send these often declare a made-up length."""


def open_address(spec: str, warn: Warn, reading: Reading) -> Source:
    """A recording if a web server declares its length, and a live stream otherwise."""
    url = escaped_address(spec)
    unused = [_open_live(url)]
    container, stream = unused[0]
    if url.startswith(("http", "ftp")) and _has_an_end(container, stream):
        is_mp4 = "mp4" in container.format.name
        container.close()
        try:
            return VideoFile(spec, url, warn, reading)
        except SourceError:
            if not is_mp4:
                raise
        return DownloadedVideo(spec, url, warn, reading)
    # The rate of an MJPEG stream is FFmpeg's default, not the camera's.
    rate = None if container.format.name in _ENDLESS_FORMATS else stream.average_rate

    def connect(stop: threading.Event) -> Generator[Picture, None, None]:
        return _pictures(*(unused.pop() if unused else _open_live(url)), stop)

    source = LiveSource(display_name(spec), connect, warn)
    source.fps = float(rate) if rate and rate <= 1000 else None
    return source


def _open_live(url: str) -> tuple[InputContainer, av.VideoStream]:
    return open_video(url, timeout=TIMEOUT, **_LIVE_OPTIONS)


def _has_an_end(container: InputContainer, stream: av.VideoStream) -> bool:
    kind = container.format.name
    if kind in _ENDLESS_FORMATS:
        return False
    # The size of an HLS stream is its playlist's, and the duration of a live MP4 its first piece's.
    has_size = container.size and kind != "hls"
    has_duration = container.duration and (stream.frames or "mp4" not in kind)
    return bool(has_size or has_duration)


def _pictures(
    container: InputContainer, stream: av.VideoStream, stop: threading.Event
) -> Generator[Picture, None, None]:
    codec = stream.codec_context
    codec.thread_type = "SLICE"  # Frame threads would each hold one frame back.
    convert = Converter(stream.sample_aspect_ratio)
    receiver = _Receiver(container, stream)
    skipped, last_picture = 0, time.monotonic()
    try:
        while item := receiver.take(stop):
            arrival, packet, thrown_away = item
            if arrival - last_picture > FIRST_PICTURE:
                raise SourceError("what it sends cannot be decoded")
            skipped += thrown_away
            if thrown_away:
                codec.flush_buffers()
            try:
                frames = codec.decode(packet)
            except av.FFmpegError:
                skipped += 1
                continue
            for frame in frames:
                yield Picture(convert(frame), arrival, skipped)
                skipped, last_picture = 0, arrival
    finally:
        receiver.close()


class _Receiver:
    """Empties the socket on a thread of its own, so that a slow decoder builds up no lag.

    The thread closes the container when it ends.
    """

    def __init__(self, container: InputContainer, stream: av.VideoStream) -> None:
        self._changed = threading.Condition()
        self._waiting: deque[tuple[float, av.Packet]] = deque()
        self._thrown_away = 0
        self._ended = False
        self._closing = False
        self._thread = threading.Thread(
            target=self._receive, args=(container, stream), name="receiver", daemon=True
        )
        self._thread.start()

    def take(self, stop: threading.Event) -> tuple[float, av.Packet, int] | None:
        """The next packet's arrival time, the packet, and how many were thrown away before it.

        `None` once `stop` is set. Every end of the stream is a failure.
        """
        deadline = time.monotonic() + SILENCE
        with self._changed:
            while not stop.is_set():
                if self._waiting:
                    thrown_away, self._thrown_away = self._thrown_away, 0
                    return *self._waiting.popleft(), thrown_away
                if self._ended or time.monotonic() > deadline:
                    raise SourceError("the stream ended" if self._ended else "no picture arrives")
                self._changed.wait(0.05)
        return None

    def close(self) -> None:
        self._closing = True
        self._thread.join(1.0)

    def _receive(self, container: InputContainer, stream: av.VideoStream) -> None:
        with suppress(av.FFmpegError), container:
            # Of every stream, so that this loop turns, and can end, while only sound comes.
            for packet in container.demux():
                if self._closing:
                    break
                if packet.size and packet.stream is stream:
                    self._put(packet)
        self._ended = True

    def _put(self, packet: av.Packet) -> None:
        now = time.monotonic()
        with self._changed:
            limit = MAX_BACKLOG if packet.is_keyframe else MAX_BACKLOG_WITHOUT_KEY
            if self._waiting and now - self._waiting[0][0] > limit:
                self._thrown_away += len(self._waiting)
                self._waiting.clear()
            self._waiting.append((now, packet))
            self._changed.notify_all()
