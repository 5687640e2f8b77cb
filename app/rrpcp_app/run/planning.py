"""From what the user named to a batch of jobs."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rrpcp_app.run.job import Job, Recipe, Report
from rrpcp_app.run.naming import (
    IfExisting,
    joined_job,
    names_a_recording,
    plan_jobs,
    settle_existing,
)
from rrpcp_app.sources import find_sources, group_recordings


@dataclass(frozen=True, kw_only=True)
class Batch:
    out: Path
    jobs: tuple[Job, ...]
    """All of them, in order."""
    settled: dict[str, Report]
    """By `source_id`, the jobs that earlier results leave nothing to do for."""
    notes: tuple[str, ...] = ()
    """What was found, to be said before the work begins."""
    warnings: tuple[str, ...] = ()

    @property
    def to_do(self) -> list[Job]:
        return [job for job in self.jobs if job.source_id not in self.settled]


def plan_batch(
    specs: Sequence[str],
    out: Path,
    recipe: Recipe,
    *,
    join: bool = False,
    if_existing: IfExisting = "refuse",
    cameras: Sequence[Job] = (),
) -> Batch:
    """Folders and patterns become their recordings. `cameras` are jobs that are made already.

    Nothing is written. Raises `OSError` if `out` cannot be read.
    """
    warnings: list[str] = []
    found = find_sources(specs, warn=warnings.append, skip=[out])
    jobs = plan_jobs(found.specs, out, recipe, taken=[job.folder.name for job in cameras])
    if len(jobs) < len(found.specs):
        warnings.append("A source that is given more than once is processed once.")
    notes = [str(found)] if found.expanded else []
    if join and (parts := [job.name for job in jobs if job.is_recording]):
        given = [spec for spec in specs if names_a_recording(spec)]
        whole = given[0] if len(given) == 1 and os.path.isdir(given[0]) else None  # noqa: PTH112
        grouping = group_recordings(parts)
        notes += grouping.notes
        jobs = [job for job in jobs if not job.is_recording]
        for series in grouping.series:
            taken = [job.folder.name for job in (*cameras, *jobs)] if series.name else []
            jobs.append(joined_job(series, whole, out, recipe, taken))
    planned, settled = [], {}
    for job in (*cameras, *jobs):
        plan = settle_existing(job, if_existing)
        planned.append(plan if isinstance(plan, Job) else job)
        if isinstance(plan, Report):
            settled[job.source_id] = plan
    return Batch(
        out=out.absolute(),
        jobs=tuple(planned),
        settled=settled,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )
