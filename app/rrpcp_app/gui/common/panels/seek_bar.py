"""A bar that shows where the events, the activity, the outages and the blind spans are."""

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QSizePolicy, QWidget

from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.sessions.timeline import Span, Timeline
from rrpcp_app.gui.common.widgets.theme import current_theme, translucent

INSET = 6
_COLUMN_WIDTH = 3
_REACH_PIXELS = 4
# The share of the frame that gives a full bar while nothing larger has been seen.
_LEAST_PEAK = 0.02


def span_colours() -> dict[str, str]:
    """By kind of span, in the order in which they are painted."""
    theme = current_theme()
    return {
        "watched": theme.good,
        "dismissed": theme.disabled,
        "blind": theme.violet,
        "outage": theme.error,
        "event": theme.accent,
        "starred": theme.warning,
    }


class SeekBar(QWidget):
    sought = Signal(float)
    """Only when the button is let go: frames from all along a drag would confuse the model."""
    hovered = Signal(float, int)
    """A time, and how far along the bar that is."""
    left = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.timeline, self.activity = Timeline(), np.empty(0)
        self.range: Span = (0.0, 0.0)
        self._spans: dict[str, np.ndarray] = {}
        self._position: float | None = None
        self._dragged: float | None = None
        self.setFixedHeight(32)
        self.setMinimumWidth(80)
        self.setMouseTracking(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Position")
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    @property
    def reach(self) -> float:
        """The seconds within which the pointer is on something."""
        return _REACH_PIXELS * self._length / self._track().width()

    def show_timeline(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self._spans = {kind: np.array(spans) for kind, spans in timeline.spans.items() if spans}
        self.update()

    def show_range(self, covered: Span, activity: np.ndarray) -> None:
        """`activity` is spread over the whole bar."""
        self.range, self.activity = covered, activity
        self.update()

    def show_position(self, seconds: float | None) -> None:
        before, self._position = self._position, seconds
        if before is None or seconds is None or round(self._x(before)) != round(self._x(seconds)):
            self.update()

    def stretches(self, kind: str) -> list[tuple[int, int]]:
        """The left and right ends of what is painted of one kind, however many spans that is."""
        (start, end), width = self.range, int(self._track().width())
        spans = self._spans.get(kind)
        if spans is None or not self._length:
            return []
        spans = spans[(spans[:, 1] >= start) & (spans[:, 0] <= end)].clip(start, end)
        lefts, rights = ((spans - start) / self._length * (width - 2)).astype(int).T
        steps = np.bincount(lefts, minlength=width + 1) - np.bincount(
            rights + 2, minlength=width + 1
        )
        edges = np.flatnonzero(np.diff(np.cumsum(steps) > 0, prepend=False)) + INSET
        return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, track = current_theme(), self._track()
        block = track.adjusted(0, -3, 0, 3)
        with QPainter(self) as painter:
            painter.fillRect(track, QColor(theme.line))
            painter.setPen(QPen(translucent(theme.muted, 150), _COLUMN_WIDTH - 1))
            painter.drawLines(self._activity_lines(block.top() - 2))
            for kind, colour in span_colours().items():
                band = track if kind == "watched" else block
                for left, right in self.stretches(kind):
                    painter.fillRect(
                        QRectF(left, band.top(), right - left, band.height()), QColor(colour)
                    )
            position = self._position if self._dragged is None else self._dragged
            if position is not None and self._length and not self.timeline.is_live:
                x = self._x(position)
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
            self.update()
        if self._length:
            self.hovered.emit(self._seconds(event), round(self._x(self._seconds(event))))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        assert event
        if self._dragged is not None:
            self._position, self._dragged = self._seconds(event), None
            self.sought.emit(self._position)

    def leaveEvent(self, event: object) -> None:
        self.left.emit()

    def hideEvent(self, event: object) -> None:
        self.left.emit()

    @property
    def _length(self) -> float:
        return self.range[1] - self.range[0]

    def _activity_lines(self, base: float) -> list[QLineF]:
        track = self._track()
        if not (count := min(int(track.width()) // _COLUMN_WIDTH, len(self.activity))):
            return []
        shares = np.fmax.reduceat(self.activity, np.arange(count) * len(self.activity) // count)
        heights = np.sqrt(shares / np.fmax.reduce(shares, initial=_LEAST_PEAK)) * (base - 2)
        xs = np.rint(track.left() + np.arange(count) * track.width() / count + 1)
        return [QLineF(xs[n], base, xs[n], base - heights[n]) for n in np.flatnonzero(heights > 0)]

    def _track(self) -> QRectF:
        return QRectF(INSET, self.height() - 11, self.width() - 2 * INSET, 4)

    def _x(self, seconds: float) -> float:
        share = (seconds - self.range[0]) / self._length if self._length else 0
        return INSET + min(max(share, 0), 1) * self._track().width()

    def _seconds(self, event: QMouseEvent) -> float:
        share = (event.position().x() - INSET) / self._track().width()
        return self.range[0] + min(max(share, 0), 1) * self._length
