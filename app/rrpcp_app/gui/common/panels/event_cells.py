"""Painting an event, as a row of a list or as a tile of a grid."""

from collections.abc import Callable, Sequence

from PyQt6.QtCore import QModelIndex, QObject, QRect, QRectF, QSize, QSizeF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen
from PyQt6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.thumbnails import Thumbnails
from rrpcp_app.gui.common.sessions.selection import EventSelection
from rrpcp_app.gui.common.widgets.icons import solid_icon, themed_icon
from rrpcp_app.gui.common.widgets.theme import current_theme, translucent

ENTRY = Qt.ItemDataRole.UserRole
"""The role under which a model gives its `Entry`."""
PADDING = 5
_STAR = 24


def star_rect(cell: QRect) -> QRect:
    return QRect(cell.right() - _STAR, cell.bottom() - _STAR, _STAR, _STAR)


class EventRow(QStyledItemDelegate):
    """The picture, with three lines beside it."""

    picture_size = QSize(88, 52)
    tints_current = True

    def __init__(
        self,
        selection: EventSelection,
        thumbnails: Thumbnails,
        lines: Callable[[Entry], Sequence[str]],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._selection, self._thumbnails, self._lines = selection, thumbnails, lines

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        height = max(self.picture_size.height(), 3 * option.fontMetrics.height())
        return QSize(self.picture_size.width(), height + 2 * PADDING)

    def text_area(self, inner: QRect) -> QRect:
        return inner.adjusted(self.picture_size.width() + 8, 0, 0, 0)

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter
        theme, state, entry = current_theme(), QStyle.StateFlag, index.data(ENTRY)
        mark, is_selected = self._selection.mark_of(entry), entry.key in self._selection.selected
        is_current = bool(option.state & state.State_Selected)
        stands_out = is_selected or is_current or bool(option.state & state.State_MouseOver)
        painter.save()
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        if stands_out:
            painter.setPen(QPen(QColor(theme.accent), 2) if is_selected else Qt.PenStyle.NoPen)
            is_tinted = is_selected or (is_current and self.tints_current)
            painter.setBrush(QColor(theme.tint if is_tinted else theme.field))
            painter.drawRoundedRect(option.rect.adjusted(1, 1, -1, -1), 6, 6)
        painter.setOpacity(0.4 if mark == "dismissed" else 1)
        inner = option.rect.adjusted(PADDING, PADDING, -PADDING, -PADDING)
        self._paint_picture(painter, QRectF(QRect(inner.topLeft(), self.picture_size)), entry)
        line, lines = self.text_area(inner), self._lines(entry)
        line.setHeight(line.height() // len(lines))
        for number, text in enumerate(lines):
            available = line.width() - (_STAR - PADDING) * (number == len(lines) - 1)
            painter.setPen(QColor(theme.muted if number else theme.text))
            text = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideMiddle, available)
            painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, text)
            line.translate(0, line.height())
        if mark == "starred" or stands_out:
            icon = solid_icon("star", theme.warning) if mark == "starred" else themed_icon("star")
            icon.paint(painter, star_rect(option.rect).adjusted(4, 4, -4, -4))
        painter.restore()

    def _paint_picture(self, painter: QPainter, cell: QRectF, entry: Entry) -> None:
        painter.fillRect(cell, QColor(current_theme().line))
        if (image := self._thumbnails.of(entry)) and not image.isNull():
            size = QSizeF(image.size()).scaled(cell.size(), Qt.AspectRatioMode.KeepAspectRatio)
            target = QRectF(cell.topLeft(), size)
            target.moveCenter(cell.center())
            painter.drawImage(target, image)
        if entry.score is not None:
            text, metrics = f"{entry.score:.2f}", painter.fontMetrics()
            badge = QRectF(0, 0, metrics.horizontalAdvance(text) + 6, metrics.height())
            badge.moveBottomLeft(cell.bottomLeft())
            painter.fillRect(badge, translucent("black", 160))
            painter.setPen(QColor("white"))
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, text)


class EventTile(EventRow):
    """The picture, with two lines under it."""

    picture_size = QSize(208, 117)
    tints_current = False
    """No picture plays beside a grid, so there a tint would pass for a selection."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        text_height = 2 * option.fontMetrics.height() + PADDING
        return self.picture_size + QSize(2 * PADDING, 2 * PADDING + text_height)

    def text_area(self, inner: QRect) -> QRect:
        return inner.adjusted(0, self.picture_size.height() + PADDING, 0, 0)
