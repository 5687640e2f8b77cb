"""The sound of clips: from a recording or a camera, stored as AAC, which browsers play."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import av
import numpy as np
from av.container import OutputContainer

from rrpcp_app.sources.ffmpeg import network_options, open_input

RATE = 48_000
BITS_PER_SECOND = 64_000
"""For each channel."""
# Seconds by which a piece may be off before silence is put in, or some of it is left out.
# A file's timestamps are rounded; a camera's pieces come as the network allows.
FILE_SLACK, LIVE_SLACK = 0.04, 0.3
# A camera's sound waits this long at most, as the pictures of a lead-in do in their bounded memory.
LIVE_SECONDS = 120

Piece = tuple[float, np.ndarray]
"""When it begins, and its `float32` samples: a row for each channel."""


@dataclass(frozen=True)
class Sound:
    channels: int
    slack: float
    next_piece: Callable[[], Piece | None]
    """`None` if there is no more, for now."""


class Resampler:
    """Decoded sound of any kind to samples at `RATE`."""

    def __init__(self, channels: int) -> None:
        self._layout = _layout(channels)
        self._kind: object = None

    def __call__(self, frame: av.AudioFrame) -> list[np.ndarray]:
        kind = frame.format.name, frame.layout.name, frame.sample_rate
        if kind != self._kind:
            self._kind, self._resampler = kind, av.AudioResampler("fltp", self._layout, RATE)
        frame.pts = None  # Pieces are placed by the caller.
        return [piece.to_ndarray() for piece in self._resampler.resample(frame)]


class SoundTrack:
    """A file's sound, written in step with its pictures. Where there is none, it is silent."""

    def __init__(self, container: OutputContainer, sound: Sound) -> None:
        self._container, self._sound = container, sound
        self._stream = container.add_stream("aac", rate=RATE, layout=_layout(sound.channels))
        self._stream.codec_context.bit_rate = BITS_PER_SECOND * sound.channels
        self._stream.codec_context.options = {"aac_coder": "fast"}
        self._written = 0
        self._until = 0
        self._held: Piece | None = None
        self._has_begun = False

    def fill(self, until: float, shift: float) -> None:
        """Write up to `until` seconds of the file. A piece's time plus `shift` is its place."""
        self._until, slack = round(until * RATE), round(self._sound.slack * RATE)
        while self._written < self._until:
            piece, self._held = self._held or self._sound.next_piece(), None
            if piece is None:  # It may yet come.
                self._add_silence(self._until - 2 * slack)
                return
            place, samples = round((piece[0] + shift) * RATE), piece[1]
            if not self._has_begun or abs(place - self._written) > slack:
                self._add_silence(min(place, self._until))
                if place >= self._until:
                    self._held = piece
                    return
                samples = samples[:, self._written - place :]
            self._has_begun |= bool(samples.size)
            self._add(samples)

    def finish(self) -> None:
        self._add_silence(self._until)
        self._container.mux(self._stream.encode(None))

    def _add_silence(self, up_to: int) -> None:
        while self._written < up_to:
            length = min(RATE, up_to - self._written)
            self._add(np.zeros((self._sound.channels, length), np.float32))

    def _add(self, samples: np.ndarray) -> None:
        if samples.size:
            # The encoder refuses what a damaged stream can decode to.
            samples = np.ascontiguousarray(np.nan_to_num(samples).clip(-1, 1))
            frame = av.AudioFrame.from_ndarray(samples, "fltp", _layout(self._sound.channels))
            frame.sample_rate, frame.pts, frame.time_base = RATE, self._written, Fraction(1, RATE)
            self._written += frame.samples
            self._container.mux(self._stream.encode(frame))


class LiveSound:
    """What a camera heard lately. `hear` is called on the thread that receives it."""

    def __init__(self) -> None:
        self._resample = Resampler(1)
        self._lock = threading.Lock()
        self._pieces: deque[tuple[int, Piece]] = deque()
        self._numbers = count()

    def hear(self, frame: av.AudioFrame, arrival: float) -> None:
        with self._lock, suppress(av.FFmpegError, ValueError):
            for samples in self._resample(frame):
                start = arrival - samples.shape[1] / RATE
                self._pieces.append((next(self._numbers), (start, samples)))
        self.forget(arrival - LIVE_SECONDS)

    def forget(self, before: float) -> None:
        with self._lock:
            while self._pieces and self._pieces[0][1][0] < before - 1:
                self._pieces.popleft()

    def listener(self) -> Sound:
        """All that is kept, and then what comes."""
        wanted = 0

        def next_piece() -> Piece | None:
            nonlocal wanted
            with self._lock:
                if not self._pieces or wanted > self._pieces[-1][0]:
                    return None
                number, piece = self._pieces[max(0, wanted - self._pieces[0][0])]
            wanted = number + 1
            return piece

        return Sound(1, LIVE_SLACK, next_piece)


@dataclass(frozen=True)
class Stretch:
    """Some seconds of one file, by its own timestamps, and what to add to get the source's."""

    url: str
    start: float
    end: float
    shift: float


def recorded_pieces(stretches: Sequence[Stretch], channels: int) -> Generator[Piece, None, None]:
    """The sound of these stretches, and a little before each. What is damaged is left out."""
    for stretch in stretches:
        with suppress(av.FFmpegError), open_recording(stretch.url) as container:
            if stream := sound_stream(container):
                yield from _pieces(container, stream, stretch, Resampler(channels))


def open_recording(url: str) -> av.container.InputContainer:
    return open_input(url, network_options(url))


def sound_stream(container: av.container.InputContainer) -> av.AudioStream | None:
    """The first that can be decoded."""
    usable = (s for s in container.streams.audio if s.codec_context and s.codec_context.channels)
    return next(usable, None)


def seek_before(container: av.container.InputContainer, seconds: float) -> None:
    """Go to a timestamp or to before it, in a file that was just opened."""
    if seconds * av.time_base > (container.start_time or 0):
        with suppress(av.FFmpegError):  # Then it is read from the start.
            container.seek(int(seconds * av.time_base))


def _pieces(
    container: av.container.InputContainer,
    stream: av.AudioStream,
    stretch: Stretch,
    resample: Resampler,
) -> Iterator[Piece]:
    seek_before(container, stretch.start - 2)  # Sound may be stored ahead of its pictures.
    time = None
    for packet in container.demux(stream):
        with suppress(av.InvalidDataError, ValueError):
            for frame in packet.decode():
                time = frame.time if frame.pts is not None else time
                if time is None:
                    continue
                if time > stretch.end:
                    return
                for samples in resample(frame):
                    yield time + stretch.shift, samples
                    time += samples.shape[1] / RATE


def _layout(channels: int) -> str:
    return "mono" if channels == 1 else "stereo"
