"""Questions to the user. None has an event loop of its own, so quitting is always possible."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QInputDialog,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QToolButton,
    QWidget,
)

from rrpcp_app.gui.common.storage.library import RATES
from rrpcp_app.gui.common.storage.preferences import Preferences
from rrpcp_app.sources.address import is_address

from .controls import column, label
from .icons import set_icon

Use = Callable[[Path], object]

# Where there is no system dialog Qt shows its own, whose black arrows vanish in the dark theme.
_ARROWS = {"backButton": "left", "forwardButton": "right", "toParentButton": "up"}
_HIDDEN = "***"
_ADDRESS_NOTE = "The address starts with rtsp://, http:// or https://."
_TOKEN_NOTE = f"Put the password or token in the place of {_HIDDEN}."
_KEYRING_NOTE = "A password is kept only in the system's keyring, if there is one."


class FileChooser:
    """File dialogs that start in the folder that was used last. `kinds` are Qt's name filters."""

    def __init__(self, window: QWidget, preferences: Preferences) -> None:
        self._window, self._preferences = window, preferences

    def open_file(self, title: str, kinds: str, use: Use) -> None:
        dialog = self._dialog(title, f"{kinds};;All files (*)", use)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.open()

    def open_files(self, title: str, kinds: str, use: Callable[[list[str]], object]) -> None:
        def accept(chosen: list[str]) -> None:
            self._preferences.layout = replace(
                self._preferences.layout, folder=str(Path(chosen[0]).parent)
            )
            use(chosen)

        dialog = self._dialog(title, f"{kinds};;All files (*)", lambda path: None)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.filesSelected.connect(accept)
        dialog.open()

    def open_folder(self, title: str, use: Use) -> None:
        dialog = self._dialog(title, "", use)
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.open()

    def save_file(self, title: str, kinds: str, name: str, use: Use) -> None:
        """`name` is suggested, with the suffix of the kind that is chosen."""

        def follow_kind(kind: str) -> None:
            dialog.setDefaultSuffix(re.findall(r"\*\.(\w+)", kind)[0])

        dialog = self._dialog(title, kinds, use)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.filterSelected.connect(follow_kind)
        follow_kind(kinds)
        dialog.selectFile(f"{name}.{dialog.defaultSuffix()}")
        dialog.open()

    def _dialog(self, title: str, kinds: str, use: Use) -> QFileDialog:
        def accept(chosen: str) -> None:
            path = Path(chosen)
            self._preferences.layout = replace(self._preferences.layout, folder=str(path.parent))
            use(path)

        dialog = QFileDialog(self._window, title, self._preferences.layout.folder, kinds)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for arrow in dialog.findChildren(QToolButton):
            if icon := _ARROWS.get(arrow.objectName()):
                set_icon(arrow, icon)
        dialog.fileSelected.connect(accept)
        return dialog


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
        self.open_button.setDefault(True)
        buttons = QDialogButtonBox()
        buttons.addButton(self.open_button, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        text = _TOKEN_NOTE if _HIDDEN in address else _ADDRESS_NOTE
        note = label(f"{text} {_KEYRING_NOTE}", role="muted", wrap=True)
        self.reason = label(role="warning", wrap=True)
        self.reason.hide()
        self.setLayout(column(self.reason, form, note, buttons, margin=16, spacing=12))
        (self.user if address and _HIDDEN not in address else self.address).setFocus()
        self.address.textChanged.connect(self._check)
        self.accepted.connect(lambda: use(self._spec(), self.name.text().strip()))
        self._check()

    def explain(self, reason: str) -> None:
        self.reason.setText(reason)
        self.reason.setVisible(bool(reason))

    def _check(self) -> None:
        address = self.address.text().strip()
        is_whole = not address.endswith("://") and f"={_HIDDEN}" not in address
        self.open_button.setEnabled(is_address(address) and is_whole)

    def _spec(self) -> str:
        address = self.address.text().strip()
        user, password = (quote(field.text(), safe="") for field in (self.user, self.password))
        return address.replace("://", f"://{user}:{password}@", 1) if user or password else address


def ask_rate(window: QWidget, rate: float, use: Callable[[float], object]) -> None:
    dialog = QInputDialog(window)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle("Frame Rate")
    dialog.setLabelText("Frames a second, or 0 for the rate that the recording states:")
    dialog.setDoubleDecimals(3)
    dialog.setDoubleRange(*RATES)
    dialog.setDoubleValue(rate)
    dialog.doubleValueSelected.connect(use)
    dialog.open()


def show_message(window: QWidget, title: str, text: str) -> None:
    _message_box(window, title, text).open()


def show_list(window: QWidget, title: str, lines: Iterable[str]) -> None:
    dialog, text = QDialog(window), QPlainTextEdit()
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    text.setPlainText("\n\n".join(lines))
    text.setReadOnly(True)
    buttons = QDialogButtonBox()
    buttons.addButton("Close", QDialogButtonBox.ButtonRole.RejectRole)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(text, buttons, margin=12, spacing=10))
    dialog.resize(620, 320)
    dialog.open()


def confirm(window: QWidget, question: str, verb: str, then: Callable[[], object]) -> None:
    box = _message_box(window, verb, question)
    box.addButton(verb, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole))
    box.accepted.connect(then)
    box.open()


def _message_box(window: QWidget, title: str, text: str) -> QMessageBox:
    box = QMessageBox(window)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box
