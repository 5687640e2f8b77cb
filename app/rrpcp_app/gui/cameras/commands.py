"""The commands for cameras: add one, edit one, and write them all as a file for the service."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QWidget

from rrpcp_app.config import AlertOptions, save_cameras
from rrpcp_app.gui.common.qt import Owned
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import action
from rrpcp_app.gui.common.widgets.dialogs import FileChooser, show_message
from rrpcp_app.gui.common.workers import Task

from .details import Details
from .dialog import CameraDialog
from .login import LoginQueue
from .notifier import Notifier
from .service_file import for_the_service
from .session import CameraSession

_WRITTEN = """\
Close these cameras here, or each is watched twice. Then run:

rrpcp run --cameras {name} --out results --retry --resume"""
_SECRETS = "\n\nThe file holds no password or token. First set these environment variables:\n"
_NO_DESKTOP = "\n\nA service cannot notify on this computer, so nobody is told of: {names}."


class CameraCommands(Owned):
    """`add` makes a session of a new camera's details, and `open_as_is` opens any address."""

    def __init__(
        self,
        window: QWidget,
        workspace: Workspace,
        notifier: Notifier,
        files: FileChooser,
        *,
        add: Callable[[Details], object],
        open_as_is: Callable[[str], object],
    ) -> None:
        super().__init__(window)
        self.notifier, self.logins = notifier, LoginQueue(window, workspace)
        self._window, self._workspace, self._add = window, workspace, add
        self._dialog = partial(CameraDialog, window, workspace, notifier, open_as_is=open_as_is)
        self.add = action(
            self,
            "Add &Camera…",
            self._ask_for_a_camera,
            keys="Ctrl+L",
            icon="camera",
            tip="Watch a webcam or a network camera",
        )
        self.edit = action(
            self,
            "Ed&it Camera…",
            self._edit,
            tip="Change its name, its address, its login and its alerts",
        )
        self.write_file = action(
            self,
            "Sa&ve Cameras for the Service…",
            lambda: files.save_file("Save Cameras", "Cameras (*.toml)", "cameras", self._write),
            tip="Write the open cameras as a file for rrpcp run --cameras",
        )
        workspace.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.edit.setEnabled(self._workspace.current_as(CameraSession) is not None)
        self.write_file.setEnabled(bool(self._workspace.cameras))

    def _ask_for_a_camera(self) -> None:
        """It is offered the addresses of the last camera that has any."""
        others = [camera.alerts.options for camera in self._workspace.of_kind(CameraSession)]
        last = next((other for other in others[::-1] if other.notify or other.mqtt), AlertOptions())
        details = Details(alerts=AlertOptions(notify=last.notify, mqtt=last.mqtt))
        self._dialog(details, camera=None, use=self._add).open()

    def _edit(self) -> None:
        if camera := self._workspace.current_as(CameraSession):
            use = partial(camera.edit, before=camera.details)
            self._dialog(camera.details, camera=camera, use=use).open()

    def _write(self, path: Path) -> None:
        sessions = self._workspace.of_kind(CameraSession)
        cameras, variables = for_the_service(sessions)
        text = _WRITTEN.format(name=path.name)
        if variables:
            text += _SECRETS + "".join(f"\n{name}: {what}" for name, what in variables.items())
        pairs = zip(cameras, sessions, strict=True)
        if untold := [c.name for c, s in pairs if s.profile.notify and not c.alerts.notify]:
            text += _NO_DESKTOP.format(names=", ".join(untold))
        self._workspace.workers.run(
            Task("Saving the cameras"),
            lambda task: save_cameras(cameras, path, variables),
            lambda _: show_message(self._window, "Cameras Saved", text),
            f"save {path.name}",
        )
