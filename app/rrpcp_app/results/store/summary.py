"""`summary.json`: whose results a folder holds, how they were made, and whether they are whole."""

import hashlib
import math
import os
import re
import socket
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

import psutil

from rrpcp_app.measure.records import Total

from .files import DAMAGE, read_json, write_json
from .layout import FORMAT_VERSION, SUMMARY

Summary = dict[str, Any]
"""The file's content. Keys that an earlier version did not write are missing."""

Span = tuple[float, float]
"""A start and an end, in the source's seconds."""

_CAMERA = re.compile(r"\d\d?|/dev/.+|(?!file:)[a-z][a-z0-9+.-]+://.*", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How one source went: the line of `--json`, and the body of `summary.json`."""

    source: str
    frames: int = 0
    width: int | None = None
    height: int | None = None
    fps: float | None = None
    dropped_frames: int = 0
    events: int = 0
    warnings: tuple[str, ...] = ()
    processing_fps: float | None = None
    folder: str
    status: Literal["running", "done", "skipped", "stopped", "failed"]
    error: str | None = None
    duration: float | None = None
    start_clock: str | None = None
    decoded_share: float | None = None
    blind: tuple[Span, ...] = ()
    totals: tuple[Total, ...] = ()


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:12]


def write_summary(folder: Path, summary: Summary) -> None:
    """One that is "running" names this process, so that a later run can tell that it was killed."""
    summary = {"version": FORMAT_VERSION} | {k: v for k, v in summary.items() if k != "process"}
    mark = {"process": own_mark()} if summary["status"] == "running" else {}
    write_json(folder / SUMMARY, summary | mark, indent=2)


def read_summary(folder: Path) -> Summary:
    """Empty if the folder has no summary, or none that is ours."""
    content = read_json(folder / SUMMARY)
    is_ours = all(isinstance(content.get(key), str) for key in ("source", "source_id", "status"))
    return content if is_ours else {}


def summary_time(folder: Path) -> float:
    """When the summary was last written, in POSIX time."""
    return (folder / SUMMARY).stat().st_mtime


def outcome_of(summary: Summary) -> Outcome | None:
    with suppress(*DAMAGE):
        values = {item.name: summary[item.name] for item in fields(Outcome) if item.name in summary}
        values["warnings"] = tuple(values["warnings"])
        values["totals"] = totals_of(summary)
        values["blind"] = blind_spans(summary)
        return Outcome(**values)
    return None


def blind_spans(summary: Summary) -> tuple[Span, ...]:
    """Versions 1 and 2 have none."""
    return tuple((float(start), float(end)) for start, end in summary.get("blind", ()))


def totals_of(summary: Summary) -> tuple[Total, ...]:
    """Versions 1 and 2 have none."""
    return tuple(
        Total(
            source=str(each["source"]),
            name=str(each["name"]),
            kind=str(each["kind"]),
            entries=int(each["entries"]),
            exits=int(each["exits"]),
            seconds=float(each["seconds"]),
        )
        for each in summary.get("totals", ())
    )


def part_of(summary: Summary) -> tuple[float, float]:
    """The times from and up to which the source was to be searched."""
    with suppress(*DAMAGE):
        return float(summary["from"] or 0), float(summary["to"] or math.inf)
    return 0.0, math.inf


def was_live(summary: Summary) -> bool:
    """Version 1 has only the name, as it was typed, to tell what the source was."""
    stated = summary.get("live")
    return bool(_CAMERA.fullmatch(summary.get("source", "")) if stated is None else stated)


def is_running(record: dict[str, Any]) -> bool:
    """Whether the process that a summary, or a note of a run, names is still there."""
    with suppress(*DAMAGE):
        return bool(record["process"] == _process_mark(record["process"][0]))
    return False


def own_mark() -> list[object] | None:
    return _process_mark(os.getpid())


def _process_mark(pid: int) -> list[object] | None:
    """Tells a running process from a later one with its number."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            return [pid, digest(f"{socket.gethostname()} {process.create_time():.0f}")]
    return None
