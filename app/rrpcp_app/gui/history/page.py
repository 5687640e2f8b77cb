"""The history's page: a day, each camera's timeline, and the events' pictures."""

from datetime import date

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QFrame, QListView, QScrollArea, QWidget

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.thumbnails import Thumbnails
from rrpcp_app.gui.common.formatting import counted, format_clock
from rrpcp_app.gui.common.panels.event_cells import EventTile
from rrpcp_app.gui.common.panels.event_filter import FilterControls
from rrpcp_app.gui.common.panels.event_list import EventList, extent, hidden_by_the_filter
from rrpcp_app.gui.common.panels.seek_bar import span_colours
from rrpcp_app.gui.common.qt import timer
from rrpcp_app.gui.common.sessions.selection import EventSelection, place_of
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import (
    STRETCH,
    ElidedLabel,
    action,
    button,
    column,
    drop_down,
    offer,
    row,
)
from rrpcp_app.gui.common.widgets.legend import Key, Legend

from .day_events import DayEvents
from .days import day_name
from .lanes import LANE_HEIGHT, HourAxis, Lane
from .session import HistorySession

_MOST_LANES = 8
"""With more cameras than this, the timelines scroll."""
_REFRESH_MILLISECONDS = 30_000
"""The timelines of today grow, and at midnight it becomes yesterday."""
_KINDS = {
    "watched": "Watched",
    "event": "Event",
    "starred": "Starred",
    "outage": "No signal",
    "blind": "Blind",
}
_HOW = "Click an event to play it. Ctrl or Shift and a click select events to export."
_NO_CAMERA = "There is no camera yet. Add one, and its events will be here, day by day."


class EventGrid(EventList):
    plays_on_arrows = False

    def __init__(self, selection: EventSelection, thumbnails: Thumbnails) -> None:
        super().__init__(selection, thumbnails)
        self.setItemDelegate(EventTile(selection, thumbnails, self._lines, self))
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setProperty("role", "panel")

    def _lines(self, entry: Entry) -> tuple[str, str]:
        clock = entry.event.start_clock
        when = format_clock(clock, date=False) if clock else ""
        return f"{when}  {self.selection.recording_name(entry)}", extent(entry)


class HistoryPage(QFrame):
    def __init__(
        self,
        workspace: Workspace,
        selection: EventSelection,
        thumbnails: Thumbnails,
        export: QAction,
    ) -> None:
        super().__init__()
        self._workspace, self._selection = workspace, selection
        self._last_played: Entry | None = None
        self.lanes: list[Lane] = []
        self.earlier = action(self, "Earlier Day", lambda: self._turn(1), icon="left")
        self.later = action(self, "Later Day", lambda: self._turn(-1), icon="right")
        self.day = drop_down("Day", lambda text: self._show(day=date.fromisoformat(text)))
        self.day.setMinimumContentsLength(28)
        self.camera = drop_down("Camera", lambda key: self._show(only=key))
        self.filters, self.export_button = (
            FilterControls(selection, self),
            button(export, role="button"),
        )
        self.axis, self.hint = HourAxis(), ElidedLabel()
        self.grid = EventGrid(selection, thumbnails)
        self._lay_out()
        self._timer = timer(self, self._catch_up)
        selection.changed.connect(self._refresh)
        workspace.changed.connect(self._note_played)

    def showEvent(self, event: object) -> None:
        self._refresh()
        self._timer.start(_REFRESH_MILLISECONDS)
        if (place := place_of(self._last_played, self.grid.rows.entries)) is not None:
            self.grid.setCurrentIndex(self.grid.rows.index(place))

    def focusInEvent(self, event: object) -> None:
        self.grid.setFocus()

    def hideEvent(self, event: object) -> None:
        self._timer.stop()

    @property
    def _events(self) -> DayEvents | None:
        session = self._workspace.current_as(HistorySession)
        return session.events if session else None

    def _lay_out(self) -> None:
        days = row(button(self.earlier), self.day, button(self.later), spacing=2)
        top = row(days, STRETCH, self.camera, *self.filters.widgets, self.export_button)
        self._lanes, lanes = column(spacing=0), QWidget()
        lanes.setLayout(self._lanes)
        lanes.setProperty("role", "panel")
        self._scroll = QScrollArea()
        self._scroll.setWidget(lanes)
        self._scroll.setWidgetResizable(True)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        legend = Legend(lambda: [Key(text, span_colours()[kind]) for kind, text in _KINDS.items()])
        notes = row(self.hint, legend)
        notes.setStretchFactor(self.hint, 1)
        timelines = column(self._scroll, self.axis, spacing=0)
        layout = column(top, timelines, notes, self.grid, margin=12, spacing=10)
        layout.setStretchFactor(self.grid, 1)
        self.setLayout(layout)
        self.setProperty("role", "panel")

    def _show(self, day: date | None = None, only: str | None = None) -> None:
        if events := self._events:
            events.show(day or events.day, events.only if only is None else only)
            self.grid.start_afresh()
            self.grid.clearSelection()

    def _catch_up(self) -> None:
        if events := self._events:
            events.reload()
        self._refresh()

    def _turn(self, steps: int) -> None:
        self.day.setCurrentIndex(self.day.currentIndex() + steps)

    def _note_played(self) -> None:
        self._last_played = self._selection.current or self._last_played

    def _refresh(self) -> None:
        events, listed = self._events, self._selection.entries
        if events is None:
            self.grid.rows.set_entries([])
        if events is None or not self.isVisible():
            return
        days = {
            day.isoformat(): f"{day_name(day)}  ·  {counted(count, 'event')}"
            for day, count in events.counts().items()
        }
        offer(self.day, days, events.day.isoformat())
        self.earlier.setEnabled(self.day.currentIndex() < self.day.count() - 1)
        self.later.setEnabled(self.day.currentIndex() > 0)
        offer(
            self.camera, {"": "All cameras"} | {c.key: c.name for c in events.cameras}, events.only
        )
        self.camera.setVisible(len(events.cameras) > 1)
        self.filters.refresh()
        self._show_lanes(events, listed)
        self.grid.rows.set_entries(listed)
        self.grid.repaint_rows()
        self.hint.setText(self._hint(events))

    def _show_lanes(self, events: DayEvents, listed: list[Entry]) -> None:
        cameras = [camera for camera in events.cameras if events.only in ("", camera.key)]
        while len(self.lanes) < len(cameras):
            self.lanes.append(lane := Lane())
            lane.chosen.connect(self._selection.play)
            self._lanes.addWidget(lane)
        for lane in self.lanes[len(cameras) :]:
            lane.hide()
            lane.deleteLater()
        del self.lanes[len(cameras) :]
        for lane, camera in zip(self.lanes, cameras, strict=True):
            lane.show_day(camera.name, events.day, events.timeline(camera, listed))
        self._scroll.setFixedHeight(min(len(cameras), _MOST_LANES) * LANE_HEIGHT)
        bar = self._scroll.verticalScrollBar()
        self.axis.scroll_bar_width = bar.sizeHint().width() if bar and cameras[_MOST_LANES:] else 0
        self.axis.day = events.day
        self.axis.setVisible(bool(cameras))
        self.axis.update()

    def _hint(self, events: DayEvents) -> str:
        if events.is_reading:
            return "Reading the events…"
        if not events.cameras:
            return _NO_CAMERA
        usual = _HOW if events.entries else "There was no event on this day."
        undated = f" {counted(events.undated, 'event')} without a date cannot be shown here."
        hidden = hidden_by_the_filter(self._selection, len(events.entries))
        return (hidden or usual) + undated * bool(events.undated)
