"""Keeping the report and the other files that cover all sources fresh while a batch goes on."""

import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rrpcp_app.results.report import publish
from rrpcp_app.results.store import Closing, Outcome, ResultsReader, RunNotes, read_summary
from rrpcp_app.sources import Warn

from .job import BUSY, Changed, Job, Update
from .planning import Batch
from .request import describe

# Seconds between two refreshes. Over many results the wait grows, so that they take 3% of a core.
LEAST_WAIT, WAIT_PER_SECOND_SPENT = 2.0, 30


class Publisher(Closing):
    """Refreshes them on a thread of its own as a batch goes on, and once more on closing."""

    def __init__(self, batch: Batch, warn: Warn) -> None:
        self._batch, self._warn = batch, warn
        self._reader, self._notes = ResultsReader(batch.out), RunNotes(batch.out)
        self._without_results: dict[str, Job | Outcome] = {j.source_id: j for j in batch.to_do}
        self._last_problem = ""
        self._is_stale, self._closing = threading.Event(), threading.Event()
        self._is_stale.set()
        self._thread = threading.Thread(target=self._serve, name="report", daemon=True)
        self._thread.start()

    def note(self, job: Job, update: Update) -> None:
        if isinstance(update, Outcome):
            summary = read_summary(Path(update.folder))
            is_told = (summary.get("status"), summary.get("error")) == (update.status, update.error)
            is_settled = summary and (
                job.source_id in self._batch.settled or update.status == "skipped"
            )
            if is_told or is_settled or update.error == BUSY:
                self._without_results.pop(job.source_id, None)
            else:
                self._without_results[job.source_id] = update
        if isinstance(update, Outcome | Changed):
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
        sources = [_entry(key, value) for key, value in self._without_results.copy().items()]
        try:
            self._batch.out.mkdir(parents=True, exist_ok=True)
            self._notes.write(self._batch.warnings, sources, is_last=self._closing.is_set())
            publish(self._reader)
        except Exception as error:  # The search must not end for its report's sake.
            self._is_stale.set()
            if (problem := describe(error)) != self._last_problem:
                self._last_problem = problem
                self._warn(f"The report could not be written: {problem}.")


def _entry(source_id: str, state: Job | Outcome) -> dict[str, Any]:
    if isinstance(state, Job):
        return {"source": state.name, "source_id": source_id, "status": "waiting"}
    return asdict(state) | {"source_id": source_id}
