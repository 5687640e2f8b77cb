"""Asking for a stream's address, and for the login of a camera that needs one."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import column, label
from rrpcp_app.sources.address import is_address

from .details import HIDDEN, with_login
from .session import CameraSession

_ADDRESS_NOTE = "The address starts with rtsp://, http:// or https://."
_TOKEN_NOTE = f"Put the password or token in the place of {HIDDEN}."
_KEYRING_NOTE = "A password is kept only in the system's keyring, if there is one."


class AddressDialog(QDialog):
    """Asks for a stream's address. The login has fields of its own, so that it never shows."""

    def __init__(
        self, window: QWidget, address: str, name: str, use: Callable[[str, str], object]
    ) -> None:
        """With a `name` it asks for that camera's login. `use` gets the address and the name."""
        super().__init__(window)
        self.setWindowTitle(f"Log In to {name}" if name else "Open a Stream")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(480)
        self.address, self.user, self.password = QLineEdit(address), QLineEdit(), QLineEdit()
        self.address.setPlaceholderText("rtsp://camera.local:554/stream")
        self.user.setPlaceholderText("If the camera asks for one")
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        self.name = QLineEdit(name)
        self.name.setPlaceholderText("Such as Front door")
        form = QFormLayout()
        form.addRow("&Address", self.address)
        form.addRow("&User", self.user)
        form.addRow("&Password", self.password)
        form.addRow("&Name", self.name)
        form.setRowVisible(self.name, not name)
        self.open_button = QPushButton("Open")
        buttons = QDialogButtonBox()
        buttons.addButton(self.open_button, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        text = _TOKEN_NOTE if HIDDEN in address else _ADDRESS_NOTE
        note = label(f"{text} {_KEYRING_NOTE}", role="muted", wrap=True)
        self.reason = label(role="warning", wrap=True)
        self.reason.hide()
        self.setLayout(column(self.reason, form, note, buttons, margin=16, spacing=12))
        self.open_button.setDefault(True)
        (self.user if address and HIDDEN not in address else self.address).setFocus()
        self.address.textChanged.connect(self._check)
        self.accepted.connect(lambda: use(self._spec(), self.name.text().strip()))
        self._check()

    def explain(self, reason: str) -> None:
        self.reason.setText(reason)
        self.reason.setVisible(bool(reason))

    def _check(self) -> None:
        address = self.address.text().strip()
        is_whole = not address.endswith("://") and f"={HIDDEN}" not in address
        self.open_button.setEnabled(is_address(address) and is_whole)

    def _spec(self) -> str:
        return with_login(self.address.text().strip(), self.user.text(), self.password.text())


class LoginQueue:
    """Asks for one camera's login at a time."""

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        self._window = window
        self._waiting: list[CameraSession] = []
        workspace.added.connect(self._follow)

    def ask(self, camera: CameraSession) -> None:
        if camera not in self._waiting:
            self._waiting.append(camera)
            if len(self._waiting) == 1:
                self._ask_next()

    def _ask_next(self) -> None:
        def log_in(spec: str, name: str) -> None:
            if not camera.is_closed:
                camera.log_in(spec)

        def go_on() -> None:
            self._waiting = [c for c in self._waiting[1:] if not c.is_closed]
            if self._waiting:
                self._ask_next()

        camera = self._waiting[0]
        dialog = AddressDialog(self._window, camera.profile.specs[0], camera.name, log_in)
        dialog.explain(camera.refusal)
        dialog.finished.connect(go_on)
        dialog.open()

    def _follow(self, session: Session) -> None:
        if isinstance(session, CameraSession):
            session.login_wanted.connect(partial(self.ask, session))
