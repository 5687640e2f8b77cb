"""Connecting to a network address, and reading an RTSP or HTTP camera there."""

import threading
import time
from collections.abc import Generator
from contextlib import suppress

import av
from av.container import InputContainer

from rrpcp_app.sources.address import display_name, escaped_address
from rrpcp_app.sources.base import (
    CameraOptions,
    NetworkError,
    SourceError,
    UnusableError,
    Warn,
)
from rrpcp_app.sources.convert import Converter
from rrpcp_app.sources.ffmpeg import TIMEOUT, TransportError, as_fraction, open_video
from rrpcp_app.sources.live.receiver import Receiver, sound_of
from rrpcp_app.sources.live.source import FIRST_PICTURE, LiveSource, Picture
from rrpcp_app.sources.tls import VerifiedUrl, certificate_problem

SILENCE = 6.0
"""Seconds without a packet after which a connection is given up. FFmpeg's timeout is longer, and
no use for this: when it expires the parser first gives up the frame that it held, and the wait
starts again.
"""

_LIVE_OPTIONS = {"analyzeduration": "500000", "fpsprobesize": "0"}
_UDP_OPTIONS = {"rtsp_transport": "udp", "buffer_size": str(4 * 2**20)}
"""A key frame comes as a burst that must fit into the socket's buffer."""
_ENDLESS_FORMATS = ("mpjpeg", "mjpeg")
"""Cameras that send these often declare a made-up length."""

Opened = tuple[InputContainer, av.VideoStream]


class Server:
    """An address, and what has been learned about the way to open it."""

    def __init__(self, spec: str, warn: Warn, verify: bool) -> None:
        self.name, url = display_name(spec), escaped_address(spec)
        self.url = VerifiedUrl(url) if verify else url
        self._warn, self._verify = warn, verify
        self._has_warned = self._uses_udp = False

    def open(self) -> Opened:
        self._check_certificate()
        try:
            return self._open(udp=self._uses_udp)
        except TransportError:
            if not self.url.startswith("rtsp:"):  # Over UDP, rtsps would not be encrypted.
                raise
        opened = self._open(udp=not self._uses_udp)
        self._uses_udp = not self._uses_udp
        return opened

    def has_recording(self, container: InputContainer, stream: av.VideoStream) -> bool:
        kind = container.format.name
        if not self.url.startswith(("http", "ftp")) or kind in _ENDLESS_FORMATS:
            return False
        # The size of HLS is its playlist's, and the duration of a live MP4 its first piece's.
        has_size = (container.size or 0) > 0 and kind != "hls"
        has_duration = container.duration and (stream.frames or "mp4" not in kind)
        return bool(has_size or has_duration)

    def _open(self, *, udp: bool) -> Opened:
        transport = _UDP_OPTIONS if udp else {"rtsp_transport": "tcp"}
        return open_video(self.url, timeout=TIMEOUT, **_LIVE_OPTIONS, **transport)

    def _check_certificate(self) -> None:
        if self._has_warned:
            return
        try:
            problem = certificate_problem(self.url, TIMEOUT)
        except TimeoutError:
            if self._verify:
                raise NetworkError("it did not answer in time") from None
            return
        except OSError:  # FFmpeg will name the cause, or get there through a proxy.
            return
        if problem and self._verify:
            raise UnusableError(f"its certificate cannot be verified: {problem}")
        if problem:
            self._has_warned = True
            self._warn(
                f"The server's certificate cannot be verified: {problem}. It is used all the "
                "same, though it could be an impostor. --verify-tls makes this an error."
            )


class NetworkCamera(LiveSource):
    """`first` is the outcome of the first attempt, which has been made."""

    def __init__(
        self, server: Server, first: Opened | SourceError, warn: Warn, options: CameraOptions
    ) -> None:
        self._server = server
        self._first: Opened | SourceError | None = first
        super().__init__(server.name, self._pictures, warn, options)

    def _open(self) -> Opened:
        first, self._first = self._first, None
        if isinstance(first, SourceError):
            raise first
        container, stream = first or self._server.open()
        if not self._arrived and self._server.has_recording(container, stream):
            container.close()
            raise UnusableError("it answers now, but is a recording and no camera: open it again")
        # The rate of an MJPEG stream is FFmpeg's default, not the camera's.
        rate = None if container.format.name in _ENDLESS_FORMATS else stream.average_rate
        self.fps = float(rate) if rate and rate <= 1000 else None
        self.has_sound = sound_of(container) is not None
        self.comes_in_bursts = container.format.name in ("hls", "dash")
        return container, stream

    def _pictures(self, stop: threading.Event) -> Generator[Picture, None, None]:
        container, stream = self._open()
        codec = stream.codec_context
        codec.thread_type = "SLICE"  # Frame threads would each hold one frame back.
        convert = Converter(as_fraction(stream.sample_aspect_ratio))
        receiver = Receiver(container, stream, self._hear)
        skipped, last_picture = 0, time.monotonic()
        try:
            while item := receiver.take(stop, SILENCE):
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
                    image = convert(frame)
                    self.tone_mapped = convert.tone_maps
                    yield Picture(image, arrival, skipped)
                    skipped, last_picture = 0, arrival
        finally:
            receiver.close()

    def _hear(self, packet: av.Packet) -> None:
        if (listener := self.on_sound) and self._arrived:
            with suppress(av.FFmpegError):
                for sound in packet.decode():
                    if isinstance(sound, av.AudioFrame):
                        listener(sound, time.monotonic() - self._first_arrival)
