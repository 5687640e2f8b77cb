"""The ways to choose a source."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QMimeData, QObject, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QWidget

from ..sources.address import is_address
from .background import Background
from .dialogs import AddressDialog, FileChooser
from .look.widgets import action, literal, menu_action
from .qt import Owned, Signal
from .session import Session
from .store import Recent, Store

_VIDEO_SUFFIXES = (
    "mp4 m4v mov mkv webm avi wmv asf flv ts mts m2ts mpg mpeg ogv 3gp dav mxf "
    "h264 264 h265 265 hevc mjpeg mjpg y4m gif tif tiff"
)
_VIDEO_KINDS = f"Videos ({' '.join(f'*.{suffix}' for suffix in _VIDEO_SUFFIXES.split())})"


def dropped_spec(data: QMimeData) -> str | None:
    """The file, folder or address that is being dragged, if it is one."""
    for url in data.urls():
        if url.isLocalFile():
            return url.toLocalFile()
    return data.text().strip() if is_address(data.text()) else None


class Opener(Owned):
    recent_changed = Signal()

    def __init__(
        self, window: QWidget, session: Session, store: Store, background: Background
    ) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self.store, self._background = store, background
        files = FileChooser(window, store)
        self.file = action(
            self,
            "Open &File…",
            lambda: files.open_file("Open a Video", _VIDEO_KINDS, self._open_path),
            keys="Ctrl+O",
            icon="file",
            tip="Open a video file",
        )
        self.folder = action(
            self,
            "Open F&older…",
            lambda: files.open_folder("Open a Folder of Images", self._open_path),
            keys="Ctrl+Shift+O",
            icon="folder",
            tip="Open a folder of numbered images",
        )
        self.camera_menu = QMenu("Open &Camera", window)
        self.camera = menu_action(self.camera_menu, "camera", "Pick a camera on this computer")
        self.stream = action(
            self,
            "Open &Stream…",
            lambda: self._ask_address(""),
            keys="Ctrl+L",
            icon="stream",
            tip="Connect to a network camera",
        )
        self.demo = action(
            self,
            "Run the &Demo",
            lambda: self._session.open("demo"),
            keys="Ctrl+D",
            icon="demo",
            tip="Play a drawn scene that needs no camera",
        )
        self.recent_menu = QMenu("Open &Recent", window)
        self.recent = menu_action(self.recent_menu, "recent", "Open a recent source")
        self.ways = (self.file, self.folder, self.camera, self.stream, self.demo)
        for way, text in zip(
            self.ways, ("File", "Folder", "Camera", "Stream", "Demo"), strict=True
        ):
            way.setIconText(text)
        self.recent.setIconText("Recent")
        self.camera_menu.aboutToShow.connect(self._look_for_cameras)
        self.recent_menu.aboutToShow.connect(self._list_recent)
        session.opened.connect(self._remember)

    def recent_action(self, entry: Recent, parent: QObject) -> QAction:
        if entry.needs_secret:
            respond = partial(self._ask_address, entry.source)
        else:
            respond = partial(self._session.open, entry.source, name=entry.name)
        name = self._window.fontMetrics().elidedText(entry.name, Qt.TextElideMode.ElideMiddle, 420)
        command = action(parent, literal(name), respond, tip=entry.source)
        command.setIconText(literal(name))
        return command

    def _open_path(self, path: Path) -> None:
        self._session.open(str(path))

    def _ask_address(self, address: str) -> None:
        AddressDialog(self._window, address, self._session.open).open()

    def _look_for_cameras(self) -> None:
        def look() -> None:
            from ..sources.camera import list_cameras

            self._background.post(self._list_cameras, list_cameras())

        _show_only(self.camera_menu, "Looking for cameras…")
        self._background.start(look)

    def _list_cameras(self, cameras: list[tuple[str, str]]) -> None:
        if not cameras:
            _show_only(self.camera_menu, "No camera was found")
            return
        self.camera_menu.clear()
        names = [name for _, name in cameras]
        for spec, name in cameras:
            name = name if names.count(name) == 1 else f"{name} ({spec})"
            respond = partial(self._session.open, spec, name=name)
            self.camera_menu.addAction(action(self.camera_menu, literal(name), respond))

    def _list_recent(self) -> None:
        menu = self.recent_menu
        if not self.store.recent:
            _show_only(menu, "Nothing yet")
            return
        menu.clear()
        menu.addActions([self.recent_action(entry, menu) for entry in self.store.recent])
        menu.addSeparator()
        menu.addAction(action(menu, "&Clear the List", self._forget_recent))

    def _remember(self) -> None:
        player = self._session.player
        if player and player.spec != "demo":
            spec = player.spec
            is_path = not (is_address(spec) or spec.isdecimal() or spec.startswith("file://"))
            self.store.remember(str(Path(spec).absolute()) if is_path else spec, self._session.name)
            self._save_recent()

    def _forget_recent(self) -> None:
        self.store.recent = ()
        self._save_recent()

    def _save_recent(self) -> None:
        self._background.start(self.store.save, writes=True)
        self.recent_changed.emit()


def _show_only(menu: QMenu, text: str) -> None:
    menu.clear()
    note = QAction(text, menu)
    note.setEnabled(False)
    menu.addAction(note)
