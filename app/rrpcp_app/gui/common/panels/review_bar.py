"""Under an event that is being played: going on, and saying what to do with it."""

from functools import partial

from PyQt6.QtWidgets import QFrame

from rrpcp_app.gui.common.sessions.selection import EventSelection
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import STRETCH, action, button, push_button, row


class ReviewBar(QFrame):
    def __init__(self, workspace: Workspace, selection: EventSelection) -> None:
        super().__init__()
        self._workspace, self._selection = workspace, selection
        go, toggle = selection.go, selection.toggle
        self.previous = action(self, "&Previous Event", partial(go, -1), keys="P", icon="up")
        self.next = action(self, "&Next Event", partial(go, 1), keys="N", icon="down")
        self.star = action(self, "S&tar", partial(toggle, "starred"), keys="S", icon="star")
        self.dismiss = action(
            self, "&Dismiss", partial(toggle, "dismissed"), keys="X", icon="close"
        )
        self.ignore = action(
            self,
            "&Ignore This Place",
            selection.ignore_place,
            keys="Shift+X",
            icon="ignore",
            tip="Dismiss this event, and make a region in which nothing counts from now on",
        )
        self.ignore.setIconText("Ignore this place")
        for command in (self.star, self.dismiss):
            command.setCheckable(True)
            command.setIconVisibleInMenu(False)
        self.leave = push_button("", workspace.on_current(lambda session: session.leave_event()))
        self.leave.setToolTip("Esc")
        steps = row(button(self.previous), button(self.next), spacing=0)
        marks = (
            button(command, role="button") for command in (self.star, self.dismiss, self.ignore)
        )
        layout = row(steps, *marks, STRETCH, self.leave)
        layout.setContentsMargins(8, 6, 8, 0)
        self.setLayout(layout)
        self.setProperty("role", "panel")
        workspace.changed.connect(self._refresh)
        selection.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        session, entry = self._workspace.current, self._selection.current
        mark = self._selection.mark_of(entry) if entry else None
        self.setVisible(entry is not None)
        for command in (self.previous, self.next):
            command.setEnabled(bool(self._selection.entries))
        for command in (self.star, self.dismiss):
            command.setEnabled(entry is not None)
        self.ignore.setEnabled(bool(session and session.has_settings and entry and entry.place()))
        self.star.setChecked(mark == "starred")
        self.dismiss.setChecked(mark == "dismissed")
        if session:
            self.leave.setText("Back to live" if session.profile.is_camera else session.way_back)
            self.leave.setVisible(session.can_leave_event)
