"""The status bar: passing messages, running exports, the frame number and the frame rate."""

from collections import Counter

from PyQt6.QtWidgets import QProgressBar, QPushButton, QStatusBar, QWidget

from rrpcp_app.gui.cameras.session import CameraSession
from rrpcp_app.gui.common.formatting import counted
from rrpcp_app.gui.common.playback.model_log import Summary
from rrpcp_app.gui.common.playback.pace import RateMeter
from rrpcp_app.gui.common.qt import timer
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import (
    ElidedLabel,
    label,
    row,
)

_MESSAGE_MILLISECONDS = 8000
_PROGRESS_MILLISECONDS = 200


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
        self._task.setContentsMargins(6, 0, 8, 0)
        self.addWidget(self.message, 1)
        for widget in (self._task, self.facts, self.rate):
            self.addPermanentWidget(widget)
        self.setSizeGripEnabled(False)
        self.setMinimumHeight(self.fontMetrics().height() + 13)

        self._message_timer = timer(self, self.message.clear, once=True)
        self._task_timer = timer(self, self._show_task)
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
            conditions = Counter(
                camera.condition for camera in self._workspace.of_kind(CameraSession)
            )
            self.facts.setText(counted(conditions.total(), "camera") if conditions else "")
            self.rate.setText(", ".join(f"{name}: {count}" for name, count in conditions.items()))

    def _show_summary(self, summary: Summary) -> None:
        if (session := self._workspace.current) is None:
            self._show_cameras()
            return
        player = session.shown
        processed = player.shown if player else None
        camera = self._workspace.current_as(CameraSession)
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
