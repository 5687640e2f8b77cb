"""What `rrpcp run` shows: a bar for all recordings, a line for each camera, and how each ended."""

import json
import sys
import threading
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta

from rich.progress import TaskID, TextColumn

from rrpcp_app.results.store import Outcome, report_path
from rrpcp_app.run.job import Job, Message, Progress, Update
from rrpcp_app.run.planning import Batch
from rrpcp_app.run.tally import Tally
from rrpcp_app.run.writer import MAX_WARNINGS

from .common import print_error, print_note, print_warning, printable, progress_bar


class RunDisplay:
    """`show` is the listener of a batch. It also counts the sources that did not end well."""

    def __init__(self, batch: Batch, *, as_json: bool) -> None:
        self.failed = 0
        self.unfinished = 0
        self.bar = progress_bar(TextColumn("{task.fields[detail]}", markup=False))
        self._batch, self._as_json = batch, as_json
        self._lock = threading.Lock()
        self._tally = Tally(batch.jobs)
        self._counts: Counter[str] = Counter()
        self._cameras: dict[str, TaskID] = {}
        self._warned: defaultdict[str, set[str]] = defaultdict(set)
        self._ended: set[str] = set()
        has_recordings = bool(self._tally.recordings)
        self._overall = self.bar.add_task("Searching", total=1, visible=has_recordings, detail="")

    def show(self, job: Job, update: Update) -> None:
        with self._lock:
            try:
                self._show(job, update)
            except BrokenPipeError:
                raise
            except OSError:  # The log is on a disk that is full, which must not end the watching.
                pass

    def warn(self, text: str) -> None:
        """For what concerns no one source."""
        with suppress(OSError):
            print_warning(text)

    def conclude(self) -> None:
        """The totals of a batch, and where its report is."""
        counts, sources = self._counts, len(self._batch.jobs)
        with suppress(OSError):
            if sources > 1:
                remarks = {
                    "finished earlier": counts["skipped"],
                    "with warnings": counts["warned"],
                    "failed": self.failed,
                }
                text = "".join(f"; {count} {what}" for what, count in remarks.items() if count)
                print_note(f"{_plural(counts['events'], 'event')} in {sources} sources{text}.")
            if self.unfinished:
                print_note(f"Sources left unfinished: {self.unfinished}. Add --resume to carry on.")
            if (report := report_path(self._batch.out)).exists():
                print_note(f"Report: {report}")

    def _show(self, job: Job, update: Update) -> None:
        # From a cluster, a job's last updates may come after its outcome.
        if job.source_id in self._ended:
            return
        self._tally.note(job, update)
        match update:
            case Message(text, is_warning=False):
                print_note(text)
            case Message(text):
                self._show_warning(job, text)
            case Progress():
                self._show_progress(job, update)
            case Outcome():
                self._show_outcome(job, update)

    def _show_progress(self, job: Job, progress: Progress) -> None:
        if job.is_recording:
            self._show_tally()
            return
        if job.source_id not in self._cameras:
            name = printable(job.folder.name)
            self._cameras[job.source_id] = self.bar.add_task(name, total=None, detail="")
        # The total may be an estimate.
        total = progress.total and max(progress.total, progress.frames)
        task, detail = self._cameras[job.source_id], f"{progress.frames} frames"
        self.bar.update(task, completed=progress.frames, total=total, detail=detail)

    def _show_tally(self) -> None:
        tally = self._tally
        details = [f"{tally.share:.0%}"]
        if tally.recordings > 1:
            details += [f"{tally.ended}/{tally.recordings}", _plural(tally.events, "event")]
        if (left := tally.seconds_left) is not None:
            details.append(f"{timedelta(seconds=round(left))} left")
        self.bar.update(self._overall, completed=tally.share, detail="  ".join(details))

    def _show_warning(self, job: Job, text: str) -> None:
        if len(self._warned[job.source_id]) < MAX_WARNINGS:
            self._warned[job.source_id].add(text)
        print_warning(f"{job.name}: {text}")

    def _show_outcome(self, job: Job, outcome: Outcome) -> None:
        self._ended.add(job.source_id)
        self.failed += outcome.status == "failed"
        self.unfinished += outcome.status == "stopped" and job.is_recording
        self._counts.update({outcome.status: 1, "events": outcome.events})
        self._counts["warned"] += bool(outcome.warnings)
        if job.source_id in self._cameras:
            self.bar.remove_task(self._cameras.pop(job.source_id))
        self._show_tally()
        shown = self._warned.pop(job.source_id, set())
        for text in outcome.warnings:
            if text not in shown:
                print_warning(f"{job.name}: {text}")
        if outcome.error:
            print_error(f"{job.name}: {outcome.error}")
        elif outcome.frames:
            print_note(f"{job.name}: {_in_words(outcome)}")
            for total in outcome.totals:
                print_note(f"  {total}")
        if self._as_json:
            self._print_json(outcome)

    def _print_json(self, outcome: Outcome) -> None:
        line = json.dumps(asdict(outcome))
        if sys.stdout.isatty() and not self.bar.disable:
            print_note(line)  # The same terminal: written directly, the bar would draw over it.
        else:
            print(line, flush=True)


def _in_words(outcome: Outcome) -> str:
    events = _plural(outcome.events, "event")
    if outcome.status == "skipped":
        return f"finished earlier with {events}. Results: {outcome.folder}"
    frames = _plural(outcome.frames, "frame")
    if outcome.dropped_frames:
        frames += f" ({outcome.dropped_frames} dropped)"
    if outcome.decoded_share is not None:
        frames += f" ({outcome.decoded_share:.1%} of the recording was decoded)"
    if outcome.warnings:
        events += f" and {_plural(len(outcome.warnings), 'warning')}"
    speed = f"{outcome.processing_fps or 0:.0f} a second"
    return f"{events} in {frames}, at {speed}. Results: {outcome.folder}"


def _plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
