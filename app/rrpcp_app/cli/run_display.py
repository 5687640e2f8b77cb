"""What `rrpcp run` shows: a bar for each source under way, its warnings, and how it ended."""

import json
import sys
import threading
from collections import defaultdict
from dataclasses import asdict

from rich.progress import Progress as ProgressBar
from rich.progress import TaskID

from ..batch.job import Job, Message, Progress, Report, Update
from ..batch.process import MAX_WARNINGS
from .common import print_error, print_note, print_warning, printable


class RunDisplay:
    """`show` is the listener of a batch. It also counts the sources that did not end well."""

    def __init__(self, bar: ProgressBar, sources: int, *, as_json: bool) -> None:
        self.failed = 0
        self.unfinished = 0
        self._bar, self._as_json = bar, as_json
        self._lock = threading.Lock()
        self._tasks: dict[str, TaskID] = {}
        self._warned: defaultdict[str, set[str]] = defaultdict(set)
        self._ended: set[str] = set()
        self._overall = bar.add_task("sources", total=sources, visible=sources > 1)

    def show(self, job: Job, update: Update) -> None:
        with self._lock:
            # From a cluster, a job's last updates may come after its report.
            if job.source_id in self._ended:
                return
            match update:
                case Progress():
                    self._show_progress(job, update)
                case Message(text, is_warning=False):
                    print_note(text)
                case Message(text):
                    self._show_warning(job, text)
                case Report():
                    self._show_report(job, update)

    def _show_progress(self, job: Job, progress: Progress) -> None:
        if job.source_id not in self._tasks:
            self._tasks[job.source_id] = self._bar.add_task(printable(job.folder.name), total=None)
        # The total may be an estimate.
        total = progress.total and max(progress.total, progress.frames)
        self._bar.update(self._tasks[job.source_id], completed=progress.frames, total=total)

    def _show_warning(self, job: Job, text: str) -> None:
        print_warning(f"{job.name}: {text}")
        if len(self._warned[job.source_id]) < MAX_WARNINGS:
            self._warned[job.source_id].add(text)

    def _show_report(self, job: Job, report: Report) -> None:
        self._ended.add(job.source_id)
        if job.source_id in self._tasks:
            self._bar.remove_task(self._tasks.pop(job.source_id))
        self._bar.advance(self._overall)
        shown = self._warned.pop(job.source_id, set())
        for text in report.warnings:
            if text not in shown:
                print_warning(f"{job.name}: {text}")
        self.failed += report.status == "failed"
        self.unfinished += report.status == "stopped" and job.is_recording
        if report.error:
            print_error(f"{job.name}: {report.error}")
        elif report.frames:
            print_note(f"{job.name}: {_outcome(report)}")
        if self._as_json:
            self._print_json(report)

    def _print_json(self, report: Report) -> None:
        line = json.dumps(asdict(report))
        if sys.stdout.isatty() and not self._bar.disable:
            print_note(line)  # The same terminal: written directly, the bar would draw over it.
        else:
            print(line, flush=True)


def _outcome(report: Report) -> str:
    events = f"{report.events} event{'' if report.events == 1 else 's'}"
    if report.status == "skipped":
        return f"finished earlier with {events}. Results: {report.folder}"
    dropped = f" ({report.dropped_frames} dropped)" if report.dropped_frames else ""
    speed = f"{report.processing_fps or 0:.0f} a second"
    return f"{events} in {report.frames} frames{dropped}, at {speed}. Results: {report.folder}"
