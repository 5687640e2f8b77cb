"""Icons, drawn from outlines on a 24-unit grid so that they take the theme's colours."""

from functools import cache

from PyQt6.QtCore import QObject, Qt
from PyQt6.QtGui import QAction, QIcon, QPainter, QPixmap
from PyQt6.QtSvg import QSvgRenderer
from PyQt6.QtWidgets import QAbstractButton

from .theme import Theme, current_theme

_OUTLINES = {
    "file": "M4 5h16v14H4z M10 9l5 3-5 3z",
    "folder": "M3 6h6l2 2.5h10V19H3z",
    "camera": "M3 7h12v10H3z M15 11l6-3v8l-6-3",
    "stream": "M3.5 9.5a12 12 0 0 1 17 0 M7 13a7 7 0 0 1 10 0 M12 16.5a1 1 0 1 0 .01 0",
    "demo": "M3 19l6-9 4.5 6 2.5-3 5 6z M17 5a2 2 0 1 0 .01 0",
    "recent": "M12 3.5a8.5 8.5 0 1 0 .01 0 M12 7.5V12l3 2",
    "calendar": "M4 6h16v14H4z M4 10.5h16 M8.5 3.5V7 M15.5 3.5V7",
    "play": "M8 5l11 7-11 7z",
    "pause": "M7 5h3v14H7z M14 5h3v14h-3z",
    "step": "M6 6l9 6-9 6z M18 6v12",
    "step-back": "M18 6l-9 6 9 6z M6 6v12",
    "retrain": "M19.5 13.5a7.6 7.6 0 1 1-1.7-6.5L20 9.5 M20 4.5v5h-5",
    "snapshot": "M3 8h4l2-3h6l2 3h4v11H3z M12 10a3.2 3.2 0 1 0 .01 0",
    "export": "M12 15V4 M8 8l4-4 4 4 M4 14v6h16v-6",
    "ignore": "M12 3.5a8.5 8.5 0 1 0 .01 0 M6 6l12 12",
    "watch": "M2.5 12q9.5-13 19 0q-9.5 13-19 0z M12 9.5a2.5 2.5 0 1 0 .01 0",
    "zone": "M4 8l9-4 7 6-3 10H6z",
    "line": "M4 18L20 6",
    "scale": "M3 9h18v7H3z M7.5 9v3 M12 9v4 M16.5 9v3",
    "undo": "M8 5L4 9l4 4 M4 9h11a5 5 0 0 1 0 10h-5",
    "redo": "M16 5l4 4-4 4 M20 9H9a5 5 0 0 0 0 10h5",
    "delete": "M4 7h16 M9 7V4h6v3 M6 7l1 13h10l1-13",
    "swap": "M4 8h15l-4-4 M20 16H5l4 4",
    "expand": "M4 9V4h5 M15 4h5v5 M20 15v5h-5 M9 20H4v-5",
    "restore": "M9 4v5H4 M20 9h-5V4 M15 20v-5h5 M4 15h5v5",
    "close": "M6 6l12 12 M18 6L6 18",
    "left": "M15 6l-6 6 6 6",
    "right": "M9 6l6 6-6 6",
    "up": "M6 15l6-6 6 6",
    "down": "M6 9l6 6 6-6",
    "star": "M12 3.5l2.6 5.6 6.1.7-4.5 4.2 1.2 6-5.4-3-5.4 3 1.2-6-4.5-4.2 6.1-.7z",
    "scan": "M10.5 4a6.5 6.5 0 1 0 .01 0 M15.5 15.5l5 5",
    "grid": "M4 4h7v7H4z M13 4h7v7h-7z M4 13h7v7H4z M13 13h7v7h-7z",
    "tour": "M12 3.5a8.5 8.5 0 1 0 .01 0 M15.5 8.5l-2 5-5 2 2-5z",
    "warning": "M12 4l9 16H3z M12 10v4.5 M12 17v.2",
    "left-panel": "M3 5h18v14H3z M9 5v14",
    "right-panel": "M3 5h18v14H3z M15 5v14",
}
_APP_ICON = """
<rect x="1" y="1" width="22" height="22" rx="5" fill="#1569d6"/>
<path d="M4 8h16M4 12h16M4 16h16" stroke="#7db6fa" stroke-width="1.3" stroke-linecap="round"/>
<g stroke="#1569d6" stroke-width="1.6" fill="#fff" paint-order="stroke">
<path d="M9 20.5v-4a5 5 0 0 1 10 0v4z"/><circle cx="14" cy="7.8" r="3.5"/></g>
"""
_PROPERTY = "outline"


def app_icon() -> QIcon:
    """A figure standing out from the lines of its background."""
    icon = QIcon()
    for size in (32, 64, 256):
        icon.addPixmap(_render(_APP_ICON, size))
    return icon


def themed_icon(name: str) -> QIcon:
    return _icon(name, current_theme())


@cache
def solid_icon(name: str, colour: str) -> QIcon:
    """The outline filled in, or with "dot" a small disc."""
    shape = "M12 6a6 6 0 1 0 .01 0" if name == "dot" else _OUTLINES[name]
    return QIcon(_render(f'<path d="{shape}" fill="{colour}"/>', 36))


def set_icon(target: QAction | QAbstractButton, name: str) -> None:
    """Give `target` an icon that `refresh_icons` keeps in the theme's colours."""
    target.setProperty(_PROPERTY, name)
    target.setIcon(themed_icon(name))


def refresh_icons(root: QObject) -> None:
    for child in root.findChildren(QObject):
        if isinstance(child, QAction | QAbstractButton) and (name := child.property(_PROPERTY)):
            set_icon(child, name)


@cache
def _icon(name: str, theme: Theme) -> QIcon:
    icon = QIcon()
    for mode, colour in ((QIcon.Mode.Normal, theme.text), (QIcon.Mode.Disabled, theme.disabled)):
        shape = (
            f'<path d="{_OUTLINES[name]}" fill="none" stroke="{colour}" stroke-width="1.7" '
            'stroke-linecap="round" stroke-linejoin="round"/>'
        )
        for size in (18, 36, 72):
            icon.addPixmap(_render(shape, size), mode)
    return icon


def _render(shapes: str, size: int) -> QPixmap:
    pixmap = QPixmap(size, size)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(f'<svg viewBox="0 0 24 24">{shapes}</svg>'.encode()).render(painter)
    return pixmap
