"""`summary.json`: whose results a folder holds, how they were made, and whether they are whole."""

import hashlib
import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from rrpcp_core.atomic import atomic_write

from .job import Job, Report

FILE_NAME = "summary.json"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Summary:
    source_id: str
    fingerprint: str
    report: Report


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:12]


def fingerprint(job: Job) -> str:
    """Changes when the job would give other results: another recipe, or a file that has grown."""
    path = Path(job.spec)
    size = path.stat().st_size if job.is_recording and path.is_file() else None
    return digest(repr((job.recipe, size)))


def write_summary(job: Job, report: Report) -> None:
    content = {
        "version": FORMAT_VERSION,
        **asdict(report),
        "settings": asdict(job.recipe.settings),
        "source_id": job.source_id,
        "fingerprint": fingerprint(job),
    }
    with atomic_write(job.folder / FILE_NAME) as file:
        file.write(json.dumps(content, indent=2).encode() + b"\n")


def read_summary(folder: Path) -> Summary | None:
    """`None` if the folder has no summary, or none that is ours."""
    try:
        content = json.loads((folder / FILE_NAME).read_bytes())
        values = {item.name: content[item.name] for item in fields(Report)}
        values["warnings"] = tuple(values["warnings"])
        return Summary(content["source_id"], content["fingerprint"], Report(**values))
    except (OSError, ValueError, KeyError, TypeError):
        return None
