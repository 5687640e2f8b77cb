"""The icon in the system's tray, where cameras go on being watched without the window."""

from collections.abc import Callable, Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication, QMenu, QMessageBox, QSystemTrayIcon, QWidget

from rrpcp_app.gui.common.formatting import counted
from rrpcp_app.gui.common.qt import Owned, timer
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import action
from rrpcp_app.gui.common.widgets.icons import app_icon

from .session import CameraSession

# The tray can go away, as when the desktop's panel is closed. The window then comes back.
_CHECK_MILLISECONDS = 5000


class Tray(Owned):
    """The icon shows from the first time that it is needed."""

    def __init__(self, window: QWidget, workspace: Workspace, quit: Callable[[], object]) -> None:
        super().__init__(window)
        self._window, self._workspace, self._quit = window, workspace, quit
        self.icon: QSystemTrayIcon | None = None
        self.menu = QMenu(window)
        self.menu.addAction(action(self, "&Show the Window", self.show_window))
        self.menu.addAction(action(self, "&Quit", quit))
        self._watch = timer(self, self._check)
        workspace.changed.connect(self._describe)
        workspace.failed.connect(self._pass_on)
        workspace.ending.connect(self._remove_icon)

    @property
    def is_there(self) -> bool:
        return QSystemTrayIcon.isSystemTrayAvailable()

    def offer(self, unfinished: Sequence[str]) -> bool:
        """Ask whether to go on in the tray. Returns false if there is no tray, or no camera."""
        cameras = self._workspace.of_kind(CameraSession)
        if not (cameras and self.is_there):
            return False
        which = cameras[0].name if len(cameras) == 1 else counted(len(cameras), "camera")
        box = QMessageBox(self._window)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setWindowTitle("Close the Window")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText("\n".join([*unfinished, f"Go on watching {which} in the tray?"]))
        roles = QMessageBox.ButtonRole
        keep = box.addButton("Keep Watching", roles.AcceptRole)
        leave = box.addButton("Quit", roles.DestructiveRole)
        box.addButton("Cancel", roles.RejectRole)
        box.setDefaultButton(keep)
        answers = {keep: self.hide_window, leave: self._quit}
        box.finished.connect(lambda: answers.get(box.clickedButton(), lambda: None)())  # type: ignore[arg-type]
        box.open()
        return True

    def hide_window(self) -> None:
        QApplication.setQuitOnLastWindowClosed(False)  # Or a dialog that closes would end it all.
        self._shown_icon()
        self._watch.start(_CHECK_MILLISECONDS)
        self._window.hide()

    def show_window(self) -> None:
        self._watch.stop()
        self._window.setWindowState(self._window.windowState() & ~Qt.WindowState.WindowMinimized)
        self._window.show()
        self._window.raise_()
        self._window.activateWindow()

    def show_message(self, title: str, text: str, picture: QIcon | None = None) -> None:
        self._shown_icon().showMessage(title, text, picture or app_icon())

    def _shown_icon(self) -> QSystemTrayIcon:
        if self.icon is None:
            self.icon = QSystemTrayIcon(app_icon(), self)
            self.icon.setContextMenu(self.menu)
            self.icon.activated.connect(self._on_click)
            self.icon.messageClicked.connect(self.show_window)
            self._describe()
        self.icon.show()
        return self.icon

    def _remove_icon(self) -> None:
        if self.icon:
            self.icon.hide()

    def _check(self) -> None:
        if not self.is_there:
            self.show_window()

    def _on_click(self, reason: QSystemTrayIcon.ActivationReason) -> None:
        if reason != QSystemTrayIcon.ActivationReason.Context:
            self.show_window()

    def _describe(self) -> None:
        if self.icon:
            cameras = self._workspace.of_kind(CameraSession)
            away = sum(bool(camera.trouble) for camera in cameras)
            trouble = f", {away} without a picture" if away else ""
            self.icon.setToolTip(f"RR-PCP: {counted(len(cameras), 'camera')}{trouble}")

    def _pass_on(self) -> None:
        if self._watch.isActive():
            self.show_message("RR-PCP", "Something needs your attention. Click to see what.")
