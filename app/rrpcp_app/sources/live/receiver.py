"""Emptying a camera's socket on a thread of its own, so that a slow decoder builds up no lag."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import av
from av.container import InputContainer

from rrpcp_app.sources.base import SourceError

MAX_BACKLOG = 0.3
"""Seconds that a packet may have waited for the decoder when a newer key frame arrives."""
MAX_BACKLOG_WITHOUT_KEY = 10.0
"""The same when any other packet arrives. It bounds the memory if key frames never come."""


def sound_of(container: InputContainer) -> av.AudioStream | None:
    """The first stream of sound that can be decoded."""
    return next((each for each in container.streams.audio if each.codec_context), None)


class Receiver:
    """`hear` gets each packet of sound as it arrives. The thread closes the container."""

    def __init__(
        self, container: InputContainer, stream: av.VideoStream, hear: Callable[[av.Packet], None]
    ) -> None:
        self._changed = threading.Condition()
        self._waiting: deque[tuple[float, av.Packet]] = deque()
        self._thrown_away = 0
        self._ended = False
        self._closing = False
        self._hear = hear
        self._thread = threading.Thread(
            target=self._receive, args=(container, stream), name="receiver", daemon=True
        )
        self._thread.start()

    def take(self, stop: threading.Event, patience: float) -> tuple[float, av.Packet, int] | None:
        """The next packet's arrival time, the packet, and how many were thrown away before it.

        `None` once `stop` is set. Every end of the stream is a failure.
        """
        deadline = time.monotonic() + patience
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
        with container:
            sound = sound_of(container)
            with suppress(av.FFmpegError):
                # Of every stream, so that this loop turns, and can end, while only sound comes.
                for packet in container.demux():
                    if self._closing:
                        break
                    if packet.size and packet.stream is stream:
                        self._put(packet)
                    elif packet.size and packet.stream is sound:
                        self._hear(packet)
            self._ended = True  # Before closing, which waits for a dead RTSP server's answer.

    def _put(self, packet: av.Packet) -> None:
        now = time.monotonic()
        with self._changed:
            limit = MAX_BACKLOG if packet.is_keyframe else MAX_BACKLOG_WITHOUT_KEY
            if self._waiting and now - self._waiting[0][0] > limit:
                self._thrown_away += len(self._waiting)
                self._waiting.clear()
            self._waiting.append((now, packet))
            self._changed.notify_all()
