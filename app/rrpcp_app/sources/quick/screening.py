"""Deciding which groups of pictures must be decoded, from their key frames and packet sizes.

Both detectors learn what is ordinary from the latest groups in which the search found nothing.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import av
import numpy as np

from rrpcp_app.sources.base import Frame
from rrpcp_app.sources.files.gop import Group
from rrpcp_app.sources.frame import LazyImage
from rrpcp_app.sources.quick.key_frames import THUMBNAIL_PIXELS, KeyFrameDetector, change_between
from rrpcp_app.sources.quick.packet_sizes import PacketSizeDetector

MARGIN = 1.0
"""Seconds that are decoded before the first sign of something, and after the last."""
MIN_GROUP_FRAMES = 3
"""In shorter groups, the key frames alone cost as much as everything."""
MIN_GROUPS, MIN_SECONDS = 2, 6.0
"""This much must have been searched and found empty before anything is left out."""

_MAX_HELD = 40
"""Groups. Each of a decoder's threads holds a frame back, and a group may be one frame."""
BUSY = "something moves nearly all the time"
_SHORT = "it has too few key frames to learn what is ordinary"
_ALL_KEYS = "nearly all of its frames are key frames"
_NO_KEYS = "its key frames cannot be decoded on their own"
_CLUTTERED = "so much of the scene keeps moving that a visitor could hide in it"
_CONSTANT = "its bit rate is constant, so its packets tell nothing"


class _WithThumbnail(LazyImage):
    """A key frame that has been shrunk already, as the engine will often want it too."""

    def __init__(self, image: LazyImage, factor: int, thumbnail: np.ndarray) -> None:
        self._image, self._factor, self._thumbnail = image, factor, thumbnail
        self.shape, self.dtype = image.shape, image.dtype

    def full(self) -> np.ndarray:
        return self._image.full()

    def shrunk(self, factor: int) -> np.ndarray | None:
        return self._thumbnail.copy() if factor == self._factor else self._image.shrunk(factor)


@dataclass(eq=False)
class Stretch:
    """A group of pictures, and what is known of it."""

    group: Group
    peek: Callable[[Group], Frame | None]
    had_event: bool = False
    change: np.ndarray | None = None
    """From its key frame to the next, once that is known."""

    @cached_property
    def key_frame(self) -> Frame | None:
        return self.peek(self.group)

    @cached_property
    def thumbnail(self) -> np.ndarray | None:
        if (frame := self.key_frame) is None:
            return None
        sides = frame.shape[:2]
        factor = round(math.sqrt(math.prod(sides) / THUMBNAIL_PIXELS))
        factor = min(max(factor, 1), *sides)
        thumbnail = frame.shrunk(factor)
        if isinstance(frame.pixels, LazyImage):
            frame.pixels = _WithThumbnail(frame.pixels, factor, thumbnail)
        return thumbnail

    @property
    def sizes(self) -> list[int]:
        return [packet.size for packet in self.group.packets]


@dataclass(frozen=True)
class Span:
    """The times of a stretch that must be searched, and why."""

    start: float
    end: float
    reason: str


class Screen:
    """The stretch that the search has reached, the few after it, and the verdicts on them."""

    def __init__(
        self, groups: Iterator[Group], peek: Callable[[Group], Frame | None], fps: float
    ) -> None:
        self._coming = (Stretch(group, peek) for group in groups if group.times)
        self._held: deque[Stretch] = deque()
        self._needs: dict[Stretch, Span | None] = {}
        self._keys, self._sizes = KeyFrameDetector(), PacketSizeDetector(fps)
        self._fps = fps
        self._empty_groups = self._empty_frames = 0
        self._declares_constant_rate = False
        self.passed = 0

    @property
    def present(self) -> Stretch:
        return self._held[0]

    def ahead(self, place: int) -> Stretch | None:
        while len(self._held) <= place and (stretch := next(self._coming, None)):
            if not self.passed and not self._held:  # x264 writes its options into the stream.
                self._declares_constant_rate = b" rc=cbr " in bytes(stretch.group.packets[0])
            self._held.append(stretch)
        return self._held[place] if 0 <= place < len(self._held) else None

    def packets(self) -> Iterator[av.Packet]:
        """Those of the present stretch and of all after it."""
        for number in count(self.passed):
            if number - self.passed > _MAX_HELD:  # Nothing has come of them.
                self.move_on()
            if number >= self.passed:
                if (stretch := self.ahead(number - self.passed)) is None:
                    return
                yield from stretch.group.packets

    def move_on(self) -> None:
        """If the present stretch was empty, it is an example of the ordinary."""
        stretch = self.present
        if not stretch.had_event and not self._flaw(0) and (change := self._change(0)) is not None:
            self._keys.learn(change)
            self._sizes.learn(stretch.sizes)
            self._empty_groups += 1
            self._empty_frames += len(stretch.group.times)
        self._held.popleft()
        self._needs.clear()
        self.passed += 1

    def need(self, place: int) -> Span | None:
        if (stretch := self.ahead(place)) is None:
            return None
        if stretch not in self._needs:
            self._needs[stretch] = self._judge(place, stretch)
        return self._needs[stretch]

    def _judge(self, place: int, stretch: Stretch) -> Span | None:
        times = stretch.group.times
        if doubt := self._flaw(place) or self._doubt():
            return Span(times[0], times[-1], doubt)
        if (change := self._change(place)) is None:  # The last, unless a key frame has failed.
            return Span(times[0], times[-1], _NO_KEYS if self.ahead(place + 1) else _SHORT)
        seen = self._sizes.sees(stretch.sizes)
        first, last = (times[min(at, len(times) - 1)] for at in (seen.start, seen.stop))
        # Only what moves from the first packet on can have begun in the group before.
        start = first - MARGIN * (0 in seen)
        if self._keys.sees(change):
            return Span(start, max(times[-1], last + MARGIN), BUSY)
        return Span(start, last + MARGIN, BUSY) if seen else None

    def _flaw(self, place: int) -> str | None:
        """What is wrong with this stretch alone."""
        group = self._held[place].group
        if self._declares_constant_rate:
            return _CONSTANT
        if group.key is None or group.damaged:
            return _NO_KEYS
        return _ALL_KEYS if len(group.packets) < MIN_GROUP_FRAMES else None

    def _doubt(self) -> str | None:
        """Why the detectors cannot be trusted for now."""
        seconds = self._empty_frames / self._fps
        if self._empty_groups < MIN_GROUPS or seconds < MIN_SECONDS:
            return _SHORT
        if self._keys.is_cluttered:
            return _CLUTTERED
        return _CONSTANT if self._sizes.rate_is_constant else None

    def _change(self, place: int) -> np.ndarray | None:
        following, before = self.ahead(place + 1), self._held[place]
        if following is None or before.thumbnail is None or following.thumbnail is None:
            return None
        if before.change is None:
            before.change = change_between(before.thumbnail, following.thumbnail)
        return before.change
