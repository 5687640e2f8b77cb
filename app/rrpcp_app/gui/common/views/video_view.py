"""One picture with its caption, zoomed and panned together with the others."""

from typing import Any

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PyQt6.QtWidgets import QWidget

from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.widgets.controls import STRETCH, action, button, label, row
from rrpcp_app.gui.common.widgets.icons import set_icon
from rrpcp_app.gui.common.widgets.theme import DARK, current_theme

from .overlay import paint_trouble
from .viewport import ZOOM_STEP, Viewport

CAPTION_HEIGHT = 28
# From this enlargement on, pixels are drawn as squares so that outlines can be judged.
_SHARP_SCALE = 4
_WHEEL_NOTCH = 120


def as_qimage(bgra: np.ndarray) -> QImage:
    """A view of the array's memory: the array must outlive it."""
    height, width = bgra.shape[:2]
    memory: Any = bgra.data
    return QImage(memory, width, height, bgra.strides[0], QImage.Format.Format_RGB32)


class VideoView(QWidget):
    fill_toggled = Signal(str)
    save_wanted = Signal(str)

    def __init__(self, name: str, title: str, tip: str, viewport: Viewport, grid: Any) -> None:
        super().__init__(grid)
        self.name = name
        self.display: Display | None = None
        self.trouble: str | None = None
        """Set while the picture is not what the source shows now."""
        self.is_pointed_at = False
        self._viewport = viewport
        self._grabbed: QPointF | None = None
        self.setAccessibleName(title)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

        self._fill = action(self, "Fill the window, or go back", self._toggle_fill, icon="expand")
        save = action(
            self, "Save as a picture", lambda: self.save_wanted.emit(name), icon="snapshot"
        )
        self.fill_button, self.save_button = button(self._fill), button(save)
        for small in (self.fill_button, self.save_button):
            small.setIconSize(QSize(14, 14))
            small.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.title = label(title, role="heading", tip=tip)
        caption = row(self.title, STRETCH, self.save_button, self.fill_button, spacing=0)
        self._caption = QWidget(self)
        self._caption.setLayout(caption)
        viewport.changed.connect(self.update)

    def show_display(self, display: Display | None) -> None:
        if display is None or self.name in display.images:
            self.display = display
            self.update(self.picture_area().toRect())

    def show_filling(self, filling: bool) -> None:
        set_icon(self._fill, "restore" if filling else "expand")

    def resizeEvent(self, event: object) -> None:
        self._caption.setGeometry(0, 0, self.width(), CAPTION_HEIGHT)

    def picture_area(self) -> QRectF:
        return QRectF(0, CAPTION_HEIGHT, self.width(), max(self.height() - CAPTION_HEIGHT, 1))

    def frame_rect(self) -> QRectF:
        """Where the whole frame lies in this widget; larger than it when zoomed."""
        return self._viewport.frame_rect(self.picture_area())

    def to_frame(self, position: QPointF) -> QPointF:
        """A position in this widget as fractions of the frame."""
        frame = self.frame_rect()
        offset = position - frame.topLeft()
        return QPointF(offset.x() / frame.width(), offset.y() / frame.height())

    def paint_overlay(self, painter: QPainter, display: Display) -> None:
        """Draw on top of the picture: here, why it is still black."""
        if display.training_progress is not None and self.name in ("foreground", "mask"):
            text = f"Learning the background… {display.training_progress:.0%}"
            painter.setPen(QColor(DARK.muted))
            painter.drawText(self.picture_area(), Qt.AlignmentFlag.AlignCenter, text)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, area = current_theme(), self.picture_area()
        with QPainter(self) as painter:
            painter.fillRect(0, 0, self.width(), CAPTION_HEIGHT, QColor(theme.window))
            if self.display is None:
                painter.fillRect(area, QColor(theme.line))
            else:
                self._paint_picture(painter, area, self.display)
            if self.trouble is not None:
                paint_trouble(painter, area, self.trouble)
            if self.is_pointed_at:
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.setPen(QPen(QColor(theme.accent), 4, join=Qt.PenJoinStyle.MiterJoin))
                painter.drawRect(area.adjusted(2, 2, -2, -2))

    def _paint_picture(self, painter: QPainter, area: QRectF, display: Display) -> None:
        image = as_qimage(display.images[self.name])
        shown = QSizeF(image.size()) / self._viewport.zoom
        corner = self._viewport.corner
        origin = QPointF(corner.x() * image.width(), corner.y() * image.height())
        sharp = self._viewport.zoom > 1 and area.width() > _SHARP_SCALE * shown.width()
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, not sharp)
        painter.drawImage(area, image, QRectF(origin, shown))
        painter.setClipRect(area)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.paint_overlay(painter, display)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        assert event
        factor = ZOOM_STEP ** (event.angleDelta().y() / _WHEEL_NOTCH)
        self._viewport.zoom_by(factor, self.to_frame(event.position()))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event
        if self._viewport.zoom > 1:
            self._grabbed = self.to_frame(event.position())
            self.setCursor(Qt.CursorShape.ClosedHandCursor)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event
        if self._grabbed is not None:
            moved = self.to_frame(event.position()) - self._grabbed
            self._viewport.move_to(self._viewport.corner - moved)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if self._grabbed is not None:
            self._grabbed = None
            self.unsetCursor()

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self._toggle_fill()

    def _toggle_fill(self) -> None:
        self.fill_toggled.emit(self.name)
