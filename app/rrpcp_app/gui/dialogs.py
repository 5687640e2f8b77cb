"""Questions to the user. None has an event loop of its own, so quitting is always possible."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QToolButton,
    QWidget,
)

from ..sources.address import is_address
from .look.icons import set_icon
from .look.widgets import column, label
from .store import Store

Use = Callable[[Path], object]

# Where there is no system dialog Qt shows its own, whose black arrows vanish in the dark theme.
_ARROWS = {"backButton": "left", "forwardButton": "right", "toParentButton": "up"}


class FileChooser:
    """File dialogs that start in the folder that was used last. `kinds` are Qt's name filters."""

    def __init__(self, window: QWidget, store: Store) -> None:
        self._window, self._store = window, store

    def open_file(self, title: str, kinds: str, use: Use) -> None:
        dialog = self._dialog(title, f"{kinds};;All files (*)", use)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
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
            self._store.layout = replace(self._store.layout, folder=str(path.parent))
            use(path)

        dialog = QFileDialog(self._window, title, self._store.layout.folder, kinds)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for arrow in dialog.findChildren(QToolButton):
            if icon := _ARROWS.get(arrow.objectName()):
                set_icon(arrow, icon)
        dialog.fileSelected.connect(accept)
        return dialog


class AddressDialog(QDialog):
    """Asks for a stream's address. The login has fields of its own, so that it never shows."""

    def __init__(self, window: QWidget, address: str, use: Callable[[str], object]) -> None:
        super().__init__(window)
        self.setWindowTitle("Open a Stream")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(480)
        self.address, self.user, self.password = QLineEdit(address), QLineEdit(), QLineEdit()
        self.address.setPlaceholderText("rtsp://camera.local:554/stream")
        self.user.setPlaceholderText("If the camera asks for one")
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        form = QFormLayout()
        form.addRow("&Address", self.address)
        form.addRow("&User", self.user)
        form.addRow("&Password", self.password)
        self.open_button = QPushButton("Open")
        self.open_button.setDefault(True)
        buttons = QDialogButtonBox()
        buttons.addButton(self.open_button, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        note = "It starts with rtsp://, http:// or https://. Passwords and tokens are not kept."
        self.setLayout(column(form, label(note, role="muted"), buttons, margin=16, spacing=12))
        self.address.textChanged.connect(self._check)
        self.accepted.connect(lambda: use(self._spec()))
        self._check()

    def _check(self) -> None:
        address = self.address.text().strip()
        self.open_button.setEnabled(is_address(address) and not address.endswith("://"))

    def _spec(self) -> str:
        address = self.address.text().strip()
        user, password = (quote(field.text(), safe="") for field in (self.user, self.password))
        return address.replace("://", f"://{user}:{password}@", 1) if user or password else address


def show_message(window: QWidget, title: str, text: str) -> None:
    _message_box(window, title, text).open()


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
