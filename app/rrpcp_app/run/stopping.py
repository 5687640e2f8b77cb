"""Turning Ctrl-C and SIGTERM into a request to stop, so that every file is closed properly."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

# `timeout` and `uv run` deliver one signal twice. Only a later one is the user insisting.
INSIST_SECONDS = 1.0


@contextmanager
def handling(
    number: int, handler: Callable[[int, FrameType | None], None] | signal.Handlers
) -> Iterator[None]:
    """Use `handler` for a signal within the block. Off the main thread it does nothing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


class StopRequest:
    """A signal handler that notes the first signal, and ends the process on a later one."""

    def __init__(self) -> None:
        self.signal: int | None = None
        self._time = 0.0

    def is_made(self) -> bool:
        return self.signal is not None

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if self.signal is None:
            self.signal, self._time = number, time.monotonic()
        elif time.monotonic() - self._time > INSIST_SECONDS:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
