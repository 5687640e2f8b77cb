"""A clip made of a recording's own packets: no loss, and almost no work."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, takewhile
from pathlib import Path

import av
from av.sidedata.sidedata import Type as SideDataType

from rrpcp_app.sources.ffmpeg import as_fraction

from .sound import Sound, SoundTrack, Stretch, open_recording, seek_before

# A copy begins at a key frame. An edit list hides what lies before the clip's start, and a player
# that ignores it shows this many seconds more at most.
MAX_HIDDEN_SECONDS = 4.0
# Their timestamps say when to show each frame. AVI has none such.
CONTAINERS = ("mov", "matroska", "mpegts", "flv")
# What every browser plays.
PIXEL_FORMATS = ("yuv420p", "yuvj420p")
PROFILES = ("Baseline", "Constrained Baseline", "Main", "High")
# Seconds. Less than any frame lasts, and more than a timestamp is rounded by.
TOLERANCE = 0.0005


class _UnfitError(Exception):
    """A copy would not be a true clip that plays everywhere."""


def copy_clip(stretch: Stretch, sound: Sound | None, target: Path) -> bool:
    """Returns whether it could be done. If not, there is no file."""
    partial = target.with_name(f".{target.name}.partial")
    try:
        with open_recording(stretch.url) as recording:
            stream = _playable_stream(recording)
            seek_before(recording, stretch.start - MAX_HIDDEN_SECONDS - 1)
            zero, packets = _from_key_frame(recording.demux(stream), stream, stretch.start)
            last = (stretch.end + TOLERANCE) / _tick(stream)
            within = takewhile(lambda packet: _times(packet)[1] <= last, packets)
            with av.open(f"file:{partial.absolute()}", "w", format="mp4") as clip:
                _write(clip, stream, within, zero, sound, stretch.shift)
        partial.replace(target)
    except (_UnfitError, av.FFmpegError, ValueError):
        return False
    finally:
        partial.unlink(missing_ok=True)
    return True


def _playable_stream(recording: av.container.InputContainer) -> av.VideoStream:
    if not recording.format.name.startswith(CONTAINERS) or len(recording.streams.video) != 1:
        raise _UnfitError
    stream = recording.streams.video[0]
    codec = stream.codec_context
    is_plain = codec.name == "h264" and codec.profile in PROFILES and codec.pix_fmt in PIXEL_FORMATS
    if not is_plain or (stream.sample_aspect_ratio or 1) != 1:
        raise _UnfitError
    return stream


def _from_key_frame(
    packets: Iterator[av.Packet], stream: av.VideoStream, start: float
) -> tuple[int, Iterator[av.Packet]]:
    """The timestamp of the first frame to show, and the packets from the key frame before it."""
    first = (start - TOLERANCE) / _tick(stream)
    filled = (packet for packet in packets if packet.size)
    held: list[av.Packet] = []
    zero: int | None = None
    for packet in filled:
        if packet.pts is None:
            raise _UnfitError
        if packet.pts >= first:
            zero = min(packet.pts, packet.pts if zero is None else zero)
        if packet.is_keyframe and (zero is None or packet.pts <= zero):
            held.clear()
        held.append(packet)
        # No frame is shown before it is decoded, so none that follows can be earlier.
        if zero is not None and packet.dts is not None and packet.dts >= zero:
            break
    if zero is None or not held[0].is_keyframe:
        raise _UnfitError
    if not 0 <= (zero - _times(held[0])[0]) * _tick(stream) <= MAX_HIDDEN_SECONDS:
        raise _UnfitError
    _check_picture(held[0], stream)
    return zero, chain(held, filled)


def _check_picture(key: av.Packet, stream: av.VideoStream) -> None:
    """Only a decoded frame tells whether it is shown as it is stored."""
    codec = stream.codec_context
    size = codec.width, codec.height
    frames = codec.decode(key) + codec.decode(None)
    if not frames or (frames[0].width, frames[0].height) != size:
        raise _UnfitError
    if frames[0].interlaced_frame or frames[0].side_data.get(SideDataType.DISPLAYMATRIX):
        raise _UnfitError


def _write(
    clip: av.container.OutputContainer,
    stream: av.VideoStream,
    packets: Iterator[av.Packet],
    zero: int,
    sound: Sound | None,
    shift: float,
) -> None:
    tick = _tick(stream)
    copy = clip.add_stream_from_template(stream, opaque=True)
    track = SoundTrack(clip, sound) if sound else None
    end = 0
    for packet in packets:
        shown, decoded = _times(packet)
        packet.pts, packet.dts, packet.stream = shown - zero, decoded - zero, copy
        end = max(end, shown - zero + (packet.duration or 0))
        clip.mux(packet)
        if track:
            track.fill(float(end * tick), shift=-(float(zero * tick) + shift))
    if not end:
        raise _UnfitError
    if track:
        track.finish()


def _times(packet: av.Packet) -> tuple[int, int]:
    if packet.is_corrupt or packet.pts is None or packet.dts is None:
        raise _UnfitError
    return packet.pts, packet.dts


def _tick(stream: av.VideoStream) -> Fraction:
    tick = as_fraction(stream.time_base)
    if tick is None:
        raise _UnfitError
    return tick
