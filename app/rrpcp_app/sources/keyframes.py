"""Finding the key frames of a recording, with the number and the time of each.

A container's own index gives neither frame numbers nor repaired times, and MPEG-TS and raw
streams have none. So the packets are counted, without decoding, as far as a seek needs.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from copy import copy
from dataclasses import dataclass
from itertools import chain, islice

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
    """Grows on demand. `first_pts` belongs to the first frame that can be decoded."""

    def __init__(self, url: str, clock: Clock, first_pts: int | None) -> None:
        self._clock = clock
        self._first_pts = first_pts
        self._keys: list[KeyFrame] = []
        self._played: dict[int, Clock] = {}
        self._last_played = 0
        self._scan = self._scan_packets(url)

    def note_played(self, position: int, clock: Clock) -> None:
        """Record a key frame that was decoded. Behind damage, a count of packets would be off."""
        if clock.index >= self._last_played + MIN_SPACING:
            self._played[position], self._last_played = copy(clock), clock.index

    def before(self, seconds: float, cancelled: Callable[[], bool]) -> list[KeyFrame]:
        """The last two key frames at or before a time, the nearest first."""
        if self._clock.time <= seconds:
            for _ in self._scan:
                if self._clock.time > seconds or cancelled():
                    break
        earlier = (
            key for key in reversed(self._keys) if key.clock.time <= seconds + TIME_TOLERANCE
        )
        return list(islice(earlier, 2))

    def close(self) -> None:
        self._scan.close()

    def _scan_packets(self, url: str) -> Generator[None, None, None]:
        """Count one group of pictures after another, pausing after each packet."""
        key: av.Packet | None = None
        stamps: list[int | None] = []
        with closing(Decoder(url)) as decoder:
            for packet in decoder.packets():
                if packet.is_keyframe:
                    if key is not None:
                        self._count_group(decoder, key, stamps)
                    key, stamps = packet, []
                if key is not None and not packet.is_discard:
                    stamps.append(packet.pts)
                yield
            if key is not None:
                self._count_group(decoder, key, stamps)

    def _count_group(self, decoder: Decoder, key: av.Packet, stamps: list[int | None]) -> None:
        known = sorted(stamp for stamp in stamps if stamp is not None)
        ordered = len(known) == len(stamps) and decoder.has_timestamps
        if self._clock.index < 0 and self._first_pts is not None:
            known = [stamp for stamp in known if stamp >= self._first_pts]
        # Without timestamps there is no telling how many B-frames are shown before a key frame.
        usable = ordered or not decoder.stream.codec_context.has_b_frames
        for stamp in known if ordered else stamps:
            self._clock.tick(decoder.seconds(stamp))
            if usable and stamp == key.pts:
                usable = False
                if key.pos in self._played:
                    self._clock = self._played.pop(key.pos)
                    self._clock.anchor(decoder.seconds(stamp))
                self._remember(key)

    def _remember(self, key: av.Packet) -> None:
        previous = self._keys[-1].clock.index if self._keys else 0
        if key.pos is not None and self._clock.index >= previous + MIN_SPACING:
            self._keys.append(KeyFrame(copy(self._clock), key.pos, key.size, key.pts, key.dts))
