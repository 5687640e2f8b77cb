"""A source that runs in real time: it keeps only its newest frame, and reconnects for ever."""

import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass

from rrpcp_app.sources.base import Frame, Source, SourceError, Warn
from rrpcp_app.sources.frame import Pixels
from rrpcp_app.sources.pictures import Conformer

STALL = 8.0
"""Seconds without a picture after which the loss is reported, even if the driver is stuck."""
FIRST_PICTURE = 30.0
"""Seconds to wait for the first picture. Some cameras send key frames far apart."""
FIRST_RETRY, LONGEST_RETRY = 0.25, 4.0
"""Seconds between attempts to reconnect. The wait doubles from the one to the other."""
CLOSE_PATIENCE = 2.0
"""Seconds that `close` waits for a read that is stuck. The thread ends when that times out."""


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
    """Frames are numbered as they arrive, so those that were dropped leave gaps."""

    is_live = True

    def __init__(self, name: str, connect: Connect, warn: Warn) -> None:
        self.name = name
        self._connect, self._warn = connect, warn
        self._conform = Conformer()
        self._changed = threading.Condition()
        self._stop = threading.Event()
        self._newest: Frame | None = None
        self._error: Exception | None = None
        self._arrived = self._last_read = 0
        self._first_arrival = self._last_arrival = 0.0
        self._lost = False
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
                self._changed.wait_for(self._has_news, STALL / 8)
                if self._stop.is_set():
                    return None
                if self._error is not None:
                    raise self._error
                frame, self._newest = self._newest, None
                if frame is not None:
                    self.dropped_frames += frame.index - self._last_read
                    self._last_read = frame.index + 1
                    return frame
            if time.monotonic() - self._last_arrival > STALL:
                self._report_loss("no picture arrives")

    def interrupt(self) -> None:
        with self._changed:
            self._stop.set()
            self._changed.notify_all()

    def close(self) -> None:
        self.interrupt()
        self._thread.join(CLOSE_PATIENCE)

    def _has_news(self) -> bool:
        return self._newest is not None or self._error is not None or self._stop.is_set()

    def _await_first_picture(self) -> None:
        deadline = time.monotonic() + FIRST_PICTURE
        with self._changed:
            # In short waits, because on Windows Ctrl-C does not end one.
            while not self._changed.wait_for(self._has_news, 0.25):
                if time.monotonic() > deadline:
                    raise SourceError(f"it sent no picture in {FIRST_PICTURE:.0f} seconds")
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
        delay = FIRST_RETRY
        while not self._stop.is_set():
            try:
                with closing(self._connect(self._stop)) as pictures:
                    for picture in pictures:
                        self._publish(picture)
                        delay = FIRST_RETRY
            except SourceError as error:
                if not self._arrived:
                    raise
                self._report_loss(str(error))
            self._stop.wait(delay)
            delay = min(2 * delay, LONGEST_RETRY)

    def _publish(self, picture: Picture) -> None:
        image = self._conform(picture.image)
        with self._changed:
            if not self._arrived:
                self._first_arrival = picture.arrival
            else:
                self._arrived += picture.skipped
            gap, self._last_arrival = picture.arrival - self._last_arrival, picture.arrival
            was_lost, self._lost = self._lost, False
        if was_lost:
            self._warn(f"The connection is back after {gap:.0f} s.")
        with self._changed:
            self._newest = Frame(image, self._arrived, picture.arrival - self._first_arrival)
            self._arrived += 1
            self._changed.notify_all()

    def _report_loss(self, cause: str) -> None:
        with self._changed:
            already_known, self._lost = self._lost, True
        if not already_known and not self._stop.is_set():
            self._warn(f"The connection is lost: {cause}. Trying again until it is back.")
