"""Errors and warnings, shown above the pages until they are dismissed."""

import time
from dataclasses import dataclass

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QWidget

from rrpcp_app.gui.common.widgets.controls import (
    action,
    button,
    column,
    label,
    restyle,
    row,
)
from rrpcp_app.sources.address import redact

_LONGEST_NOTICE = 600
_MOST_ERRORS = 100


@dataclass(frozen=True)
class _Notice:
    text: str
    level: str
    time: str


class NoticeRow(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.notice: _Notice | None = None
        self.text, self.aside = label(wrap=True), label(role="muted")
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(1)
        self.dismiss = action(self, "Dismiss", lambda: None, icon="close")
        self.close_button = button(self.dismiss)
        layout = row(self.text, self.aside, self.close_button, spacing=10)
        layout.setContentsMargins(12, 3, 6, 3)
        layout.setStretchFactor(self.text, 1)
        self.setLayout(layout)
        self.setProperty("role", "notice")

    def show_notice(self, notice: _Notice | None, behind: int) -> None:
        self.notice = notice
        self.setVisible(notice is not None)
        if notice:
            self.text.setText(notice.text)
            self.aside.setText(f"{behind} more  ·  {notice.time}" if behind else notice.time)
            restyle(self, "level", notice.level)


class Notices(QWidget):
    """The oldest error that has not been dismissed, and under it the latest notice.

    An error stays, with its time, for someone who was away. A warning gives way to the next.
    """

    def __init__(self) -> None:
        super().__init__()
        self._notices: list[_Notice] = []
        self.rows = (NoticeRow(), NoticeRow())
        for line in self.rows:
            line.dismiss.triggered.connect(lambda _, line=line: self._dismiss(line))
        self.setLayout(column(*self.rows, spacing=1))
        self._refresh()

    def warn(self, text: str) -> None:
        self._add(text, "warning")

    def fail(self, text: str) -> None:
        self._add(text, "error")

    def withdraw(self, text: str) -> None:
        """Take a notice down that is no longer true."""
        shown = redact(text)[:_LONGEST_NOTICE]
        self._notices = [notice for notice in self._notices if notice.text != shown]
        self._refresh()

    def _add(self, text: str, level: str) -> None:
        new = _Notice(redact(text)[:_LONGEST_NOTICE], level, time.strftime("%H:%M"))
        errors = [old for old in self._notices if old.level == "error" and old.text != new.text]
        self._notices = [*errors[:_MOST_ERRORS], new]
        self._refresh()

    def _dismiss(self, line: NoticeRow) -> None:
        self._notices = [notice for notice in self._notices if notice is not line.notice]
        self._refresh()

    def _refresh(self) -> None:
        notices = self._notices
        self.rows[0].show_notice(notices[0] if notices else None, max(len(notices) - 2, 0))
        self.rows[1].show_notice(notices[-1] if notices[1:] else None, 0)
        self.setVisible(bool(notices))
