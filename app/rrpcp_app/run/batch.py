"""Doing a batch, and telling how far it has come."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from rrpcp_app.run.job import Job, Listener, Message, Progress, Report, ShouldStop, Update
from rrpcp_app.run.planning import Batch
from rrpcp_app.run.publisher import Publisher
from rrpcp_app.sources import Warn

# What a worker may need for 4K video. The default number of workers must fit the free memory.
WORKER_BYTES = 600_000_000
# Windows cannot wait for more than 63 pipes at once.
MAX_WORKERS = 60
# Opening and training cost as much as reading this many bytes, so tiny files are not free.
BYTES_PER_FILE = 200_000
# Seconds of work before the time left is worth telling.
ESTIMATE_AFTER = 2.0


def run_batch(
    batch: Batch,
    listener: Listener,
    should_stop: ShouldStop,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    isolate: bool = False,
    warn: Warn | None = None,
) -> None:
    """Do the jobs and keep the report fresh. The listener gets a `Report` for each job.

    Any thread may call it. With `isolate`, even a single job goes to a process of its own. Trouble
    with the report goes to `warn`, or else to the listener as a message of the first job.
    """
    if not batch.jobs:
        return
    with Publisher(
        batch, warn or (lambda text: listener(batch.jobs[0], Message(text)))
    ) as publisher:

        def tell(job: Job, update: Update) -> None:
            publisher.note(job, update)
            listener(job, update)

        for job in batch.jobs:
            if report := batch.settled.get(job.source_id):
                tell(job, report)
        jobs = batch.to_do
        if jobs and scheduler:
            from rrpcp_app.run.cluster import run_on_cluster

            run_on_cluster(jobs, scheduler, tell, should_stop)
        elif jobs:
            from rrpcp_app.run.local import run_locally

            if not workers:
                jobs.sort(key=lambda job: job.is_recording)  # A camera must not wait its turn.
            run_locally(jobs, workers or default_workers(jobs), tell, should_stop, isolate=isolate)


def default_workers(jobs: Sequence[Job]) -> int:
    """One for each camera, since none ever ends, and one for each core that they leave."""
    cameras = sum(not job.is_recording for job in jobs)
    cores = os.cpu_count() or 1
    with suppress(AttributeError):  # macOS does not tie a process to cores.
        cores = len(psutil.Process().cpu_affinity())
    room = min(cores, psutil.virtual_memory().available // WORKER_BYTES, MAX_WORKERS) - cameras
    return cameras + min(len(jobs) - cameras, max(1, room))


class Tally:
    """The progress of a batch's recordings, each weighed by its size. Give it every update."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.ended = 0
        self.events = 0
        self._weights = {job.source_id: _weight(job) for job in jobs if job.is_recording}
        self.recordings = len(self._weights)
        self._total = sum(self._weights.values())
        self._finished = self._skipped = 0
        self._under_way: dict[str, float] = {}
        self._began: tuple[float, float] | None = None

    @property
    def share(self) -> float:
        """From 0 to 1."""
        return (self._worked() + self._skipped) / self._total if self._total else 0.0

    @property
    def seconds_left(self) -> float | None:
        if self._began is None:
            return None
        seconds, work = time.monotonic() - self._began[0], self._worked() - self._began[1]
        if seconds < ESTIMATE_AFTER or work <= 0:
            return None
        return (1 - self.share) * self._total * seconds / work

    def note(self, job: Job, update: Update) -> None:
        weight = self._weights.get(job.source_id)
        if weight is None:
            return
        if isinstance(update, Progress):
            # From here, and not from the start of the workers, which is paid for only once.
            self._began = self._began or (time.monotonic(), self._worked())
            share = min(1.0, update.frames / update.total) if update.total else 0.0
            self._under_way[job.source_id] = weight * share
        elif isinstance(update, Report):
            del self._weights[job.source_id]
            self._under_way.pop(job.source_id, None)
            self.ended += 1
            self.events += update.events
            if update.frames and update.status != "skipped":
                self._finished += weight
            else:
                self._skipped += weight

    def _worked(self) -> float:
        return self._finished + sum(list(self._under_way.values()))


def _weight(job: Job) -> int:
    size = 0
    for path in map(Path, job.recordings):
        size += BYTES_PER_FILE
        with suppress(OSError, ValueError):
            size += sum(
                file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path])
            )
    return size
