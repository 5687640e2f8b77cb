"""A camera's folders: one for each time that it was started. None is ever written over."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import rrpcp_core
from rrpcp_app.results.store import layout
from rrpcp_app.results.store.lists import list_open_event, read_records
from rrpcp_app.results.store.reader import summary_of
from rrpcp_app.results.store.summary import store_summary, was_killed
from rrpcp_app.results.store.tables import Record
from rrpcp_app.run.job import Job, describe
from rrpcp_app.sources import Warn

if TYPE_CHECKING:
    from rrpcp_core import BackgroundSubtractor

KILLED = "This run ended without closing its files: it was killed, or the power failed."
# A power cut can leave a block of zeros after the last row.
TAIL_BYTES = 8192


def is_free(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))


def runs_of(job: Job) -> list[Path]:
    """The folders that hold results of the job's source, in the order of their numbers."""
    label = job.source_id.rpartition("-")[0]
    named = [job.folder.with_name(label), *(folder for _, folder in _numbered_folders(job))]
    return [f for f in named if (summary_of(f) or {}).get("source_id") == job.source_id]


def next_folder(job: Job) -> Path:
    """The folder after the last that is in use, even if earlier ones have been deleted."""
    used = (number for number, folder in _numbered_folders(job) if not is_free(folder))
    return job.folder.with_name(f"{job.source_id}-{max(used, default=1) + 1}")


def move_aside(job: Job) -> Path:
    """Move the results in the job's folder to a new one, and return that. The user's files stay."""
    target = next_folder(job)
    target.mkdir(exist_ok=True)
    # A copy, so that both folders say whose they are if this is interrupted.
    (target / layout.SUMMARY).write_bytes((job.folder / layout.SUMMARY).read_bytes())
    model = job.recipe.model
    for path in layout.own_files(job.folder):
        if not (model and path.name == layout.MODEL and path.resolve() == model.resolve()):
            moved = target / path.relative_to(job.folder)
            moved.parent.mkdir(exist_ok=True)
            path.rename(moved)
    layout.remove_empty_subfolders(job.folder)
    return target


class EarlierRuns:
    """What a source that is no recording has left. Runs that were killed are closed at once."""

    def __init__(self, job: Job, warn: Warn) -> None:
        self.folders: list[Path] = []
        self.cut_short: list[tuple[Path, Record]] = []
        """The events that kills had left open."""
        self.model: Path | None = None
        """The one that was saved last."""
        self._warn = warn
        try:
            self.folders = [] if job.is_recording else runs_of(job)
            models = (folder / layout.MODEL for folder in self.folders if _was_live(folder))
            saved = filter(Path.exists, models)
            self.model = max(saved, key=lambda path: path.stat().st_mtime, default=None)
            for folder in self.folders:
                if record := _close_if_killed(folder):
                    self.cut_short.append((folder, record))
        except OSError as error:  # The next start tries again.
            warn(f"An earlier run could not be closed: {describe(error)}.")

    def load_model(self) -> "BackgroundSubtractor | None":
        try:
            return rrpcp_core.BackgroundSubtractor.load(self.model) if self.model else None
        except (OSError, ValueError) as error:
            self._warn(f"The saved model is not used, and a new one is trained: {describe(error)}.")
            return None

    def note_move(self, old: Path, new: Path) -> None:
        self.folders = [new if folder == old else folder for folder in self.folders]
        self.cut_short = [(new if f == old else f, record) for f, record in self.cut_short]


def _was_live(folder: Path) -> bool:
    return (summary_of(folder) or {}).get("live") is not False


def _close_if_killed(folder: Path) -> Record | None:
    """Finish what a kill left undone. Returns the event that was open then, which is now listed."""
    summary = summary_of(folder)
    if summary is None or not summary.get("live") or not was_killed(summary):
        return None
    record = list_open_event(folder)
    numbers = (listed["event"] for listed, _ in read_records(folder))
    summary.pop("process", None)
    summary["events"] = max(numbers, default=0)
    summary |= _how_far(folder)
    summary["warnings"] = [*summary.get("warnings", ()), KILLED]
    store_summary(folder, summary | {"status": "stopped"})
    return record


def _how_far(folder: Path) -> dict[str, float]:
    """By the last whole row of the frames: the summary may be a minute behind them."""
    with (
        suppress(OSError, ValueError, IndexError),
        (folder / layout.FRAME_TABLE).open("rb") as rows,
    ):
        rows.seek(max(0, rows.seek(0, os.SEEK_END) - TAIL_BYTES))
        number, seconds = rows.read().split(b"\n")[-2].split(b",")[:2]
        return {"frames": int(number), "duration": float(seconds)}
    return {}


def _numbered_folders(job: Job) -> list[tuple[int, Path]]:
    ours = re.compile(rf"{re.escape(job.source_id)}(?:-(\d+))?")
    with suppress(FileNotFoundError, NotADirectoryError):
        names = filter(None, map(ours.fullmatch, os.listdir(job.folder.parent)))  # noqa: PTH208
        return sorted((int(name[1] or 1), job.folder.with_name(name[0])) for name in names)
    return []
