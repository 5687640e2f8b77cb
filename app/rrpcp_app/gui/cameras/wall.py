"""All the cameras side by side."""

import math

from PyQt6.QtCore import QEvent, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QAbstractButton, QWidget

from rrpcp_app.gui.common.formatting import counted
from rrpcp_app.gui.common.playback.display import Display, ViewRequest
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.views.overlay import paint_objects, paint_trouble
from rrpcp_app.gui.common.views.video_view import CAPTION_HEIGHT, as_qimage
from rrpcp_app.gui.common.widgets.controls import tooltip
from rrpcp_app.gui.common.widgets.icons import solid_icon
from rrpcp_app.gui.common.widgets.theme import current_theme

from .session import CameraSession

_GAP, _DOT = 10, 18
_SHAPE = QSize(16, 9)
_FIT = Qt.AspectRatioMode.KeepAspectRatio


class Tile(QAbstractButton):
    def __init__(self, camera: CameraSession, wall: QWidget) -> None:
        super().__init__(wall)
        self.camera = camera
        self.display: Display | None = None
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(tooltip("Click for its background, mask, subspace and events."))
        camera.displayed.connect(self._show)
        camera.changed.connect(self.update)
        camera.events.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, camera = current_theme(), self.camera
        area = QRectF(self.rect().adjusted(0, CAPTION_HEIGHT, 0, 0))
        with QPainter(self) as painter:
            if event and event.rect().top() < CAPTION_HEIGHT:
                self._paint_caption(painter)
            painter.fillRect(area, QColor("black"))
            if display := self.display:
                frame = self._paint_picture(painter, area.toRect(), display)
                painter.setClipRect(area)
                paint_objects(painter, display, frame, boxes=True, trails=False)
            if trouble := camera.trouble:
                paint_trouble(painter, area, trouble)
            is_active = any(entry.is_open for entry in camera.events.entries[-1:])
            if is_active or self.hasFocus():
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.setPen(QPen(QColor(theme.accent if self.hasFocus() else theme.warning), 4))
                painter.drawRect(area.adjusted(1, 1, -1, -1))

    def _paint_picture(self, painter: QPainter, area: QRect, display: Display) -> QRectF:
        """Returns where it lies. On whole pixels, and at its own size, it is merely copied."""
        image = as_qimage(display.images["input"])
        frame = QRect(area.topLeft(), image.size().scaled(area.size(), _FIT))
        frame.moveCenter(area.center())
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(frame, image)
        return QRectF(frame)

    def _paint_caption(self, painter: QPainter) -> None:
        theme, camera, metrics = current_theme(), self.camera, self.fontMetrics()
        caption, middle = QRect(0, 0, self.width(), CAPTION_HEIGHT), Qt.AlignmentFlag.AlignVCenter
        painter.fillRect(caption, QColor(theme.window))
        facts = f"{camera.condition}  ·  {counted(len(camera.events.entries), 'event')}"
        available = self.width() - metrics.horizontalAdvance(facts) - _DOT - 2 * _GAP
        painter.save()
        font = painter.font()
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor(theme.text))
        name = painter.fontMetrics().elidedText(camera.name, Qt.TextElideMode.ElideRight, available)
        painter.drawText(caption, middle, name)
        # Beside its own name: at the tile's far end they would be read with the next camera's.
        dot = QRect(painter.fontMetrics().horizontalAdvance(name) + _GAP, 0, _DOT, CAPTION_HEIGHT)
        painter.restore()
        solid_icon("dot", theme.condition_colour(camera.condition)).paint(painter, dot)
        painter.setPen(QColor(theme.muted))
        painter.drawText(caption.adjusted(dot.right() + 2, 0, 0, 0), middle, facts)

    def _show(self, display: Display | None) -> None:
        if display and "input" in display.images and not self.camera.review.entry:
            self.display = display
            self.update(self.rect().adjusted(0, CAPTION_HEIGHT, 0, 0))


class VideoWall(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.tiles: list[Tile] = []
        self._workspace = workspace
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        workspace.changed.connect(self._follow)

    def event(self, event: QEvent | None) -> bool:
        assert event
        kind = QEvent.Type
        if event.type() == kind.Hide:
            self._workspace.request_tiles(ViewRequest())
        elif event.type() in (kind.Show, kind.Resize, kind.DevicePixelRatioChange):
            self._arrange()
        return super().event(event)

    def _follow(self) -> None:
        cameras, tiles = (
            self._workspace.of_kind(CameraSession),
            {tile.camera: tile for tile in self.tiles},
        )
        if cameras != list(tiles):
            self.tiles = [tiles.pop(c) if c in tiles else self._tile(c) for c in cameras]
            for tile in tiles.values():
                tile.hide()
                tile.deleteLater()
            self._arrange()
        for tile in self.tiles:
            tile.setAccessibleName(tile.camera.name)

    def _tile(self, camera: CameraSession) -> Tile:
        tile = Tile(camera, self)
        tile.clicked.connect(lambda: self._workspace.show(camera))
        tile.show()
        return tile

    def _arrange(self) -> None:
        def picture_size(columns: int) -> QSize:
            width = (self.width() - _GAP) // columns - _GAP
            height = (self.height() - _GAP) // math.ceil(count / columns) - CAPTION_HEIGHT - _GAP
            return _SHAPE.scaled(width, height, _FIT).expandedTo(QSize(1, 1))

        if not (count := len(self.tiles)):
            return
        columns = max(range(1, count + 1), key=lambda columns: picture_size(columns).width())
        picture = picture_size(columns)
        pitch = picture + QSize(_GAP, CAPTION_HEIGHT + _GAP)
        left = (self.width() - columns * pitch.width() + _GAP) // 2
        top = (self.height() - math.ceil(count / columns) * pitch.height()) // 2
        for place, tile in enumerate(self.tiles):
            down, across = divmod(place, columns)
            tile.move(left + across * pitch.width(), top + down * pitch.height())
            tile.resize(picture + QSize(0, CAPTION_HEIGHT))
        if self.isVisible():
            needed = picture * self.devicePixelRatioF()
            self._workspace.request_tiles(
                ViewRequest(("input",), (needed.width(), needed.height()))
            )
