"""Giving way to the window's thread when the computer has more to do than it can.

Painting needs the GIL hundreds of times. With every core busy, each of those can be a wait for a
thread that holds it and is not running, so 20 ms of painting become 300.
"""

import os
import sys
import threading
import time
from contextlib import suppress

HEARTBEAT_SECONDS = 0.01
"""How often the window's thread should call `beat`."""
_LATE_SECONDS = 0.015
# A window that is stuck for longer, as in a system's dialog, must not hold up a camera.
_STUCK_SECONDS = 0.5
# The window's thread then counts as about five of the others.
_NICENESS = 7


def lower_thread_priority() -> None:
    """Lower the priority of this thread, and of those that it starts. Only Linux can."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)
            # Waking up, it would otherwise push aside whichever thread holds the GIL.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


class UiPriority:
    def __init__(self) -> None:
        self._heartbeat_at = float("-inf")
        self._heartbeat = threading.Condition()

    def heartbeat(self) -> None:
        with self._heartbeat:
            self._heartbeat_at = time.monotonic()
            self._heartbeat.notify_all()

    def yield_to_ui(self) -> None:
        """Wait for the window's next turn, if that is overdue."""
        with self._heartbeat:
            late = time.monotonic() - self._heartbeat_at
            if _LATE_SECONDS < late < _STUCK_SECONDS:
                self._heartbeat.wait(_STUCK_SECONDS - late)
