"""A video file of which only the stretches where something may have happened are decoded."""

from collections import Counter
from collections.abc import Generator
from contextlib import ExitStack, closing

from rrpcp_app.sources.base import Coverage, Frame, Reading, Warn
from rrpcp_app.sources.clock import TIME_TOLERANCE, Clock
from rrpcp_app.sources.files.decoder import Decoder
from rrpcp_app.sources.files.gop import Group
from rrpcp_app.sources.files.video import DownloadedVideo, VideoFile
from rrpcp_app.sources.quick.screening import BUSY, MARGIN, Screen

MOSTLY = 0.8
"""If this share of the frames was decoded after all, the user is told why."""


class QuickVideo(VideoFile):
    """Of quiet stretches it gives only the key frames, by which a model can follow the light.

    What it decodes next depends on what its user has seen, so it does not read ahead.
    """

    def __init__(self, spec: str, url: str, warn: Warn, reading: Reading) -> None:
        super().__init__(spec, url, warn, reading)
        self.coverage = Coverage()
        self._pass: Generator[Frame, None, None] | None = None
        self._reasons: Counter[str] = Counter()
        self._given = 0
        self._ends_badly = False
        self._suspected_until = 0.0
        """The last time at which there was a sign of something, or a key frame to look at."""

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
            screen = Screen(groups, lambda group: self._peek(peeker, group), self.fps or 1)
            until = 0.0
            while not self._cancelled and (stretch := screen.ahead(0)):
                if reader.connection_lost:
                    return False
                is_wanted = self._reason(screen, stretch.group.times[0], until)
                if not screen.passed or is_wanted or stretch.key_frame is None:
                    until = yield from self._play(reader, player, screen, until)
                    continue
                yield stretch.key_frame
                self._suspected_until = stretch.key_frame.time
                if self._is_awaited():  # The search sees more in it than the screen did.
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
        self, reader: Decoder, player: Decoder, screen: Screen, until: float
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
            reason = self._reason(screen, clock.time, until)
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

    def _before(self, screen: Screen) -> Clock:
        """A clock that stands before the present stretch, for where it has no key frame."""
        group, clock = screen.present.group, self._new_counter().clock
        if screen.passed:
            clock.index, clock.time = group.numbers.start - 1, group.times[0] - clock.period
        return clock

    def _reason(self, screen: Screen, time: float, until: float) -> str | None:
        """Why decoding must go on from this time of the present stretch."""
        if reason := BUSY if self.in_event else self._sign(screen, time, until):
            self._suspected_until = time
            return reason
        return BUSY if self._is_awaited() else None

    def _is_awaited(self) -> bool:
        """Whether the search has an event open, or a track to decide that began under suspicion.

        Among leaves some track is always undecided, so later ones are not waited for.
        """
        since = self.undecided_since
        is_suspect = since is not None and since <= self._suspected_until + TIME_TOLERANCE
        return self.in_event or is_suspect

    def _sign(self, screen: Screen, time: float, until: float) -> str | None:
        if (own := screen.need(0)) and time <= own.end + TIME_TOLERANCE:
            return own.reason
        end = screen.present.group.end.time + TIME_TOLERANCE
        if (following := screen.need(1)) and following.start <= end:
            return following.reason
        return BUSY if time <= until else None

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
