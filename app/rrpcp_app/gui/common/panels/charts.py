"""The charts of the subspace panel."""

import math

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QToolTip, QWidget

from rrpcp_app.gui.common.formatting import format_clock, format_time
from rrpcp_app.gui.common.playback.history import (
    MOST_MARKS,
    PLOTTED_FRAMES,
    SHOWN_DIRECTIONS,
    History,
    Summary,
    Transition,
)
from rrpcp_app.gui.common.views.video_view import as_qimage
from rrpcp_app.gui.common.widgets.theme import current_theme

CHANGE_NAMES = {
    "added": "Direction added",
    "removed": "Direction removed",
    "scene_change": "Scene changed",
    "retrained": "Retrained",
}
_GLYPHS = {
    "added": ((0, -4), (4, 3), (-4, 3)),
    "removed": ((0, 4), (4, -3), (-4, -3)),
    "scene_change": ((0, -5), (4, 0), (0, 5), (-4, 0)),
}
_GLYPHS["retrained"] = _GLYPHS["scene_change"]


def describe(mark: Transition) -> str:
    when = format_clock(mark.clock, date=False) if mark.clock else format_time(mark.time)
    return f"{CHANGE_NAMES[mark.kind]} at {when}"


class StateTimeline(QWidget):
    """The states as a coloured band, with a mark above it for each change."""

    def __init__(self) -> None:
        super().__init__()
        self.summary = History().summary()
        self.setFixedHeight(24)

    def show_summary(self, summary: Summary) -> None:
        self.summary = summary
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, states = current_theme(), self.summary.states
        colours = {"added": theme.violet, "removed": theme.muted, "scene_change": theme.error}
        with QPainter(self) as painter:
            painter.fillRect(QRectF(0, 14, self.width(), 8), QColor(theme.line))
            ends = [*(mark.frame for mark in states[1:]), self.summary.frames]
            for mark, end in zip(states, ends, strict=False):
                left = self._x(mark.frame)
                band = QRectF(left, 14, max(self._x(end) - left, 1), 8)
                painter.fillRect(band, QColor(theme.state_colour(mark.kind)))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for mark in self._changes():
                glyph = QPolygonF([QPointF(x, y) for x, y in _GLYPHS[mark.kind]])
                painter.setBrush(QColor(colours.get(mark.kind, theme.accent)))
                painter.drawPolygon(glyph.translated(min(self._x(mark.frame), self.width() - 4), 7))

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent):
            near = [m for m in self._changes() if abs(self._x(m.frame) - event.x()) < 5]
            if near:
                QToolTip.showText(event.globalPos(), "\n".join(map(describe, near[-8:])), self)
                return True
        return super().event(event)

    def _changes(self) -> list[Transition]:
        states = self.summary.states
        recent = self.summary.changes[-MOST_MARKS:]
        return [mark for mark in recent if states and mark.frame >= states[0].frame]

    def _x(self, frame: int) -> float:
        first = self.summary.states[0].frame
        return (frame - first) / max(self.summary.frames - first, PLOTTED_FRAMES) * self.width()


class _PowersOfTen(pg.AxisItem):
    """An axis for values that are given as their logarithms."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[int, range]]:
        step = max(math.ceil((high - low) / 4), 1)
        return [(step, range(math.ceil(low), math.floor(high) + 1, step))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{10.0**value:g}" if -3 < value < 4 else f"1e{value:.0f}" for value in values]


class _Plot(pg.PlotWidget):
    """A plot to look at, on a logarithmic scale."""

    def __init__(self) -> None:
        super().__init__(axisItems={"left": _PowersOfTen("left")}, enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.hideAxis("bottom")
        self.showGrid(y=True, alpha=0.8)
        self.setAntialiasing(True)
        self.setMinimumHeight(52)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.85)
        self.getAxis("left").setStyle(tickFont=font, hideOverlappingLabels=False)
        self.getAxis("left").setWidth(34)
        self.getAxis("left").setZValue(-1000)

    def restyle(self) -> None:
        theme = current_theme()
        self.setBackground(theme.panel)
        self.getAxis("left").setPen(theme.line)
        self.getAxis("left").setTextPen(theme.muted)

    def _fit(self, logarithms: np.ndarray) -> int:
        """Show whole decades, so that the scale seldom moves. Returns the lowest."""
        finite = logarithms[np.isfinite(logarithms)]
        low, high = (finite.min(), finite.max()) if finite.size else (0.5, 0.5)
        bottom = math.floor(low - 0.1)
        # The padding is room for the outermost labels.
        self.setYRange(bottom, max(math.ceil(high), bottom + 1), padding=0.1)
        return bottom


def _log10(values: np.ndarray) -> np.ndarray:
    return np.log10(np.where(values > 0, values, np.nan))


class EnergyPlot(_Plot):
    def __init__(self) -> None:
        super().__init__()
        self.threshold, self.energy = pg.PlotCurveItem(), pg.PlotCurveItem(antialias=True)
        self.addItem(self.energy)
        self.addItem(self.threshold)
        self.setXRange(0, PLOTTED_FRAMES, padding=0)

    def restyle(self) -> None:
        super().restyle()
        self.energy.setPen(current_theme().accent)
        self.threshold.setPen(current_theme().warning, width=2, style=Qt.PenStyle.DashLine)

    def show_summary(self, summary: Summary) -> None:
        logarithms = _log10(summary.energy)
        self._fit(logarithms)
        for curve, values in zip((self.energy, self.threshold), logarithms.T, strict=True):
            # Training leaves a gap, which no line may bridge.
            known = np.flatnonzero(np.isfinite(values))
            curve.setData(known, values[known], connect=np.diff(known, append=-1) == 1)


class SpectrumPlot(_Plot):
    _LEAST_SLOTS = 8

    def __init__(self) -> None:
        super().__init__()
        self.eigenvalues: tuple[float, ...] | None = None
        self._bars = pg.BarGraphItem(x=[0], height=[0], width=0.7, pen=QPen(Qt.PenStyle.NoPen))
        self.addItem(self._bars)

    def restyle(self) -> None:
        super().restyle()
        self._bars.setOpts(brush=current_theme().accent)

    def show_summary(self, summary: Summary) -> None:
        eigenvalues = tuple(sorted(summary.status.eigenvalues if summary.status else ())[::-1])
        if eigenvalues == self.eigenvalues:
            return
        self.eigenvalues = eigenvalues
        logarithms = _log10(np.array(eigenvalues or [0.0]))
        bottom = self._fit(logarithms)
        heights = np.nan_to_num(logarithms - bottom, posinf=0)
        self._bars.setOpts(x=np.arange(len(heights)), y0=bottom, height=heights)
        self.setXRange(-0.6, max(len(heights), self._LEAST_SLOTS) - 0.4, padding=0)


class Directions(QWidget):
    """The leading directions as small pictures."""

    _COLUMNS, _GAP, _CELL_HEIGHT = 3, 4, 40

    def __init__(self) -> None:
        super().__init__()
        self.images: tuple[np.ndarray, ...] = ()
        rows = SHOWN_DIRECTIONS // self._COLUMNS
        self.setFixedHeight(rows * (self._CELL_HEIGHT + self._GAP) - self._GAP)

    def show_summary(self, summary: Summary) -> None:
        if summary.directions is not self.images:
            self.images = summary.directions
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        pitch = (self.width() + self._GAP) // self._COLUMNS
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for place in range(SHOWN_DIRECTIONS):
                down, across = divmod(place, self._COLUMNS)
                corner = QPointF(across * pitch, down * (self._CELL_HEIGHT + self._GAP))
                cell = QRectF(corner, QSizeF(pitch - self._GAP, self._CELL_HEIGHT))
                painter.fillRect(cell, QColor(current_theme().field))
                if place < len(self.images):
                    image = as_qimage(self.images[place])
                    fit = Qt.AspectRatioMode.KeepAspectRatio
                    target = QRectF(corner, QSizeF(image.size()).scaled(cell.size(), fit))
                    target.moveCenter(cell.center())
                    painter.drawImage(target, image)
