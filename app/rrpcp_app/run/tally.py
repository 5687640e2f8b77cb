"""How far a batch has come, and how long the rest will take."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rrpcp_app.results.store import Outcome

from .job import Job, Progress, Update

# Opening and training cost as much as reading this many bytes, so tiny files are not free.
BYTES_PER_FILE = 200_000
# Seconds of work before the time left is worth telling.
ESTIMATE_AFTER = 2.0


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
        elif isinstance(update, Outcome):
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
