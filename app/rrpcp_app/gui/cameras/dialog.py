"""The one dialog in which a camera is added, and in which all of it is changed later."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QTabWidget, QWidget

from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_app.gui.common.widgets.controls import (
    STRETCH,
    Switch,
    column,
    label,
    push_button,
    restyle,
    row,
)
from rrpcp_app.results.alerts.notifications import check_addresses
from rrpcp_app.sources.address import display_name, is_webcam
from rrpcp_core.settings import regions_of

from .alerts_page import AlertsPage
from .connection_page import ConnectionPage
from .details import NAME_TAKEN, Details, is_taken
from .known import known_cameras, other_names
from .notifier import Notifier
from .session import CameraSession

_NOTHING_ON = "Events will only be listed, with a picture: no clip is kept, and nobody is told."


class CameraDialog(QDialog):
    """It edits `camera`, or else adds one. `use` gets the details.

    `open_as_is` gets an address that is no new camera's: a recording's, or one that is kept.
    """

    def __init__(
        self,
        window: QWidget,
        workspace: Workspace,
        notifier: Notifier,
        details: Details,
        *,
        camera: CameraSession | None,
        use: Callable[[Details], object],
        open_as_is: Callable[[str], object],
    ) -> None:
        super().__init__(window)
        self._workspace, self._notifier, self._camera = workspace, notifier, camera
        self._first, self._use, self._open_as_is = details, use, open_as_is
        self._is_over = self._is_checking = False
        self.setWindowTitle(f"Edit {camera.name}" if camera else "Add a Camera")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.connection = ConnectionPage(details, workspace.workers, self._show_camera)
        zones = regions_of(camera.model.settings, "zone") if camera else ()
        self.alerts = AlertsPage(details.alerts, [zone.name for zone in zones])
        self.record = Switch("Record a clip")
        self.notify = Switch("Notify on this computer")
        self.record.setChecked(details.record)
        self.notify.setChecked(details.notify)
        self.test_button = push_button("Send a &Test", self._test)
        self.test_button.setAutoDefault(False)
        self.accept_button, self.note = QPushButton(), label(role="muted", wrap=True)
        self._lay_out()
        for signal in (self.connection.changed, self.alerts.changed):
            signal.connect(self._refresh)
        for box in (self.record, self.notify):
            box.toggled.connect(self._refresh)
        self._refresh()
        if camera:
            self._show_camera(details.spec)
        (self.connection.name if is_webcam(details.spec) else self.connection.address).setFocus()

    @property
    def details(self) -> Details:
        return Details(
            name=self.connection.name.text().strip(),
            spec=self.connection.spec,
            record=self.record.isChecked(),
            notify=self.notify.isChecked(),
            alerts=self.alerts.options,
        )

    def accept(self) -> None:
        def check(details: Details) -> None:
            try:
                check_addresses(details.alerts.notify)
            except ValueError as error:
                workers.post(self._if_open, self._refuse, self.alerts, f"Alerts: {error}.")
            else:
                workers.post(self._if_open, self._finish, partial(self._use, details))

        workers = self._workspace.workers
        if self._is_no_new_camera:
            self._finish(partial(self._open_as_is, self.connection.spec))
        elif problem := self.connection.problem or self._name_problem:
            self._refuse(self.connection, problem)
        elif problem := self.alerts.problem:
            self._refuse(self.alerts, problem)
        elif not self._is_checking:
            self._is_checking = True
            workers.start(partial(check, self.details))

    def done(self, result: int) -> None:
        self._is_over = True
        self.connection.finish()
        super().done(result)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """Return in the address or the login tries it out, and does not yet add the camera."""
        page = self.connection
        is_return = event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_return and self.focusWidget() in (page.address, page.user, page.password):
            page.try_out()
        else:
            super().keyPressEvent(event)

    @property
    def _owner(self) -> Profile | None:
        """Another camera that has this address. Open ones with another login or token are not."""
        spec, own = self.connection.spec, self._camera and self._camera.profile.key
        for profile in known_cameras(self._workspace):
            if profile.key != own and profile.specs[0] == display_name(spec):
                session = self._workspace.find(profile.key)
                if not isinstance(session, CameraSession) or session.spec in (spec, None):
                    return profile
        return None

    @property
    def _is_no_new_camera(self) -> bool:
        return not self._camera and bool(self._owner or self.connection.preview.is_recording)

    @property
    def _name_problem(self) -> str:
        name = self.connection.name.text().strip()
        if not name or ("://" in name and name != self._first.name):
            return "Give the camera a name, such as Front door."
        if is_taken(name, other_names(self._workspace, self._camera)):
            return NAME_TAKEN.format(name=name)
        return ""

    def _lay_out(self) -> None:
        self.tabs = QTabWidget()
        self.tabs.addTab(self.connection, "Camera")
        self.tabs.addTab(self.alerts, "Alerts")
        self.tabs.setMinimumHeight(340)
        buttons = QDialogButtonBox()
        buttons.addButton(self.accept_button, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        heading = label("When something moves", role="heading")
        choices = row(heading, self.record, self.notify, STRETCH, self.test_button, spacing=24)
        self.note.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(column(self.tabs, choices, self.note, buttons, margin=14, spacing=10))
        self.accept_button.setDefault(True)  # Only now does the dialog remember it.
        self.resize(880, self.sizeHint().height())

    def _show_camera(self, spec: str) -> None:
        camera, owner, page = self._camera, self._owner, self.connection
        if camera and spec == self._first.spec:
            page.preview.follow(camera)
        elif owner and is_webcam(spec) and self._workspace.find(owner.key):
            page.preview.stop()
            page.report(f"{owner.name} is using this camera.", True)
        else:
            page.preview.connect_to(spec)

    def _refresh(self) -> None:
        tells, owner = self.notify.isChecked() or self.alerts.sends, self._owner
        verb = "Save" if self._camera else "Open" if self._is_no_new_camera else "Add"
        self.accept_button.setText(verb)
        self.test_button.setEnabled(tells)
        if owner:
            self._say(f"{owner.name} has this address already.", is_fault=bool(self._camera))
        elif self.notify.isChecked() and (problem := self._notifier.problem):
            self._say(problem, is_fault=True)
        elif not tells and not self.record.isChecked():
            self._say(_NOTHING_ON, is_fault=True)
        elif not tells:
            self._say("Nobody is told. For a phone, mail or Home Assistant, see Alerts.")
        elif not self.alerts.sends:
            self._say("To be told on a phone, by mail or in Home Assistant too, see Alerts.")
        else:
            no_clip = "" if self.record.isChecked() else " No clip is kept, only a picture."
            self._say(f"Events are sent to the addresses under Alerts.{no_clip}")

    def _say(self, text: str, *, is_fault: bool = False) -> None:
        self.note.setText(text)
        restyle(self.note, "role", "warning" if is_fault else "muted")

    def _refuse(self, page: QWidget, problem: str) -> None:
        self._is_checking = False
        self.tabs.setCurrentWidget(page)
        self._say(problem, is_fault=True)

    def _test(self) -> None:
        def show(text: str, has_failed: bool) -> None:
            self.test_button.setEnabled(True)
            self._say(text, is_fault=has_failed)

        if problem := self.alerts.problem:
            self._refuse(self.alerts, problem)
            return
        self.test_button.setEnabled(False)
        self._say("Sending…")
        picture = self.connection.preview.jpeg()
        self._notifier.test(self.details, picture, partial(self._if_open, show))

    def _if_open(self, function: Callable[..., object], *arguments: object) -> None:
        if not self._is_over:
            function(*arguments)

    def _finish(self, then: Callable[[], object]) -> None:
        self._is_over = True
        preview = self.connection.preview
        self.connection.finish()
        super().accept()
        preview.hand_over(then)
