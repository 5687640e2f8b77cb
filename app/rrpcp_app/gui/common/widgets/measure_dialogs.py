"""The questions that follow the drawing of a grid of zones, and of a known length."""

from collections.abc import Callable

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from rrpcp_core.scale import parse_scale

from .controls import column, label

MOST_ROWS, MOST_COLUMNS = 26, 48


class _Question(QDialog):
    def __init__(self, parent: QWidget, title: str, text: str, fields: dict[str, QWidget]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        form, buttons = QFormLayout(), QDialogButtonBox()
        for name, field in fields.items():
            form.addRow(name, field)
        self.hint = label(text, role="muted", wrap=True)
        self.ok = buttons.addButton("OK", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.hint, form, buttons, margin=14, spacing=12))
        self.setMinimumWidth(320)
        # Over the panel, so that the drawing stays in view.
        self.move(parent.mapToGlobal(QPoint(parent.width() - self.minimumWidth(), 0)))
        next(iter(fields.values())).setFocus()


class GridDialog(_Question):
    """`preview` gets the rows, the columns and the gap's share of a cell whenever they change."""

    def __init__(self, parent: QWidget, preview: Callable[[int, int, float], object]) -> None:
        self.rows, self.columns = _spin(1, MOST_ROWS, 2), _spin(1, MOST_COLUMNS, 3)
        self.gap = _spin(0, 80, 0)
        self.gap.setSuffix(" %")
        fields: dict[str, QWidget] = {"Rows": self.rows, "Columns": self.columns, "Gap": self.gap}
        text = "The zones are named as wells are: A1 is at the top left, and B1 is below it."
        super().__init__(parent, "A Grid of Zones", text, fields)

        def show() -> None:
            preview(self.rows.value(), self.columns.value(), self.gap.value() / 100)

        for field in (self.rows, self.columns, self.gap):
            field.valueChanged.connect(show)
        show()


class ScaleDialog(_Question):
    def __init__(self, parent: QWidget, pixels: float, use: Callable[[str], object]) -> None:
        self.length = QLineEdit()
        self.length.setPlaceholderText("45 cm")
        text = f"What you drew is {pixels:,.1f} pixels long. How long is it in the world?"
        super().__init__(parent, "Set the Scale", text, {"Length": self.length})
        self._pixels, self._use = pixels, use

    def accept(self) -> None:
        scale = f"{self._pixels:.1f}px={self.length.text().replace(' ', '')}"
        try:
            parse_scale(scale)
        except ValueError:
            self.hint.setText("Give a number above zero and its unit, such as 45 cm or 2.5 m.")
            return
        self._use(scale)
        super().accept()


def _spin(low: int, high: int, value: int) -> QSpinBox:
    field = QSpinBox()
    field.setRange(low, high)
    field.setValue(value)
    return field
