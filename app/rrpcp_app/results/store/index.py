"""The files that cover all the sources in a run's folder. Several runs may share that folder."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from rrpcp_core.atomic import atomic_write

from .event_list import COLUMNS, event_record
from .files import DAMAGE, write_json
from .layout import ALL_EVENTS, FORMAT_VERSION, REPORT, RUN
from .locks import short_lock
from .reader import Results, ResultsReader, read_run
from .summary import is_running, own_mark
from .tables import csv_line

_FILES_AT = COLUMNS.index("start_clock")
ALL_COLUMNS = (*COLUMNS[:_FILES_AT], "folder", "preview", "clip", *COLUMNS[_FILES_AT:])
# A file of the same name whose beginning lacks this is the user's own, and is left alone.
MARKS = {REPORT: b"RR-PCP", ALL_EVENTS: b"start_frame", RUN: b'"rrpcp"'}

Page = Callable[[Results, str | None], Iterable[bytes]]
"""Makes the report from the results and the name of their table."""


def report_path(out: Path) -> Path:
    return out / REPORT


def write_index(reader: ResultsReader, page: Page) -> None:
    """Write the table of all events and the report from what the folder holds."""
    out = reader.folder
    # Without the lock, a run that read earlier could write later, and leave out the other's events.
    with short_lock(out, "index"):
        results = reader.read()
        if results.sources and results.sources[0].folder == out:
            raise FileExistsError(f"{out} is one source's folder; give --out the folder above it")
        if _is_ours(out / ALL_EVENTS):
            with atomic_write(out / ALL_EVENTS) as file:
                file.writelines(_all_events(results))
        if _is_ours(out / REPORT):
            with atomic_write(out / REPORT) as file:
                file.writelines(page(results, ALL_EVENTS if (out / ALL_EVENTS).exists() else None))
    if foreign := [name for name in MARKS if not _is_ours(out / name)]:
        raise FileExistsError(f"{out / foreign[0]} is not RR-PCP's own, and is left as it is")


class RunNotes:
    """One run's part of `run.json`: its warnings, and its sources that have no results.

    It takes the place of the runs that had ended when this one began, and stands beside the others.
    """

    def __init__(self, out: Path) -> None:
        self._out, self._id = out, secrets.token_hex(8)
        self._ended = {key for key, run in self._runs(read_run(out)) if not is_running(run)}

    def write(
        self, warnings: Sequence[str], sources: Sequence[dict[str, Any]], *, is_last: bool
    ) -> None:
        ids = {source["source_id"] for source in sources}
        runs: dict[str, Any]
        runs = {self._id: {"process": None if is_last else own_mark(), "warnings": warnings}}
        entries = [source | {"run": self._id} for source in sources]
        with short_lock(self._out, "index"):
            saved = read_run(self._out)
            others = {key: run for key, run in self._runs(saved) if key not in self._ended}
            others.pop(self._id, None)
            with suppress(*DAMAGE):
                theirs = [entry for entry in saved["sources"] if entry.get("run") in others]
                entries += [entry for entry in theirs if entry["source_id"] not in ids]
            runs = others | runs
            said = list(dict.fromkeys(text for run in runs.values() for text in run["warnings"]))
            content = {"program": "rrpcp", "version": FORMAT_VERSION, "warnings": said}
            if _is_ours(self._out / RUN):
                write_json(self._out / RUN, content | {"sources": entries, "runs": runs})

    @staticmethod
    def _runs(saved: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
        with suppress(*DAMAGE):
            runs = saved["runs"].items()
            return [(key, run | {"warnings": list(map(str, run["warnings"]))}) for key, run in runs]
        return []


def _all_events(results: Results) -> Iterator[bytes]:
    def relative(path: Path | None) -> str:
        return path.relative_to(results.folder).as_posix() if path else ""

    yield csv_line(ALL_COLUMNS)
    for source in results.sources:
        for event in source.events:
            record = event_record(event) | {
                "folder": relative(source.folder),
                "preview": relative(source.previews.get(event.number)),
                "clip": relative(source.clips.get(event.number)),
            }
            yield csv_line(record[column] for column in ALL_COLUMNS)


def _is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            beginning = file.read(2000)
    except FileNotFoundError:
        return True
    return MARKS[path.name] in beginning or not beginning.strip(b"\0")
