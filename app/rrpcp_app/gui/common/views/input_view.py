"""The input, with objects and regions on top."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent, QMouseEvent, QPainter
from PyQt6.QtWidgets import QWidget

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.widgets.controls import toggle
from rrpcp_app.measure.records import Total

from .overlay import paint_objects, paint_paths
from .region_editor import RegionEditor
from .video_view import VideoView
from .viewport import Viewport


class InputView(VideoView):
    def __init__(self, viewport: Viewport, editor: RegionEditor, grid: QWidget) -> None:
        tip = "The video, with a box, a number and a trail for each object."
        super().__init__("input", "Input", tip, viewport, grid)
        self.entry: Entry | None = None
        """The event that is being played. Its times are `offset` ahead of the picture's."""
        self.offset = 0.0
        self.totals_on: Callable[[Display], tuple[Total, ...]] = lambda display: display.totals
        """The counts that stand on a picture."""
        self._editor = editor
        self.boxes = toggle(self, "&Boxes and Ids", lambda _: self.update(), on=True, keys="B")
        self.trails = toggle(self, "&Trails and Paths", lambda _: self.update(), on=True, keys="T")
        editor.changed.connect(self._show_tool)

    def paint_overlay(self, painter: QPainter, display: Display) -> None:
        frame, boxes, trails = self.frame_rect(), self.boxes.isChecked(), self.trails.isChecked()
        self._editor.frame_size = display.frame_size
        self._editor.paint(painter, frame, self.totals_on(display))
        paint_objects(painter, display, frame, boxes=boxes, trails=trails)
        if self.entry and trails:
            paint_paths(painter, self.entry, frame, display.time + self.offset)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event
        position, frame = event.position(), self.frame_rect()
        if event.button() == Qt.MouseButton.RightButton:
            self._editor.remove_corner(position, frame)
        elif event.button() != Qt.MouseButton.LeftButton or not self._editor.press(position, frame):
            super().mousePressEvent(event)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event
        self._editor.move(event.position(), self.frame_rect())
        super().mouseMoveEvent(event)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        assert event
        if event.button() == Qt.MouseButton.LeftButton:
            self._editor.release(event.position(), self.frame_rect())
        super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        if self._editor.drawing or self._editor.selected is not None:
            self.mousePressEvent(event)
        else:
            super().mouseDoubleClickEvent(event)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._editor.drawing:
            self._editor.finish()
        else:
            super().keyPressEvent(event)

    def _show_tool(self) -> None:
        drawing = self._editor.drawing is not None
        self.setMouseTracking(drawing)
        self.setCursor(Qt.CursorShape.CrossCursor if drawing else Qt.CursorShape.ArrowCursor)
        if drawing:
            self.setFocus()
        self.update()
