"""Reading a results folder of any version, also while it is being written or after a crash."""

import csv
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from rrpcp_app.results.store import layout
from rrpcp_app.run.events import Box, Event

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


@dataclass(frozen=True, kw_only=True, slots=True)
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
    settings: Mapping[str, Any] = field(default_factory=dict)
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
    return ResultsReader(path).read()


class ResultsReader:
    """`read_results` again and again. Only the sources whose files have changed are read anew."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._folder = Path(path).absolute()
        self._known: dict[str, tuple[int, SourceResults | None]] = {}

    def read(self) -> Results:
        if alone := read_source(self._folder):
            return Results(self._folder, (alone,))
        sources, warnings = [], []
        known, self._known = self._known, {}
        for folder in _subfolders(self._folder):
            state, entry = _state_of(folder), known.pop(folder.name, None)
            source = entry[1] if entry and entry[0] == state else read_source(folder)
            self._known[folder.name] = state, source
            if source:
                sources.append(source)
            elif os.path.exists(folder / layout.EVENT_LINES):  # noqa: PTH110 (it never raises)
                warnings.append(f"{folder.name} is left out: its {layout.SUMMARY} is unreadable.")
        with suppress(*_DAMAGE):
            run = _read_run(self._folder)
            warnings += map(str, run["warnings"])
            _add_those_without_results(sources, run["sources"])
        return Results(self._folder, tuple(sorted(sources, key=_order)), tuple(warnings))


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


def _add_those_without_results(sources: list[SourceResults], others: list[dict[str, Any]]) -> None:
    begun = {s.source_id: place for place, s in enumerate(sources) if s.status == "running"}
    for other in others:
        if (place := begun.get(other["source_id"])) is None:
            sources.append(_described(other, None))
        elif other["status"] == "failed":  # Its worker died, and could not say so.
            sources[place] = replace(sources[place], status="failed", error=other["error"])


@lru_cache(maxsize=16)
def _shared_settings(text: str) -> dict[str, Any]:
    """One copy for the thousands of sources of an archive."""
    return dict(json.loads(text))


def _described(summary: dict[str, Any], folder: Path | None) -> SourceResults:
    name, frames, fps = str(summary["source"]), summary.get("frames", 0), summary.get("fps")
    # Version 1 has only the name, as it was typed, to tell what the source was.
    live = bool(_CAMERA.fullmatch(name) if summary.get("live") is None else summary["live"])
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
        settings=_shared_settings(json.dumps(summary.get("settings", {}))),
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


def _state_of(folder: Path) -> int:
    """Changes when anything that is read from the folder does."""
    marks = []
    for name in (layout.SUMMARY, layout.EVENT_LINES, layout.OUTAGES, layout.CLIPS, layout.PREVIEWS):
        with suppress(OSError):
            status = (folder / name).stat()
            marks.append((name, status.st_mtime_ns, status.st_size, status.st_ino))
    return hash(tuple(marks))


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
