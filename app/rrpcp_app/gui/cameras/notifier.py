"""Showing a camera's alerts on the desktop, and trying out all the ways that they take."""

import html
import shutil
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from PyQt6.QtGui import QIcon, QPixmap
from PyQt6.QtWidgets import QApplication, QWidget

from rrpcp_app.gui.common.qt import Owned
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.results.alerts.alert import Alert
from rrpcp_app.results.alerts.trial import TEST_TEXT, try_out
from rrpcp_app.results.store import digest

from .details import Details
from .session import CameraSession
from .tray import Tray

_PATIENCE_SECONDS = 10.0
_ELSEWHERE = "send alerts to a phone under Edit > Alerts"
_NO_MEANS = (
    "Nothing on this desktop can show a notification: it has no tray, and notify-send is missing. "
    f"Install that (libnotify-bin), or {_ELSEWHERE}."
)
_NO_ANSWER = f"The desktop did not show the notification. Start its service, or {_ELSEWHERE}."


class Notifier(Owned):
    def __init__(self, window: QWidget, workspace: Workspace, tray: Tray) -> None:
        super().__init__(window)
        self._window, self._workspace, self._tray = window, workspace, tray
        self._workers = workspace.workers
        self._pictures: TemporaryDirectory[str] | None = None
        workspace.added.connect(self._follow)
        workspace.ending.connect(self._delete_pictures)

    @property
    def problem(self) -> str:
        """Why no notification can show, as far as that is known without sending one."""
        return "" if _notify_send() or self._tray.is_there else _NO_MEANS

    def show(self, alert: Alert, then: Callable[[str], object]) -> None:
        """`then` gets the reason why it could not be shown, or nothing if it was."""

        def send(program: str, picture: Path | None) -> None:
            if _run_notify_send(program, alert, picture):
                self._workers.post(then, "")
            else:
                self._workers.post(through_the_tray, _NO_ANSWER)

        def through_the_tray(problem: str) -> None:
            if is_there := self._tray.is_there:
                picture = QPixmap()
                has_picture = picture.loadFromData(alert.picture or b"")
                self._tray.show_message(
                    alert.camera, alert.text, QIcon(picture) if has_picture else None
                )
            then("" if is_there else problem)

        if program := _notify_send():
            self._workers.start(partial(send, program, self._picture_path(alert)))
        else:
            through_the_tray(_NO_MEANS)

    def test(
        self, details: Details, picture: bytes | None, then: Callable[[str, bool], object]
    ) -> None:
        """Try each way that is switched on. `then` gets a report, and whether any has failed."""

        def try_the_others(problem: str | None) -> None:
            own = [] if problem is None else [(problem or "It was shown here.", bool(problem))]
            self._workers.start(lambda: self._workers.post(report, own + try_out(options, alert)))

        def report(results: list[tuple[str, bool]]) -> None:
            then(" ".join(text for text, _ in results), any(failed for _, failed in results))

        alert, options = Alert(details.name or "RR-PCP", TEST_TEXT, picture=picture), details.alerts
        if details.notify:
            self.show(alert, try_the_others)
        else:
            try_the_others(None)

    def _follow(self, session: Session) -> None:
        if isinstance(session, CameraSession):
            session.alerted.connect(partial(self._announce, session))

    def _announce(self, camera: CameraSession, alert: Alert) -> None:
        if camera.profile.notify:
            QApplication.alert(self._window)
            self._workspace.said.emit(f"{camera.name}: {alert.text}")
            warn = self._workspace.warned.emit
            self.show(replace(alert, camera=camera.name), lambda problem: problem and warn(problem))

    def _delete_pictures(self) -> None:
        if self._pictures:
            self._pictures.cleanup()

    def _picture_path(self, alert: Alert) -> Path | None:
        """One file for each camera, which the desktop may read at any time after it is told."""
        with suppress(OSError):
            if alert.picture:
                self._pictures = self._pictures or TemporaryDirectory(
                    prefix="rrpcp-", ignore_cleanup_errors=True
                )
                return Path(self._pictures.name, f"{digest(alert.camera)}.jpg")
        return None


def _notify_send() -> str | None:
    return shutil.which("notify-send") if sys.platform == "linux" else None


def _run_notify_send(program: str, alert: Alert, picture: Path | None) -> bool:
    command = [program, "--app-name=RR-PCP"]
    with suppress(OSError):
        if picture and alert.picture:
            picture.write_bytes(alert.picture)
            command.append(f"--icon={picture}")
    command += ["--", alert.camera, html.escape(alert.text, quote=False)]  # The body is markup.
    with suppress(OSError, ValueError, subprocess.TimeoutExpired):
        return not subprocess.run(
            command, capture_output=True, timeout=_PATIENCE_SECONDS
        ).returncode
    return False
