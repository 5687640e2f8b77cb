"""What covers all the sources of a results folder: the report, and the table of all events."""

import json
import threading
import time
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from rrpcp_app.results.report import write_report
from rrpcp_app.results.store import layout
from rrpcp_app.results.store.files import Closing
from rrpcp_app.results.store.reader import Results, ResultsReader, summary_of
from rrpcp_app.results.store.tables import EVENT_COLUMNS, csv_line, event_record
from rrpcp_app.run.job import Changed, Job, Report, Update, describe
from rrpcp_app.run.planning import Batch
from rrpcp_app.sources import Warn
from rrpcp_core.atomic import atomic_write

ALL_COLUMNS = (*EVENT_COLUMNS[:-2], "folder", "preview", "clip", *EVENT_COLUMNS[-2:])
# Seconds between two refreshes. Over many results the wait grows, so that they take 3% of a core.
LEAST_WAIT, WAIT_PER_SECOND_SPENT = 2.0, 30
# A file of the same name whose beginning lacks this is the user's own, and is left alone.
MARKS = {layout.REPORT: b"RR-PCP", layout.ALL_EVENTS: b"start_frame", layout.RUN: b'"rrpcp"'}


def publish(out: Path, reader: ResultsReader | None = None) -> None:
    """Write the report and the table of all events from what `out` holds. Raises `OSError`."""
    results = (reader or ResultsReader(out)).read()
    if results.sources and results.sources[0].folder == results.folder:
        raise FileExistsError(f"{out} is one source's folder; give --out the folder above it")
    if _is_ours(out / layout.ALL_EVENTS):
        with atomic_write(out / layout.ALL_EVENTS) as file:
            file.writelines(_all_events(results))
    if _is_ours(out / layout.REPORT):
        write_report(results)
    if foreign := [name for name in MARKS if not _is_ours(out / name)]:
        raise FileExistsError(f"{out / foreign[0]} is not RR-PCP's own, and is left as it is")


class Publisher(Closing):
    """Refreshes both on a thread of its own as a batch goes on, and once more on closing."""

    def __init__(self, batch: Batch, warn: Warn) -> None:
        self._batch, self._warn = batch, warn
        self._reader = ResultsReader(batch.out)
        self._without_results: dict[str, Job | Report] = {j.source_id: j for j in batch.to_do}
        self._last_problem = ""
        self._is_stale, self._closing = threading.Event(), threading.Event()
        self._is_stale.set()
        self._thread = threading.Thread(target=self._serve, name="report", daemon=True)
        self._thread.start()

    def note(self, job: Job, update: Update) -> None:
        if isinstance(update, Report):
            summary = summary_of(Path(update.folder)) or {}
            is_told = (summary.get("status"), summary.get("error")) == (update.status, update.error)
            if is_told or (summary and job.source_id in self._batch.settled):
                self._without_results.pop(job.source_id, None)
            else:
                self._without_results[job.source_id] = update
        if isinstance(update, Report | Changed):
            self._is_stale.set()

    def close(self) -> None:
        self._closing.set()
        self._is_stale.set()
        self._thread.join()
        self._refresh()

    def _serve(self) -> None:
        wait = LEAST_WAIT
        while not self._closing.wait(wait) and self._is_stale.wait() and not self._closing.is_set():
            self._is_stale.clear()
            began = time.thread_time()
            self._refresh()
            wait = max(LEAST_WAIT, WAIT_PER_SECOND_SPENT * (time.thread_time() - began))

    def _refresh(self) -> None:
        out = self._batch.out
        try:
            out.mkdir(parents=True, exist_ok=True)
            self._write_run()
            publish(out, self._reader)
        except Exception as error:  # The search must not end for its report's sake.
            self._is_stale.set()
            if (problem := describe(error)) != self._last_problem:
                self._last_problem = problem
                self._warn(f"The report could not be written: {problem}.")

    def _write_run(self) -> None:
        sources = [_entry(key, value) for key, value in self._without_results.copy().items()]
        content = {"program": "rrpcp", "version": layout.FORMAT_VERSION}
        content |= {"warnings": self._batch.warnings, "sources": sources}
        if _is_ours(self._batch.out / layout.RUN):
            with atomic_write(self._batch.out / layout.RUN) as file:
                file.write(json.dumps(content).encode() + b"\n")


def _entry(source_id: str, state: Job | Report) -> dict[str, Any]:
    if isinstance(state, Job):
        return {"source": state.name, "source_id": source_id, "status": "waiting"}
    return asdict(state) | {"source_id": source_id}


def _all_events(results: Results) -> Iterator[bytes]:
    yield csv_line(ALL_COLUMNS)
    relative = partial(_relative, results.folder)
    for source in results.sources:
        for event in source.events:
            clocks = event.start_clock, event.end_clock
            record = event_record(event.as_event(), source.name, clocks, cut_short=event.cut_short)
            record["folder"], record["preview"], record["clip"] = map(
                relative, (source.folder, event.picture, event.clip)
            )
            yield csv_line(record[column] for column in ALL_COLUMNS)


def _relative(out: Path, path: Path | None) -> str:
    return path.relative_to(out).as_posix() if path else ""


def _is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            beginning = file.read(2000)
    except FileNotFoundError:
        return True
    return MARKS[path.name] in beginning or not beginning.strip(b"\0")
