"""A source that runs in real time: it keeps only its newest frame, and reconnects for ever."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime

from rrpcp_app.sources.base import (
    CameraOptions,
    Frame,
    LoginError,
    Outage,
    Source,
    SourceError,
    UnusableError,
    Warn,
)
from rrpcp_app.sources.daytime import WallClock
from rrpcp_app.sources.frame import Pixels
from rrpcp_app.sources.pictures import Conformer

SHORTEST_STALL, STALL = 3.0, 8.0
"""Seconds without a picture after which the loss is reported, even if the driver is stuck: three
times the longest pause of late, within these bounds."""
FIRST_PICTURE = 30.0
"""Seconds to wait for the first picture. Some cameras send key frames far apart."""
FIRST_RETRY, LONGEST_RETRY = 0.25, 4.0
"""Seconds between attempts to reconnect. The wait doubles from the one to the other."""
LOGIN_RETRIES = (60.0, 300.0, 900.0, 1800.0)
"""The same after a refused login; the last is repeated. Cameras lock an account after about five
failures in half an hour."""
CLOSE_PATIENCE = 2.0
"""Seconds that `close` waits for a read that is stuck. The thread ends when that times out."""

_PAUSE_HALF_LIFE = 60.0
_MAX_UNREAD_OUTAGES = 1000


@dataclass(frozen=True)
class Picture:
    """What a connection delivers."""

    image: Pixels
    arrival: float
    """By `time.monotonic`."""
    skipped: int = 0
    """Frames before this one that were thrown away undecoded."""


Connect = Callable[[threading.Event], Generator[Picture, None, None]]
"""Connects, and yields pictures until the event is set. A failure raises `SourceError`."""


class LiveSource(Source):
    """Frames are numbered as they arrive, so those that were dropped leave gaps.

    With `options.retry` it may have no picture yet when it is made, and then begins with an outage.
    """

    is_live = True
    comes_in_bursts = False
    """Its pauses say nothing of its health."""

    def __init__(
        self, name: str, connect: Connect, warn: Warn, options: CameraOptions | None = None
    ) -> None:
        self.name = name
        self._connect, self._warn, self._options = connect, warn, options or CameraOptions()
        self._conform = Conformer()
        self._changed = threading.Condition()
        self._stop = threading.Event()
        self._news: deque[Frame | Outage] = deque(maxlen=_MAX_UNREAD_OUTAGES)
        """In order, with one frame at most."""
        self._error: Exception | None = None
        self._arrived = self._last_read = 0
        self._first_arrival = self._last_arrival = self._longest_pause = 0.0
        self._wall_clock = WallClock()
        self._lost = self._follows_gap = False
        self._thread = threading.Thread(target=self._run, name="capture", daemon=True)
        self._thread.start()
        try:
            self._await_first_picture()
        except BaseException:
            self.close()
            raise

    def read(self) -> Frame | None:
        while True:
            with self._changed:
                self._changed.wait_for(self._has_news, min(SHORTEST_STALL, STALL) / 6)
                if self._stop.is_set():
                    return None
                if self._error is not None and not self._news:
                    raise self._error
                news = self._news.popleft() if self._news else None
                if isinstance(news, Frame):
                    self.dropped_frames += news.index - self._last_read
                    self._last_read = news.index + 1
                    return news
                if news is None and self._has_stalled():
                    self._report_loss("no picture arrives")
            if news is not None and self.on_outage:
                self.on_outage(news)

    def clock_at(self, time: float) -> datetime | None:
        return self._wall_clock.at(time)

    def interrupt(self) -> None:
        with self._changed:
            self._stop.set()
            self._changed.notify_all()

    def close(self) -> None:
        self.interrupt()
        self._thread.join(CLOSE_PATIENCE)

    def _has_news(self) -> bool:
        return bool(self._news) or self._error is not None or self._stop.is_set()

    def _has_stalled(self) -> bool:
        knows_its_pace = self._arrived > 10 and not self.comes_in_bursts
        limit = max(SHORTEST_STALL, 3 * self._longest_pause) if knows_its_pace else STALL
        return time.monotonic() - self._last_arrival > min(limit, STALL)

    def _await_first_picture(self) -> None:
        deadline = time.monotonic() + FIRST_PICTURE
        with self._changed:
            # In short waits, because on Windows Ctrl-C does not end one.
            while not self._changed.wait_for(self._has_news, 0.25):
                if time.monotonic() > deadline:
                    cause = f"it sent no picture in {FIRST_PICTURE:.0f} seconds"
                    if not self._options.retry:
                        raise SourceError(cause)
                    self._report_loss(cause)
            if self._error is not None:
                raise self._error

    def _run(self) -> None:
        try:
            self._stay_connected()
        except Exception as error:
            with self._changed:
                self._error = error
                self._changed.notify_all()

    def _stay_connected(self) -> None:
        failures = refusals = 0
        while not self._stop.is_set():
            delay = None
            try:
                with closing(self._connect(self._stop)) as pictures:
                    for picture in pictures:
                        self._publish(picture)
                        failures = refusals = 0
            except SourceError as error:
                if not self._survives(error):
                    raise
                if isinstance(error, LoginError):
                    delay = LOGIN_RETRIES[min(refusals, len(LOGIN_RETRIES) - 1)]
                    refusals += 1
                self._report_loss(str(error), delay)
            self._stop.wait(delay or min(FIRST_RETRY * 2 ** min(failures, 16), LONGEST_RETRY))
            failures += 1

    def _survives(self, error: SourceError) -> bool:
        if isinstance(error, LoginError) and self._options.ask_login:
            return False
        return bool(self._arrived) or (self._options.retry and not isinstance(error, UnusableError))

    def _publish(self, picture: Picture) -> None:
        image = self._conform(picture.image)
        with self._changed:
            is_first = not self._arrived
            if is_first:
                self._first_arrival = self._last_arrival = picture.arrival
            else:
                self._arrived += picture.skipped
            pause, self._last_arrival = picture.arrival - self._last_arrival, picture.arrival
            seconds = picture.arrival - self._first_arrival
            clock = self._wall_clock.note(seconds, picture.arrival)
            self.start_clock = self.start_clock or clock
            if self._lost:
                self._lost, self._follows_gap = False, not is_first
                self._news.append(Outage(False, seconds, clock, ""))
                back = f"The connection is back after {pause:.0f} s."
                self._warn("The camera is there now." if is_first else back)
            else:
                faded = self._longest_pause * 0.5 ** (pause / _PAUSE_HALF_LIFE)
                self._longest_pause = max(pause, faded)
            self._replace_frame(Frame(image, self._arrived, seconds, self._follows_gap))
            self._arrived, self._follows_gap = self._arrived + 1, False
            self._changed.notify_all()

    def _replace_frame(self, frame: Frame) -> None:
        if unread := next((news for news in self._news if isinstance(news, Frame)), None):
            self._news.remove(unread)
            frame.after_gap |= unread.after_gap
        self._news.append(frame)

    def _report_loss(self, cause: str, login_wait: float | None = None) -> None:
        with self._changed:
            if self._stop.is_set():
                return
            start = "The connection is lost" if self._arrived else "The camera cannot be opened"
            if login_wait is not None:
                self._warn(
                    f"{start}: {cause}. The next attempt is in {login_wait / 60:.0f} min, "
                    "so that the camera does not lock the account."
                )
            elif not self._lost:
                until = "back" if self._arrived else "there"
                self._warn(f"{start}: {cause}. Trying again until it is {until}.")
            if not self._lost:
                self._lost, seconds = True, self._last_arrival - self._first_arrival
                clock = self.clock_at(seconds) or datetime.now().astimezone()
                self._news.append(Outage(True, seconds, clock, cause))
                self._changed.notify_all()
