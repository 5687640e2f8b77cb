"""`summary.json`: whose results a folder holds, how they were made, and whether they are whole."""

import hashlib
import json
import os
import socket
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

import psutil

from rrpcp_app.results.store import layout
from rrpcp_app.results.store.reader import summary_of
from rrpcp_app.run.job import Job, Report
from rrpcp_core.atomic import atomic_write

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


@dataclass(frozen=True)
class Summary:
    source_id: str
    fingerprint: str
    report: Report
    live: bool | None
    """Version 1 does not say."""


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:12]


def fingerprint(job: Job) -> str:
    """Changes when the job would give other results: another recipe, or a file that has grown."""
    sizes = [path.stat().st_size for path in map(Path, job.recordings) if path.is_file()]
    return digest(f"({_spelled(job.recipe)}, {sum(sizes) if sizes else None})")


def write_summary(job: Job, report: Report, *, live: bool | None = None) -> None:
    content = {
        "version": layout.FORMAT_VERSION,
        **asdict(report),
        "live": live,
        "recordings": job.recordings,
        "fps_override": job.recipe.fps,
        "clip_margin": job.recipe.outputs.clip_margin,
        "settings": asdict(job.recipe.settings),
        "source_id": job.source_id,
        "fingerprint": fingerprint(job),
    }
    if report.status == "running":
        content["process"] = _process_mark(os.getpid())
    store_summary(job.folder, content)


def store_summary(folder: Path, content: dict[str, Any]) -> None:
    with atomic_write(folder / layout.SUMMARY) as file:
        file.write(json.dumps(content, indent=2).encode() + b"\n")


def read_summary(folder: Path) -> Summary | None:
    """`None` if the folder has no summary, or none that is ours."""
    try:
        content = summary_of(folder) or {}
        values = {item.name: content[item.name] for item in fields(Report) if item.name in content}
        values["warnings"] = tuple(values["warnings"])
        report = Report(**values)
        return Summary(content["source_id"], content["fingerprint"], report, content.get("live"))
    except (KeyError, TypeError):
        return None


def was_killed(content: dict[str, Any]) -> bool:
    """Whether this summary was left by a run that is gone, and never closed it."""
    with suppress(KeyError, TypeError, ValueError):
        if content["process"] == _process_mark(content["process"][0]):
            return False
    return content["status"] == "running"


def _process_mark(pid: int) -> list[object] | None:
    """Tells a running process from a later one with its number."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            return [pid, digest(f"{socket.gethostname()} {process.create_time():.0f}")]
    return None


def _spelled(value: Any) -> str:
    if not is_dataclass(value):
        return repr(value)
    options = (
        f"{item.name}={_spelled(getattr(value, item.name))}"
        for item in fields(value)
        if item.repr and (item.name in _FIRST_OPTIONS or getattr(value, item.name) != item.default)
    )
    return f"{type(value).__name__}({', '.join(options)})"
