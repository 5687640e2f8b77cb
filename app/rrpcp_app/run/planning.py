"""From what the user named to a batch of jobs."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rrpcp_app.results.store import Outcome
from rrpcp_app.sources import find_sources, group_recordings

from .job import Job
from .naming import distinct_requests, joined_request, names_a_recording, with_folders
from .request import Recipe, Request
from .resume import IfExisting, settle_existing


@dataclass(frozen=True)
class Plan:
    requests: list[Request]
    notes: list[str]
    """What was found, to be said before the work begins."""
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Batch:
    out: Path
    jobs: tuple[Job, ...]
    """All of them, in order."""
    settled: dict[str, Outcome]
    """By `source_id`, the jobs that earlier results leave nothing to do for."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def to_do(self) -> list[Job]:
        return [job for job in self.jobs if job.source_id not in self.settled]


def plan_requests(
    specs: Sequence[str], recipe: Recipe, *, join: bool = False, skip: Sequence[Path] = ()
) -> Plan:
    """Folders and patterns become their recordings. The folders in `skip` are not entered."""
    warnings: list[str] = []
    found = find_sources(specs, warn=warnings.append, skip=skip)
    notes = [str(found)] if found.expanded else []
    requests = distinct_requests(found.specs, recipe)
    if len(requests) < len(found.specs):
        warnings.append("A source that is given more than once is processed once.")
    if join and (parts := [request.name for request in requests if request.is_recording]):
        given = [spec for spec in specs if names_a_recording(spec)]
        whole = given[0] if len(given) == 1 and os.path.isdir(given[0]) else None  # noqa: PTH112
        grouping = group_recordings(parts)
        notes += grouping.notes
        requests = [request for request in requests if not request.is_recording]
        requests += [joined_request(series, whole, recipe) for series in grouping.series]
    return Plan(requests, notes, warnings)


def plan_batch(
    specs: Sequence[str],
    out: Path,
    recipe: Recipe,
    *,
    join: bool = False,
    if_existing: IfExisting = "refuse",
    cameras: Sequence[Job] = (),
) -> Batch:
    """Give each source a folder in `out`. `cameras` are jobs that are made already.

    Nothing is written. Raises `OSError` if `out` cannot be read.
    """
    plan = plan_requests(specs, recipe, join=join, skip=[out])
    planned, settled = [], {}
    for job in (*cameras, *with_folders(plan.requests, out, [j.folder.name for j in cameras])):
        to_do = settle_existing(job, if_existing)
        planned.append(to_do if isinstance(to_do, Job) else job)
        if isinstance(to_do, Outcome):
            settled[job.source_id] = to_do
    return Batch(
        out=out.absolute(),
        jobs=tuple(planned),
        settled=settled,
        notes=tuple(plan.notes),
        warnings=tuple(plan.warnings),
    )
