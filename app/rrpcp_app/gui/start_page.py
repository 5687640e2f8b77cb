"""What shows while there is no picture: the ways to open a source, or the wait for one."""

from collections.abc import Callable, Iterable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QLabel, QProgressBar, QPushButton, QWidget

from rrpcp_app.gui.common.widgets.controls import STRETCH, action, button, column, label, row
from rrpcp_app.gui.common.widgets.icons import app_icon

from .opener import Opener

_SHOWN = 5
_LIST_WIDTH = 330
_CENTRE = Qt.AlignmentFlag.AlignCenter
_DROP = "Or drop videos, folders, or the results of rrpcp run here."


def _centred(widget: QLabel) -> QLabel:
    widget.setAlignment(_CENTRE)
    return widget


class StartPage(QWidget):
    def __init__(self, opener: Opener, tour: QAction) -> None:
        super().__init__()
        self._opener = opener
        logo = _centred(label())
        logo.setPixmap(app_icon().pixmap(64))
        self.cards = {
            command.iconText(): button(command, role="card") for command in (*opener.commands, tour)
        }
        for card in self.cards.values():
            card.setFixedSize(112, 104)
            card.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._holder, self._lists = row(spacing=24), list[QWidget]()
        self.setLayout(
            column(
                STRETCH,
                logo,
                _centred(label("RR-PCP", role="title")),
                _centred(label("Watch cameras, and find what moved in recordings.", role="muted")),
                row(STRETCH, *self.cards.values(), STRETCH, margin=14, spacing=12),
                _centred(label(_DROP, role="muted")),
                row(STRETCH, self._holder, STRETCH, margin=14),
                STRETCH,
            )
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        opener.recent_changed.connect(self._list_sources)

    def showEvent(self, event: object) -> None:
        self._list_sources()

    def _list_sources(self) -> None:
        for widget in self._lists:
            widget.hide()
            widget.deleteLater()
        self._lists = []
        if not self.isVisible():
            return
        opener = self._opener
        if kept := opener.kept()[:_SHOWN]:
            links = (
                _link(partial(opener.kept_action, profile), partial(opener.forget, profile))
                for profile in kept
            )
            self._add_list("Your cameras and scans", links)
        if recent := opener.other_recent()[:_SHOWN]:
            self._add_list("Recent", (_link(partial(opener.recent_action, e)) for e in recent))

    def _add_list(self, title: str, links: Iterable[QWidget]) -> None:
        widget, heading = QWidget(), label(title, role="heading")
        heading.setContentsMargins(8, 0, 0, 4)
        widget.setLayout(column(heading, *links, STRETCH, spacing=0))
        widget.setFixedWidth(_LIST_WIDTH)
        self._holder.addWidget(widget)
        self._lists.append(widget)


def _link(make: Callable[[QWidget], QAction], forget: Callable[[], None] | None = None) -> QWidget:
    link = QWidget()
    layout = row(button(make(link), role="link"), STRETCH)
    if forget:
        layout.addWidget(button(action(link, "Forget it…", forget, icon="delete")))
    link.setLayout(layout)
    return link


class WaitingPage(QWidget):
    def __init__(self, cancel: Callable[[], None]) -> None:
        super().__init__()
        self.heading = _centred(label(role="heading", wrap=True))
        self.note = _centred(label(role="muted", wrap=True))
        busy = QProgressBar()
        busy.setRange(0, 0)
        busy.setFixedWidth(260)
        self.cancel_button = QPushButton("Cancel")
        self.cancel_button.clicked.connect(cancel)
        self.setLayout(
            column(
                STRETCH,
                self.heading,
                row(STRETCH, busy, STRETCH),
                self.note,
                row(STRETCH, self.cancel_button, STRETCH),
                STRETCH,
                margin=24,
                spacing=14,
            )
        )
