"""The thread that opens a source, plays it, and hands the newest picture to the window."""

import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import closing
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import Any, Generic, TypeVar

from rrpcp_app.run.events import TIME_TOLERANCE
from rrpcp_app.sources.base import Source, SourceError, Warn

from .display import Display, ProcessedFrame, ViewRequest
from .feed import Feed
from .pace import Pace

Result = TypeVar("Result")
SomeFeed = TypeVar("SomeFeed", bound=Feed)
Condition = Callable[[ProcessedFrame], bool]

# Seconds between pictures when playing faster than life, where the time is better spent on frames.
_HURRIED_INTERVAL = 1 / 25
_POLL_SECONDS = 0.05


class PlayerMessage(Enum):
    OPENED = auto()
    TRAINING = auto()
    """The next picture will take a while."""
    PICTURE = auto()
    WARNING = auto()
    ARRIVED = auto()
    """It has paused where it was asked to."""
    ENDED = auto()
    FAILED = auto()


class Player(Generic[SomeFeed]):
    """Any thread may call the public methods. All but `ask` and `run` return at once.

    The three callables are called on the player's thread. A recording plays by its timestamps and
    the feed gets each frame. A live source is read as fast as it delivers, and pausing holds only
    its picture. Playing stops after `limit` frames, if that is given.
    """

    def __init__(
        self,
        open_source: Callable[[Warn], Source],
        make_feed: Callable[[Source], SomeFeed],
        notify: Callable[["Player[Any]", PlayerMessage, str], None],
        limit: int | None = None,
    ) -> None:
        self.source: Source | None = None
        self.feed: SomeFeed | None = None
        """`None` until the source is open and the feed is ready."""
        self.shown: ProcessedFrame | None = None
        self.error: Exception | None = None
        self.playing = True
        self.ended = self.stopping = self.closed = False
        self._open_source, self._make_feed = open_source, make_feed
        self._listener, self._limit = notify, limit
        self._commands: queue.SimpleQueue[Callable[[SomeFeed], object]] = queue.SimpleQueue()
        self._pace, self._request = Pace(), ViewRequest()
        self._display: tuple[Display, int] | None = None
        """Not yet taken, with the count of seeks that had reached their place when it was made."""
        self._seeks_asked = self._seeks_made = self._seeks_reached = 0
        self._displayed_at = -math.inf
        self._seek_to: float | None = None
        self._until = math.inf
        self._when: Condition | None = None
        self._steps_owed = 0
        self._awaiting_its_time = self._display_is_stale = self._was_training = False

    @property
    def speed(self) -> float:
        return self._pace.speed

    def play(
        self, playing: bool, *, until: float = math.inf, when: Condition | None = None
    ) -> None:
        """With `when`, it pauses at the first frame from `until` on that meets the condition."""
        if playing and self.ended:
            self.seek(0)
        self._when, self._until, self.playing = when, until, playing
        self._commands.put(self._restart)

    def hold(self, held: bool = True) -> None:
        """Pause or go on, still meaning to stop where `play` was told to."""
        self.playing = not held
        self._commands.put(self._restart)

    def step(self) -> None:
        """Pause, or if paused already go on by one frame."""
        if self.playing:
            self.play(False)
        else:
            self._commands.put(self._owe_step)

    def seek(self, seconds: float) -> None:
        """Of several seeks that are waiting, only the last is made."""
        self._seek_to, self._until, self.ended = seconds, math.inf, False
        self._seeks_asked += 1
        self._commands.put(self._seek)

    def set_speed(self, speed: float) -> None:
        self._pace.speed = speed
        self._commands.put(self._restart)

    def request(self, request: ViewRequest) -> None:
        self._request = request
        self._commands.put(self._invalidate)

    def revise(self, change: Callable[[ProcessedFrame], ProcessedFrame]) -> None:
        """On the player's thread: if it is paused, show what `change` makes of the picture."""
        if self.shown and not self.playing:
            self.shown, self._display_is_stale = change(self.shown), True

    def send(self, command: Callable[[SomeFeed], object]) -> None:
        """Run `command` between two frames."""
        self._commands.put(command)

    def ask(self, question: Callable[[SomeFeed], Result], cancelled: threading.Event) -> Result:
        """Like `send`, but wait for the result or the exception, or for a `CancelledError`."""
        answer: Future[Result] = Future()

        def command(feed: SomeFeed) -> None:
            if answer.set_running_or_notify_cancel():
                try:
                    answer.set_result(question(feed))
                except Exception as error:
                    answer.set_exception(error)

        self.send(command)
        while wait([answer], _POLL_SECONDS).not_done:
            if (cancelled.is_set() or self.closed) and answer.cancel():
                break
        return answer.result()

    def take_display(self) -> Display | None:
        made, self._display = self._display, None
        if made is None:
            return None
        display, seeks_reached = made
        return replace(display, is_passing=seeks_reached != self._seeks_asked)

    def stop(self) -> None:
        self.stopping = True
        self._commands.put(lambda _: None)
        if self.source:
            self.source.interrupt()

    def run(self) -> None:
        """The thread's work. It returns after `stop`, or if the source cannot be opened."""
        try:
            with self._open_source(partial(self._notify, PlayerMessage.WARNING)) as self.source:
                if not self.stopping:
                    with closing(self._make_feed(self.source)) as self.feed:
                        self._play(self.feed)
        except (SourceError, OSError) as error:
            self.closed, self.error = True, error
            self._notify(PlayerMessage.FAILED, str(error))
        except Exception as error:
            self.closed = True
            self._notify(
                PlayerMessage.FAILED, f"playing stopped after an unexpected error: {error}"
            )
            raise
        finally:
            self.closed = True
            self.feed = self.shown = self._display = None

    def _play(self, feed: SomeFeed) -> None:
        self._notify(PlayerMessage.OPENED)
        while not self.stopping:
            delay = self._delay(feed)
            if self._display_is_stale and (delay is None or self._holds_picture(feed)):
                self._present(feed)
            try:
                command = self._commands.get(timeout=delay)
            except queue.Empty:
                command = self._show if self._awaiting_its_time else self._advance
            command(feed)
        while not self._commands.empty():  # A save that was asked for is still made.
            self._commands.get()(feed)

    def _holds_picture(self, feed: SomeFeed) -> bool:
        return feed.source.is_live and not self.playing and self.shown is not None

    def _delay(self, feed: SomeFeed) -> float | None:
        """Seconds until there is something to do; `None` if only a command can bring that."""
        hurried = feed.source.is_live or feed.catching_up
        if not self._awaiting_its_time:
            wanted = (self.playing or self._steps_owed or hurried) and not self.ended
            return 0 if wanted and feed.frames_read != self._limit else None
        if hurried or not self.playing:
            return 0
        return max(self._pace.delay(feed.latest().frame.time, time.monotonic()), 0)

    def _advance(self, feed: SomeFeed) -> None:
        owed, self._steps_owed = self._steps_owed, max(self._steps_owed - 1, 0)
        if feed.trains_ahead and not self._was_training:
            self._notify(PlayerMessage.TRAINING)
        try:
            processed = feed.advance()
        except (SourceError, ValueError) as error:  # The engine refuses frames it cannot use.
            self.error = error
            self._end(feed, PlayerMessage.FAILED, str(error))
            return
        self._was_training = feed.trains_ahead
        if processed:
            self._awaiting_its_time = bool(owed) or not self._holds_picture(feed)
        elif self._seek_to is None and not self.stopping:
            self._end(feed, PlayerMessage.ENDED, feed.remark())

    def _show(self, feed: SomeFeed) -> None:
        now, self.shown = time.monotonic(), feed.latest()
        self._pace.played(self.shown.frame.time, now)
        self._awaiting_its_time, self._display_is_stale = False, True
        if not feed.catching_up:
            self._seeks_reached = self._seeks_made
        hurried = self._pace.speed > 1 or feed.catching_up
        due = self.shown.frame.time >= self._until - TIME_TOLERANCE and self._seek_to is None
        due = due and (self._when is None or self._when(self.shown))
        if feed.frames_read == self._limit:
            self._present(feed)
            self._notify(PlayerMessage.ENDED)
        elif due and self.playing:
            self.playing, self._until = False, math.inf
            self._present(feed)
            self._notify(PlayerMessage.ARRIVED)
        elif not (self._display or (hurried and now < self._displayed_at + _HURRIED_INTERVAL)):
            self._displayed_at = now
            self._present(feed, fleeting=self.playing)

    def _present(self, feed: SomeFeed, *, fleeting: bool = False) -> None:
        self._display_is_stale = fleeting
        if self.shown:
            display = feed.display(self.shown, self._request, fleeting=fleeting)
            self._display = display, self._seeks_reached
            self._notify(PlayerMessage.PICTURE)

    def _end(self, feed: SomeFeed, message: PlayerMessage, text: str) -> None:
        self.playing, self.ended, self._steps_owed = False, True, 0
        self._seeks_reached = self._seeks_made
        self._present(feed)
        self._notify(message, text)

    def _seek(self, feed: SomeFeed) -> None:
        self._seeks_made = self._seeks_asked
        seconds, self._seek_to = self._seek_to, None
        if seconds is None or self.stopping:
            return
        try:
            feed.seek(seconds)
        except SourceError as error:
            self._notify(PlayerMessage.WARNING, str(error))
        self._pace.restart()
        self._awaiting_its_time, self._steps_owed, self.ended = False, 1, False

    def _restart(self, feed: SomeFeed) -> None:
        self._pace.restart()

    def _owe_step(self, feed: SomeFeed) -> None:
        self._steps_owed += 1

    def _invalidate(self, feed: SomeFeed) -> None:
        self._display_is_stale = True

    def _notify(self, message: PlayerMessage, text: str = "") -> None:
        self._listener(self, message, text)
