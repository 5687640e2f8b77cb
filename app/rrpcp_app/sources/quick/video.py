"""A video file of which only the stretches where something may have happened are decoded."""

import math
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import av
import numpy as np

from rrpcp_app.sources.base import Coverage, Frame, Reading, Warn
from rrpcp_app.sources.clock import TIME_TOLERANCE, Clock
from rrpcp_app.sources.files.decoder import Decoder
from rrpcp_app.sources.files.gop import Group
from rrpcp_app.sources.files.video import DownloadedVideo, VideoFile
from rrpcp_app.sources.frame import LazyImage
from rrpcp_app.sources.quick import screening

MARGIN = 1.0
"""Seconds that are decoded before the first sign of something, and after the last."""
MIN_GROUP_FRAMES = 3
"""In shorter groups, the key frames alone cost as much as everything."""
MOSTLY = 0.8
"""If this share of the frames was decoded after all, the user is told why."""

_MAX_HELD = 40
"""Groups. Each of a decoder's threads holds a frame back, and a group may be one frame."""
_BUSY = "something moves nearly all the time"
_SHORT = "it has too few key frames to learn what is ordinary"
_ALL_KEYS = "nearly all of its frames are key frames"
_NO_KEYS = "its key frames cannot be decoded on their own"
_RESTLESS = "the scene is too restless to judge by key frames"
_CONSTANT = "its bit rate is constant, so its packets tell nothing"


class _Sketched(LazyImage):
    """A key frame that has been shrunk already, as the engine will often want it too."""

    def __init__(self, image: LazyImage, factor: int, sketch: np.ndarray) -> None:
        self._image, self._factor, self._sketch = image, factor, sketch
        self.shape, self.dtype = image.shape, image.dtype

    def full(self) -> np.ndarray:
        return self._image.full()

    def shrunk(self, factor: int) -> np.ndarray | None:
        return self._sketch.copy() if factor == self._factor else self._image.shrunk(factor)


@dataclass(eq=False)
class _Stretch:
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
    def sketch(self) -> np.ndarray | None:
        if (frame := self.key_frame) is None:
            return None
        sides = frame.shape[:2]
        factor = round(math.sqrt(math.prod(sides) / screening.SKETCH_PIXELS))
        factor = min(max(factor, 1), *sides)
        sketch = frame.shrunk(factor)
        if isinstance(frame.pixels, LazyImage):
            frame.pixels = _Sketched(frame.pixels, factor, sketch)
        return sketch

    @property
    def sizes(self) -> list[int]:
        return [packet.size for packet in self.group.packets]


@dataclass(frozen=True)
class _Need:
    """The times of a stretch that must be searched, and why."""

    start: float
    end: float
    reason: str


class _Screen:
    """The stretch that the search has reached, the few after it, and the verdicts on them."""

    def __init__(
        self, groups: Iterator[Group], peek: Callable[[Group], Frame | None], fps: float
    ) -> None:
        self._coming = (_Stretch(group, peek) for group in groups if group.times)
        self._held: deque[_Stretch] = deque()
        self._needs: dict[_Stretch, _Need | None] = {}
        self._keys, self._sizes = screening.KeyFrameWitness(), screening.SizeWitness(fps)
        self._fps = fps
        self._empty_groups = self._empty_frames = 0
        self._declares_constant_rate = False
        self.passed = 0

    @property
    def present(self) -> _Stretch:
        return self._held[0]

    def ahead(self, place: int) -> _Stretch | None:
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

    def need(self, place: int) -> _Need | None:
        if (stretch := self.ahead(place)) is None:
            return None
        if stretch not in self._needs:
            self._needs[stretch] = self._judge(place, stretch)
        return self._needs[stretch]

    def _judge(self, place: int, stretch: _Stretch) -> _Need | None:
        times = stretch.group.times
        if doubt := self._flaw(place) or self._doubt():
            return _Need(times[0], times[-1], doubt)
        if (change := self._change(place)) is None:  # The last, unless a key frame has failed.
            return _Need(times[0], times[-1], _NO_KEYS if self.ahead(place + 1) else _SHORT)
        seen = self._sizes.sees(stretch.sizes)
        first, last = (times[min(at, len(times) - 1)] for at in (seen.start, seen.stop))
        start = first - MARGIN * (seen.start == 0)  # Else the window of sizes is lead enough.
        if self._keys.sees(change):
            return _Need(start, max(times[-1], last + MARGIN), _BUSY)
        return _Need(start, last + MARGIN, _BUSY) if seen else None

    def _flaw(self, place: int) -> str | None:
        """What is wrong with this stretch alone."""
        group = self._held[place].group
        if self._declares_constant_rate:
            return _CONSTANT
        if group.key is None or group.damaged:
            return _NO_KEYS
        return _ALL_KEYS if len(group.packets) < MIN_GROUP_FRAMES else None

    def _doubt(self) -> str | None:
        """Why the witnesses cannot be trusted for now."""
        seconds = self._empty_frames / self._fps
        if self._empty_groups < screening.MIN_GROUPS or seconds < screening.MIN_SECONDS:
            return _SHORT
        if self._keys.is_restless:
            return _RESTLESS
        return _CONSTANT if self._sizes.rate_is_constant else None

    def _change(self, place: int) -> np.ndarray | None:
        following, before = self.ahead(place + 1), self._held[place]
        if following is None or before.sketch is None or following.sketch is None:
            return None
        if before.change is None:
            before.change = screening.change_between(before.sketch, following.sketch)
        return before.change


class QuickVideo(VideoFile):
    """Of quiet stretches it gives only the key frames, by which a model can follow the light.

    What it decodes next depends on `in_event`, so it does not read ahead of its user.
    """

    def __init__(self, spec: str, url: str, warn: Warn, reading: Reading) -> None:
        super().__init__(spec, url, warn, reading)
        self.coverage = Coverage()
        self._pass: Generator[Frame, None, None] | None = None
        self._reasons: Counter[str] = Counter()
        self._given = 0
        self._ends_badly = False

    def read(self) -> Frame | None:
        self._pass = self._pass or self._frames(self._start)
        frame = None if self._interrupted else next(self._pass, None)
        if frame is not None:
            self._position = frame.time + 10 * TIME_TOLERANCE
            self._given += 1
            self._note_coverage(frame.index - self._clock.index)
        return frame

    def _halt(self) -> None:
        if self._pass is not None:
            self._pass.close()
        self._pass = None

    def _note_coverage(self, total: int) -> None:
        mostly = self._given >= MOSTLY * total
        reason = max(self._reasons, key=self._reasons.__getitem__, default=None) if mostly else None
        self.coverage = Coverage(self._given, total, reason)

    def _frames(self, start: float) -> Generator[Frame, None, None]:
        """Behind a seek or a dropped connection, every frame is decoded."""
        if start == 0 and (yield from self._skim()):
            return
        for frame in super()._frames(self._position):
            self._reasons["it could not be read in one go"] += 1
            yield frame

    def _skim(self) -> Generator[Frame, None, bool]:
        """Returns whether that was all."""
        self._drop_unread()
        with ExitStack() as stack:
            reader, peeker, player = (
                stack.enter_context(closing(Decoder(self._url, threads=threads)))
                for threads in (False, False, True)
            )
            counter = self._new_counter()
            groups = counter.groups(reader, reader.packets_from_start())
            screen = _Screen(groups, lambda group: self._peek(peeker, group), self.fps or 1)
            until = 0.0
            while not self._cancelled and (stretch := screen.ahead(0)):
                if reader.connection_lost:
                    return False
                is_wanted = self.in_event or self._reason(screen, stretch.group.times[0], until)
                if not screen.passed or is_wanted or stretch.key_frame is None:
                    until = yield from self._play(reader, player, screen, until)
                    continue
                yield stretch.key_frame
                if self.in_event:  # The search sees more in it than the screen did.
                    until = yield from self._play(reader, player, screen, until)
                else:
                    screen.move_on()
            if reader.connection_lost:
                return False
            if not self._cancelled:
                reader.cut_short |= self._ends_badly
                self._reach_end(reader, counter.clock)
                self._note_coverage(counter.clock.index - self._clock.index)
        return True

    def _play(
        self, reader: Decoder, player: Decoder, screen: _Screen, until: float
    ) -> Generator[Frame, None, float]:
        """Every frame from the present stretch on, until there is no more need.

        Leaves the screen at the next stretch, and returns up to when signs have been seen.
        """
        player.restart()
        player.damaged = False
        decoded = self._decode(player, screen.packets())
        key = screen.present.group.key if screen.passed else None
        frames = key.start(player, decoded) if key else player.timed(decoded, self._before(screen))
        for picture, clock in frames:
            while clock.time > screen.present.group.end.time + TIME_TOLERANCE and screen.ahead(1):
                if need := not self.in_event and screen.need(0):
                    until = max(until, need.end)
                screen.move_on()
            if reader.connection_lost:
                return until
            reason = _BUSY if self.in_event else self._reason(screen, clock.time, until)
            if reason is None:
                break
            if player.damaged or screen.present.group.damaged:
                self._note_damage(clock)
            player.damaged = False
            if clock.time >= self._position - TIME_TOLERANCE:
                self._reasons[reason] += 1
                yield self._frame(picture, clock)
            if self.in_event:
                screen.present.had_event, until = True, max(until, clock.time + MARGIN)
        else:
            if screen.ahead(1) and not self._cancelled:
                self._note_damage(screen.present.group.end)
            else:
                self._ends_badly = player.damaged or player.cut_short
        screen.move_on()
        return until

    def _before(self, screen: _Screen) -> Clock:
        """A clock that stands before the present stretch, for where it has no key frame."""
        group, clock = screen.present.group, self._new_counter().clock
        if screen.passed:
            clock.index, clock.time = group.numbers.start - 1, group.times[0] - clock.period
        return clock

    def _reason(self, screen: _Screen, time: float, until: float) -> str | None:
        """Why decoding must go on from this time of the present stretch."""
        if (own := screen.need(0)) and time <= own.end + TIME_TOLERANCE:
            return own.reason
        end = screen.present.group.end.time + TIME_TOLERANCE
        if (following := screen.need(1)) and following.start <= end:
            return following.reason
        return _BUSY if time <= until else None

    def _peek(self, decoder: Decoder, group: Group) -> Frame | None:
        if group.key is None:
            return None
        decoder.restart()
        decoder.damaged = False
        pictures = list(decoder.frames(group.packets[:1]))
        return (
            self._frame(pictures[0], group.key.clock) if pictures and not decoder.damaged else None
        )


class QuickDownload(DownloadedVideo, QuickVideo):
    """The same, for a file that has to be downloaded first."""
