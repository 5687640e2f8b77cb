"""Drawing and reshaping regions. `frame` is always where the whole frame lies in the view."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from PyQt6.QtCore import QLineF, QObject, QPointF, QRectF, Qt
from PyQt6.QtGui import QGuiApplication, QPainter, QPolygonF

from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.sessions.settings_model import SettingsModel
from rrpcp_app.measure.records import Total
from rrpcp_core.settings import MEASURING_KINDS, Region, Settings

from .overlay import paint_handles, paint_region, to_view

Point = tuple[float, float]

_STRAIGHT = ("line", "scale")
"""The tools that draw from one point to another."""
_REACH = 8
"""Screen pixels within which a click hits a handle."""


@dataclass(frozen=True)
class _Drag:
    start: QPointF
    points: tuple[Point, ...]
    corner: int | None
    """The corner that moves, or `None` for the whole region."""


class RegionEditor(Owned):
    """A drag changes the settings once, when it ends, so that it is one step to undo."""

    changed = Signal()
    """The tool or the selection."""
    outlined = Signal(str, object)
    """The tool "grid" or "scale" has drawn these points, and the user must say more."""
    refused = Signal(str)
    """A change was not made, for this reason."""

    def __init__(self, model: SettingsModel, parent: QObject) -> None:
        super().__init__(parent)
        self.model = model
        self.drawing: str | None = None
        """The kind of region being drawn, or "grid" or "scale"."""
        self.frame_size = 1, 1
        self.preview: Sequence[Region] = ()
        """Regions that are shown, and not yet added."""
        self.selected: int | None = None
        self._regions = model.regions
        self._points: list[Point] = []
        self._pointer: Point | None = None
        self._drag: _Drag | None = None
        model.changed.connect(self._follow)

    def draw(self, kind: str | None) -> None:
        """Begin a new region of this kind, or with `None` put the tool down."""
        self.drawing = kind
        self.select(None)

    def select(self, index: int | None) -> None:
        self.selected, self._points, self._pointer, self._drag = index, [], None, None
        if index is not None:
            self.drawing = None
        self.changed.emit()

    def finish(self) -> None:
        kind, points, model = self.drawing, tuple(self._points), self.model
        if kind is None or len(points) < (2 if kind in _STRAIGHT else 3):
            return
        if kind in ("grid", "scale"):
            self.draw(None)
            self.outlined.emit(kind, points)
        elif kind not in MEASURING_KINDS:
            model.add_region(points, kind)
            self.select(len(model.regions) - 1)
        elif self.attempt(lambda: model.update(regions=(*model.regions, Region(points, kind)))):
            self.select(len(model.regions) - 1)

    def attempt(self, change: Callable[[], object]) -> bool:
        """Make a change that may not be allowed, such as a name that is taken."""
        try:
            change()
        except ValueError as error:
            self.changed.emit()
            self.refused.emit(f"Not changed: {error}.")
            return False
        return True

    def show_preview(self, regions: Sequence[Region]) -> None:
        self.preview = regions
        self.changed.emit()

    def delete(self) -> None:
        """Take back the last corner while drawing; otherwise remove the selected region."""
        if self.drawing:
            del self._points[-1:]
            self.changed.emit()
        elif self.selected is not None:
            self.model.remove_region(self.selected)

    def press(self, position: QPointF, frame: QRectF) -> bool:
        """Whether the press was the editor's."""
        if self.drawing:
            hit = _hit(to_view(self._points, frame), position)
            if hit is None:
                self._points.append(_to_frame(position, frame))
                if self.drawing in _STRAIGHT:
                    self.finish()
            elif hit in (0, len(self._points) - 1):
                self.finish()
            return True
        if self.selected is not None and self._grab(self.selected, position, frame):
            return True
        under = [i for i, r in enumerate(self._regions) if _covers(r.points, position, frame)]
        lines = [index for index in under if self._regions[index].kind == "line"]
        self.select((lines or under)[-1] if under else None)
        return False

    def move(self, position: QPointF, frame: QRectF) -> None:
        self._pointer = _to_frame(position, frame)
        drag = self._drag
        if drag is None or (not self._points and _hit([drag.start], position, 2) is not None):
            return
        if drag.corner is None:
            offset = position - drag.start
            dx, dy = offset.x() / frame.width(), offset.y() / frame.height()
            self._points = _shifted(drag.points, dx, dy)
        else:
            self._points = list(drag.points)
            self._points[drag.corner] = self._pointer

    def release(self, position: QPointF, frame: QRectF) -> None:
        if self.drawing in _STRAIGHT:
            if self._points and _hit(to_view(self._points, frame), position) is None:
                self._points.append(_to_frame(position, frame))
                self.finish()
        elif self.drawing and len(self._points) == 1:
            rectangle = _rectangle(self._points[0], _to_frame(position, frame))
            extent = QPolygonF(to_view(rectangle, frame)).boundingRect()
            if min(extent.width(), extent.height()) > _REACH:
                self._points = rectangle
                self.finish()
        elif self._drag and self.selected is not None:
            points, self._points, self._drag = tuple(self._points), [], None
            if points:
                self.attempt(partial(self.model.change_region, self.selected, points=points))

    def remove_corner(self, position: QPointF, frame: QRectF) -> None:
        if self.selected is None:
            return
        points = self._regions[self.selected].points
        hit = _hit(to_view(points, frame), position)
        if hit is not None and len(points) > 3:
            fewer = points[:hit] + points[hit + 1 :]
            self.attempt(partial(self.model.change_region, self.selected, points=fewer))

    def paint(self, painter: QPainter, frame: QRectF, totals: Iterable[Total] = ()) -> None:
        counts = {(total.kind, total.name): total.in_words for total in totals}
        for index, region in enumerate((*self._regions, *self.preview)):
            selected = index == self.selected
            corners = to_view(self._points if selected and self._points else region.points, frame)
            counted = counts.get((region.kind, region.name), "")
            paint_region(painter, corners, region.kind, region.name, counted)
            if selected:
                paint_handles(painter, _midpoints(corners), region.kind, 2.5)
                paint_handles(painter, corners, region.kind, 4.5)
        if self.drawing and self._points:
            outline = [*self._points, self._pointer or self._points[-1]]
            is_dragged = len(self._points) == 1 and QGuiApplication.mouseButtons()
            if is_dragged and self.drawing not in _STRAIGHT:
                outline = _rectangle(*outline)
            paint_region(painter, to_view(outline, frame), self.drawing, "")
            paint_handles(painter, to_view(self._points, frame), self.drawing, 4.5)

    def _grab(self, index: int, position: QPointF, frame: QRectF) -> bool:
        points = self._regions[index].points
        corners = to_view(points, frame)
        if (corner := _hit(corners, position)) is not None:
            self._drag = _Drag(position, points, corner)
        elif (edge := _hit(_midpoints(corners), position)) is not None:
            self._drag = _Drag(position, points[: edge + 1] + points[edge:], edge + 1)
        elif _covers(points, position, frame):
            self._drag = _Drag(position, points, None)
        return self._drag is not None

    def _follow(self, settings: Settings) -> None:
        before, self._regions = self._regions, settings.regions
        if before != self._regions:
            self.select(self.selected if len(before) == len(self._regions) else None)


def _clamp(value: float, low: float = 0.0, high: float = 1.0) -> float:
    return round(min(max(value, low), high), 5)


def _to_frame(position: QPointF, frame: QRectF) -> Point:
    offset = position - frame.topLeft()
    return _clamp(offset.x() / frame.width()), _clamp(offset.y() / frame.height())


def _rectangle(corner: Point, opposite: Point) -> list[Point]:
    return [corner, (opposite[0], corner[1]), opposite, (corner[0], opposite[1])]


def _shifted(points: tuple[Point, ...], dx: float, dy: float) -> list[Point]:
    """`points` moved as far as the frame's edges allow."""
    xs, ys = zip(*points, strict=True)
    dx, dy = _clamp(dx, -min(xs), 1 - max(xs)), _clamp(dy, -min(ys), 1 - max(ys))
    return [(_clamp(x + dx), _clamp(y + dy)) for x, y in points]


def _midpoints(corners: list[QPointF]) -> list[QPointF]:
    """Where a corner can be added. A line has no such place."""
    if len(corners) == 2:
        return []
    return [(a + b) / 2 for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]


def _hit(handles: list[QPointF], position: QPointF, reach: float = _REACH) -> int | None:
    distances = [QLineF(handle, position).length() for handle in handles]
    nearest = min(distances, default=reach)
    return distances.index(nearest) if nearest < reach else None


def _covers(points: tuple[Point, ...], position: QPointF, frame: QRectF) -> bool:
    if len(points) == 2:
        line = QLineF(*to_view(points, frame))
        along = QPointF.dotProduct(position - line.p1(), line.p2() - line.p1())
        nearest = line.pointAt(_clamp(along / max(line.length() ** 2, 1)))
        return _hit([nearest], position) is not None
    return QPolygonF(to_view(points, frame)).containsPoint(position, Qt.FillRule.OddEvenFill)
