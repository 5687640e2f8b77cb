"""A chart's legend."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from PyQt6.QtCore import QLineF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from .theme import current_theme

_SMALL = 0.85
_GAP = 7


class Key(NamedTuple):
    text: str
    colour: str
    shape: Literal["block", "line", "dashes"] = "block"

    @property
    def width(self) -> int:
        return 8 if self.shape == "block" else 16


def make_small(widget: QWidget) -> None:
    """Give it the font of legends and axes."""
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * _SMALL)
    widget.setFont(font)


class Legend(QWidget):
    """One line. It asks for its keys as it paints, so that they have the theme's colours."""

    def __init__(self, keys: Callable[[], Sequence[Key]]) -> None:
        super().__init__()
        self.keys = keys
        make_small(self)
        self.setFixedHeight(self.fontMetrics().height() + 2)

    def sizeHint(self) -> QSize:
        return QSize(sum(map(self._width_of, self.keys())) - _GAP + 2, self.height())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        x, middle = 1.0, self.height() / 2
        with QPainter(self) as painter:
            for key in self.keys():
                if key.shape == "block":
                    painter.fillRect(QRectF(x, middle - 4, key.width, 8), QColor(key.colour))
                else:
                    style = Qt.PenStyle.DotLine if key.shape == "dashes" else Qt.PenStyle.SolidLine
                    painter.setPen(QPen(QColor(key.colour), 2, style))
                    painter.drawLine(QLineF(x, middle, x + key.width - 1, middle))
                painter.setPen(QColor(current_theme().muted))
                area = QRectF(x + key.width + 3, 0, self.width(), self.height())
                painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, key.text)
                x += self._width_of(key)

    def _width_of(self, key: Key) -> int:
        return key.width + 3 + self.fontMetrics().horizontalAdvance(key.text) + _GAP
