"""Reading a recording ahead of its user, on a thread."""

import math
import threading
from abc import abstractmethod
from collections import deque
from collections.abc import Generator
from contextlib import closing

from rrpcp_app.sources.base import Frame, Source
from rrpcp_app.sources.clock import TIME_TOLERANCE

QUEUE_FRAMES = 4
"""Enough to ride out a slow key frame."""
QUEUE_BYTES = 64 * 2**20
"""No frame is added beyond this, so that very large frames are queued one at a time."""


class PrefetchingSource(Source):
    """A source that loses no frame. A subclass yields them, and this runs it behind a queue."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._queue: deque[Frame] = deque()
        self._thread: threading.Thread | None = None
        self._start = 0.0
        self._position = 0.0
        """The next frame to be read is the first at or after this time."""
        self._ended = False
        self._error: Exception | None = None
        self._interrupted = False
        self._halting = False

    @abstractmethod
    def _frames(self, start: float) -> Generator[Frame, None, None]:
        """The frames from `start` seconds on. Long work between two must watch `_cancelled`."""

    @property
    def _cancelled(self) -> bool:
        return self._halting or self._interrupted

    def read(self) -> Frame | None:
        with self._changed:
            if self._thread is None and not self._interrupted:
                self._thread = threading.Thread(target=self._fill, name="decoder", daemon=True)
                self._thread.start()
            self._changed.wait_for(lambda: self._queue or self._ended or self._interrupted)
            if self._interrupted:
                return None
            if self._queue:
                self._changed.notify_all()
                frame = self._queue.popleft()
                self._position = frame.time + 10 * TIME_TOLERANCE
                return frame
            if self._error is not None:
                raise self._error
            return None

    def seek(self, seconds: float) -> None:
        if not self.seekable:
            super().seek(seconds)
        self._halt()
        self._start = self._position = max(0.0, seconds)

    def interrupt(self) -> None:
        with self._changed:
            self._interrupted = True
            self._changed.notify_all()

    def close(self) -> None:
        self.interrupt()
        self._halt()

    def _halt(self) -> None:
        """Stop the thread and forget what it had read."""
        with self._changed:
            self._halting = True
            self._changed.notify_all()
        if self._thread is not None:
            self._thread.join()
        self._queue.clear()
        self._thread, self._error = None, None
        self._ended = self._halting = False

    def _fill(self) -> None:
        try:
            with closing(self._frames(self._start)) as frames:
                for frame in frames:
                    with self._changed:
                        self._queue.append(frame)
                        self._changed.notify_all()
                        self._changed.wait_for(lambda: self._cancelled or self._has_room())
                    if self._cancelled:
                        return
        except Exception as error:
            self._error = error
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify_all()

    def _has_room(self) -> bool:
        queued_bytes = sum(math.prod(frame.shape) * frame.dtype.itemsize for frame in self._queue)
        return len(self._queue) < QUEUE_FRAMES and queued_bytes < QUEUE_BYTES
