"""The notices above the views, and the status bar."""

import time
from collections import Counter
from dataclasses import dataclass

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFrame, QProgressBar, QPushButton, QStatusBar, QWidget

from rrpcp_app.gui.cameras.session import CameraSession
from rrpcp_app.gui.common.playback.clock import RateMeter, counted
from rrpcp_app.gui.common.playback.history import Summary
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import (
    ElidedLabel,
    action,
    button,
    column,
    label,
    restyle,
    row,
)
from rrpcp_app.sources.address import redact

_MESSAGE_MILLISECONDS = 8000
_PROGRESS_MILLISECONDS = 200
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


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._workers = workspace, workspace.workers
        self._meter = RateMeter()
        self.message, self.facts = ElidedLabel(), label(role="muted")
        self.rate = label(role="muted", tip="Frames that the model processes each second.")
        self._task_title, self._task_progress = label(), QProgressBar()
        self._task_title.setMaximumWidth(300)
        self._task_progress.setFixedWidth(120)
        self._task_progress.setTextVisible(False)
        self.stop_button = QPushButton()
        self.stop_button.setProperty("role", "small")
        self.stop_button.clicked.connect(self._stop_task)
        self._task = QWidget()
        self._task.setLayout(
            row(self._task_title, self._task_progress, self.stop_button, spacing=8)
        )
        self.message.setContentsMargins(8, 0, 0, 0)
        self.addWidget(self.message, 1)
        for widget in (self._task, self.facts, self.rate):
            widget.setContentsMargins(6, 0, 8, 0)
            self.addPermanentWidget(widget)
        self.setSizeGripEnabled(False)
        self.setMinimumHeight(self.fontMetrics().height() + 13)

        self._message_timer, self._task_timer = QTimer(self), QTimer(self)
        self._message_timer.setSingleShot(True)
        self._message_timer.timeout.connect(self.message.clear)
        self._task_timer.timeout.connect(self._show_task)
        self._workers.tasks_changed.connect(self._show_task)
        workspace.summarised.connect(self._show_summary)
        workspace.switched.connect(self._restart_meter)
        workspace.changed.connect(self._show_cameras)
        self._show_task()

    def say(self, text: str) -> None:
        self.message.setText(text)
        self._message_timer.start(_MESSAGE_MILLISECONDS)

    def _restart_meter(self) -> None:
        self._meter = RateMeter()

    def _show_cameras(self) -> None:
        if self._workspace.current is None:
            conditions = Counter(camera.condition for camera in self._workspace.cameras)
            self.facts.setText(counted(conditions.total(), "camera") if conditions else "")
            self.rate.setText(", ".join(f"{name}: {count}" for name, count in conditions.items()))

    def _show_summary(self, summary: Summary) -> None:
        if (session := self._workspace.current) is None:
            self._show_cameras()
            return
        player = session.shown
        processed = player.shown if player else None
        camera = session if isinstance(session, CameraSession) else None
        if player and processed:
            height, width = processed.frame.shape[:2]
            self.facts.setText(f"Frame {processed.number:,}   ·   {width} × {height}")
        else:
            self.facts.clear()
        if camera and camera.trouble:
            text = camera.condition
        elif camera and (camera.review.entry or (player and not player.playing)):
            doing = "recording" if camera.profile.record else "watching"
            text = (
                f"{'Playing an event' if camera.review.entry else 'Picture paused'}; still {doing}"
            )
        elif not (player and processed):
            text = ""
        elif not player.playing:
            text = "Ended" if player.ended else "Paused"
        elif session.review.entry:
            text = "Playing an event"
        else:
            rate = max(self._meter.rate(summary.frames), 0)
            self.rate.setText(f"{rate:.{int(rate < 9.5)}f} frames a second")
            return
        self._restart_meter()
        self.rate.setText(text)

    def _show_task(self) -> None:
        tasks = self._workers.tasks
        self._task.setVisible(bool(tasks))
        if not tasks:
            self._task_timer.stop()
            return
        task = tasks[-1]
        self._task_timer.start(_PROGRESS_MILLISECONDS)
        self._task_title.setText(task.title + (f" and {len(tasks) - 1} more" if tasks[:-1] else ""))
        self._task_progress.setMaximum(0 if task.progress is None else 100)
        self._task_progress.setValue(round(100 * (task.progress or 0)))
        self.stop_button.setText("Stop" if task.is_recording else "Cancel")

    def _stop_task(self) -> None:
        for task in self._workers.tasks[-1:]:
            task.cancelled.set()
