"""Small widgets and the ways to make them."""

import html
from collections.abc import Callable, Mapping
from typing import Any

from PyQt6.QtCore import QObject, QPoint, QPointF, QRectF, QSignalBlocker, QSize, Qt
from PyQt6.QtGui import QAction, QColor, QKeySequence, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .icons import set_icon
from .theme import current_theme

ICON_SIZE = QSize(18, 18)
STRETCH = None
"""In a `row` or `column`: the place that takes up the spare space."""


def tooltip(text: str) -> str:
    """`text` for a tooltip: wrapped, and never taken for markup."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def literal(text: str) -> str:
    """`text` for a menu or a button, where "&" would mark a shortcut."""
    return text.replace("&", "&&").replace("\t", " ")


def label(text: str = "", *, role: str = "", tip: str = "", wrap: bool = False) -> QLabel:
    """A label that shows any text as it is."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setToolTip(tooltip(tip))
    widget.setWordWrap(wrap)
    return widget


def action(
    parent: QObject,
    text: str,
    respond: Callable[[], object],
    *,
    keys: str = "",
    icon: str = "",
    tip: str = "",
) -> QAction:
    """A command. `keys` are its shortcuts, separated by "; "."""
    result = QAction(text, parent)
    result.triggered.connect(lambda: respond())
    result.setShortcuts(QKeySequence.listFromString(keys) if keys else [])
    shortcut = result.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    result.setToolTip(tooltip((tip or result.toolTip()) + (f" ({shortcut})" if keys else "")))
    if icon:
        set_icon(result, icon)
    return result


def toggle(
    parent: QObject, text: str, respond: Callable[[bool], object], *, on: bool = False, **look: str
) -> QAction:
    """A command that is on or off. `look` is as for `action`."""
    result = action(parent, text, lambda: None, **look)
    result.setCheckable(True)
    result.setChecked(on)
    result.setIconVisibleInMenu(False)
    result.toggled.connect(respond)
    return result


def menu_action(menu: QMenu, icon: str, tip: str) -> QAction:
    """The command that opens `menu`."""
    result = menu.menuAction()
    assert result
    set_icon(result, icon)
    result.setToolTip(tooltip(tip))
    return result


def button(command: QAction, *, role: str = "") -> QToolButton:
    """A button for `command`: its icon, or with its text as a "link", "button" or "card"."""
    widget = QToolButton()
    widget.setDefaultAction(command)
    widget.setIconSize(ICON_SIZE * 2 if role == "card" else ICON_SIZE)
    widget.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    widget.setProperty("role", role)
    if role:
        style = Qt.ToolButtonStyle
        beside = role != "card"
        widget.setToolButtonStyle(
            style.ToolButtonTextBesideIcon if beside else style.ToolButtonTextUnderIcon
        )
    return widget


def push_button(text: str, respond: Callable[[], object], *, role: str = "") -> QPushButton:
    """It takes no focus from a click, so that the space bar still plays and pauses."""
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(lambda: respond())
    return widget


def drop_down(name: str, respond: Callable[[Any], object]) -> QComboBox:
    """A list to choose from, which `offer` fills. `respond` gets the value that was chosen."""
    widget = QComboBox()
    widget.setAccessibleName(name)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    widget.setMinimumContentsLength(9)
    widget.currentIndexChanged.connect(lambda: respond(widget.currentData()))
    return widget


def offer(widget: QComboBox, texts: Mapping[Any, str], chosen: str) -> None:
    """Show these values, each under its text, with no call of the list's `respond`."""
    shown = [(widget.itemData(place), widget.itemText(place)) for place in range(widget.count())]
    with QSignalBlocker(widget):
        if shown != list(texts.items()):
            widget.clear()
            for value, text in texts.items():
                widget.addItem(text, value)
        widget.setCurrentIndex(widget.findData(chosen))


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet goes by."""
    if widget.property(name) != value and (style := widget.style()):
        widget.setProperty(name, value)
        style.unpolish(widget)
        style.polish(widget)
        widget.update()


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _fill(QHBoxLayout(), items, margin, spacing)


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _fill(QVBoxLayout(), items, margin, spacing)


def _fill(
    layout: QBoxLayout, items: tuple[QWidget | QLayout | None, ...], margin: int, spacing: int
) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is STRETCH:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


class Panel(QScrollArea):
    """A side panel, which scrolls when the window is too low for it."""

    def fill(self, layout: QLayout) -> None:
        content = QWidget()
        content.setProperty("role", "panel")
        content.setLayout(layout)
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)


class ElidedLabel(QLabel):
    """One line of plain text that is shortened to fit, and never widens the window."""

    def __init__(self, role: str = "muted") -> None:
        super().__init__()
        self.setProperty("role", role)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            painter.drawText(area, self.alignment(), text)


class Switch(QCheckBox):
    """A check box drawn as its text with a switch at the right."""

    _TRACK = QSize(32, 18)

    def __init__(self, text: str, tip: str = "") -> None:
        super().__init__(text)
        self.setToolTip(tooltip(tip))
        self.setMinimumHeight(self._TRACK.height() + 6)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def sizeHint(self) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self.text()) + self._TRACK.width() + 9
        return QSize(width, self.minimumHeight())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def hitButton(self, position: QPoint) -> bool:
        return self.rect().contains(position)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme = current_theme()
        width, height = self._TRACK.width(), self._TRACK.height()
        track = QRectF(self.width() - width - 1, (self.height() - height) / 2, width, height)
        radius = height / 2
        knob = track.right() - radius if self.isChecked() else track.left() + radius
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, self.text())
            painter.setOpacity(1 if self.isEnabled() else 0.5)
            painter.setPen(QPen(QColor(theme.text)) if self.hasFocus() else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.accent if self.isChecked() else theme.disabled))
            painter.drawRoundedRect(track, radius, radius)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor("white"))
            painter.drawEllipse(QPointF(knob, track.center().y()), radius - 3, radius - 3)
