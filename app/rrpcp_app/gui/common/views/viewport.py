"""The zoom and pan that all views share."""

from PyQt6.QtCore import QObject, QPointF, QRectF

from rrpcp_app.gui.common.qt import Owned, Signal

MOST_ZOOM = 32.0
ZOOM_STEP = 1.25


class Viewport(Owned):
    """Positions are fractions of the frame. At zoom 1 the whole frame shows."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.zoom = 1.0
        self.corner = QPointF()
        """The point of the frame that is at the top left of each view."""

    def frame_rect(self, area: QRectF) -> QRectF:
        """Where the whole frame lies when the part that shows fills `area`."""
        size = area.size() * self.zoom
        shift = QPointF(self.corner.x() * size.width(), self.corner.y() * size.height())
        return QRectF(area.topLeft() - shift, size)

    def zoom_by(self, factor: float, fixed: QPointF | None = None) -> None:
        """Zoom so that the point `fixed` of the frame, or else the middle, stays where it is."""
        if fixed is None:
            fixed = self.corner + QPointF(0.5, 0.5) / self.zoom
        before, self.zoom = self.zoom, min(max(self.zoom * factor, 1.0), MOST_ZOOM)
        self.move_to(fixed - (fixed - self.corner) * (before / self.zoom))

    def move_to(self, corner: QPointF) -> None:
        limit = 1 - 1 / self.zoom
        self.corner = QPointF(min(max(corner.x(), 0), limit), min(max(corner.y(), 0), limit))
        self.changed.emit()

    def reset(self) -> None:
        self.zoom_by(1 / MOST_ZOOM)
