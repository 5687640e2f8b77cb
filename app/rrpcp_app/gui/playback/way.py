"""Giving way to the window's thread when the computer has more to do than it can.

Painting needs the GIL hundreds of times. With every core busy, each of those can be a wait for a
thread that holds it and is not running, so 20 ms of painting become 300.
"""

import os
import sys
import threading
import time
from contextlib import suppress

BEAT_SECONDS = 0.01
"""How often the window's thread should call `beat`."""
_LATE_SECONDS = 0.015
# A window that is stuck for longer, as in a system's dialog, must not hold up a camera.
_STUCK_SECONDS = 0.5
# The window's thread then counts as about five of the others.
_NICENESS = 7


def step_back() -> None:
    """Lower the priority of this thread, and of those that it starts. Only Linux can."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)
            # Waking up, it would otherwise push aside whichever thread holds the GIL.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


class RightOfWay:
    def __init__(self) -> None:
        self._beaten_at = float("-inf")
        self._beaten = threading.Condition()

    def beat(self) -> None:
        with self._beaten:
            self._beaten_at = time.monotonic()
            self._beaten.notify_all()

    def give_way(self) -> None:
        """Wait for the window's next turn, if that is overdue."""
        with self._beaten:
            late = time.monotonic() - self._beaten_at
            if _LATE_SECONDS < late < _STUCK_SECONDS:
                self._beaten.wait(_STUCK_SECONDS - late)
