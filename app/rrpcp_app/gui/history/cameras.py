"""The cameras that have a history: the kept ones, open or not, and those in open results."""

from dataclasses import dataclass
from pathlib import Path

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.events.event_store import EventStore
from rrpcp_app.gui.common.qt import Owned, Signal, timer
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.results.store import SourceResults

_PATHS_MILLISECONDS = 300
"""The first pictures are read and painted by then."""


@dataclass(frozen=True)
class Camera:
    key: str
    name: str
    store: EventStore
    runs: tuple[SourceResults, ...]
    going_on: Path | None = None
    """The folder of the run that is watching it now."""


class KnownCameras(Owned):
    """An open camera's events are shared with its tab, so a star set here shows there at once."""

    changed = Signal()
    """The cameras, or the events of any."""
    marked = Signal()
    warned = Signal(str)

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace, self._library = workspace, workspace.library
        self._closed: dict[str, EventStore] = {}
        """Of the kept cameras that are not open."""
        self._open: dict[Session, EventStore] = {}
        self._claimed: set[str] = set()
        self._names: dict[str, str] = {}
        self._paths_timer = timer(self, self._read_paths, once=True)
        for signal in (workspace.changed, workspace.library_changed):
            signal.connect(self.follow)

    @property
    def is_reading(self) -> bool:
        """Whether some camera's events have yet to be read for the first time."""
        stores = (*self._closed.values(), *self._open.values())
        return any(store.is_reading and store.results is None for store in stores)

    def listed(self) -> list[Camera]:
        cameras = [
            Camera(key, self._names[key], store, store.sources)
            for key, store in self._closed.items()
        ]
        for session, store in self._open.items():
            if session.profile.is_camera:
                runs, key = store.sources, session.profile.key
                cameras.append(Camera(key, session.name, store, runs, _going_on(runs, session)))
                continue
            for source_id in dict.fromkeys(run.source_id for run in store.sources if run.live):
                runs = tuple(run for run in store.sources if run.source_id == source_id)
                cameras.append(
                    Camera(f"{session.profile.key} {source_id}", runs[-1].name, store, runs)
                )
        return sorted(cameras, key=lambda camera: camera.name.casefold())

    def may_mark(self, camera: Camera) -> bool:
        """Another window may be watching a camera that is closed here. If so, the user is told."""
        key = camera.key
        if key in self._closed and key not in self._claimed:
            if not self._workspace.keeper.claim(self._library.profiles[key]):
                return False
            self._claimed.add(key)
            camera.store.read_marks(self._library.folder(key))
        return True

    def reload(self) -> None:
        """Another window, or a service, may be watching them."""
        for store in (*self._closed.values(), *self._open.values()):
            store.reload()

    def _read_paths(self) -> None:
        for store in self._closed.values():
            store.read_paths()

    def _show_and_complete(self) -> None:
        """The objects' paths are needed only to play and to export, so they are read afterwards."""
        self.changed.emit()
        if not self.is_reading:
            self._paths_timer.start(_PATHS_MILLISECONDS)

    def follow(self) -> None:
        workspace, kept = self._workspace, self._library.profiles
        sessions = [s for s in workspace.sessions if s.has_settings and not s.is_closed]
        names = {key: profile.name for key, profile in kept.items() if profile.is_camera}
        names |= {s.profile.key: s.name for s in sessions if s.profile.is_camera}
        closed = names.keys() - {session.profile.key for session in sessions}
        if (sessions, closed, names) == (list(self._open), self._closed.keys(), self._names):
            return
        # The marks of a camera that has just been closed may not be on the disk yet.
        marks = {session.profile.key: store.marks for session, store in self._open.items()}
        self._open = {s: self._open.get(s) or self._listen_to(s.events) for s in sessions}
        for key in self._closed.keys() - closed:
            self._drop(key)
        for key in closed - self._closed.keys():
            store = self._closed[key] = self._listen_to(EventStore(workspace.workers, self))
            store.warned.connect(self.warned)
            store.open(self._library.results(key), self._library.folder(key), paths=False)
            store.marks = marks.get(key, store.marks)
        self._names = names
        self.changed.emit()

    def close(self) -> None:
        for signal in (self._workspace.changed, self._workspace.library_changed):
            signal.disconnect(self.follow)
        for key in list(self._closed):
            self._drop(key)

    def _listen_to(self, store: EventStore) -> EventStore:
        store.loaded.connect(self._show_and_complete)
        store.marked.connect(self.marked)
        return store

    def _drop(self, key: str) -> None:
        store = self._closed.pop(key)
        store.close()
        store.deleteLater()
        if key in self._claimed:
            self._claimed.remove(key)
            self._workspace.keeper.release_key(key, list(filter(None, [store.writer])))


def _going_on(runs: tuple[SourceResults, ...], session: Session) -> Path | None:
    is_watched = session.feed and runs and runs[-1].status == "running"
    return runs[-1].folder if is_watched else None
