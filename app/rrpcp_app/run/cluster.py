"""Doing jobs on a Dask cluster whose workers see the same files under the same paths.

The scheduler gives the job of a worker that dies to another. That starts a recording afresh, and
carries on with a camera in a new folder.
"""

import logging
import pickle
import time
import uuid
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress

import distributed
from distributed.comm import resolve_address

from rrpcp_app.results.store import Outcome

from .job import Job, Listener, Message, Update
from .request import ShouldStop, describe
from .search import WATCH_SECONDS
from .worker import do_job

CONNECT_SECONDS = 10
# After this long with no worker in the cluster, the user is told what is being waited for.
NO_WORKER_SECONDS = 5
# A camera never ends, so one that has no worker after this long may never get one.
UNWATCHED_SECONDS = 30
UNWATCHED = "It is not being watched yet: each camera needs a worker's thread of its own."


def run_on_cluster(
    jobs: Sequence[Job], address: str, listener: Listener, should_stop: ShouldStop
) -> None:
    """Do the jobs on the scheduler's workers. The listener gets an outcome for each."""
    # Dask logs tracebacks for failures that are reported here in one line.
    for handler in logging.getLogger("distributed").handlers:
        handler.setLevel(logging.CRITICAL)
    try:
        resolve_address(address)  # A client that is given a malformed address hangs on exit.
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        for job in jobs:
            listener(job, job.failed(f"Cannot reach the scheduler {address}: {describe(error)}"))
        return
    with client:
        _Batch(client, jobs, listener).wait(should_stop)


class _Batch:
    def __init__(self, client: distributed.Client, jobs: Sequence[Job], listener: Listener) -> None:
        self._client, self._jobs, self._listener = client, jobs, listener
        self._topic = f"rrpcp-{uuid.uuid4().hex}"
        self._started: set[int] = set()
        client.subscribe_topic(self._topic, self._relay)
        self._futures = {number: self._submit(number) for number in range(len(jobs))}

    def _submit(self, number: int) -> distributed.Future:
        key = f"{self._topic}-{uuid.uuid4().hex}"
        return self._client.submit(_work, self._jobs[number], number, self._topic, key, key=key)

    def wait(self, should_stop: ShouldStop) -> None:
        hint_time = time.monotonic() + NO_WORKER_SECONDS
        warning_time = time.monotonic() + UNWATCHED_SECONDS
        while self._futures:
            time.sleep(WATCH_SECONDS)
            if time.monotonic() > warning_time:
                warning_time = float("inf")
                for job in (self._jobs[n] for n in self._futures if n not in self._started):
                    if not job.is_recording:
                        self._listener(job, Message(UNWATCHED))
            for number in [number for number, future in self._futures.items() if future.done()]:
                self._listener(self._jobs[number], self._collect(number))
            with suppress(OSError):  # If the scheduler is lost, every future soon says so.
                if should_stop():
                    self._stop()
                elif time.monotonic() > hint_time and self._futures and not self._started:
                    hint_time = float("inf")
                    first = self._jobs[min(self._futures)]
                    self._listener(first, Message("Waiting for a worker.", is_warning=False))

    def _stop(self) -> None:
        """Running jobs close their files and report. The others are withdrawn."""
        distributed.Event(self._topic, self._client).set()
        any_workers = bool(self._client.nthreads())
        for number in list(self._futures):
            if not (any_workers and number in self._started):
                self._futures.pop(number).cancel()
                self._listener(self._jobs[number], self._jobs[number].not_started())

    def _collect(self, number: int) -> Update:
        job = self._jobs[number]
        try:
            return self._futures.pop(number).result()
        except distributed.KilledWorker:
            if job.is_restarted:
                self._futures[number] = self._submit(number)
                return Message("Several workers have died on it. It is handed out again.")
            return job.failed("Every worker that took this source died.")
        except (CancelledError, OSError):
            return job.failed("The connection to the scheduler was lost.")
        except Exception as error:
            return job.failed(
                f"A worker could not take the job ({describe(error)}). "
                "Each worker needs this version of RR-PCP installed."
            )

    def _relay(self, event: tuple[float, tuple[int, bytes]]) -> None:
        number, update = event[1]
        if number in self._futures:
            self._started.add(number)
            self._listener(self._jobs[number], pickle.loads(update))


def _work(job: Job, number: int, topic: str, key: str) -> Outcome:
    """Runs on a worker."""
    worker, client = distributed.get_worker(), distributed.get_client()
    stop = distributed.Event(topic, client)

    def send(update: Update) -> None:
        worker.log_event(topic, (number, pickle.dumps(update)))

    def should_stop() -> bool:
        # A task is no longer "executing" once the client that wanted it has gone.
        task = worker.state.tasks.get(key)
        try:
            return task is None or task.state != "executing" or stop.is_set()
        except OSError:
            return True

    return job.not_started() if should_stop() else do_job(job, send, should_stop)
