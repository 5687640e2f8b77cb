"""A tab for each source that is open, once there are several."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QSignalBlocker, QSize, Qt
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QFrame, QTabBar, QToolButton

from rrpcp_app.gui.cameras.session import CameraSession
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import STRETCH, action, literal, row, tooltip
from rrpcp_app.gui.common.widgets.icons import solid_icon, themed_icon
from rrpcp_app.gui.common.widgets.theme import current_theme
from rrpcp_app.gui.history.session import HistorySession
from rrpcp_app.gui.tour.session import DemoSession

_WIDEST_NAME = 190


class SourceTabs(QFrame):
    def __init__(self, workspace: Workspace, close: Callable[[Session], None]) -> None:
        super().__init__()
        self._workspace, self._close = workspace, close
        self._sessions: list[Session | None] = []
        self._looks: list[object] = []
        self.bar = QTabBar()
        self.bar.setProperty("role", "sources")
        self.bar.setAccessibleName("Sources")
        self.bar.setDrawBase(False)
        self.bar.setExpanding(False)
        self.bar.setElideMode(Qt.TextElideMode.ElideMiddle)
        self.bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.bar.currentChanged.connect(lambda index: workspace.show(self._sessions[index]))
        self.next = action(self, "&Next Source", partial(self._turn, 1), keys="Ctrl+Tab")
        self.all_cameras = action(
            self, "All &Cameras", partial(workspace.show, None), keys="Ctrl+G"
        )
        self.setProperty("role", "bar")
        self.setLayout(row(self.bar, STRETCH))
        workspace.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        workspace, bar = self._workspace, self.bar
        has_wall = len(workspace.cameras) > 1
        sessions: list[Session | None] = [*[None] * has_wall, *workspace.sessions]
        looks: list[object] = [
            (session and session.name, _icon(session).cacheKey()) for session in sessions
        ]
        with QSignalBlocker(bar):
            if sessions != self._sessions:
                self._sessions, self._looks = sessions, []
                while bar.count():
                    bar.removeTab(0)
                for session in sessions:
                    self._add(session)
            if looks != self._looks:
                self._looks = looks
                for index, session in enumerate(sessions):
                    self._label(index, session)
            if workspace.current in sessions:
                bar.setCurrentIndex(sessions.index(workspace.current))
        self.all_cameras.setEnabled(has_wall)
        self.next.setEnabled(len(sessions) > 1)
        self.setVisible(len(sessions) > 1)

    def _add(self, session: Session | None) -> None:
        index = self.bar.addTab("")
        if session:
            closer = QToolButton()
            closer.setDefaultAction(
                action(closer, "Close", partial(self._close, session), icon="close")
            )
            closer.setIconSize(QSize(11, 11))
            closer.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self.bar.setTabButton(index, QTabBar.ButtonPosition.RightSide, closer)

    def _label(self, index: int, session: Session | None) -> None:
        name = session.name if session else "All cameras  "
        short = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, _WIDEST_NAME)
        self.bar.setTabText(index, literal(short))
        self.bar.setTabToolTip(index, tooltip(name))
        self.bar.setTabIcon(index, _icon(session))

    def _turn(self, steps: int) -> None:
        self.bar.setCurrentIndex((self.bar.currentIndex() + steps) % self.bar.count())


def _icon(session: Session | None) -> QIcon:
    if isinstance(session, CameraSession):
        return solid_icon("dot", current_theme().condition_colour(session.condition))
    if session is None:
        return themed_icon("grid")
    if isinstance(session, HistorySession):
        return themed_icon("calendar")
    return themed_icon("demo" if isinstance(session, DemoSession) else "file")
