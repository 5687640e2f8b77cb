"""The list of events, with a picture of each."""

from typing import Any

from PyQt6.QtCore import QAbstractListModel, QModelIndex, Qt
from PyQt6.QtGui import QAction, QKeyEvent, QMouseEvent
from PyQt6.QtWidgets import QListView, QSizePolicy

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.thumbnails import Thumbnails
from rrpcp_app.gui.common.formatting import counted
from rrpcp_app.gui.common.sessions.selection import EventSelection, place_of
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import Panel, button, column, label, row
from rrpcp_app.run.events import MAX_OBJECTS

from .event_cells import ENTRY, EventRow, star_rect
from .event_filter import FilterControls

_KEYS = "N and P play the next and the previous. S stars and X dismisses."


def extent(entry: Entry) -> str:
    """How long it was, and how many objects it had."""
    count = len(entry.event.ids)
    objects = f"{count}+ objects" if count >= MAX_OBJECTS else counted(count, "object")
    return "Not in this scan" if entry.is_star_alone else f"{entry.event.duration:.1f} s, {objects}"


def hidden_by_the_filter(selection: EventSelection, total: int) -> str:
    """So that a filter that was forgotten hides nothing silently."""
    hidden = total - len(selection.entries)
    return f"The filter hides {hidden:,} of {counted(total, 'event')}." if hidden else ""


class _EventModel(QAbstractListModel):
    def __init__(self, selection: EventSelection, parent: QListView) -> None:
        super().__init__(parent)
        self._selection = selection
        self.entries: list[Entry] = []
        self.of_one_camera = False

    def set_entries(self, entries: list[Entry]) -> None:
        """Rows come and go only at the end, so the list stays where it was scrolled to."""
        before, after = len(self.entries), len(entries)
        if after > before:
            self.beginInsertRows(QModelIndex(), before, after - 1)
            self.entries = entries
            self.endInsertRows()
        elif after < before:
            self.beginRemoveRows(QModelIndex(), after, before - 1)
            self.entries = entries
            self.endRemoveRows()
        self.entries = entries

    def lines(self, entry: Entry) -> tuple[str, str, str]:
        """When it was, what there was, and where."""
        if entry.is_open:
            place = "Going on"
        elif self.of_one_camera:
            place = "Clip" if entry.clip else "Picture only"
        else:
            place = self._selection.recording_name(entry)
        return entry.when, extent(entry), place

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.entries)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.AccessibleTextRole):
            return "\n".join(self.lines(self.entries[index.row()]))
        return self.entries[index.row()] if role == ENTRY else None


class EventList(QListView):
    """Only the rows that are on the screen are painted, and only their pictures read."""

    plays_on_arrows = True

    def __init__(self, selection: EventSelection, thumbnails: Thumbnails) -> None:
        super().__init__()
        self.selection, self.thumbnails = selection, thumbnails
        self.rows = _EventModel(selection, self)
        self.setModel(self.rows)
        self.setItemDelegate(EventRow(selection, thumbnails, self.rows.lines, self))
        self.setAccessibleName("Events")
        self.setUniformItemSizes(True)
        self.setMouseTracking(True)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        thumbnails.arrived.connect(self.repaint_rows)
        self._is_at_the_end = True
        bar = self.verticalScrollBar()
        assert bar
        self._bar = bar
        bar.valueChanged.connect(self._note_place)
        bar.rangeChanged.connect(self._follow_the_end)

    def start_afresh(self) -> None:
        self._bar.setValue(self._bar.maximum() if self.rows.of_one_camera else 0)
        self._note_place()

    def _note_place(self) -> None:
        self._is_at_the_end = self._bar.value() == self._bar.maximum()

    def _follow_the_end(self) -> None:
        """A camera's newest event stays in view as rows are added and as the list is resized."""
        follows = self.rows.of_one_camera and self.selection.filter.order == "time"
        if self._is_at_the_end and follows and not self.selection.current:
            self._bar.setValue(self._bar.maximum())
        self._note_place()

    def repaint_rows(self) -> None:
        if viewport := self.viewport():
            viewport.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event
        index = self.indexAt(event.pos())
        if not index.isValid() or event.button() != Qt.MouseButton.LeftButton:
            return
        entry, keys = self.rows.entries[index.row()], Qt.KeyboardModifier
        if star_rect(self.visualRect(index)).contains(event.pos()):
            self.selection.toggle("starred", entry)
        elif event.modifiers() & (keys.ControlModifier | keys.ShiftModifier):
            self.selection.select(entry, up_to=bool(event.modifiers() & keys.ShiftModifier))
        else:
            self.selection.select_none()
            self.selection.play(entry)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        now = self.currentIndex().row()
        has_moved = now != before and self.plays_on_arrows
        if now >= 0 and (has_moved or event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            self.selection.play(self.rows.entries[now])


class EventsPanel(Panel):
    def __init__(
        self,
        workspace: Workspace,
        selection: EventSelection,
        thumbnails: Thumbnails,
        export: QAction,
    ) -> None:
        super().__init__()
        self._workspace, self._selection = workspace, selection
        self._followed: Entry | None = None
        self.list, self.filters = EventList(selection, thumbnails), FilterControls(selection, self)
        self.hint = label(role="muted", wrap=True)
        self.export_button = button(export, role="button")
        self.export_button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        filters = self.filters
        footer = column(
            row(filters.score, filters.order),
            filters.zone,
            row(filters.showing, self.export_button),
        )
        self.fill(column(self.hint, self.list, footer, margin=10, spacing=8))
        filters.refresh()
        selection.changed.connect(self._show_entries)
        workspace.changed.connect(self._show_state)
        workspace.switched.connect(self._start_afresh)
        self._show_state()

    def _start_afresh(self) -> None:
        session = self._workspace.current
        self.list.rows.of_one_camera = bool(session and session.profile.is_camera)
        self.list.start_afresh()

    def _show_entries(self) -> None:
        self.list.rows.set_entries(self._selection.entries)
        self.list.repaint_rows()
        self._select(scroll=False)
        self._show_state()

    def _show_state(self) -> None:
        if session := self._workspace.current:
            total = len(session.events.entries)
            hint = hidden_by_the_filter(self._selection, total) or _KEYS
            self.hint.setText(hint if total else session.empty_list_hint)
        if self._selection.current is not self._followed:
            self._followed = self._selection.current
            self._select(scroll=True)

    def _select(self, *, scroll: bool) -> None:
        place = place_of(self._selection.current, self.list.rows.entries)
        self.list.setAutoScroll(scroll)
        self.list.setCurrentIndex(QModelIndex() if place is None else self.list.rows.index(place))
        self.list.setAutoScroll(True)
