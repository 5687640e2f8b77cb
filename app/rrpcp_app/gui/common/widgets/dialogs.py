"""Questions to the user. None has an event loop of its own, so quitting is always possible."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QMessageBox,
    QPlainTextEdit,
    QToolButton,
    QWidget,
)

from rrpcp_app.gui.common.storage.preferences import Preferences

from .controls import column
from .icons import set_icon

Use = Callable[[Path], object]

# Where there is no system dialog Qt shows its own, whose black arrows vanish in the dark theme.
_ARROWS = {"backButton": "left", "forwardButton": "right", "toParentButton": "up"}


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
