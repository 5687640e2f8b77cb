"""H.264 video that ordinary players open, even if the writer was killed or the disk filled up."""

import io
import os
from collections.abc import Iterable
from contextlib import ExitStack
from fractions import Fraction

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from rrpcp_app.results.pictures.images import DisplayScale, as_bgr
from rrpcp_app.results.store import Closing, GrowingFile

from .sound import Sound, SoundTrack

TICKS_PER_SECOND = 90_000
FALLBACK_FPS = 25.0
# Fragmented MP4 needs no index at its end. A kill loses the last fragment: at most a second.
MP4_OPTIONS = {
    "movflags": "empty_moov+default_base_moof",
    "frag_duration": "1000000",
    "flush_packets": "1",
    "max_interleave_delta": "1000000",
}
# "zerolatency" holds no frames back in the encoder, where a kill would lose them.
H264_OPTIONS = {"preset": "veryfast", "tune": "zerolatency", "crf": "21"}
KEYFRAME_SECONDS = 2
# MP4 cannot show one frame for more than six hours, and a camera can be away for longer.
LONGEST_PAUSE_TICKS = 3600 * TICKS_PER_SECOND


class _Collector(io.RawIOBase):
    """Gathers the muxer's bytes, so that they reach the disk as whole fragments."""

    def __init__(self) -> None:
        self.data = bytearray()

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.data += data
        return len(data)


class VideoWriter(Closing):
    """Writes grey or BGR images of one size, 8- or 16-bit, to an MP4 file.

    The video starts at the first image and keeps the intervals between their times. `fps` is only
    the nominal rate. An odd width or height is padded by one pixel. `sound` is on the same clock as
    the images, and is drawn on as they come.
    """

    def __init__(
        self, path: str | os.PathLike[str], fps: float | None = None, sound: Sound | None = None
    ) -> None:
        self._fps = min(max(fps or FALLBACK_FPS, 0.01), 1000)
        self._interval = round(TICKS_PER_SECOND / self._fps)
        self._scale = DisplayScale()
        self._collector = _Collector()
        self._last_tick: int | None = None
        self._tick_offset = 0
        self._usable = True
        self._has_pictures = False
        with ExitStack() as stack:
            self._file = stack.enter_context(GrowingFile(path))
            self._container = av.open(self._collector, "w", format="mp4", options=MP4_OPTIONS)
            self._stream = self._add_stream()
            self._sound = SoundTrack(self._container, sound) if sound else None
            stack.pop_all()

    @property
    def size(self) -> int:
        """The bytes that are on the disk."""
        return self._file.size

    @property
    def has_pictures(self) -> bool:
        """Whether what is on the disk is more than the header."""
        return self._has_pictures

    def write(self, image: np.ndarray, time: float) -> None:
        """Add the image shown at `time` seconds. A jump back, or of over an hour, is left out."""
        picture = _as_yuv(self._scale(image))
        if self._last_tick is None:
            codec = self._stream.codec_context
            codec.width, codec.height = picture.width, picture.height
        picture.pts, picture.time_base = self._next_tick(time), Fraction(1, TICKS_PER_SECOND)
        self._usable = False  # Stays so after an error, which `close` then does not repeat.
        self._mux(self._stream.encode(picture))
        if self._sound:
            until = (picture.pts + self._interval) / TICKS_PER_SECOND
            self._sound.fill(until, shift=self._tick_offset / TICKS_PER_SECOND)
        self._save()
        self._usable = True

    def close(self) -> None:
        """Write the last frames. Safe to repeat."""
        complete, self._usable = self._usable and self._last_tick is not None, False
        with self._file:
            with self._container:
                if complete:
                    self._mux(self._stream.encode(None))
                    if self._sound:
                        self._sound.finish()
            if complete:
                self._save()

    def _add_stream(self) -> av.VideoStream:
        rate = Fraction(self._fps).limit_denominator(1001)
        stream = self._container.add_stream("libx264", rate=rate, options=H264_OPTIONS)
        codec = stream.codec_context
        codec.pix_fmt = "yuv420p"
        stream.time_base = codec.time_base = Fraction(1, TICKS_PER_SECOND)
        codec.gop_size = max(1, round(KEYFRAME_SECONDS * self._fps))
        # What OpenCV converts to. Players would guess BT.709 for large frames.
        codec.colorspace, codec.color_range = Colorspace.ITU601, ColorRange.MPEG
        return stream

    def _next_tick(self, time: float) -> int:
        tick = round(time * TICKS_PER_SECOND)
        if self._last_tick is None:
            self._tick_offset = -tick
        elif not 0 < tick + self._tick_offset - self._last_tick <= LONGEST_PAUSE_TICKS:
            self._tick_offset = self._last_tick + self._interval - tick
        self._last_tick = tick + self._tick_offset
        return self._last_tick

    def _mux(self, packets: Iterable[av.Packet]) -> None:
        for packet in packets:
            # Only the last frame keeps this: the others last until the next one.
            packet.duration = self._interval
            self._container.mux(packet)

    def _save(self) -> None:
        self._file.append(bytes(self._collector.data))
        self._has_pictures |= b"moof" in self._collector.data
        self._collector.data.clear()


def _as_yuv(image: np.ndarray) -> av.VideoFrame:
    height, width = image.shape[:2]
    if height % 2 or width % 2:
        image = cv2.copyMakeBorder(image, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
    planes: np.ndarray = cv2.cvtColor(as_bgr(image), cv2.COLOR_BGR2YUV_I420)
    return av.VideoFrame.from_ndarray(planes, format="yuv420p")
