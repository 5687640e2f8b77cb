"""The list of events, with a picture of each."""

from typing import Any

from PyQt6.QtCore import QAbstractListModel, QModelIndex, QSize, Qt
from PyQt6.QtGui import QAction, QCursor, QIcon, QPixmap, QPixmapCache
from PyQt6.QtWidgets import QLabel, QListView

from ...events import MAX_OBJECTS
from ..look.widgets import Panel, button, column, label, row
from ..playback.clock import format_time
from ..playback.event_log import MOST_EVENTS, Entry
from ..qt import Signal
from ..session import Session

LEAD_IN_SECONDS = 1.0
_THUMBNAIL = QSize(104, 62)


def _picture(entry: Entry) -> QPixmap:
    picture = QPixmap()
    picture.loadFromData(entry.jpeg)
    return picture


class _EventModel(QAbstractListModel):
    """Only the pictures that are on the screen get decoded."""

    def __init__(self, parent: QListView) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []

    def set_entries(self, entries: list[Entry]) -> None:
        numbers = {entry.event.number for entry in entries}
        for index in reversed(range(len(self.entries))):
            if self.entries[index].event.number not in numbers:
                self.beginRemoveRows(QModelIndex(), index, index)
                del self.entries[index]
                self.endRemoveRows()
        for index, entry in enumerate(entries):
            if index == len(self.entries) or self.entries[index].event.number != entry.event.number:
                self.beginInsertRows(QModelIndex(), index, index)
                self.entries.insert(index, entry)
                self.endInsertRows()
            elif self.entries[index] is not entry:
                self.entries[index] = entry
                self.dataChanged.emit(self.index(index), self.index(index))

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.entries)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        entry = self.entries[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            event, count = entry.event, len(entry.event.ids)
            objects = f"{count}{'+' * (count >= MAX_OBJECTS)} object{'s' * (count != 1)}"
            span = f"{format_time(event.start)} – {format_time(event.end)}"
            return f"{span}\n{event.duration:.1f} s, {objects}"
        if role == Qt.ItemDataRole.DecorationRole:
            key = f"event {hash(entry.jpeg)}"
            if not (picture := QPixmapCache.find(key)):
                fit, smooth = (
                    Qt.AspectRatioMode.KeepAspectRatio,
                    Qt.TransformationMode.SmoothTransformation,
                )
                picture = _picture(entry).scaled(_THUMBNAIL * 2, fit, smooth)
                QPixmapCache.insert(key, picture)
            icon = QIcon(picture)
            icon.addPixmap(picture, QIcon.Mode.Selected)
            return icon
        return _THUMBNAIL + QSize(0, 10) if role == Qt.ItemDataRole.SizeHintRole else None


class EventsPanel(Panel):
    counted = Signal(int)

    def __init__(self, session: Session, export: QAction) -> None:
        super().__init__()
        self._session = session
        self.list = QListView()
        self._model = _EventModel(self.list)
        self.list.setModel(self._model)
        self.list.setAccessibleName("Events")
        self.list.setIconSize(_THUMBNAIL)
        self.list.setUniformItemSizes(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.clicked.connect(self._go_to)
        self.list.activated.connect(self._go_to)
        self.preview = QLabel(self, Qt.WindowType.Popup)
        self._hint = label(role="muted", wrap=True)
        footer = row(button(export, role="button"))
        self.fill(column(self._hint, self.list, footer, margin=12, spacing=10))
        session.summarised.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        player, source = self._session.player, self._session.source
        entries = player.events.entries() if player else []
        bar = self.list.verticalScrollBar()
        following = bar is not None and bar.value() == bar.maximum()
        newest = self._model.entries[-1].event.number if self._model.entries else None
        self._model.set_entries(entries)
        if following and entries and entries[-1].event.number != newest:
            self.list.scrollToBottom()
        total = max((entry.event.number for entry in entries), default=0)
        if not entries:
            hint = "Each stretch of activity will be listed here."
            if source and source.seekable:
                hint += " To search the whole recording quickly, set the speed to Fastest."
        elif source and source.seekable:
            hint = "Click an event to play it."
        else:
            hint = "Click an event to enlarge its picture."
        if total > MOST_EVENTS:
            hint += f" Only the latest {MOST_EVENTS} are kept."
        self._hint.setText(hint)
        self.counted.emit(total)

    def _go_to(self, index: QModelIndex) -> None:
        entry, source = self._model.entries[index.row()], self._session.source
        if source and source.seekable:
            self._session.seek(entry.event.start - LEAD_IN_SECONDS)
            self._session.play(True)
        else:
            self.preview.setPixmap(_picture(entry))
            self.preview.adjustSize()
            self.preview.move(QCursor.pos() - self.preview.rect().topRight())
            self.preview.show()
