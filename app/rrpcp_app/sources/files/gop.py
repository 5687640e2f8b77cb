"""A recording as groups of pictures, numbered and timed from their packets without decoding.

A container's own index gives neither frame numbers nor repaired times, and MPEG-TS and raw
streams have none. So the packets are counted.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from itertools import chain

import av

from rrpcp_app.sources.clock import Clock
from rrpcp_app.sources.files.decoder import Decoder, Timed

MAX_GROUP_BYTES, MAX_GROUP_PACKETS = 32 * 2**20, 3000
"""A longer group comes in pieces, so that a file with one key frame is not held in memory."""


@dataclass(frozen=True)
class KeyFrame:
    """A place where decoding can start."""

    clock: Clock
    """As it stands at this frame."""
    position: int | None
    """Of its packet, in bytes."""
    size: int
    pts: int | None
    dts: int | None

    def packets(self, decoder: Decoder) -> Iterator[av.Packet]:
        """Move a fresh decoder here, and return the packets from here on: none, if that fails."""
        if self.position is None:
            return iter(())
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

    def start(self, decoder: Decoder, frames: Iterator[av.VideoFrame]) -> Timed:
        """This frame and those after it, out of what was decoded from its packet on.

        Nothing if decoding cannot start here after all, for instance because of damage.
        """
        for frame in frames:
            if frame.pts == self.pts or not decoder.has_timestamps:
                clock = copy(self.clock)
                clock.anchor(decoder.stamp(frame))
                decoder.damaged = False
                yield frame, clock
                yield from decoder.timed(frames, clock)
            elif frame.pts is None or self.pts is None or frame.pts > self.pts:
                return


@dataclass(frozen=True, eq=False)
class Group:
    """The packets from one key frame up to the next."""

    packets: list[av.Packet]
    key: KeyFrame | None
    """`None` if decoding cannot start here, or the frames could not be numbered if it did."""
    end: Clock
    """As it stands at the last frame."""
    times: list[float]
    """Of the frames, in the order in which they are shown."""
    damaged: bool

    @property
    def numbers(self) -> range:
        """The frames' indices."""
        return range(self.end.index + 1 - len(self.times), self.end.index + 1)


class GroupCounter:
    """Numbers and times the groups of one pass over a recording.

    `clock` stands before the first frame that can be decoded, and `first_pts` is that frame's.
    """

    def __init__(self, clock: Clock, first_pts: int | None) -> None:
        self.clock = copy(clock)
        self.played: dict[int | None, Clock] = {}
        """Clocks of decoded key frames, by position. Behind damage, they are the truer ones."""
        self._first_pts = first_pts

    def groups(self, decoder: Decoder, packets: Iterable[av.Packet]) -> Iterator[Group]:
        """The groups of the packets that `decoder` reads from the start of the file."""
        group: list[av.Packet] = []
        size, latest, damaged = 0, 0, False
        for packet in packets:
            is_full = size > MAX_GROUP_BYTES or len(group) >= MAX_GROUP_PACKETS
            is_in_order = packet.pts is None or packet.pts > latest
            if group and (packet.is_keyframe or (is_full and is_in_order)):
                yield self._count(decoder, group, damaged or decoder.damaged)
                group, size, damaged = [], 0, False
            latest = max(latest, packet.pts or 0) if group else packet.pts or 0
            group.append(packet)
            size += packet.size
            damaged, decoder.damaged = damaged or decoder.damaged, False
        if group:
            yield self._count(decoder, group, damaged)

    def _count(self, decoder: Decoder, packets: list[av.Packet], damaged: bool) -> Group:
        head = packets[0]
        stamps = [packet.pts for packet in packets if not packet.is_discard]
        known = sorted(stamp for stamp in stamps if stamp is not None)
        ordered = len(known) == len(stamps) and decoder.has_timestamps
        if self._first_pts is not None:
            known = [stamp for stamp in known if stamp >= self._first_pts]
            self._first_pts = None if known else self._first_pts
        # Without timestamps there is no telling how many B-frames are shown before a key frame.
        usable = head.is_keyframe and (ordered or not decoder.stream.codec_context.has_b_frames)
        key, times = None, []
        for stamp in known if ordered else stamps:
            self.clock.tick(decoder.seconds(stamp))
            if usable and key is None and stamp == head.pts:
                if head.pos in self.played:
                    self.clock = self.played.pop(head.pos)
                    self.clock.anchor(decoder.seconds(stamp))
                key = KeyFrame(copy(self.clock), head.pos, head.size, head.pts, head.dts)
            times.append(self.clock.time)
        return Group(packets, key, copy(self.clock), times, damaged)
