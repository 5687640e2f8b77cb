"""Finding the key frames of a recording, with the number and the time of each.

A container's own index gives neither frame numbers nor repaired times, and MPEG-TS and raw
streams have none. So the packets are counted, without decoding, as far as a seek needs.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from itertools import chain

import av

from rrpcp_app.sources.clock import TIME_TOLERANCE, Clock
from rrpcp_app.sources.decoder import Decoder

MIN_SPACING = 10
"""Frames between the key frames that are remembered. In Motion JPEG every frame is one."""


@dataclass(frozen=True)
class KeyFrame:
    """A place where decoding can start."""

    clock: Clock
    """As it stands at this frame."""
    position: int
    """Of its packet, in bytes."""
    size: int
    pts: int | None
    dts: int | None

    def packets(self, decoder: Decoder) -> Iterator[av.Packet]:
        """Move a fresh decoder here, and return the packets from here on: none, if that fails."""
        with suppress(av.FFmpegError):
            if decoder.clock_may_jump or not decoder.has_timestamps:
                decoder.container.seek(self.position, unsupported_byte_offset=True)
            else:
                stamps = [stamp for stamp in (self.pts, self.dts) if stamp is not None]
                decoder.container.seek(max(stamps, default=0), stream=decoder.stream)
            packets = decoder.packets()
            for packet in packets:
                if (packet.pos, packet.size) == (self.position, self.size):
                    return chain([packet], packets)
                if (packet.pos or 0) > self.position:
                    break
        return iter(())


class KeyFrameIndex:
    """Grows on demand. It owns `decoder`; `first_pts` belongs to the first frame that decodes."""

    def __init__(self, decoder: Decoder, first_pts: int | None) -> None:
        self._decoder = decoder
        self._clock = decoder.new_clock()
        self._keys: list[KeyFrame] = []
        self._scan = self._scan_packets(first_pts)

    def before(self, seconds: float, cancelled: Callable[[], bool]) -> list[KeyFrame]:
        """The last two key frames at or before a time, the nearest first."""
        if self._clock.time <= seconds:
            for _ in self._scan:
                if self._clock.time > seconds or cancelled():
                    break
        end = bisect_right(self._keys, seconds + TIME_TOLERANCE, key=lambda key: key.clock.time)
        return self._keys[max(0, end - 2) : end][::-1]

    def close(self) -> None:
        self._decoder.close()

    def _scan_packets(self, first_pts: int | None) -> Iterator[None]:
        """Count one group of pictures after another, pausing after each packet."""
        key: av.Packet | None = None
        stamps: list[int | None] = []
        for packet in self._decoder.packets():
            if packet.is_keyframe:
                if key is not None:
                    self._count_group(key, stamps, first_pts)
                key, stamps = packet, []
            if key is not None and not packet.is_discard:
                stamps.append(packet.pts)
            yield
        if key is not None:
            self._count_group(key, stamps, first_pts)

    def _count_group(self, key: av.Packet, stamps: list[int | None], first_pts: int | None) -> None:
        known = sorted(stamp for stamp in stamps if stamp is not None)
        ordered = len(known) == len(stamps) and self._decoder.has_timestamps
        if ordered and self._clock.index < 0 and first_pts is not None:
            known = [stamp for stamp in known if stamp >= first_pts]
        # Without timestamps there is no telling how many B-frames are shown before a key frame.
        usable = ordered or not self._decoder.stream.codec_context.has_b_frames
        for stamp in known if ordered else stamps:
            self._clock.tick(self._decoder.seconds(stamp))
            if usable and stamp == key.pts:
                usable = False
                self._remember(key)

    def _remember(self, key: av.Packet) -> None:
        previous = self._keys[-1].clock.index if self._keys else 0
        if key.pos is not None and self._clock.index >= previous + MIN_SPACING:
            self._keys.append(KeyFrame(copy(self._clock), key.pos, key.size, key.pts, key.dts))
