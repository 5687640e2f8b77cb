"""The ways to choose a source."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from PyQt6.QtCore import QMimeData, QObject, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QWidget

from rrpcp_app.gui.cameras.commands import CameraCommands
from rrpcp_app.gui.cameras.login import AddressDialog
from rrpcp_app.gui.cameras.notifier import Notifier
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.storage.library import Profile, key_of
from rrpcp_app.gui.common.storage.preferences import Preferences, Recent
from rrpcp_app.gui.common.widgets.controls import action, literal, menu_action
from rrpcp_app.gui.common.widgets.dialogs import FileChooser, confirm
from rrpcp_app.gui.recordings.session import RecordingsSession
from rrpcp_app.sources.address import is_address

from .session_factory import SessionFactory

_WIDEST_NAME = 250
_VIDEO_SUFFIXES = (
    "mp4 m4v mov mkv webm avi wmv asf flv ts mts m2ts mpg mpeg ogv 3gp dav mxf "
    "h264 264 h265 265 hevc mjpeg mjpg y4m gif tif tiff"
)
_VIDEO_KINDS = f"Videos ({' '.join(f'*.{suffix}' for suffix in _VIDEO_SUFFIXES.split())})"


def dropped_specs(data: QMimeData) -> list[str]:
    """The files, folders and addresses that are being dragged."""
    files = [url.toLocalFile() for url in data.urls() if url.isLocalFile()]
    return files or [line.strip() for line in data.text().splitlines() if is_address(line)]


class Opener(Owned):
    recent_changed = Signal()

    def __init__(
        self, window: QWidget, workspace: Workspace, preferences: Preferences, notifier: Notifier
    ) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self.preferences, self._workers = preferences, workspace.workers
        self.factory = SessionFactory(workspace)
        files = FileChooser(window, preferences)
        self.file = action(
            self,
            "Open &File…",
            lambda: files.open_files("Open Videos", _VIDEO_KINDS, self.factory.open),
            keys="Ctrl+O",
            icon="file",
            tip="Open one video file, or several",
        )
        self.folder = action(
            self,
            "Open F&older…",
            lambda: files.open_folder("Open a Folder", lambda path: self.factory.open([str(path)])),
            keys="Ctrl+Shift+O",
            icon="folder",
            tip="Open a folder of recordings, of numbered images, or of results",
        )
        self.cameras = CameraCommands(
            window,
            workspace,
            notifier,
            files,
            add=self.factory.add_camera,
            open_as_is=partial(self._open_named, name=""),
        )
        self.demo = action(
            self,
            "Run the &Demo",
            self.factory.open_demo,
            keys="Ctrl+D",
            icon="demo",
            tip="Play a drawn scene that needs no camera",
        )
        self.history = action(
            self,
            "&History",
            self.factory.open_history,
            keys="H",
            icon="calendar",
            tip="See what all the cameras saw, day by day",
        )
        self.recent_menu = QMenu("Open &Recent", window)
        self.recent = menu_action(self.recent_menu, "recent", "Open a recent source")
        self.commands = (self.file, self.folder, self.cameras.add, self.demo)
        for command, text in zip(self.commands, ("File", "Folder", "Camera", "Demo"), strict=True):
            command.setIconText(text)
        self.recent.setIconText("Recent")
        self.recent_menu.aboutToShow.connect(self._list_recent)
        workspace.opened.connect(self._remember)
        workspace.library_changed.connect(self.recent_changed)

    def kept(self) -> list[Profile]:
        return self._workspace.library.latest_first()

    def other_recent(self) -> list[Recent]:
        """The recent sources of which nothing else is kept."""
        kept = {key_of(profile.specs) for profile in self.kept()}
        return [entry for entry in self.preferences.recent if key_of([entry.source]) not in kept]

    def kept_action(self, profile: Profile, parent: QObject) -> QAction:
        respond = partial(self.factory.open_kept, profile)
        if profile.needs_secret and not profile.is_camera:
            respond = partial(self._ask_address, profile.specs[0])
        icon = "camera" if profile.is_camera else "scan"
        name, others = profile.name, self._workspace.library.profiles.values()
        if sum(other.name == name for other in others) > 1:  # As two memory cards do.
            name += f", opened {datetime.fromtimestamp(profile.used):%Y-%m-%d %H:%M}"
        return self._named(parent, name, respond, profile.specs[0], icon)

    def recent_action(self, entry: Recent, parent: QObject) -> QAction:
        if entry.needs_secret:
            respond = partial(self._ask_address, entry.source)
        else:
            respond = partial(self._open_named, entry.source, entry.name)
        return self._named(parent, entry.name, respond, entry.source, "recent")

    def forget(self, profile: Profile) -> None:
        def forget() -> None:
            if self._workspace.forget(profile):
                recent = self.preferences.recent
                self.preferences.recent = tuple(e for e in recent if (e.source,) != profile.specs)
                self._save_recent()

        what = (
            "Its events, clips, settings and password are deleted."
            if profile.is_camera
            else "Its scan, stars and settings are deleted. The recordings themselves stay."
        )
        confirm(self._window, f"Forget {profile.name}? {what}", "Forget", forget)

    def _named(
        self, parent: QObject, name: str, respond: Callable[[], object], tip: str, icon: str
    ) -> QAction:
        metrics = self._window.fontMetrics()
        text = literal(metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, _WIDEST_NAME))
        command = action(parent, text, respond, tip=tip, icon=icon)
        command.setIconText(text)
        return command

    def _open_named(self, spec: str, name: str) -> None:
        self.factory.open([spec], name=name)

    def _ask_address(self, address: str) -> None:
        AddressDialog(self._window, address, "", self._open_named).open()

    def _list_recent(self) -> None:
        menu, kept, recent = self.recent_menu, self.kept(), self.other_recent()
        if not (kept or recent):
            _show_only(menu, "Nothing yet")
            return
        menu.clear()
        menu.addActions([self.kept_action(profile, menu) for profile in kept])
        menu.addSeparator()
        menu.addActions([self.recent_action(entry, menu) for entry in recent])
        if recent:
            menu.addAction(action(menu, "&Clear the List", self._forget_recent))

    def _remember(self, session: Session) -> None:
        """A camera goes into the library instead, once it has given a picture."""
        profile = session.profile
        if isinstance(session, RecordingsSession) and len(profile.specs) == 1:
            self.preferences.remember(
                profile.specs[0], profile.name, needs_secret=profile.needs_secret
            )
            self._save_recent()

    def _forget_recent(self) -> None:
        self.preferences.recent = ()
        self._save_recent()

    def _save_recent(self) -> None:
        self._workers.start(self.preferences.save, writes=True)
        self.recent_changed.emit()


def _show_only(menu: QMenu, text: str) -> None:
    menu.clear()
    note = QAction(text, menu)
    note.setEnabled(False)
    menu.addAction(note)
