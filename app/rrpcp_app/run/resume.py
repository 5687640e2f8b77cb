"""What to do about results that are there already: refuse, replace, skip or carry on."""

from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any, Literal

from rrpcp_app.results.store import (
    Outcome,
    Summary,
    digest,
    is_free,
    is_running,
    next_folder,
    outcome_of,
    part_of,
    read_summary,
    runs_of,
    summary_time,
    was_live,
)
from rrpcp_app.sources.address import is_address

from .footage import footage_state
from .job import BUSY, Job
from .request import Request

IfExisting = Literal["refuse", "overwrite", "resume"]

# The options of version 1. Later ones count only where they are not at their defaults, so that
# results which were made before they existed keep their fingerprints.
_FIRST_OPTIONS = frozenset(
    {"settings", "outputs", "max_frames", "model"}
    | {"masks", "mask_video", "overlay_video", "background", "snapshots", "clips", "clip_margin"}
    | {"save_model", "sensitivity", "min_object_area", "detail", "keep_stopped_frames"}
    | {"freeze_learning", "min_event_seconds", "event_gap_seconds", "variant", "training_frames"}
    | {"max_rank", "detection_threshold", "detection_frames", "rotation_frames"}
    | {"deletion_frames", "regions"}
)


def settle_existing(job: Job, if_existing: IfExisting) -> Job | Outcome:
    """The job to do in view of earlier results, or an outcome that says why there is none."""
    if if_existing == "overwrite":
        return replace(job, overwrites=True)
    if if_existing == "refuse":
        if is_free(job.folder):
            return job
        return job.failed(
            BUSY
            if is_running(read_summary(job.folder))
            else f"{job.folder} holds earlier results. Add --overwrite to replace them or --resume "
            "to skip what is finished, or choose another --out."
        )
    if job.is_recording and not was_live(read_summary(job.folder)):
        return finished(job) or job
    runs = [replace(job, folder=folder) for folder in runs_of(job.out, job.source_id)]
    if outcome := next(filter(None, map(finished, runs)), None):
        return outcome
    # A recording or a download can be read again, and takes the place of what is unfinished.
    if job.is_recording or is_address(job.spec):
        for run in runs:
            summary = read_summary(run.folder)
            if not was_live(summary) and (job.is_recording or not summary.get("recordings")):
                return run
    is_taken = runs or not is_free(job.folder)
    return replace(job, folder=next_folder(job.out, job.source_id)) if is_taken else job


def finished(job: Job) -> Outcome | None:
    """The outcome in the job's folder, if searching again could find nothing that it lacks.

    A camera or a pipe is never finished, even if it was stopped by a limit on its frames.
    """
    summary = read_summary(job.folder)
    outcome = outcome_of(summary)
    if outcome is None or outcome.status != "done" or summary["source_id"] != job.source_id:
        return None
    limit, wanted = summary.get("frame_limit"), job.recipe.max_frames
    was_a_trial = isinstance(limit, int) and (wanted is None or wanted > limit)
    since, until = part_of(summary)
    was_a_trial |= job.recipe.since < since or job.recipe.until > until
    if was_live(summary) or job.is_pipe or was_a_trial or _has_changed(job, summary):
        return None
    warnings = outcome.warnings
    if summary.get("fingerprint") != fingerprint(job):
        warnings += (
            "The source or the options have changed since these results were made. "
            "Use --overwrite to make them again.",
        )
    return replace(
        outcome, source=job.name, folder=str(job.folder), status="skipped", warnings=warnings
    )


def fingerprint(job: Request) -> str:
    """Changes when the job would give other results: another recipe, or a file that has grown."""
    sizes = [path.stat().st_size for path in map(Path, job.recordings) if path.is_file()]
    return digest(f"({_spelled(job.recipe)}, {sum(sizes) if sizes else None})")


def _has_changed(job: Job, summary: Summary) -> bool:
    now = footage_state(job)
    if job.is_recording and not now.count:  # The card is out: there is nothing to search.
        return False
    if "footage" in summary:
        return bool(summary["footage"] != now.mark)
    # Versions 1 and 2 kept only the fingerprint, which the options change as well.
    if not job.is_recording:
        return bool(summary.get("recordings"))
    is_same = summary.get("fingerprint") == fingerprint(job)
    return not is_same and now.last_change > summary_time(job.folder)


def _spelled(value: Any) -> str:
    if not is_dataclass(value):
        return repr(value)
    options = (
        f"{item.name}={_spelled(getattr(value, item.name))}"
        for item in fields(value)
        if item.repr and (item.name in _FIRST_OPTIONS or getattr(value, item.name) != item.default)
    )
    return f"{type(value).__name__}({', '.join(options)})"
