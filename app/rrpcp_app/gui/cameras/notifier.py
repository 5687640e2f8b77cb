"""Telling the desktop that a camera has seen something."""

import shutil
import sys
import time

from PyQt6.QtCore import QProcess
from PyQt6.QtWidgets import QApplication, QSystemTrayIcon, QWidget

from rrpcp_app.gui.common.qt import Owned
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.icons import app_icon

from .session import CameraSession


class Notifier(Owned):
    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self._tray: QSystemTrayIcon | None = None
        workspace.added.connect(self._follow)

    def _follow(self, session: Session) -> None:
        if isinstance(session, CameraSession):
            session.event_began.connect(lambda: self._announce(session))

    def _announce(self, camera: CameraSession) -> None:
        if not camera.profile.notify:
            return
        # The user's own words go in the title alone: a desktop reads the body as markup.
        title, body = camera.name, f"Something moved at {time.strftime('%H:%M:%S')}."
        QApplication.alert(self._window)
        self._workspace.said.emit(f"{title}: {body}")
        if sys.platform == "linux" and (program := shutil.which("notify-send")):
            arguments = ["--app-name=RR-PCP", "--", title, body]
            self._workspace.workers.start(lambda: QProcess.startDetached(program, arguments))
        elif QSystemTrayIcon.isSystemTrayAvailable():
            self._tray = self._tray or QSystemTrayIcon(app_icon(), self)
            self._tray.show()
            self._tray.showMessage(title, body)
