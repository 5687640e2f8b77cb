"""Drawing objects and regions on top of a picture."""

from collections.abc import Iterable
from itertools import islice

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.playback.renderer import web_colour
from rrpcp_app.gui.common.widgets.theme import DARK, translucent

# These lie on video, so they are the same in both themes.
REGION_COLOURS = {"ignore": "#ff6b6b", "watch": "#3ddc97", "line": "#ffd23f", "zone": "#5cb8ff"}
REGION_COLOURS |= {"grid": REGION_COLOURS["zone"], "scale": "#ffffff"}
_ARROW = 26
"""Screen pixels."""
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


def paint_paths(painter: QPainter, entry: Entry, frame: QRectF, time: float) -> None:
    """Where each of an event's objects went, with a dot where it is at this time."""
    event, width, height = entry.event, entry.source.width, entry.source.height
    if not (width and height):
        return
    x, y, across, down = event.box
    corners = to_view([(x / width, y / height), ((x + across) / width, (y + down) / height)], frame)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(translucent("white", 150), 1, Qt.PenStyle.DashLine))
    painter.drawRect(QRectF(*corners))
    for number, path in islice(zip(event.ids, event.paths, strict=False), _MOST_TAGGED):
        if not path:
            continue
        times, xs, ys = np.array(path, float).T / [[1], [width], [height]]
        colour = QColor(web_colour(number))
        painter.setPen(_pen(colour))
        painter.drawPolyline(QPolygonF(to_view(zip(xs, ys, strict=True), frame)))
        if times[0] <= time <= times[-1]:
            now = float(np.interp(time, times, xs)), float(np.interp(time, times, ys))
            painter.setPen(_pen(QColor("white")))
            painter.setBrush(colour)
            painter.drawEllipse(to_view([now], frame)[0], 5, 5)


def paint_trouble(painter: QPainter, area: QRectF, text: str) -> None:
    """Dim a picture that no longer moves, and say why."""
    painter.fillRect(area, translucent("black", 170))
    painter.setPen(QColor(DARK.warning))
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    painter.drawText(area.adjusted(16, 0, -16, 0), int(flags), text)


def paint_region(
    painter: QPainter, corners: list[QPointF], kind: str, name: str, counts: str = ""
) -> None:
    colour = REGION_COLOURS[kind]
    painter.setPen(_pen(QColor(colour)))
    painter.setBrush(translucent(colour, 70 if kind == "ignore" else 0))
    painter.drawPolygon(QPolygonF(corners))
    if kind == "line":
        _paint_arrow(painter, QLineF(corners[0], corners[-1]))
    corner, metrics = min(corners, key=lambda at: at.x() + at.y()), painter.fontMetrics()
    short = metrics.elidedText(name, Qt.TextElideMode.ElideRight, 140)
    text, extent = f"{short}: {counts}" if counts else short, QPolygonF(corners).boundingRect()
    if name and kind != "zone":
        _paint_tag(painter, text, corner, colour)
    elif name and extent.height() > 2.5 * metrics.height():
        # Inside, and only as much as fits, since zones may lie side by side.
        fitting = (
            each for each in (text, short) if metrics.horizontalAdvance(each) < extent.width()
        )
        _paint_tag(painter, next(fitting, "…"), corner + QPointF(0, metrics.height()), colour)
    elif name and extent.height() > 0.6 * metrics.height():
        painter.drawText(extent.adjusted(3, -4, 0, 4), Qt.AlignmentFlag.AlignVCenter, short)


def _paint_arrow(painter: QPainter, line: QLineF) -> None:
    """It points the way that counts as "in"."""
    if line.isNull():
        return
    shaft: QLineF = QLineF.fromPolar(_ARROW, line.angle() - 90).translated(line.center())
    painter.drawLine(shaft)
    for turn in (150, -150):
        painter.drawLine(QLineF.fromPolar(_ARROW / 3, shaft.angle() + turn).translated(shaft.p2()))
    word = QRectF(-15, -10, 30, 20).translated(shaft.pointAt(1.4))
    painter.drawText(word, Qt.AlignmentFlag.AlignCenter, "in")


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
    tag = QRectF(corner.x() - 0.8, 0, metrics.horizontalAdvance(text) + 8, metrics.height())
    above = corner.y() - tag.height()
    tag.moveTop(above if above >= painter.clipBoundingRect().top() else corner.y())
    tag.moveRight(min(tag.right(), max(painter.clipBoundingRect().right(), tag.width())))
    painter.fillRect(tag, QColor(colour))
    painter.setPen(QColor("#101318"))
    painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)
