"""Doing jobs on this machine.

Several jobs go to worker processes, so that one which crashes takes only its own source with it.
The pools of the standard library would fail every job in that case, and cannot stop one gently.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from multiprocessing import forkserver
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from rrpcp_app.results.store import Outcome

from .job import Job, Listener, Message, Update
from .request import ShouldStop
from .search import WATCH_SECONDS
from .stopping import StopRequest, handling
from .worker import do_job

# Seconds before a camera whose worker has died or failed gets another.
RESTART_SECONDS = 5.0

_NAME = "rrpcp worker"


def run_locally(
    jobs: Sequence[Job],
    workers: int,
    listener: Listener,
    should_stop: ShouldStop,
    *,
    isolate: bool = False,
) -> None:
    """Do the jobs, `workers` at a time. The listener gets an outcome for each.

    A single job is done in this process, unless it is to be isolated.
    """
    if len(jobs) == 1 and not isolate:
        listener(jobs[0], do_job(jobs[0], partial(listener, jobs[0]), should_stop))
        return
    waiting = deque(jobs)
    cameras = sum(not job.is_recording for job in jobs)
    shared = _worth_sharing(jobs) if min(cameras, workers) > 1 else []
    resting: deque[tuple[float, Job]] = deque()
    busy: list[_Worker] = []
    try:
        while busy or ((waiting or resting) and not should_stop()):
            if resting and time.monotonic() >= resting[0][0]:
                waiting.appendleft(resting.popleft()[1])
            while waiting and len(busy) + len(resting) < workers and not should_stop():
                busy.append(_Worker(waiting.popleft(), shared=shared))
            if not busy:
                time.sleep(WATCH_SECONDS)
                continue
            ready = wait([worker.connection for worker in busy], WATCH_SECONDS)
            for worker in list(busy):
                if should_stop():
                    worker.ask_to_stop()
                if worker.connection in ready and worker.relay(listener):
                    if worker.orphan:
                        resting.append((time.monotonic() + RESTART_SECONDS, worker.orphan))
                    if waiting and worker.is_alive and not should_stop():
                        worker.give(waiting.popleft())
                    else:
                        busy.remove(worker)
                        worker.close()
    finally:
        for worker in busy:
            worker.close()
    for job in (*waiting, *(job for _, job in resting)):
        listener(job, job.not_started())


class _Worker:
    """A process that does one job after another, and so loads the engine only once."""

    def __init__(self, job: Job, *, shared: list[str]) -> None:
        self.connection, theirs = multiprocessing.Pipe()
        self._asked_to_stop = False
        self.orphan: Job | None = None
        """The job that it died or failed on, if that is to be started again."""
        self._process = (_forked(theirs, shared) if shared else None) or _spawned(theirs)
        theirs.close()
        self.give(job)

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def give(self, job: Job) -> None:
        self._job = job
        self._send(job)

    def ask_to_stop(self) -> None:
        if not self._asked_to_stop:
            self._asked_to_stop = True
            self._send(None)

    def relay(self, listener: Listener) -> bool:
        """Pass on the next update. Returns whether the job is over."""
        has_crashed = False
        try:
            update = self.connection.recv()
        except (EOFError, OSError):
            self._process.join()
            update = self._job.not_started() if self._asked_to_stop else self._crash_outcome()
            has_crashed = True
        # What fails before its first frame, such as a malformed address, would only fail again.
        has_failed = isinstance(update, Outcome) and update.error and (has_crashed or update.frames)
        if has_failed and self._job.is_restarted and not self._asked_to_stop:
            self.orphan = replace(self._job, overwrites=False)
            listener(self._job, Message(f"{update.error.rstrip('.')}. It is started again."))
            return True
        listener(self._job, update)
        return isinstance(update, Outcome)

    def close(self) -> None:
        """A job under way is stopped, and closes its files."""
        self.connection.close()
        self._process.join()

    def _send(self, message: Job | None) -> None:
        with suppress(OSError):  # It has died, which `relay` will find and report.
            self.connection.send(message)

    def _crash_outcome(self) -> Outcome:
        status = self._process.exitcode or 0
        cause = signal.strsignal(-status) if status < 0 else f"status {status}"
        return self._job.failed(f"Its worker process ended unexpectedly ({cause}).")


def _spawned(connection: Connection) -> BaseProcess:
    context = multiprocessing.get_context("spawn")
    process = context.Process(target=_serve, args=(connection, dict(os.environ)), name=_NAME)
    # Ctrl-C reaches the whole process group. The child inherits this, and waits to be told.
    with handling(signal.SIGINT, signal.SIG_IGN):
        process.start()
    return process


def _worth_sharing(jobs: Sequence[Job]) -> list[str]:
    """The modules to import before forking, in order."""
    notifies = any(job.recipe.outputs.alerts.notify for job in jobs)
    return [*["rrpcp_app.results.alerts.preloaded"] * notifies, f"{__package__}.preloaded"]


def _forked(connection: Connection, shared: list[str]) -> BaseProcess | None:
    """A copy of one process that has loaded the libraries, and shares them with its other copies.

    `None` where that cannot be had. On macOS a copy may crash in the system's own libraries.
    """
    if sys.platform != "linux":
        return None
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(shared)
    process = context.Process(target=_serve, args=(connection, dict(os.environ)), name=_NAME)
    try:
        with handling(signal.SIGINT, signal.SIG_IGN):
            forkserver.ensure_running()
        process.start()
    except (OSError, EOFError):  # It needs a socket in the temporary folder.
        return None
    return process


def _serve(connection: Connection, environment: dict[str, str]) -> None:
    """The worker's side. During a job, any word from the parent means stop, as does its death."""
    os.environ.update(environment)  # A copy has that of the moment when its original began.
    lock = threading.Lock()

    def send(update: Update) -> None:
        with lock, suppress(OSError):
            connection.send(update)

    def do(job: Job) -> None:
        request = StopRequest()
        with handling(signal.SIGTERM, request):
            send(do_job(job, send, lambda: request.is_made() or _has_word(connection)))

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not pass this on.
    with suppress(EOFError, OSError):
        while job := connection.recv():
            do(job)


def _has_word(connection: Connection) -> bool:
    try:
        return connection.poll()
    except OSError:
        return True
