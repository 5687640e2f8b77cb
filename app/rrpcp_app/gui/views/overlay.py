"""Drawing objects and regions on top of a picture."""

from collections.abc import Iterable

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from ..look.theme import translucent
from ..playback.display import Display

# These lie on video, so they are the same in both themes.
REGION_COLOURS = {"ignore": "#ff6b6b", "watch": "#3ddc97"}
# In a blizzard of objects only the largest get a tag and a trail, which keeps painting quick.
_MOST_TAGGED = 30


def to_view(points: Iterable[tuple[float, float]], frame: QRectF) -> list[QPointF]:
    """Fractions of the frame as positions in a view where the frame lies at `frame`."""
    left, top, width, height = frame.left(), frame.top(), frame.width(), frame.height()
    return [QPointF(left + x * width, top + y * height) for x, y in points]


def paint_objects(
    painter: QPainter, display: Display, frame: QRectF, *, boxes: bool, trails: bool
) -> None:
    width, height = display.frame_size
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for rank, shown in enumerate(display.objects):
        item, colour = shown.found, shown.colour
        if trails and rank < _MOST_TAGGED:
            path = ((x / width, y / height) for x, y in shown.trail)
            painter.setPen(_pen(translucent(colour, 200)))
            painter.drawPolyline(QPolygonF(to_view(path, frame)))
        if boxes:
            x, y, w, h = item.box
            corners = [(x / width, y / height), ((x + w) / width, (y + h) / height)]
            top_left, bottom_right = to_view(corners, frame)
            painter.setPen(_pen(QColor(colour)))
            painter.drawRect(QRectF(top_left, bottom_right))
            if rank < _MOST_TAGGED:
                _paint_tag(painter, str(item.id), top_left, colour)


def paint_region(painter: QPainter, corners: list[QPointF], kind: str, name: str) -> None:
    colour = REGION_COLOURS[kind]
    painter.setPen(_pen(QColor(colour)))
    painter.setBrush(translucent(colour, 70 if kind == "ignore" else 0))
    painter.drawPolygon(QPolygonF(corners))
    if name:
        _paint_tag(painter, name, min(corners, key=lambda at: at.x() + at.y()), colour)


def paint_handles(painter: QPainter, points: list[QPointF], kind: str, radius: float) -> None:
    painter.setPen(_pen(QColor(REGION_COLOURS[kind])))
    painter.setBrush(QColor("white"))
    for point in points:
        painter.drawEllipse(point, radius, radius)


def _pen(colour: QColor) -> QPen:
    pen = QPen(colour, 1.6)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen


def _paint_tag(painter: QPainter, text: str, corner: QPointF, colour: str) -> None:
    metrics = painter.fontMetrics()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, 140)
    tag = QRectF(corner.x() - 0.8, 0, metrics.horizontalAdvance(text) + 8, metrics.height())
    above = corner.y() - tag.height()
    tag.moveTop(above if above >= painter.clipBoundingRect().top() else corner.y())
    painter.fillRect(tag, QColor(colour))
    painter.setPen(QColor("#101318"))
    painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)
