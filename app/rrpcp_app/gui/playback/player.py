"""The thread that opens a source, plays it, and hands the newest picture to the window."""

import gc
import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from enum import Enum, auto
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

from rrpcp_core.settings import Settings

from ...pipeline import Step
from ...runtime import COMPILING, prepare_engine
from ...sources.base import Source, SourceError
from .clock import Pace
from .display import Display, ViewRequest
from .event_log import EventLog
from .history import History

if TYPE_CHECKING:
    from .feed import Feed

Result = TypeVar("Result")

# Seconds between pictures when playing faster than life, where the time is better spent on frames.
_HURRIED_INTERVAL = 1 / 25
_POLL_SECONDS = 0.05
_loading, _loaded = threading.Lock(), threading.Event()


class News(Enum):
    WAITING = auto()
    OPENED = auto()
    PICTURE = auto()
    WARNING = auto()
    ENDED = auto()
    FAILED = auto()


def load_engine(notify: Callable[[str], None]) -> None:
    """Import and compile all that playing needs. Any number of threads may ask at once."""
    from rrpcp_core.compiling import needs_compiling

    if not _loaded.is_set() and needs_compiling():
        notify(COMPILING)  # Also when another thread is doing it.
    with _loading:
        if not _loaded.is_set():
            prepare_engine(notify)
            import_module(".feed", __package__)
            gc.freeze()  # Searching the compiler's objects for garbage would stall every thread.
            _loaded.set()


class Player:
    """Any thread may call the public methods. All but `ask` and `run` return at once.

    `notify` is called on the player's thread. A recording plays by its timestamps and the model
    gets each frame; a live source is read as fast as it delivers. Playing stops after `limit`
    frames, if that is given.
    """

    def __init__(
        self,
        spec: str,
        settings: Settings,
        notify: Callable[["Player", News, str], None],
        limit: int | None = None,
    ) -> None:
        self.spec = spec
        self.history, self.events = History(), EventLog()
        self.source: Source | None = None
        self.latest_step: Step | None = None
        """The one that is on the screen."""
        self.playing = True
        self.ended = self.stopping = self.closed = False
        self._settings, self._listener, self._limit = settings, notify, limit
        self._commands: queue.SimpleQueue[Callable[[Feed], object]] = queue.SimpleQueue()
        self._pace, self._request = Pace(), ViewRequest()
        self._display: Display | None = None
        self._displayed_at = -math.inf
        self._seek_to: float | None = None
        self._steps_owed = 0
        self._awaiting_its_time = self._display_is_stale = False

    def play(self, playing: bool) -> None:
        if playing and self.ended:
            self.seek(0)
        self.playing = playing
        self._commands.put(self._restart)

    def step(self) -> None:
        """Pause, or if paused already go on by one frame."""
        if self.playing:
            self.play(False)
        else:
            self._commands.put(self._owe_step)

    def seek(self, seconds: float) -> None:
        """Of several seeks that are waiting, only the last is made."""
        self._seek_to, self.ended = seconds, False
        self._commands.put(self._seek)

    def set_speed(self, speed: float) -> None:
        self._pace.speed = speed
        self._commands.put(self._restart)

    def request(self, request: ViewRequest) -> None:
        self._request = request
        self._commands.put(self._invalidate)

    def send(self, command: Callable[["Feed"], object]) -> None:
        """Run `command` between two frames."""
        self._commands.put(command)

    def ask(self, question: Callable[["Feed"], Result], cancelled: threading.Event) -> Result:
        """Like `send`, but wait for the result or the exception, or for a `CancelledError`."""
        answer: Future[Result] = Future()

        def command(feed: "Feed") -> None:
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
        display, self._display = self._display, None
        return display

    def stop(self) -> None:
        self.stopping = True
        self._commands.put(lambda _: None)
        if self.source:
            self.source.interrupt()

    def run(self) -> None:
        """The thread's work. It returns after `stop`, or if the source cannot be opened."""
        try:
            from ...sources import open_source

            with open_source(self.spec, warn=partial(self._notify, News.WARNING)) as self.source:
                load_engine(partial(self._notify, News.WAITING))
                from .feed import Feed

                self._play(Feed(self.source, self._settings, self.history, self.events))
        except SourceError as error:
            self._notify(News.FAILED, str(error))
        except Exception as error:
            self.closed = True
            self._notify(News.FAILED, f"playing stopped after an unexpected error: {error}")
            raise
        finally:
            self.closed = True
            self.latest_step = self._display = None

    def _play(self, feed: "Feed") -> None:
        self._notify(News.OPENED)
        while not self.stopping:
            delay = self._delay(feed)
            if delay is None and self._display_is_stale:
                self._present(feed)
            try:
                command = self._commands.get(timeout=delay)
            except queue.Empty:
                command = self._show if self._awaiting_its_time else self._advance
            command(feed)
        while not self._commands.empty():  # A save that was asked for is still made.
            self._commands.get()(feed)

    def _delay(self, feed: "Feed") -> float | None:
        """Seconds until there is something to do; `None` if only a command can bring that."""
        if not self._awaiting_its_time:
            wanted = self.playing or self._steps_owed
            return 0 if wanted and feed.pipeline.frames_read != self._limit else None
        if not self.playing or feed.pipeline.source.is_live:
            return 0
        return max(self._pace.delay(feed.latest().frame.time, time.monotonic()), 0)

    def _advance(self, feed: "Feed") -> None:
        self._steps_owed = max(self._steps_owed - 1, 0)
        try:
            step = feed.advance()
        except (SourceError, ValueError) as error:  # The engine refuses frames it cannot use.
            self._end(feed, News.FAILED, str(error))
            return
        if step:
            self._awaiting_its_time = True
        elif self._seek_to is None:
            self._end(feed, News.ENDED, feed.pipeline.why_untrained() or "")

    def _show(self, feed: "Feed") -> None:
        now = time.monotonic()
        self._pace.played(feed.latest().frame.time, now)
        self._awaiting_its_time, self._display_is_stale = False, True
        too_soon = self._pace.speed > 1 and now < self._displayed_at + _HURRIED_INTERVAL
        if feed.pipeline.frames_read == self._limit:
            self._present(feed)
            self._notify(News.ENDED)
        elif self._display is None and not too_soon:
            self._displayed_at = now
            self._present(feed, fleeting=self.playing)

    def _present(self, feed: "Feed", *, fleeting: bool = False) -> None:
        self._display_is_stale = fleeting
        if feed.step:
            self.latest_step = feed.step
            self._display = feed.renderer.display(feed.step, self._request, fleeting=fleeting)
            self._notify(News.PICTURE)

    def _end(self, feed: "Feed", news: News, text: str) -> None:
        self.playing, self.ended, self._steps_owed = False, True, 0
        self._present(feed)
        self._notify(news, text)

    def _seek(self, feed: "Feed") -> None:
        seconds, self._seek_to = self._seek_to, None
        if seconds is None or self.stopping:
            return
        try:
            feed.seek(seconds)
        except SourceError as error:
            self._notify(News.WARNING, str(error))
        self._pace.restart()
        self._awaiting_its_time, self._steps_owed = False, 1

    def _restart(self, feed: "Feed") -> None:
        self._pace.restart()
        feed.resume()

    def _owe_step(self, feed: "Feed") -> None:
        feed.resume()
        self._steps_owed += 1

    def _invalidate(self, feed: "Feed") -> None:
        self._display_is_stale = True

    def _notify(self, news: News, text: str = "") -> None:
        self._listener(self, news, text)
