"""The charts of the subspace panel."""

import math
from datetime import datetime
from itertools import groupby

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QSizePolicy, QToolTip, QWidget

from rrpcp_app.gui.common.formatting import format_clock, format_time
from rrpcp_app.gui.common.playback.directions import EMPTY, SHOWN_DIRECTIONS
from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.playback.model_log import PLOTTED_FRAMES, ModelLog, Summary, Transition
from rrpcp_app.gui.common.views.video_view import as_qimage
from rrpcp_app.gui.common.widgets.legend import make_small
from rrpcp_app.gui.common.widgets.theme import current_theme

_AXIS_WIDTH = 30
"""Of the scale at the left. What lies over time begins after it, so that all of it lines up."""
_TICK_SECONDS = (1, 2, 5, 10, 30, 60, 300, 1800, 3600)
_LEAST_TICK_FRAMES = 45
"""About the width of a label. One with the time of day takes twice as much."""

CHANGE_NAMES = {
    "added": "Direction added",
    "removed": "Direction removed",
    "scene_change": "Scene changed",
    "retrained": "Retrained",
    "loaded": "Model loaded",
}
_GLYPHS = {
    "added": ((0, -4), (4, 3), (-4, 3)),
    "removed": ((0, 4), (4, -3), (-4, -3)),
    "scene_change": ((0, -5), (4, 0), (0, 5), (-4, 0)),
}
_GLYPHS["retrained"] = _GLYPHS["loaded"] = _GLYPHS["scene_change"]


def describe(mark: Transition) -> str:
    when = format_clock(mark.clock, date=False) if mark.clock else format_time(mark.time)
    return f"{CHANGE_NAMES[mark.kind]} at {when}"


def time_ticks(summary: Summary) -> list[tuple[int, str]]:
    """The plotted frames at which a round time begins, each with its label."""
    times, least = summary.times, _LEAST_TICK_FRAMES * (2 if summary.by_clock else 1)
    interval = float(np.median(np.diff(times))) if len(times) > 1 else 0.0
    step = next((s for s in _TICK_SECONDS if s >= least * interval), _TICK_SECONDS[-1])
    ticks: list[tuple[int, str]] = []
    for place in np.flatnonzero(np.diff((times + 1e-6) // step)) + 1:
        if not ticks or place - ticks[-1][0] >= 0.9 * least:
            clock = format_clock(datetime.fromtimestamp(times[place]), date=False)
            text = clock if summary.by_clock else format_time(times[place]).partition(".")[0]
            ticks.append((int(place), text))
    return ticks


class StateTimeline(QWidget):
    """The states as a coloured band, with a mark above it for each change."""

    def __init__(self) -> None:
        super().__init__()
        self.summary = ModelLog().summary()
        self.setFixedHeight(19)

    def show_summary(self, summary: Summary) -> None:
        self.summary = summary
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, states = current_theme(), self.summary.states
        colours = {"added": theme.violet, "removed": theme.muted, "scene_change": theme.error}
        with QPainter(self) as painter:
            painter.fillRect(QRectF(_AXIS_WIDTH, 12, self.width(), 7), QColor(theme.line))
            frame = self.summary.frames - len(states)
            for state, frames in groupby(states):
                left, right = self._x(frame), self._x(frame := frame + len(list(frames)))
                band = QRectF(left, 12, max(right - left, 1), 7)
                painter.fillRect(band, QColor(theme.state_colour(state)))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for mark in self._changes():
                glyph = QPolygonF([QPointF(x, y) for x, y in _GLYPHS[mark.kind]])
                painter.setBrush(QColor(colours.get(mark.kind, theme.accent)))
                painter.drawPolygon(glyph.translated(min(self._x(mark.frame), self.width() - 4), 5))

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent):
            near = [m for m in self._changes() if abs(self._x(m.frame) - event.x()) < 5]
            if near:
                QToolTip.showText(event.globalPos(), "\n".join(map(describe, near[-8:])), self)
                return True
        return super().event(event)

    def _changes(self) -> list[Transition]:
        first = self.summary.frames - len(self.summary.states)
        return [mark for mark in self.summary.changes if mark.frame >= first]

    def _x(self, frame: int) -> float:
        place = frame - self.summary.frames + len(self.summary.states)
        return _AXIS_WIDTH + place / PLOTTED_FRAMES * (self.width() - _AXIS_WIDTH)


class _PowersOfTen(pg.AxisItem):
    """An axis for values that are given as their logarithms."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[int, range]]:
        step = max(math.ceil((high - low) / 4), 1)
        return [(step, range(math.ceil(low), math.floor(high) + 1, step))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{10.0**value:g}" if -3 < value < 4 else f"1e{value:.0f}" for value in values]


class _Plot(pg.PlotWidget):
    """A plot to look at."""

    def __init__(self, scale: pg.AxisItem) -> None:
        super().__init__(axisItems={"left": scale}, enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.showGrid(y=True, alpha=0.8)
        self.setAntialiasing(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.getPlotItem().layout.setContentsMargins(0, 0, 0, 0)
        make_small(self)
        for axis in self._axes():
            axis.setStyle(tickFont=self.font(), hideOverlappingLabels=False)
            axis.setZValue(-1000)
        scale.setWidth(_AXIS_WIDTH)

    def restyle(self) -> None:
        theme = current_theme()
        self.setBackground(theme.panel)
        for axis in self._axes():
            axis.setPen(theme.line)
            axis.setTextPen(theme.muted)

    def _axes(self) -> list[pg.AxisItem]:
        return [self.getAxis(side) for side in ("left", "bottom")]

    def _fit_decades(self, logarithms: np.ndarray) -> int:
        """Show whole decades, so that the scale seldom moves. Returns the lowest."""
        finite = logarithms[np.isfinite(logarithms)]
        low, high = (finite.min(), finite.max()) if finite.size else (0.5, 0.5)
        bottom = math.floor(low - 0.1)
        # The padding leaves space for the outermost labels.
        self.setYRange(bottom, max(math.ceil(high), bottom + 1), padding=0.14)
        return bottom


class _OverTime(_Plot):
    """The latest frames, from left to right."""

    def __init__(self, scale: pg.AxisItem, curves: int) -> None:
        super().__init__(scale)
        self.curves = [pg.PlotCurveItem(antialias=True) for _ in range(curves)]
        self.ticks: list[tuple[int, str]] = []
        for curve in self.curves:
            self.addItem(curve)
        self.setXRange(0, PLOTTED_FRAMES, padding=0)
        self.setMinimumHeight(76)
        self.getAxis("bottom").setHeight(self.fontMetrics().height() + 4)
        self.getAxis("bottom").setStyle(hideOverlappingLabels=True)

    def _plot(self, summary: Summary, columns: np.ndarray) -> None:
        self.ticks = time_ticks(summary)
        self.getAxis("bottom").setTicks([self.ticks])
        for curve, values in zip(self.curves, columns.T, strict=True):
            # Training leaves a gap, which no line may bridge.
            known = np.flatnonzero(np.isfinite(values))
            curve.setData(known, values[known], connect=np.diff(known, append=-1) == 1)


def _log10(values: np.ndarray) -> np.ndarray:
    return np.log10(np.where(values > 0, values, np.nan))


class EnergyPlot(_OverTime):
    def __init__(self) -> None:
        super().__init__(_PowersOfTen("left"), 2)
        self.energy, self.threshold = self.curves

    def restyle(self) -> None:
        super().restyle()
        self.energy.setPen(current_theme().text)
        self.threshold.setPen(current_theme().warning, width=2, style=Qt.PenStyle.DotLine)

    def show_summary(self, summary: Summary) -> None:
        logarithms = _log10(summary.energy)
        self._fit_decades(logarithms)
        self._plot(summary, logarithms)


def _reach(mix: np.ndarray) -> float:
    """A round number that no coefficient exceeds, so that the scale seldom moves."""
    most = float(np.fmax.reduce(np.abs(mix), axis=None, initial=1.0))
    decade = 10 ** math.floor(math.log10(min(most, 1e9)))
    return next((n * decade for n in (1, 2, 5) if n * decade >= most), 10 * decade)


class MixPlot(_OverTime):
    """The coefficient of each direction that is shown, in that direction's colour."""

    def __init__(self) -> None:
        super().__init__(pg.AxisItem("left"), SHOWN_DIRECTIONS)

    def restyle(self) -> None:
        super().restyle()
        for slot, curve in enumerate(self.curves):
            curve.setPen(current_theme().direction_colour(slot))

    def show_summary(self, summary: Summary) -> None:
        reach = _reach(summary.mix)
        bottom = -reach if (summary.mix < -reach / 4).any() else 0
        self.setYRange(bottom or -reach / 4, reach, padding=0.12)
        self.getAxis("left").setTicks([[(at, f"{at:g}") for at in {bottom, 0, reach}]])
        self._plot(summary, summary.mix)


class SpectrumPlot(_Plot):
    _LEAST_SLOTS = 8

    def __init__(self) -> None:
        super().__init__(_PowersOfTen("left"))
        self.eigenvalues: tuple[float, ...] = ()
        self._drawn: object = None
        self._bars = pg.BarGraphItem(x=[0], height=[0], width=0.7, pen=QPen(Qt.PenStyle.NoPen))
        self.addItem(self._bars)
        self.hideAxis("bottom")
        self.setMinimumHeight(46)

    def show_summary(self, summary: Summary) -> None:
        theme, values = current_theme(), summary.status.eigenvalues if summary.status else ()
        order = sorted(range(len(values)), key=lambda place: -values[place])
        colours = {
            d.place: theme.direction_colour(n) for n, d in enumerate(summary.directions) if d
        }
        self.eigenvalues = tuple(values[place] for place in order)
        brushes = [colours.get(place, theme.disabled) for place in order] or [theme.disabled]
        if (self.eigenvalues, brushes) == self._drawn:
            return
        self._drawn = self.eigenvalues, brushes
        logarithms = _log10(np.array(self.eigenvalues or [0.0]))
        bottom = self._fit_decades(logarithms)
        heights = np.nan_to_num(logarithms - bottom, posinf=0)
        self._bars.setOpts(x=np.arange(len(heights)), y0=bottom, height=heights, brushes=brushes)
        self.setXRange(-0.6, max(len(heights), self._LEAST_SLOTS) - 0.4, padding=0)


class Directions(QWidget):
    """The leading directions as small pictures. The bar under each is how much of it is mixed in.

    They are also the legend of the charts: each has its colour round it.
    """

    _COLUMNS, _GAP, _PICTURE_HEIGHT, _BAR_HEIGHT = 3, 4, 40, 5

    def __init__(self) -> None:
        super().__init__()
        self.slots = EMPTY
        self.coefficients: tuple[float, ...] = ()
        self._reach = 1.0
        self._pitch = self._PICTURE_HEIGHT + self._BAR_HEIGHT + 2 + self._GAP
        self.setFixedHeight(SHOWN_DIRECTIONS // self._COLUMNS * self._pitch - self._GAP)

    @property
    def images(self) -> list[np.ndarray]:
        return [direction.picture for direction in self.slots if direction]

    def show_summary(self, summary: Summary) -> None:
        self.slots, self._reach = summary.directions, _reach(summary.mix)
        self.coefficients = summary.status.coefficients if summary.status else ()
        self.update()

    def show_display(self, display: Display | None) -> None:
        """The bars move with every picture, and not only a few times a second as the charts do."""
        if display and self.coefficients and len(display.coefficients) == len(self.coefficients):
            self.coefficients = display.coefficients
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, pitch = current_theme(), (self.width() + self._GAP) // self._COLUMNS
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            without_gaps = sorted(enumerate(self.slots), key=lambda item: item[1] is None)
            for place, (slot, direction) in enumerate(without_gaps):
                down, across = divmod(place, self._COLUMNS)
                corner = QPointF(across * pitch, down * self._pitch)
                cell = QRectF(corner, QSizeF(pitch - self._GAP, self._PICTURE_HEIGHT))
                painter.fillRect(cell, QColor(theme.field))
                if direction is None:
                    continue
                colour, image = QColor(theme.direction_colour(slot)), as_qimage(direction.picture)
                size = QSizeF(image.size()).scaled(cell.size(), Qt.AspectRatioMode.KeepAspectRatio)
                target = QRectF(corner, size)
                target.moveCenter(cell.center())
                painter.drawImage(target, image)
                painter.setPen(QPen(colour, 2, join=Qt.PenJoinStyle.MiterJoin))
                painter.drawRect(cell.adjusted(1, 1, -1, -1))
                track = QRectF(cell.left(), cell.bottom() + 2, cell.width(), self._BAR_HEIGHT)
                painter.fillRect(track, QColor(theme.line))
                share = np.nan_to_num(direction.amount(self.coefficients) / self._reach).clip(-1, 1)
                bar = QRectF(
                    track.center().x(), track.top(), share * cell.width() / 2, track.height()
                )
                painter.fillRect(bar.normalized().adjusted(-0.5, 0, 0.5, 0), colour)
