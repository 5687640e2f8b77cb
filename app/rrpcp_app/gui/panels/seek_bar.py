"""A seek bar that shows where in a recording there was activity."""

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QSizePolicy, QToolTip, QWidget

from ..look.theme import current_theme
from ..look.widgets import tooltip
from ..playback.clock import format_time
from ..playback.history import RECENT_SECONDS, Summary
from ..qt import Signal

_TIP = (
    "Bars show activity in what has been played. The model only learns forwards: after a jump it "
    "keeps what it knows, and relearns by itself if the scene differs there."
)
_ENDLESS_TIP = f"Bars show activity in the last {RECENT_SECONDS} seconds."
_INSET = 6
_COLUMN_WIDTH = 3
# The share of the frame that gives a full bar while nothing larger has been seen.
_LEAST_PEAK = 0.02


class SeekBar(QWidget):
    sought = Signal(float)
    """Only when the button is let go: frames from all along a drag would confuse the model."""

    def __init__(self) -> None:
        super().__init__()
        self.activity = np.empty(0)
        self._duration = self._position = 0.0
        self._dragged: float | None = None
        self._played: list[QLineF] = []
        self._bars: list[QLineF] = []
        self.setFixedHeight(32)
        self.setMinimumWidth(80)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Position")
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def set_range(self, duration: float, *, seekable: bool) -> None:
        self._duration = duration
        self.setEnabled(seekable and duration > 0)
        self.setToolTip(tooltip(_TIP if duration else _ENDLESS_TIP))
        self.update()

    def show_position(self, seconds: float) -> None:
        before, self._position = self._position, seconds
        if self._duration and round(self._x(before)) != round(self._x(seconds)):
            self.update()

    def show_summary(self, summary: Summary) -> None:
        self.activity = summary.activity
        track = self._track()
        count = min(int(track.width()) // _COLUMN_WIDTH, len(self.activity))
        starts = np.arange(count) * len(self.activity) // count
        shares = np.fmax.reduceat(self.activity, starts)
        heights = np.sqrt(shares / np.fmax.reduce(shares, initial=_LEAST_PEAK)) * (track.top() - 2)
        pitch, y = track.width() / count, track.center().y()
        self._played, self._bars = [], []
        for index in np.flatnonzero(~np.isnan(shares)).tolist():
            x = round(track.left() + index * pitch)
            self._played.append(QLineF(x, y, x + pitch + 1, y))
            if heights[index] > 0:
                base = track.top() - 1
                self._bars.append(QLineF(x + 1, base, x + 1, base - max(heights[index], 2)))
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, track = current_theme(), self._track()
        with QPainter(self) as painter:
            painter.fillRect(track, QColor(theme.line))
            for lines, colour, width in (
                (self._played, theme.accent, track.height()),
                (self._bars, theme.warning, _COLUMN_WIDTH - 1),
            ):
                painter.setPen(QPen(QColor(colour), width, cap=Qt.PenCapStyle.FlatCap))
                painter.drawLines(lines)
            if not self._duration:
                return
            x = self._x(self._position if self._dragged is None else self._dragged)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.text), 1.5))
            painter.setBrush(QColor(theme.text))
            painter.drawLine(QLineF(x, 1, x, track.top()))
            painter.drawEllipse(QPointF(x, track.center().y()), 4.5, 4.5)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event
        if event.button() == Qt.MouseButton.LeftButton:
            self._dragged = self._seconds(event)
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event
        if self._dragged is not None:
            self._dragged = self._seconds(event)
            QToolTip.showText(event.globalPosition().toPoint(), format_time(self._dragged), self)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        assert event
        if self._dragged is not None:
            self._position, self._dragged = self._seconds(event), None
            self.sought.emit(self._position)

    def _track(self) -> QRectF:
        return QRectF(_INSET, self.height() - 9, self.width() - 2 * _INSET, 4)

    def _x(self, seconds: float) -> float:
        return _INSET + min(seconds / self._duration, 1) * self._track().width()

    def _seconds(self, event: QMouseEvent) -> float:
        share = (event.position().x() - _INSET) / self._track().width()
        return min(max(share, 0), 1) * self._duration
