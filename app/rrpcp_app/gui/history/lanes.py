"""A day's timeline for each camera, over one axis of hours."""

from datetime import date, datetime

import numpy as np
from PyQt6.QtCore import QLineF, QPoint, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QSizePolicy, QToolTip, QWidget

from rrpcp_app.gui.common.formatting import counted, format_clock
from rrpcp_app.gui.common.panels.seek_bar import INSET, SeekBar
from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.sessions.timeline import Timeline
from rrpcp_app.gui.common.widgets.controls import ElidedLabel, label, row, tooltip
from rrpcp_app.gui.common.widgets.legend import make_small
from rrpcp_app.gui.common.widgets.theme import current_theme

from .days import at_hour, bounds

NAME_WIDTH, COUNT_WIDTH, SPACING, LANE_HEIGHT = 130, 90, 6, 22
_LEAST_LABEL_PITCH = 70


class Lane(QWidget):
    chosen = Signal(object)
    """The `Entry` that was clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.name, self.bar, self.count = ElidedLabel("heading"), SeekBar(), label(role="muted")
        self.name.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self.name.setFixedWidth(NAME_WIDTH)
        self.count.setFixedWidth(COUNT_WIDTH)
        self.bar.setFixedHeight(LANE_HEIGHT)
        self.bar.hovered.connect(self._explain)
        self.bar.sought.connect(self._choose)
        layout = row(self.name, self.bar, self.count, spacing=SPACING)
        layout.setStretchFactor(self.bar, 1)
        self.setLayout(layout)

    def show_day(self, name: str, day: date, timeline: Timeline) -> None:
        self.name.setText(name)
        self.bar.setAccessibleName(name)
        self.bar.show_timeline(timeline)
        self.bar.show_range(bounds(day), np.empty(0))
        start, end = bounds(day)
        was_watched = any(a < end and b > start for a, b in timeline.spans["watched"])
        has_facts = was_watched or timeline.events
        self.count.setText(counted(len(timeline.events), "event") if has_facts else "Not watched")

    def text_at(self, seconds: float) -> str:
        timeline, reach = self.bar.timeline, self.bar.reach
        if entry := timeline.event_near(seconds, reach):
            return f"Event at {entry.when}"
        is_watched = any(start <= seconds <= end for start, end in timeline.spans["watched"])
        what = timeline.trouble_near(seconds, reach) or ("Quiet" if is_watched else "Not watched")
        return f"{what}, at {format_clock(datetime.fromtimestamp(seconds), date=False)}"

    def _explain(self, seconds: float, x: int) -> None:
        place = self.bar.mapToGlobal(QPoint(x, LANE_HEIGHT // 2))
        QToolTip.showText(place, tooltip(self.text_at(seconds)), self.bar)

    def _choose(self, seconds: float) -> None:
        if entry := self.bar.timeline.event_near(seconds, self.bar.reach):
            self.chosen.emit(entry)


class HourAxis(QWidget):
    """It lies under the lanes, and is as wide as they are."""

    def __init__(self) -> None:
        super().__init__()
        self.day, self.scroll_bar_width = date.today(), 0
        make_small(self)
        self.setFixedHeight(self.fontMetrics().height() + 5)

    def ticks(self) -> dict[str, float]:
        """Each label, with how far from the left it is."""
        left, (start, end) = NAME_WIDTH + SPACING + INSET, bounds(self.day)
        width = self.width() - left - INSET - SPACING - COUNT_WIDTH - self.scroll_bar_width
        step = next((n for n in (1, 2, 3) if n * width / 24 >= _LEAST_LABEL_PITCH), 6)
        times = {f"{hour:02}:00": at_hour(self.day, hour) for hour in range(0, 24, step)}
        times["24:00"] = end
        return {text: left + (at - start) / (end - start) * width for text, at in times.items()}

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(current_theme().muted))
            for text, x in self.ticks().items():
                painter.drawLine(QLineF(x, 0, x, 3))
                area = QRectF(x - 30, 4, 60, self.height())
                painter.drawText(area, Qt.AlignmentFlag.AlignHCenter, text)
