"""Doing a batch of jobs, on this machine or on a cluster."""

import os
from collections.abc import Sequence
from contextlib import suppress

import psutil

from rrpcp_app.sources import Warn

from .job import Job, Listener, Message, Update
from .local import run_locally
from .planning import Batch
from .publisher import Publisher
from .request import ShouldStop

# What a worker may need for 4K video. The default number of workers must fit the free memory.
WORKER_BYTES = 600_000_000
# Windows cannot wait for more than 63 pipes at once.
MAX_WORKERS = 60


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
    """Do the jobs and keep the report fresh. The listener gets an `Outcome` for each job.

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
            if outcome := batch.settled.get(job.source_id):
                tell(job, outcome)
        jobs = batch.to_do
        if jobs and scheduler:
            from .cluster import run_on_cluster  # Dask is an extra.

            run_on_cluster(jobs, scheduler, tell, should_stop)
        elif jobs:
            if not workers:
                jobs.sort(key=lambda job: job.is_recording)  # A camera must not wait its turn.
            run_locally(jobs, workers or default_workers(jobs), tell, should_stop, isolate=isolate)


def default_workers(jobs: Sequence[Job]) -> int:
    """One for each camera, since none ever ends, and one for each core that they leave."""
    cameras = sum(not job.is_recording for job in jobs)
    cores = os.cpu_count() or 1
    with suppress(AttributeError):  # macOS does not tie a process to cores.
        cores = len(psutil.Process().cpu_affinity())
    free = min(cores, psutil.virtual_memory().available // WORKER_BYTES, MAX_WORKERS) - cameras
    return cameras + min(len(jobs) - cameras, max(1, free))
