"""What shows while there is no picture: the ways to open a source, or the wait for one."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QProgressBar, QPushButton, QWidget

from ..look.icons import app_icon, set_icon
from ..look.widgets import STRETCH, button, column, label, row
from ..opener import Opener

_SHOWN_RECENT = 5
_CENTRE = Qt.AlignmentFlag.AlignCenter


def _centred(widget: QLabel) -> QLabel:
    widget.setAlignment(_CENTRE)
    return widget


class StartPage(QWidget):
    def __init__(self, opener: Opener) -> None:
        super().__init__()
        self._opener = opener
        logo = _centred(label())
        logo.setPixmap(app_icon().pixmap(64))
        self.cards = {way.iconText(): button(way, role="card") for way in opener.ways}
        for card in self.cards.values():
            card.setFixedSize(118, 104)
            card.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._recent = column(spacing=0)
        self._recent_widgets: list[QWidget] = []
        self.setLayout(
            column(
                STRETCH,
                logo,
                _centred(label("RR-PCP", role="title")),
                _centred(label("See what moves in a camera or a video, live.", role="muted")),
                row(STRETCH, *self.cards.values(), STRETCH, margin=14, spacing=12),
                _centred(label("Or drop a video or a folder of images here.", role="muted")),
                row(STRETCH, self._recent, STRETCH, margin=14),
                STRETCH,
            )
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        opener.recent_changed.connect(self._list_recent)
        self._list_recent()

    def _list_recent(self) -> None:
        for widget in self._recent_widgets:
            widget.deleteLater()
        self._recent_widgets = []
        for entry in self._opener.store.recent[:_SHOWN_RECENT]:
            link = QWidget()
            command = self._opener.recent_action(entry, link)
            set_icon(command, "recent")
            link.setLayout(row(button(command, role="link"), STRETCH))
            self._recent.addWidget(link)
            self._recent_widgets.append(link)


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
