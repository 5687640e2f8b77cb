"""The notice above the views, and the status bar."""

import time

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFrame, QProgressBar, QPushButton, QStatusBar, QWidget

from ...sources.address import redact
from ..background import Background
from ..look.widgets import ElidedLabel, action, button, label, row
from ..playback.clock import RateMeter
from ..playback.history import Summary
from ..session import Session

_MESSAGE_MILLISECONDS = 8000
_PROGRESS_MILLISECONDS = 200
_LONGEST_NOTICE = 600


class Notice(QFrame):
    """The latest warning or error. It stays, with its time, for someone who was away."""

    def __init__(self) -> None:
        super().__init__()
        self.text, self._time = label(wrap=True), label(role="muted")
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(1)
        self.close_button = button(action(self, "Dismiss", self.hide, icon="close"))
        layout = row(self.text, self._time, self.close_button, spacing=10)
        layout.setContentsMargins(12, 6, 6, 6)
        layout.setStretchFactor(self.text, 1)
        self.setLayout(layout)
        self.setProperty("role", "notice")
        self.hide()

    def warn(self, text: str) -> None:
        self._show(text, "warning")

    def fail(self, text: str) -> None:
        self._show(text, "error")

    def _show(self, text: str, level: str) -> None:
        self.text.setText(redact(text)[:_LONGEST_NOTICE])
        self._time.setText(time.strftime("%H:%M"))
        self.setProperty("level", level)
        if style := self.style():
            style.polish(self)
        self.show()


class StatusBar(QStatusBar):
    def __init__(self, session: Session, background: Background) -> None:
        super().__init__()
        self._session, self._background = session, background
        self._meter = RateMeter()
        self.message, self.facts = ElidedLabel(), label(role="muted")
        self.rate = label(role="muted", tip="Frames that the model processes each second.")
        self._job_title, self._job_progress = label(), QProgressBar()
        self._job_title.setMaximumWidth(300)
        self._job_progress.setFixedWidth(120)
        self._job_progress.setTextVisible(False)
        self.stop_button = QPushButton()
        self.stop_button.setProperty("role", "small")
        self.stop_button.clicked.connect(self._stop_job)
        self._job = QWidget()
        self._job.setLayout(row(self._job_title, self._job_progress, self.stop_button, spacing=8))
        self.message.setContentsMargins(8, 0, 0, 0)
        self.addWidget(self.message, 1)
        for widget in (self._job, self.facts, self.rate):
            widget.setContentsMargins(6, 0, 8, 0)
            self.addPermanentWidget(widget)
        self.setSizeGripEnabled(False)
        self.setMinimumHeight(self.fontMetrics().height() + 13)

        self._message_timer, self._job_timer = QTimer(self), QTimer(self)
        self._message_timer.setSingleShot(True)
        self._message_timer.timeout.connect(self.message.clear)
        self._job_timer.timeout.connect(self._show_job)
        background.jobs_changed.connect(self._show_job)
        session.summarised.connect(self._show_summary)
        self._show_job()

    def say(self, text: str) -> None:
        self.message.setText(text)
        self._message_timer.start(_MESSAGE_MILLISECONDS)

    def _show_summary(self, summary: Summary) -> None:
        player = self._session.player
        step = player.latest_step if player else None
        if player is None or step is None:
            self._meter = RateMeter()
            self.facts.clear()
            self.rate.clear()
            return
        height, width = step.frame.image.shape[:2]
        self.facts.setText(f"Frame {step.number:,}   ·   {width} × {height}")
        if player.playing:
            rate = self._meter.rate(summary.frames)
            self.rate.setText(f"{rate:.{int(rate < 9.5)}f} frames a second")
        else:
            self._meter = RateMeter()
            self.rate.setText("Ended" if player.ended else "Paused")

    def _show_job(self) -> None:
        jobs = self._background.jobs
        self._job.setVisible(bool(jobs))
        if not jobs:
            self._job_timer.stop()
            return
        job = jobs[-1]
        self._job_timer.start(_PROGRESS_MILLISECONDS)
        self._job_title.setText(job.title + (f" and {len(jobs) - 1} more" if jobs[:-1] else ""))
        self._job_progress.setMaximum(0 if job.progress is None else 100)
        self._job_progress.setValue(round(100 * (job.progress or 0)))
        self.stop_button.setText("Stop" if job.is_recording else "Cancel")

    def _stop_job(self) -> None:
        for job in self._background.jobs[-1:]:
            job.cancelled.set()
