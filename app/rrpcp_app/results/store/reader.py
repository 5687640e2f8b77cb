"""Reading a results folder of any version, also while it is being written or after a crash."""

import json
import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from rrpcp_app.event import Event
from rrpcp_app.measure.records import Total

from .event_list import read_events
from .files import DAMAGE, read_json
from .layout import FORMAT_VERSION, RUN, SUMMARY, File, Numbered, files_in, number_in
from .measures import Measures, read_measures
from .outages import StoredOutage, read_outages
from .summary import Span, Summary, blind_spans, part_of, read_summary, totals_of, was_live
from .tables import clock_from_text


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
    signatures: tuple[str, ...] = ()
    """For each of them, what it held. Versions 1 and 2 do not say."""
    fps: float | None = None
    fps_override: float | None = None
    width: int | None = None
    height: int | None = None
    frames: int = 0
    duration: float | None = None
    start_clock: datetime | None = None
    decoded_share: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    previews: Mapping[int, Path] = field(default_factory=dict)
    """The events' pictures, by their numbers. Where there is no preview, it is the snapshot."""
    clips: Mapping[int, Path] = field(default_factory=dict)
    """Their clips likewise. Of one in several parts, this is the first that is left."""
    clip_margin: float = 2.0
    outages: tuple[StoredOutage, ...] = ()
    blind: tuple[Span, ...] = ()
    """When the picture was covered, black or dazzled."""
    totals: tuple[Total, ...] = ()
    """For each line and zone."""
    measures: Measures = field(default_factory=Measures)
    part: Span = (0.0, math.inf)
    """The times that the search was limited to."""


@dataclass(frozen=True)
class Results:
    folder: Path
    sources: tuple[SourceResults, ...]
    warnings: tuple[str, ...] = ()
    """About the run as a whole."""


def is_results(path: str | os.PathLike[str]) -> bool:
    """Whether this is the folder of a whole run, or of one source."""
    folder = Path(path)
    return bool(read_run(folder) or any(map(read_summary, [folder, *_subfolders(folder)])))


def read_results(path: str | os.PathLike[str]) -> Results:
    """All that a run's folder holds, or one source's. What cannot be read becomes a warning."""
    return ResultsReader(path).read()


class ResultsReader:
    """`read_results` again and again. Only the sources whose files have changed are read anew.

    Without the objects' `paths`, a long list of events is read in half the time.
    """

    def __init__(self, path: str | os.PathLike[str], *, paths: bool = True) -> None:
        self.paths = paths
        self.folder = Path(path).absolute()
        self._known: dict[str, tuple[int, SourceResults | None]] = {}

    def read(self) -> Results:
        if alone := _read_source(self.folder, self.paths):
            return Results(self.folder, (alone,))
        sources, warnings = [], []
        known, self._known = self._known, {}
        for folder in _subfolders(self.folder):
            state, entry = _state_of(folder), known.pop(folder.name, None)
            source = entry[1] if entry and entry[0] == state else _read_source(folder, self.paths)
            self._known[folder.name] = state, source
            if source:
                sources.append(source)
            elif os.path.exists(folder / File.EVENT_LINES):  # noqa: PTH110 (it never raises)
                warnings.append(f"{folder.name} is left out: its {SUMMARY} is unreadable.")
        with suppress(*DAMAGE):
            run = read_run(self.folder)
            warnings += map(str, run["warnings"])
            _add_those_without_results(sources, run["sources"])
        return Results(self.folder, tuple(sorted(sources, key=_order)), tuple(warnings))


def read_run(folder: Path) -> dict[str, Any]:
    content = read_json(folder / RUN)
    return content if content.get("program") == "rrpcp" else {}


def _read_source(folder: Path, paths: bool) -> SourceResults | None:
    """`None` if the folder is not a source's."""
    if not (summary := read_summary(folder)):
        return None
    try:
        if summary["version"] > FORMAT_VERSION:
            return _unreadable(summary, folder, "was written by a newer RR-PCP: upgrade to read it")
        source = _described(summary, folder)
        lines = [event for event, _ in read_events(folder, paths=paths)]
        damaged = (
            f"Lines of {File.EVENT_LINES} that are damaged, and left out: {lines.count(None)}."
        )
        pictures = _first_files(folder, Numbered.SNAPSHOTS) | _first_files(
            folder, Numbered.PREVIEWS
        )
        clips = _first_files(folder, Numbered.CLIPS) | _named_clips(summary, folder)
        if source.totals or (folder / File.PATHS).exists():
            measures = read_measures(folder, has_subjects=bool(source.settings.get("subjects")))
            source = replace(source, measures=measures)
        return replace(
            source,
            events=tuple(filter(None, lines)),
            previews=_Files(pictures),
            clips=_Files(clips),
            outages=read_outages(folder),
            warnings=source.warnings + (damaged,) * (not all(lines)),
        )
    except OSError as error:
        return _unreadable(summary, folder, f"cannot be read: {error.strerror}")
    except DAMAGE:
        return _unreadable(summary, folder, f"has a damaged {SUMMARY}")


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


def _described(summary: Summary, folder: Path | None) -> SourceResults:
    name, frames, fps = str(summary["source"]), summary.get("frames", 0), summary.get("fps")
    live = was_live(summary)
    return SourceResults(
        name=name,
        source_id=summary["source_id"],
        folder=folder,
        status=summary["status"],
        error=summary.get("error"),
        warnings=tuple(map(str, summary.get("warnings", ()))),
        live=live,
        recordings=tuple(summary.get("recordings", () if live or name == "demo" else (name,))),
        signatures=tuple(map(str, summary.get("signatures", ()))),
        fps=fps,
        fps_override=summary.get("fps_override"),
        width=summary.get("width"),
        height=summary.get("height"),
        frames=int(frames),
        duration=summary.get("duration", frames / fps if fps else None),
        start_clock=clock_from_text(summary.get("start_clock")),
        decoded_share=summary.get("decoded_share"),
        blind=blind_spans(summary),
        totals=totals_of(summary),
        part=part_of(summary),
        clip_margin=float(summary.get("clip_margin", 2.0)),
        settings=_shared_settings(json.dumps(summary.get("settings", {}))),
    )


def _unreadable(summary: Summary, folder: Path, why: str) -> SourceResults:
    name, source_id, error = summary["source"], summary["source_id"], f"Its folder {why}."
    return SourceResults(
        name=name, source_id=source_id, folder=folder, status="failed", error=error
    )


class _Files(Mapping[int, Path]):
    """A `Path` is made when it is asked for: making thousands takes longer than listing them."""

    def __init__(self, files: dict[int, str]) -> None:
        self._files = files

    def __getitem__(self, number: int) -> Path:
        return Path(self._files[number])

    def __iter__(self) -> Iterator[int]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


def _first_files(folder: Path, kind: Numbered) -> dict[int, str]:
    """For each event its file, or the first part that is left of it. An empty file is none."""
    found: dict[int, str] = {}
    for entry in files_in(folder / kind):
        if (number := number_in(entry.name, kind)) and not entry.name.startswith("."):
            is_first = number not in found or Path(entry.name).stem < Path(found[number]).stem
            with suppress(FileNotFoundError):
                if is_first and entry.stat().st_size:
                    found[number] = entry.path
    return found


def _named_clips(summary: Summary, folder: Path) -> dict[int, str]:
    """An export has its clips beside its report, under names that say what they show."""
    names = summary.get("clip_names", {}).items()
    paths = {int(number): folder / os.pardir / Path(name).name for number, name in names}
    return {number: str(path) for number, path in paths.items() if path.is_file()}


def _state_of(folder: Path) -> int:
    """Changes when anything that is read from the folder does."""
    marks = []
    for name in (SUMMARY, File.EVENT_LINES, File.OUTAGES, Numbered.CLIPS, Numbered.PREVIEWS):
        with suppress(OSError):
            status = (folder / name).stat()
            marks.append((name, status.st_mtime_ns, status.st_size, status.st_ino))
    return hash(tuple(marks))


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
