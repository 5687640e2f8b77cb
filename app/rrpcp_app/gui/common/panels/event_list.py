"""The list of events, with a picture of each."""

from typing import Any

from PyQt6.QtCore import QAbstractListModel, QModelIndex, QRect, QRectF, QSize, QSizeF, Qt
from PyQt6.QtGui import QAction, QColor, QKeyEvent, QMouseEvent, QPainter
from PyQt6.QtWidgets import (
    QComboBox,
    QListView,
    QSizePolicy,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.thumbnails import Thumbnails
from rrpcp_app.gui.common.formatting import counted, short_name
from rrpcp_app.gui.common.sessions.selection import EventSelection, Showing, place_of
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import Panel, button, column, label, row
from rrpcp_app.gui.common.widgets.icons import solid_icon, themed_icon
from rrpcp_app.gui.common.widgets.theme import current_theme
from rrpcp_app.run.events import MAX_OBJECTS

_THUMBNAIL, _PADDING, _STAR = QSize(88, 52), 5, 24
_SHOWING: dict[Showing, str] = {"all": "All events", "kept": "Not dismissed", "starred": "Starred"}
_KEYS = "N and P play the next and the previous. S stars and X dismisses."


def describe(entry: Entry, of_one_camera: bool, recording: str = "") -> tuple[str, str, str]:
    """When it was, what there was, and where: in `recording`, or else in its source."""
    event, count = entry.event, len(entry.event.ids)
    objects = f"{count}+ objects" if count >= MAX_OBJECTS else counted(count, "object")
    if entry.is_open:
        place = "Going on"
    elif of_one_camera:
        place = "Clip" if entry.clip else "Picture only"
    else:
        place = short_name(recording or entry.source.name)
    return entry.when, f"{event.duration:.1f} s, {objects}", place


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
        return describe(entry, self.of_one_camera, self._selection.recording_name(entry))

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.entries)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.AccessibleTextRole):
            return "\n".join(self.lines(self.entries[index.row()]))
        return None


class _Row(QStyledItemDelegate):
    def __init__(self, view: "EventList") -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        height = max(_THUMBNAIL.height(), 3 * option.fontMetrics.height())
        return QSize(_THUMBNAIL.width(), height + 2 * _PADDING)

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter
        view, theme, state = self._view, current_theme(), QStyle.StateFlag
        entry = view.rows.entries[index.row()]
        mark = view.selection.mark_of(entry)
        is_marked_out = bool(option.state & (state.State_Selected | state.State_MouseOver))
        painter.save()
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        if is_marked_out:
            painter.setPen(Qt.PenStyle.NoPen)
            is_selected = option.state & state.State_Selected
            painter.setBrush(QColor(theme.tint if is_selected else theme.field))
            painter.drawRoundedRect(option.rect, 6, 6)
        painter.setOpacity(0.4 if mark == "dismissed" else 1)
        inner = option.rect.adjusted(_PADDING, _PADDING, -_PADDING, -_PADDING)
        self._paint_picture(painter, QRectF(QRect(inner.topLeft(), _THUMBNAIL)), entry)
        line = inner.adjusted(_THUMBNAIL.width() + 8, 0, 0, 0)
        line.setHeight(inner.height() // 3)
        for number, text in enumerate(view.rows.lines(entry)):
            available = line.width() - (_STAR - _PADDING) * (number == 2)
            painter.setPen(QColor(theme.muted if number else theme.text))
            text = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideMiddle, available)
            painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, text)
            line.translate(0, line.height())
        if mark == "starred" or is_marked_out:
            icon = solid_icon("star", theme.warning) if mark == "starred" else themed_icon("star")
            icon.paint(painter, star_rect(option.rect).adjusted(4, 4, -4, -4))
        painter.restore()

    def _paint_picture(self, painter: QPainter, cell: QRectF, entry: Entry) -> None:
        painter.fillRect(cell, QColor(current_theme().line))
        if (image := self._view.thumbnails.of(entry)) and not image.isNull():
            size = QSizeF(image.size()).scaled(cell.size(), Qt.AspectRatioMode.KeepAspectRatio)
            target = QRectF(cell.topLeft(), size)
            target.moveCenter(cell.center())
            painter.drawImage(target, image)


def star_rect(row: QRect) -> QRect:
    return QRect(row.right() - _STAR, row.bottom() - _STAR, _STAR, _STAR)


class EventList(QListView):
    """Only the rows that are on the screen are painted, and only their pictures read."""

    def __init__(self, selection: EventSelection, thumbnails: Thumbnails) -> None:
        super().__init__()
        self.selection, self.thumbnails = selection, thumbnails
        self.rows = _EventModel(selection, self)
        self.setModel(self.rows)
        self.setItemDelegate(_Row(self))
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
        """A camera's newest event stays in view as rows are added and as the room changes."""
        if self._is_at_the_end and self.rows.of_one_camera and not self.selection.current:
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
        entry = self.rows.entries[index.row()]
        if star_rect(self.visualRect(index)).contains(event.pos()):
            self.selection.toggle("starred", entry)
        else:
            self.selection.play(entry)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        now = self.currentIndex().row()
        if now >= 0 and (now != before or event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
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
        self.list, self.showing = EventList(selection, thumbnails), QComboBox()
        self.showing.addItems(_SHOWING.values())
        self.showing.setAccessibleName("Events to list")
        self.showing.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.showing.currentIndexChanged.connect(lambda at: selection.show_only([*_SHOWING][at]))
        self.hint = label(role="muted", wrap=True)
        self.export_button = button(export, role="button")
        self.export_button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        footer = row(self.showing, self.export_button)
        self.fill(column(self.hint, self.list, footer, margin=10, spacing=8))
        selection.changed.connect(self._show_entries)
        workspace.changed.connect(self._show_state)
        workspace.switched.connect(self._start_afresh)
        self._show_state()

    def _start_afresh(self) -> None:
        session = self._workspace.current
        self.list.rows.of_one_camera = bool(session and session.profile.is_camera)
        self.showing.setCurrentIndex(0)
        self.list.start_afresh()

    def _show_entries(self) -> None:
        self.list.rows.set_entries(self._selection.entries)
        self.list.repaint_rows()
        self._select(scroll=False)
        self._show_state()

    def _show_state(self) -> None:
        if session := self._workspace.current:
            self.hint.setText(_KEYS if session.events.entries else session.empty_list_hint)
        if self._selection.current is not self._followed:
            self._followed = self._selection.current
            self._select(scroll=True)

    def _select(self, *, scroll: bool) -> None:
        place = place_of(self._selection.current, self.list.rows.entries)
        self.list.setAutoScroll(scroll)
        self.list.setCurrentIndex(QModelIndex() if place is None else self.list.rows.index(place))
        self.list.setAutoScroll(True)
