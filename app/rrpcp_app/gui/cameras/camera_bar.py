"""Above a camera: its name, its condition, and what is done with its events."""

from typing import Any

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QDoubleSpinBox, QFrame, QLineEdit

from rrpcp_app.gui.common.qt import timer
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.storage.library import LIMITS_GB
from rrpcp_app.gui.common.widgets.controls import Switch, label, push_button, row, tooltip
from rrpcp_app.gui.common.widgets.icons import solid_icon, themed_icon
from rrpcp_app.gui.common.widgets.theme import current_theme
from rrpcp_app.results.alerts.alert import Alert

from .commands import CameraCommands
from .details import NAME_TAKEN, is_taken
from .known import other_names
from .session import CameraSession

_SETTLE_MILLISECONDS = 3000
_RECORD = "Keep a clip of each event. Events are listed, with a picture, either way."
_NOTIFYING = "Its events will be shown like this."
_LIMIT = "This camera's room on the disk. Beyond it the oldest events without a star are deleted."


class _SteadySpinBox(QDoubleSpinBox):
    """The wheel does not change it in passing."""

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if self.hasFocus():
            super().wheelEvent(event)


class CameraBar(QFrame):
    def __init__(self, workspace: Workspace, commands: CameraCommands) -> None:
        super().__init__()
        self._workspace, self._commands = workspace, commands
        self._shown: CameraSession | None = None
        self._last_report = ""
        self._dot, self.condition, self.name = label(), label(), QLineEdit()
        self.name.setProperty("role", "name")
        self.name.setAccessibleName("Camera name")
        self.name.setToolTip(tooltip("Click to rename it."))
        self.name.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.name.setMinimumWidth(60)
        self.name.editingFinished.connect(self._rename)
        self.record = Switch("Record", _RECORD)
        self.notify = Switch("Notify", "Raise a desktop notification when an event begins.")
        self.record.clicked.connect(lambda on: self._change(record=on))
        self.notify.clicked.connect(self._set_notify)
        self.test = push_button("Test", self._test, role="small")
        self.test.setToolTip(tooltip("Send a test alert, in each way that is switched on."))
        self.edit = push_button("Edit…", commands.edit.trigger, role="small")
        self.edit.setToolTip(commands.edit.toolTip())
        self.unshown = label()
        self.unshown.setAccessibleName("Notifications cannot be shown here")
        self.limit = _SteadySpinBox()
        self.limit.setRange(*LIMITS_GB)
        self.limit.setDecimals(1)
        self.limit.setPrefix("up to ")
        self.limit.setSuffix(" GB")
        self.limit.setFixedWidth(132)
        self.limit.setKeyboardTracking(False)
        self.limit.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.limit.setAccessibleName("Disk limit")
        self.limit.setToolTip(tooltip(_LIMIT))
        # Not at each step of the wheel or the arrows: a lower limit deletes for good.
        self._settling = timer(self, self._set_limit, once=True)
        self.limit.valueChanged.connect(lambda: self._settling.start(_SETTLE_MILLISECONDS))
        self.limit.editingFinished.connect(self._set_limit)
        self.reconnect = push_button("", self._reconnect, role="primary")
        state = row(self._dot, self.condition, spacing=2)
        alerts = row(self.notify, self.unshown, self.test, self.edit)
        layout = row(self.name, state, self.reconnect, self.record, self.limit, alerts, spacing=14)
        layout.setContentsMargins(4, 6, 10, 6)
        layout.setStretchFactor(self.name, 1)
        self.setLayout(layout)
        self.setProperty("role", "bar")
        workspace.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        camera = self._workspace.current_as(CameraSession)
        if camera is not self._shown:
            self._finish_editing()
        self._shown = camera
        self.setVisible(camera is not None)
        if camera is None:
            return
        if not self.name.hasFocus():
            self.name.setText(camera.name)
            self.name.setCursorPosition(0)
        if not (self.limit.hasFocus() or self._settling.isActive()):
            with QSignalBlocker(self.limit):
                self.limit.setValue(camera.profile.keep_gb)
        colour = current_theme().condition_colour(camera.condition)
        self._dot.setPixmap(solid_icon("dot", colour).pixmap(18))
        self.condition.setText(camera.condition)
        self.record.setChecked(camera.profile.record)
        self.notify.setChecked(camera.profile.notify)
        problem = self._commands.notifier.problem if camera.profile.notify else ""
        self.unshown.setPixmap(themed_icon("warning").pixmap(18))
        self.unshown.setVisible(bool(problem))
        self.unshown.setToolTip(tooltip(problem))
        self.test.setVisible(camera.profile.notify or camera.alerts.sends)
        self.reconnect.setText("Log in…" if camera.needs_login else "Connect")
        self.reconnect.setVisible(camera.needs_login or camera.has_stopped)

    def _change(self, **values: Any) -> None:
        if self._shown and not self._shown.is_closed:
            self._shown.change(**values)

    def _set_notify(self, on: bool) -> None:
        """Only sending one shows whether the desktop has a service that shows it."""

        def report(problem: str) -> None:
            if problem:
                self._workspace.warned.emit(problem)

        self._change(notify=on)
        if on and self._shown:
            self._commands.notifier.show(Alert(self._shown.name, _NOTIFYING), report)

    def _test(self) -> None:
        def report(text: str, has_failed: bool) -> None:
            self.test.setEnabled(True)
            workspace.withdrawn.emit(self._last_report)
            self._last_report = f"{details.name}: {text}"
            (workspace.warned if has_failed else workspace.said).emit(self._last_report)

        if camera := self._shown:
            workspace, details = self._workspace, camera.details
            self.test.setEnabled(False)
            self._commands.notifier.test(details, None, report)

    def _finish_editing(self) -> None:
        """What was typed goes to the camera that it was typed for."""
        for field in (self.name, self.limit):
            field.clearFocus()
        if self._settling.isActive():
            self._set_limit()

    def _set_limit(self) -> None:
        self._settling.stop()
        self._change(keep_gb=self.limit.value())

    def _rename(self) -> None:
        name = self.name.text().strip()
        with QSignalBlocker(self.name):
            self.name.clearFocus()
        camera = self._shown
        if camera and name != camera.name and is_taken(name, other_names(self._workspace, camera)):
            self._workspace.warned.emit(NAME_TAKEN.format(name=name))
            name = ""
        self._change(**{"name": name} if name else {})

    def _reconnect(self) -> None:
        if (camera := self._shown) and camera.spec and not camera.needs_login:
            camera.log_in(camera.spec)
        elif camera:
            self._commands.logins.ask(camera)
