"""Reading a results folder of any version, also while it is being written or after a crash."""

import csv
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..events import Box, Event
from . import layout

Track = tuple[tuple[float, float, float], ...]
"""Where an object's centre was: time, x and y."""

_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, RecursionError)
_CAMERA = re.compile(r"\d\d?|/dev/.+|(?!file:)[a-z][a-z0-9+.-]+://.*", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True, slots=True)
class StoredEvent:
    """A line of an event list, and the event's files."""

    number: int
    start: float
    end: float
    start_frame: int
    end_frame: int
    peak_time: float
    box: Box
    ids: tuple[int, ...]
    boxes: tuple[Box, ...]
    paths: tuple[Track, ...] = ()
    start_clock: datetime | None = None
    """Without an offset if that is not known."""
    end_clock: datetime | None = None
    cut_short: bool = False
    """The camera or the program went away before the event was over."""
    picture: Path | None = None
    clip: Path | None = None
    clip_start: float = 0.0
    """About where the clip begins, on the source's clock."""

    @property
    def duration(self) -> float:
        return self.end - self.start

    def as_event(self) -> Event:
        shared = (item.name for item in fields(Event) if hasattr(self, item.name))
        return Event(**{name: getattr(self, name) for name in shared})


@dataclass(frozen=True, kw_only=True)
class StoredOutage:
    """A time without pictures. It has no end if the run stopped first, or if it still lasts."""

    start: float | None
    """`None` if the camera had not given its first frame."""
    start_clock: datetime | None
    cause: str
    end: float | None = None
    end_clock: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class SourceResults:
    """One source's folder. A camera has one for each run, all with the same `source_id`."""

    name: str
    source_id: str
    folder: Path | None
    """`None` for a source that failed before its first frame, or was not reached."""
    status: str
    """"waiting", "running", "done", "stopped" or "failed"."""
    error: str | None = None
    warnings: tuple[str, ...] = ()
    live: bool = False
    recordings: tuple[str, ...] = ()
    """The files that were searched: several if they were joined."""
    fps: float | None = None
    fps_override: float | None = None
    width: int | None = None
    height: int | None = None
    frames: int = 0
    duration: float | None = None
    start_clock: datetime | None = None
    decoded_share: float | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    events: tuple[StoredEvent, ...] = ()
    outages: tuple[StoredOutage, ...] = ()


@dataclass(frozen=True)
class Results:
    folder: Path
    sources: tuple[SourceResults, ...]
    warnings: tuple[str, ...] = ()
    """About the run as a whole."""


def is_results(path: str | os.PathLike[str]) -> bool:
    """Whether this is the folder of a whole run, or of one source."""
    folder = Path(path)
    if _read_run(folder) or is_source_folder(folder):
        return True
    return any(map(is_source_folder, _subfolders(folder)))


def is_source_folder(folder: Path) -> bool:
    return summary_of(folder) is not None


def summary_of(folder: Path) -> dict[str, Any] | None:
    """The content of a source's summary. `None` if there is none, or none that is ours."""
    content = _read_object(folder / layout.SUMMARY)
    is_ours = all(isinstance(content.get(key), str) for key in ("source", "source_id", "status"))
    return content if is_ours else None


def read_results(path: str | os.PathLike[str]) -> Results:
    """All that a run's folder holds, or one source's. What cannot be read becomes a warning."""
    folder = Path(path).absolute()
    if alone := read_source(folder):
        return Results(folder, (alone,))
    sources, warnings = [], []
    for subfolder in _subfolders(folder):
        if source := read_source(subfolder):
            sources.append(source)
        elif os.path.exists(subfolder / layout.EVENT_LINES):  # noqa: PTH110 (it never raises)
            warnings.append(f"{subfolder.name} is left out: its {layout.SUMMARY} cannot be read.")
    with suppress(*_DAMAGE):
        run = _read_run(folder)
        warnings += map(str, run["warnings"])
        begun = {source.source_id for source in sources if source.status == "running"}
        for entry in run["sources"]:
            if not (entry["status"] == "waiting" and entry["source_id"] in begun):
                sources.append(_described(entry, None))
    sources.sort(key=_order)
    return Results(folder, tuple(sources), tuple(warnings))


def read_source(folder: Path) -> SourceResults | None:
    """`None` if the folder is not a source's."""
    if (summary := summary_of(folder)) is None:
        return None
    try:
        if summary["version"] > layout.FORMAT_VERSION:
            return _unreadable(summary, folder, "was written by a newer RR-PCP: upgrade to read it")
        source = _described(summary, folder)
        events, problems = _read_events(folder, float(summary.get("clip_margin", 2.0)))
        outages = tuple(_read_outages(folder))
    except OSError as error:
        return _unreadable(summary, folder, f"cannot be read: {error.strerror}")
    except _DAMAGE:
        return _unreadable(summary, folder, f"has a damaged {layout.SUMMARY}")
    return replace(source, events=events, outages=outages, warnings=source.warnings + problems)


def stored_event(record: dict[str, Any]) -> StoredEvent:
    """The event of a line of `events.jsonl`, without its files."""
    return StoredEvent(
        number=int(record["event"]),
        start=float(record["start"]),
        end=float(record["end"]),
        start_frame=int(record["start_frame"]),
        end_frame=int(record["end_frame"]),
        peak_time=float(record["peak_time"]),
        box=_box(record["box"]),
        ids=tuple(map(int, record["ids"])),
        boxes=tuple(map(_box, record["boxes"])),
        paths=tuple(tuple((t, x, y) for t, x, y in path) for path in record.get("paths", ())),
        start_clock=_clock(record.get("start_clock")),
        end_clock=_clock(record.get("end_clock")),
        cut_short=bool(record.get("cut_short")),
    )


def _described(summary: dict[str, Any], folder: Path | None) -> SourceResults:
    name, frames, fps = str(summary["source"]), summary.get("frames", 0), summary.get("fps")
    # Version 1 has only the name, as it was typed, to tell what the source was.
    live = bool(summary.get("live", _CAMERA.fullmatch(name)))
    return SourceResults(
        name=name,
        source_id=summary["source_id"],
        folder=folder,
        status=summary["status"],
        error=summary.get("error"),
        warnings=tuple(map(str, summary.get("warnings", ()))),
        live=live,
        recordings=tuple(summary.get("recordings", () if live or name == "demo" else (name,))),
        fps=fps,
        fps_override=summary.get("fps_override"),
        width=summary.get("width"),
        height=summary.get("height"),
        frames=int(frames),
        duration=summary.get("duration", frames / fps if fps else None),
        start_clock=_clock(summary.get("start_clock")),
        decoded_share=summary.get("decoded_share"),
        settings=dict(summary.get("settings", {})),
    )


def _unreadable(summary: dict[str, Any], folder: Path, why: str) -> SourceResults:
    name, source_id, error = summary["source"], summary["source_id"], f"Its folder {why}."
    return SourceResults(
        name=name, source_id=source_id, folder=folder, status="failed", error=error
    )


def _read_events(folder: Path, margin: float) -> tuple[tuple[StoredEvent, ...], tuple[str, ...]]:
    pictures = _first_files(folder, layout.SNAPSHOTS) | _first_files(folder, layout.PREVIEWS)
    clips = _first_files(folder, layout.CLIPS)
    events, damaged = [], 0
    for line in _whole_lines(folder / layout.EVENT_LINES):
        try:
            event = stored_event(json.loads(line))
        except _DAMAGE:
            damaged += 1
            continue
        picture, clip = pictures.get(event.number), clips.get(event.number)
        lead_in = max(0.0, event.start - margin)
        events.append(replace(event, picture=picture, clip=clip, clip_start=lead_in))
    problem = f"Lines of {layout.EVENT_LINES} that are damaged, and left out: {damaged}."
    return tuple(events), (problem,) if damaged else ()


def _read_outages(folder: Path) -> list[StoredOutage]:
    outages: list[StoredOutage] = []
    with suppress(csv.Error):
        for row in csv.DictReader(_whole_lines(folder / layout.OUTAGES)):
            with suppress(*_DAMAGE):
                time, clock = float(row["time"]) if row["time"] else None, _clock(row["clock"])
                if row["camera"] == "lost":
                    outages.append(StoredOutage(start=time, start_clock=clock, cause=row["cause"]))
                elif outages:
                    outages[-1] = replace(outages[-1], end=time, end_clock=clock)
    return outages


def _whole_lines(path: Path) -> Iterator[str]:
    """The last line is left out if it is still being written."""
    with suppress(FileNotFoundError), path.open(encoding="utf-8-sig", errors="replace") as file:
        yield from (line for line in file if line.strip() and line.endswith(("\n", "}")))


def _first_files(folder: Path, subfolder: str) -> dict[int, Path]:
    """For each event its file, or the first part that is left of it. An empty file is none."""
    found: dict[int, Path] = {}
    for number, entry in layout.numbered_files(folder, subfolder):
        with suppress(FileNotFoundError):
            path = Path(entry)
            is_first = number not in found or path.stem < found[number].stem
            if is_first and not entry.name.startswith(".") and entry.stat().st_size:
                found[number] = path
    return found


def _read_run(folder: Path) -> dict[str, Any]:
    content = _read_object(folder / layout.RUN)
    return content if content.get("program") == "rrpcp" else {}


def _read_object(path: Path) -> dict[str, Any]:
    with suppress(OSError, *_DAMAGE):
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}


def _subfolders(folder: Path) -> Iterator[Path]:
    with suppress(OSError), os.scandir(folder) as entries:
        yield from (Path(entry) for entry in entries if entry.is_dir())


def _order(source: SourceResults) -> tuple[object, ...]:
    """By name, with rec2 before rec10, and a camera's runs by their age."""
    parts = re.split(r"(\d+)", source.name.casefold())
    name = [int(part) if place % 2 else part for place, part in enumerate(parts)]
    began = source.start_clock.timestamp() if source.live and source.start_clock else 0
    folder = source.folder.name if source.folder else ""
    return name, began, len(folder), folder


def _box(values: list[int]) -> Box:
    x, y, width, height = map(int, values)
    return x, y, width, height


def _clock(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None
