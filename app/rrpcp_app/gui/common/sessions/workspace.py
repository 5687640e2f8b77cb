"""All the sources that are open. The parts of the window follow whichever is being looked at."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

from PyQt6.QtCore import QObject, Qt

from rrpcp_app.gui.common.formatting import in_window_terms
from rrpcp_app.gui.common.playback.display import Display, ViewRequest
from rrpcp_app.gui.common.playback.model_log import ModelLog, Summary
from rrpcp_app.gui.common.priority import HEARTBEAT_SECONDS
from rrpcp_app.gui.common.qt import Owned, Signal, timer
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_core.settings import Settings

from .keeper import LibraryKeeper
from .session import Context, Session
from .settings_model import SettingsModel

Kind = TypeVar("Kind", bound=Session)

_SUMMARY_MILLISECONDS = 250


class Workspace(Owned):
    changed = Signal()
    """The sessions, the state of any of them, or which is current."""
    switched = Signal()
    """Another session is current, or none is."""
    added = Signal(Session)
    opened = Signal(Session)
    displayed = Signal(object)
    """The current session's newest `Display`, or `None` when there is no longer one."""
    summarised = Signal(Summary)
    listed = Signal()
    """The current session's events have changed, or the marks on them."""
    library_changed = Signal()
    ending = Signal()
    waiting = Signal(str)
    said = Signal(str)
    warned = Signal(str)
    failed = Signal(str)
    withdrawn = Signal(str)

    def __init__(self, settings: Settings, context: Context, parent: QObject) -> None:
        super().__init__(parent)
        self.sessions: list[Session] = []
        self.current: Session | None = None
        """With `None`, all the cameras show side by side, if there are any."""
        self.library, self.workers = context.library, context.workers
        self.defaults = SettingsModel(settings, self)
        """What a source starts with that has no settings of its own."""
        self.model = SettingsModel(settings, self)
        """Mirrors the current session's settings."""
        self.model.mirror(self.defaults)
        self.context, self._comparing = context, False
        self._request = self._tile_request = ViewRequest()
        self._earlier: Session | None = None
        self.keeper = LibraryKeeper(context, self)
        self.keeper.warned.connect(self.warned)
        self.keeper.failed.connect(self.failed)
        self.keeper.changed.connect(self.library_changed)
        self._timer = timer(self, self.refresh)
        self._timer.start(_SUMMARY_MILLISECONDS)
        self._heartbeat = timer(self, context.priority.heartbeat)
        self._heartbeat.setTimerType(Qt.TimerType.PreciseTimer)

    @property
    def cameras(self) -> list[Session]:
        return [session for session in self.sessions if session.profile.is_camera]

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [session for session in self.sessions if isinstance(session, kind)]

    def current_as(self, kind: type[Kind]) -> Kind | None:
        """The current session, if it is of this kind."""
        return self.current if isinstance(self.current, kind) else None

    def find(self, key: str) -> Session | None:
        return next((session for session in self.sessions if session.profile.key == key), None)

    def add(self, session: Session) -> None:
        """Show a session, and start it if it is new."""
        if session in self.sessions:
            self.show(session)
            return
        self.sessions.append(session)
        session.changed.connect(self.changed)
        session.opened.connect(partial(self.opened.emit, session))
        session.displayed.connect(partial(self._pass_display, session))
        session.events.changed.connect(partial(self._pass_events, session))
        session.remembered.connect(self.keeper.write_soon)
        session.waiting.connect(self.waiting)
        session.said.connect(self.said)
        session.withdrawn.connect(self.withdrawn)
        session.skipped.connect(self.failed)
        session.warned.connect(partial(self._warn, session))
        session.failed.connect(partial(self._fail, session))
        session.ended.connect(self.summarise)
        self.added.emit(session)
        self.show(session)
        session.start(self.keeper.take_last_thread(session.profile.key))

    def replace(self, old: Session, new: Session) -> None:
        """Show `new` and close `old`. Closing `new` then goes back to what came before both."""
        earlier = self._earlier if old is self.current else self.current
        old.successor = new
        self.add(new)
        self.close(old)
        self._earlier = None if earlier is new else earlier

    def on_current(self, command: Callable[[Session], object]) -> Callable[[], object]:
        """`command` for whichever session is current when it is given, if any is."""
        return lambda: command(self.current) if self.current else None

    def show(self, session: Session | None) -> None:
        if session is not self.current:
            if self.current:
                self.current.set_in_view(False)
                self._earlier = self.current
            self.current = session
            self.model.mirror(session.model if session else self.defaults)
            self.displayed.emit(None)
            if session:
                session.set_in_view(True)
                session.compare(self._comparing)
            self.switched.emit()
            self.listed.emit()
            self.summarise()
        self._pass_requests()
        if self.cameras and not self._heartbeat.isActive():
            self._heartbeat.start(round(1000 * HEARTBEAT_SECONDS))
        self.changed.emit()

    def close(self, session: Session) -> None:
        if session.is_closed:
            return
        if session.profile.is_camera:
            session.stop_watching()
            self.keeper.write()
        session.close()
        self.keeper.release(session)
        self.sessions.remove(session)
        if not self.cameras:
            self._heartbeat.stop()
        if session is self.current:
            fallback = self.sessions[-1] if self.sessions else None
            self.show(self._earlier if self._earlier in self.sessions else fallback)
        elif self.current is None and len(self.cameras) < 2:
            self.show(next(iter(self.cameras or self.sessions), None))
        self._earlier = None
        session.deleteLater()
        self.changed.emit()

    def forget(self, profile: Profile) -> bool:
        """Delete all that the window keeps of a source. Returns false if another window has it."""
        if not self.keeper.claim(profile):
            return False
        session = self.find(profile.key)
        if session:
            self.close(session)
        self.keeper.delete(profile, session.writers if session else [])
        self.library_changed.emit()
        return True

    def shut_down(self) -> None:
        self._timer.stop()
        self.ending.emit()
        for session in self.sessions:
            session.close()
            self.keeper.release(session)
        self.keeper.write()

    def request(self, request: ViewRequest) -> None:
        self._request = request
        self._pass_requests()

    def request_tiles(self, request: ViewRequest) -> None:
        self._tile_request = request
        self._pass_requests()

    def compare(self, comparing: bool) -> None:
        self._comparing = comparing
        for session in self.sessions:
            session.compare(comparing and session is self.current)

    def refresh(self) -> None:
        for session in self.sessions:
            session.refresh()
        if self.current:
            self.summarise()

    def summarise(self) -> None:
        self.summarised.emit(self.current.summary() if self.current else ModelLog().summary())

    def _pass_requests(self) -> None:
        tiled: Iterable[Session] = () if self.current else self.cameras
        for session in self.sessions:
            hidden = self._tile_request if session in tiled else ViewRequest()
            session.request(self._request if session is self.current else hidden)

    def _pass_display(self, session: Session, display: Display | None) -> None:
        if session is self.current:
            self.displayed.emit(display)

    def _pass_events(self, session: Session) -> None:
        if session is self.current:
            self.listed.emit()

    def _warn(self, session: Session, text: str) -> None:
        text = in_window_terms(text)
        self.warned.emit(text if text.startswith(session.full_name) else f"{session.name}: {text}")

    def _fail(self, session: Session, text: str) -> None:
        if not session.is_open:
            self.close(session)
        self.failed.emit(text)
