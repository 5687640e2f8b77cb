"""Threads for everything slow, and the way back from them to the window's own."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from PyQt6.QtCore import QObject, Qt

from rrpcp_app.sources.base import SourceError

from .priority import lower_thread_priority
from .qt import Signal

Result = TypeVar("Result")


@dataclass(eq=False)
class Task:
    """Work in the background, as its thread and the window both see it."""

    title: str
    is_recording: bool = False
    """Ending a recording keeps it."""
    progress: float | None = None
    """From 0 to 1, for work that is too long to wait for when quitting."""
    warning: str = ""
    """The latest about the source, such as damage to it."""
    cancelled: threading.Event = field(default_factory=threading.Event)

    def warn(self, text: str) -> None:
        self.warning = text


class Workers(QObject):
    """It has no parent, so that a thread which outlives the window can still report to it."""

    tasks_changed = Signal()
    failed = Signal(str)
    _posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.tasks: list[Task] = []
        """Those that are running, oldest first."""
        self._threads: dict[threading.Thread, bool] = {}
        self._closed = False
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def post(self, function: Callable[..., object], *arguments: Any) -> None:
        """From any thread, have `function` called on the window's."""
        self._posted.emit(partial(function, *arguments))

    def start(
        self, work: Callable[[], object], *, writes: bool = False, is_awaited: bool = False
    ) -> threading.Thread:
        """Run `work` on a new thread. Quitting always waits for one that `writes` a file.

        It has a lower priority than the window, unless it `is_awaited` by the user.
        """
        for old in [old for old in self._threads if not old.is_alive()]:
            del self._threads[old]

        def run() -> None:
            if not is_awaited:
                lower_thread_priority()
            work()

        thread = threading.Thread(target=run, name="rrpcp window", daemon=True)
        self._threads[thread] = writes
        thread.start()
        return thread

    def mark_as_writer(self) -> None:
        """From a thread that `start` made: it writes files from now on."""
        self._threads[threading.current_thread()] = True

    def run(
        self,
        task: Task,
        work: Callable[[Task], Result],
        then: Callable[[Result], object],
        what: str,
    ) -> None:
        """Do `work` as a job that the user sees, `then` use its result, or say `what` failed."""

        def attempt() -> None:
            try:
                self.post(then, work(task))
            except CancelledError:
                pass
            except OSError as error:
                self.post(self.failed.emit, f"Could not {what}: {error.strerror or error}.")
            except (ValueError, SourceError) as error:
                self.post(self.failed.emit, f"Could not {what}. {error}")
            finally:
                self.post(self._forget, task)

        self.tasks.append(task)
        self.tasks_changed.emit()
        self.start(attempt, writes=True)

    def close(self, patience: float) -> bool:
        """Wait for the threads, and tell whether all have ended.

        Compiling or connecting cannot be interrupted, and gets only `patience` seconds.
        """
        self._closed = True
        deadline = time.monotonic() + patience
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))
            if self._threads[thread]:
                thread.join()
        return not any(thread.is_alive() for thread in self._threads)

    def _call(self, function: Callable[[], object]) -> None:
        if not self._closed:
            function()

    def _forget(self, task: Task) -> None:
        self.tasks.remove(task)
        self.tasks_changed.emit()
