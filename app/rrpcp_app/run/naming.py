"""Which folder each source gets, and what to do about results that are there already."""

# Unlike pathlib, os.path does not raise on a name that is too long or may not be read.
# ruff: noqa: PTH100, PTH110, PTH112, PTH113

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from rrpcp_app.results.store.runs import is_free, next_folder, runs_of
from rrpcp_app.results.store.summary import digest, fingerprint, read_summary
from rrpcp_app.run.job import Job, Recipe, Report
from rrpcp_app.sources import Series, natural_key
from rrpcp_app.sources.address import display_name, is_address, is_demo_or_camera

IfExisting = Literal["refuse", "overwrite", "resume"]

# Well within the 255 bytes of a file name, and it leaves room under Windows' limit on paths.
MAX_NAME_BYTES = 80
WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


@dataclass(frozen=True)
class _Identity:
    spec: str
    name: str
    label: str
    source_id: str
    is_recording: bool


def plan_jobs(
    specs: Iterable[str], out: Path, recipe: Recipe, taken: Iterable[str] = ()
) -> list[Job]:
    """A job for each distinct source, in order.

    A folder is named after its source. If that name is, or could be, someone else's, the source's
    id is added. A source finds its folder again on a later run, whatever else is listed with it.
    `taken` are the names of folders that other jobs of the run have.
    """
    identities = _identify(specs)
    uses = Counter(identity.label.casefold() for identity in identities)
    uses.update(name.casefold() for name in taken)
    return [
        _job(identity, out, recipe, is_ambiguous=uses[identity.label.casefold()] > 1)
        for identity in identities
    ]


def joined_job(
    series: Series, whole: str | None, out: Path, recipe: Recipe, taken: Iterable[str] = ()
) -> Job:
    """One job for the parts of a recording, named after their folder, `whole`, or the first.

    Where a folder holds several cameras or takes, the name of the series is added.
    """
    parts = series.paths
    first = whole or min(parts, key=natural_key)
    name, label, key = display_name(first), _stem(first), f"{os.path.realpath(first)} joined"
    if whole is None and len(parts) > 1:
        name += f" and {len(parts) - 1} more"
    if whole is not None and series.name:
        name += f" ({series.name})"
        label, key = f"{label}-{series.name}", f"{key} {series.name}"
    label = _safe_label(label)
    source_id = f"{label}-{digest(key)}"
    identity = _Identity(str(Path(first).absolute()), name, label, source_id, is_recording=True)
    job = _job(identity, out, recipe, is_ambiguous=label.casefold() in map(str.casefold, taken))
    return replace(job, parts=tuple(str(Path(part).absolute()) for part in parts))


def camera_job(
    spec: str,
    out: Path,
    recipe: Recipe,
    *,
    name: str,
    key: str | None = None,
    taken: Iterable[str] = (),
) -> Job:
    """The job of a camera that is known by `key` or by its name, whatever its address."""
    label = _safe_label(key or name)
    source_id = f"{label}-{digest(f'camera {key or name}')}"
    is_recording = names_a_recording(spec)
    spec = str(Path(spec).absolute()) if is_recording else spec
    identity = _Identity(spec, name, label, source_id, is_recording)
    return _job(identity, out, recipe, is_ambiguous=label.casefold() in map(str.casefold, taken))


def settle_existing(job: Job, if_existing: IfExisting) -> Job | Report:
    """The job to do in view of earlier results, or a report that says why there is none."""
    if if_existing == "overwrite":
        return replace(job, overwrites=True)
    if if_existing == "refuse" and not is_free(job.folder):
        return job.failed(
            f"{job.folder} holds earlier results. Add --overwrite to replace them or --resume to "
            "skip what is finished, or choose another --out."
        )
    if if_existing == "refuse":
        return job
    if job.is_recording:
        return _finished(job) or job
    runs = [replace(job, folder=folder) for folder in runs_of(job)]
    for run in runs:
        if finished := _finished(run):
            return finished
    # A download can be read again, but what a camera saw cannot: it carries on in a new folder.
    for run in runs:
        summary = read_summary(run.folder)
        if summary and summary.live is False and is_address(job.spec):
            return run
    return replace(job, folder=next_folder(job)) if runs or not is_free(job.folder) else job


def _job(identity: _Identity, out: Path, recipe: Recipe, *, is_ambiguous: bool) -> Job:
    return Job(
        spec=identity.spec,
        name=identity.name,
        source_id=identity.source_id,
        is_recording=identity.is_recording,
        folder=_folder(out.absolute(), identity, is_ambiguous),
        recipe=recipe,
    )


def _finished(job: Job) -> Report | None:
    summary = read_summary(job.folder)
    if summary is None or summary.report.status != "done":
        return None
    warnings = summary.report.warnings
    if summary.fingerprint != fingerprint(job):
        warnings += (
            "The source or the options have changed since these results were made. "
            "Use --overwrite to make them again.",
        )
    return replace(
        summary.report, source=job.name, folder=str(job.folder), status="skipped", warnings=warnings
    )


def _identify(specs: Iterable[str]) -> list[_Identity]:
    found: dict[str, _Identity] = {}
    namesakes: Counter[str] = Counter()
    for given in specs:
        is_recording, name = names_a_recording(given), display_name(given)
        spec = str(Path(given).absolute()) if is_recording else given
        target = os.path.realpath(spec) if is_recording else spec
        if target in found:
            continue
        # An id is stored, so no password goes into it. Addresses alike but for that are counted.
        key = os.path.realpath(name) if is_recording else name
        namesakes[key] += 1
        label = _safe_label(_stem(name) if is_recording else name)
        source_id = f"{label}-{digest(f'{key} {namesakes[key]}')}"
        found[target] = _Identity(spec, name, label, source_id, is_recording)
    return list(found.values())


def names_a_recording(spec: str) -> bool:
    if is_demo_or_camera(spec) or "://" in spec:
        return False
    return os.path.isfile(spec) or os.path.isdir(spec) or not os.path.exists(spec)


def _stem(spec: str) -> str:
    path = Path(os.path.abspath(spec))
    return path.name if os.path.isdir(path) else path.stem


def _safe_label(text: str) -> str:
    """A name that every file system takes, and that needs no quoting in a shell."""
    words = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFC", text.split("://")[-1]))
    label = words.encode()[:MAX_NAME_BYTES].decode(errors="ignore").strip("._-") or "source"
    return f"_{label}" if WINDOWS_DEVICES.match(label) else label


def _folder(out: Path, identity: _Identity, is_ambiguous: bool) -> Path:
    plain, unique = out / identity.label, out / identity.source_id
    if unique.exists():
        return unique
    if summary := read_summary(plain):
        return plain if summary.source_id == identity.source_id else unique
    return plain if is_free(plain) and not is_ambiguous else unique
