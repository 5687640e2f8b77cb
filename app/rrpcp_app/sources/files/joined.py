"""Several recordings as the parts of one: one clock, one numbering and one size."""

import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate
from pathlib import Path

from rrpcp_app.sources.address import display_name
from rrpcp_app.sources.base import Coverage, Frame, NetworkError, Part, Source, SourceError, Warn
from rrpcp_app.sources.clock import TIME_TOLERANCE
from rrpcp_app.sources.daytime import MAX_SEAM, later, seconds_between
from rrpcp_app.sources.pictures import Conformer

Open = Callable[[str, Warn], Source]


@dataclass
class _Piece:
    """A part whose place is known, since all before it have been read or measured."""

    start: float
    first: int
    """The index of its first frame."""
    seconds: float = 0.0
    frames: int = 0
    is_measured: bool = False
    is_readable: bool = False
    after_gap: bool = False
    stated_clock: datetime | None = None
    clock: datetime | None = None
    """The time of day at `start`."""
    own_clock_at: Callable[[float], datetime | None] | None = None
    """For pictures, each of which has its time of day."""


class JoinedSource(Source):
    """Parts are opened as they are reached. One that cannot be read is a gap, with a warning.

    Time runs on from part to part, even where their times of day do not.
    """

    seekable = True

    def __init__(
        self, specs: Sequence[str], open_part: Open, warn: Warn, start_clock: datetime | None
    ) -> None:
        others = f" and {len(specs) - 1} more" if len(specs) > 1 else ""
        self.name = display_name(specs[0]) + others
        self._specs, self._open_part, self._warn = list(specs), open_part, warn
        self._given_clock = start_clock
        self._sizes = [0, *accumulate(map(_file_size, specs))]
        self._pieces: list[_Piece] = []
        self._parts: list[Part] = []
        self.parts = self._parts
        self._said: set[tuple[int | None, str]] = set()
        self._conform = Conformer()
        self._lock, self._interrupted = threading.Lock(), False
        self._place, self._position, self._is_at_start = 0, 0.0, True
        self._covered = Coverage()
        self._current = self._open_next(0)
        if self._current is None:
            raise SourceError("none of its parts can be read")
        self.fps, self.has_sound = self._current.fps, self._current.has_sound
        self.coverage = self._current.coverage
        self.start_clock = self.clock_at(0)

    def read(self) -> Frame | None:
        while (part := self._current) is not None and not self._interrupted:
            since, start = self.undecided_since, self._pieces[self._place].start
            part.in_event = self.in_event
            part.undecided_since = None if since is None else since - start
            try:
                frame = part.read()
            except SourceError as error:
                self._note_failure(self._place, "was not read to its end", error)
                frame = None
            if frame is not None:
                self._note_coverage(part)
                after_gap = self._is_at_start and self._pieces[self._place].after_gap
                joined = self._shifted(frame, self._place, after_gap)
                self._position, self._is_at_start = joined.time + 10 * TIME_TOLERANCE, False
                return joined
            if not self._interrupted:
                self._finish(part)
        return None

    def seek(self, seconds: float) -> None:
        seconds = max(0.0, seconds)
        place = self._place_of(seconds)
        if place != self._place or self._current is None:
            self._switch(None)
            self._switch(self._open_next(place))
        if self._current is not None:
            self._current.seek(seconds - self._pieces[self._place].start)
        self._position, self._is_at_start = seconds, False

    def look_ahead(self, count: int, seconds: float) -> Iterator[Frame]:
        start, end = self._position, self._position + seconds
        last = self._place_of(end)
        spans = {
            place: (max(start - piece.start, 0), min(end - piece.start, piece.seconds))
            for place, piece in enumerate(self._pieces[: last + 1])
            if piece.start + piece.seconds > start
        }
        left = sum(until - since for since, until in spans.values())
        for place, (since, until) in spans.items():
            share = round(count * (until - since) / left) if left > 0 else 0
            left -= until - since
            if share and not self._interrupted and (part := self._open(place)) is not None:
                with part:
                    part.seek(since)
                    for frame in part.look_ahead(share, until - since):
                        count -= 1
                        yield self._shifted(frame, place, False)

    def clock_at(self, time: float) -> datetime | None:
        place = bisect_right(self._pieces, time + TIME_TOLERANCE, key=lambda piece: piece.start)
        piece = self._pieces[max(place - 1, 0)]
        own = piece.own_clock_at and piece.own_clock_at(time - piece.start)
        clock = own or later(piece.clock, time - piece.start)
        if self._given_clock is None:
            return clock
        # The parts' own times of day are wrong, but still tell how long the gaps are.
        first = next(piece.clock for piece in self._pieces if piece.is_readable)
        return later(self._given_clock, seconds_between(first, clock) if first and clock else time)

    def interrupt(self) -> None:
        with self._lock:
            self._interrupted = True
            if self._current is not None:
                self._current.interrupt()

    def close(self) -> None:
        self.interrupt()
        self._switch(None)

    def _switch(self, part: Source | None) -> None:
        with self._lock:
            previous, self._current = self._current, part
        if previous is not None:
            previous.close()

    def _shifted(self, frame: Frame, place: int, after_gap: bool) -> Frame:
        piece = self._pieces[place]
        index, time = piece.first + frame.index, round(piece.start + frame.time, 6)
        return Frame(self._conform(frame.pixels), index, time, after_gap)

    def _finish(self, part: Source) -> None:
        self.cut_short = (
            "network" if self.cut_short == "network" else part.cut_short or self.cut_short
        )
        self._note_coverage(part)
        self._covered = self.coverage or self._covered
        self._note_length(self._place, part.duration, part.frame_count, is_measured=True)
        self._switch(None)
        self._switch(self._open_next(self._place + 1))
        self._is_at_start = True

    def _open_next(self, first: int) -> Source | None:
        """The first part from this place on that can be read, which becomes the present one."""
        for place in range(first, len(self._specs)):
            if not self._interrupted and (part := self._open(place)) is not None:
                self._place = place
                return part
        return None

    def _place_of(self, seconds: float) -> int:
        """Of the part that holds a time, or of the last. It and all before it get measured."""
        for place in range(len(self._specs)):
            is_known = place < len(self._pieces) and self._pieces[place].is_measured
            if not is_known and (part := self._open(place)) is not None:
                with part:
                    self._note_length(place, *part.measure(), is_measured=True)
            piece = self._pieces[place]
            if piece.start + piece.seconds > seconds + TIME_TOLERANCE or self._interrupted:
                break
        return place

    def _open(self, place: int) -> Source | None:
        is_new = place == len(self._pieces)
        if is_new:
            before = self._pieces[-1] if place else _Piece(0.0, 0)
            start = round(before.start + before.seconds, 6)
            self._pieces.append(_Piece(start, before.first + before.frames))
        try:
            part = self._open_part(self._specs[place], lambda text: self._say(place, text))
        except SourceError as error:
            self._pieces[place].is_measured = True
            self._note_failure(place, "is left out", error)
            return None
        if not part.seekable or (part.frame_count is None and not part.parts):
            part.close()
            raise SourceError(f"only recordings can be joined, and {part.name} is none")
        if is_new:
            self._place_part(place, part)
        return part

    def _place_part(self, place: int, part: Source) -> None:
        piece = self._pieces[place]
        piece.is_readable = True
        piece.clock = piece.stated_clock = part.start_clock
        piece.own_clock_at = None if part.parts else part.clock_at
        self.tone_mapped |= part.tone_mapped
        self._parts += [replace(own, start=piece.start, end=math.inf) for own in part.parts]
        self._note_length(place, part.duration, part.frame_count, is_measured=False)
        if not place:
            return
        before = self._pieces[place - 1]
        piece.after_gap = not before.is_readable
        follows_on = later(before.clock, before.seconds)
        # Some cameras give every part the time at which the whole began.
        if piece.stated_clock in (None, before.stated_clock):
            piece.clock = follows_on
        elif follows_on and piece.stated_clock:
            seam = seconds_between(follows_on, piece.stated_clock)
            piece.after_gap = abs(seam) > MAX_SEAM
            piece.clock = follows_on if abs(seam) < 1 else piece.stated_clock

    def _note_length(
        self, place: int, seconds: float | None, frames: int | None, *, is_measured: bool
    ) -> None:
        """Once the next part has its place, a length stays. The rest is guessed from file sizes."""
        piece = self._pieces[place]
        if place < len(self._pieces) - 1:
            return
        piece.seconds, piece.frames, piece.is_measured = seconds or 0.0, frames or 0, is_measured
        end = round(piece.start + piece.seconds, 6)
        if seconds and self._parts and self._parts[-1].start == piece.start:
            self._parts[-1] = replace(self._parts[-1], end=end)
        if seconds:
            scale = self._sizes[-1] / self._sizes[place + 1]
            self.duration = end * scale
            self.frame_count = round((piece.first + piece.frames) * scale)

    def _note_coverage(self, part: Source) -> None:
        if (own := part.coverage) is not None:
            earlier = self._covered
            total = Coverage(earlier.decoded + own.decoded, earlier.total + own.total)
            reason = own.reason if earlier.reason or not earlier.total else None
            self.coverage = replace(total, reason=reason)

    def _note_failure(self, place: int, what: str, error: SourceError) -> None:
        self.cut_short = (
            "network" if isinstance(error, NetworkError) else self.cut_short or "damage"
        )
        self._say(place, f"This part {what}: {error}.")

    def _say(self, place: int, text: str) -> None:
        """Each part is opened several times, and what is said of the rate is true of them all."""
        key = (None if "--fps" in text else place, text)
        if key not in self._said:
            self._said.add(key)
            self._warn(f"{display_name(self._specs[place])}: {text}")


def _file_size(spec: str) -> int:
    with suppress(OSError, ValueError):
        return max(1, Path(spec).stat().st_size)
    return 1
