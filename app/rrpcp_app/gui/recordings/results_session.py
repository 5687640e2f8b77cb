"""Reviewing a results folder that `rrpcp run` wrote."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from rrpcp_app.gui.common.events.entries import Footage, recording_of
from rrpcp_app.gui.common.formatting import short_name
from rrpcp_app.gui.common.qt import Signal, timer
from rrpcp_app.results.store import SourceResults
from rrpcp_app.run.signature import holds

from .listing import Recording
from .scan_status import scan_status_of
from .session import RecordingsSession

_POLL_MILLISECONDS = 3000


class ResultsSession(RecordingsSession):
    """What `rrpcp run` wrote, and may still be writing. Only the user's marks are added to it."""

    scan_wanted = Signal()

    def start(self, after: threading.Thread | None = None) -> None:
        folder = Path(self.specs[0])
        self._is_listed = False
        self._poll = timer(self, self.events.reload, once=True)
        self.review.finished.connect(self.ended)
        self.events.open(folder, folder)

    @property
    def is_stale(self) -> bool:
        return bool(self.scan_status.settings) and self.model.settings != self._first_settings

    def start_scan(self) -> None:
        self.scan_wanted.emit()

    def _camera_of(self, source: SourceResults) -> str:
        live = {other.source_id for other in self.events.sources if other.live}
        return source.name if source.live and len(live) > 1 else super()._camera_of(source)

    def _take_results(self) -> None:
        self.scan_status = scan_status_of(self.events.results, 0)
        if any(source.status in ("running", "waiting") for source in self.events.sources):
            self._poll.start(_POLL_MILLISECONDS)
        if not self._is_listed:
            self._is_listed = True
            self._first_settings = next(
                filter(None, self.scan_status.settings), self.model.settings
            )
            self.model.adopt(self._first_settings)
            self.model.earlier.clear()
            self.profile = replace(
                self.profile,
                quick=self.scan_status.was_quick,
                join=self.scan_status.was_joined,
                fps=self.scan_status.fps,
            )
            self._workers.start(partial(self._find_originals, self.events.sources))
        self.changed.emit()

    def _find_originals(self, sources: Sequence[SourceResults]) -> None:
        found = ((source, recording_of(source)) for source in sources if source.folder)
        files = [Recording(short_name(s.name), f, s.recordings) for s, f in found if f]
        files = [f for f in files if all(map(holds, f.footage.specs, f.footage.signatures))]
        self._post(self._take_originals, files)

    def _take_originals(self, files: list[Recording]) -> None:
        self.recordings = self._files = files
        self.cameras.follow([Recording(s, Footage((s,)), (s,)) for s in self.file_specs])
        self._has_shown = True
        self._become_open()
        if self.events.entries:
            self.show_event(self.events.entries[0])
        elif files:
            self.choose(files[0])
        else:
            self.note = "There is no event, and no recording to play."
            self.changed.emit()
            self.ended.emit()

    def _remember(self) -> None:
        pass
