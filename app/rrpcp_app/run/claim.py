"""A job's hold on its source's folders: the earlier ones, and the one that it is to fill."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rrpcp_app.event import Event
from rrpcp_app.results.store import (
    Closing,
    File,
    LockedError,
    SourceFolder,
    SourceLock,
    Summary,
    clear,
    close_if_killed,
    is_free,
    move_aside,
    next_folder,
    read_contents,
    read_summary,
    runs_of,
    short_lock,
    was_live,
)
from rrpcp_app.sources import SourceError, Warn
from rrpcp_app.sources.address import is_address

from .job import BUSY, Job
from .naming import folder_for
from .request import describe


class Claim(Closing):
    """Making one locks the source, and closes its earlier runs that were killed.

    It raises `SourceError` if another run has the source. Nothing earlier is replaced before
    `take_folder`, so a source that fails to open costs none of its results.
    """

    def __init__(self, job: Job, warn: Warn, note: Callable[[str], None]) -> None:
        try:
            self.lock = SourceLock(job.out, job.source_id)
        except LockedError:
            raise SourceError(BUSY) from None
        self.job = job
        self.earlier: list[Path] = []
        """The folders of the source's earlier runs, unless it is a recording."""
        self.cut_short: dict[Path, Event] = {}
        """The events that kills had left open, by their folders."""
        self.model: Path | None = None
        """The one that the camera saved last."""
        self._warn, self._note = warn, note
        try:
            self._look_back()
        except OSError as error:  # The next start tries again.
            warn(f"An earlier run could not be closed: {describe(error)}.")

    def take_folder(self, summary: Callable[[], Summary], *, is_live: bool) -> SourceFolder:
        """Make a folder this job's own, and empty of results. `job.folder` may change.

        The summary that names the owner is written under a lock, or two runs on sources of the
        same name could both find the same folder free.
        """
        with short_lock(self.job.out, "folders"):
            must_clear = self._choose_folder(is_live)
            folder = SourceFolder(self.job.folder, self._warn, is_live=is_live)
            earlier = read_contents(folder.path) if must_clear else None
            # The summary comes first, so that half-removed results never pass for finished ones.
            folder.write_summary(summary())
        if earlier:
            clear(earlier, keep=self.job.recipe.model)
        folder.begin()
        return folder

    def close(self) -> None:
        self.lock.close()

    def _look_back(self) -> None:
        self.earlier = [] if self.job.is_recording else runs_of(self.job.out, self.job.source_id)
        models = (folder / File.MODEL for folder in self.earlier if was_live(read_summary(folder)))
        saved = filter(Path.exists, models)
        self.model = max(saved, key=lambda path: path.stat().st_mtime, default=None)
        for folder in self.earlier:
            if event := close_if_killed(folder):
                self.cut_short[folder] = event

    def _choose_folder(self, is_live: bool) -> bool:
        """Returns whether the folder holds results that are to be deleted."""
        job = self.job
        if not job.folder.name.startswith(job.source_id):  # Another run may have come first.
            job = self.job = replace(job, folder=folder_for(job.out, job.source_id))
        if is_free(job.folder):
            return False
        # What a camera saw cannot be made again, nor can the event that a kill left of a pipe.
        earlier = read_summary(job.folder)
        is_precious = is_live or was_live(earlier) or job.folder in self.cut_short
        if not is_precious and (job.is_recording or job.overwrites or is_address(job.spec)):
            if earlier.get("status") == "done" and not job.overwrites:
                self._note(f"{job.name} is searched again: it has changed, or was not finished.")
            return True
        target = next_folder(job.out, job.source_id)
        if job.overwrites:
            with suppress(OSError):  # Then they stay, and this run takes a new folder.
                move_aside(job.folder, target, keep=job.recipe.model)
                self.earlier = [target if f == job.folder else f for f in self.earlier]
                if event := self.cut_short.pop(job.folder, None):
                    self.cut_short[target] = event
                self._note(f"The earlier results cannot be made again, and are kept in {target}.")
                return False
        self.job = replace(job, folder=next_folder(job.out, job.source_id))
        return False
