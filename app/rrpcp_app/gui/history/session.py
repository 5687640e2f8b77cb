"""The history as a tab. Its events are played, marked and exported as any source's are."""

import threading

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_app.results.store import SourceResults
from rrpcp_core.settings import Settings

from .day_events import DayEvents

PROFILE = Profile(specs=("history",), name="History")


class HistorySession(Session):
    needs_claim = has_settings = False
    way_back = "Back to the day"
    events: DayEvents

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(PROFILE, Settings(), workspace.context, workspace)
        self.events = DayEvents(workspace, self)
        self.events.warned.connect(self.warned)

    @property
    def export_name(self) -> str:
        return self.events.day.isoformat()

    def start(self, after: threading.Thread | None = None) -> None:
        self.events.known.follow()
        self._become_open()

    def set_in_view(self, in_view: bool) -> None:
        super().set_in_view(in_view)
        if in_view:
            self.events.reload()

    def recording_name(self, entry: Entry) -> str:
        return self.camera_name(entry)

    def camera_name(self, entry: Entry) -> str:
        camera = self.events.camera_of(entry)
        return camera.name if camera else entry.source.name

    def _is_on_bar(self, source: SourceResults) -> bool:
        return False

    def _remember(self) -> None:
        pass
