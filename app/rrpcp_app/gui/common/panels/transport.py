"""Play, pause, step, speed and the seek bar."""

import math

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QComboBox, QFrame

from rrpcp_app.gui.common.formatting import format_clock, format_time
from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.playback.model_log import Summary
from rrpcp_app.gui.common.playback.player import Player
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.timeline import CAMERA_SPANS, Timeline
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import action, button, label, row, tooltip
from rrpcp_app.gui.common.widgets.icons import set_icon

from .seek_bar import SeekBar

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, math.inf)
SKIP_SECONDS = 5
_BAR_TIP = (
    "On the bar, events are blue and starred events amber. A camera's outages are red, and the "
    "times in which the picture was covered, black or dazzled are violet."
)


class Transport(QFrame):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._time = 0.0
        """Where steps and jumps count from: the picture, or the place that is being sought."""
        self._timeline_of: object = None
        self.play = action(self, "&Play", self._toggle, keys="Space", tip="Play or pause")
        self.step = action(
            self, "&Next Frame", workspace.on_current(Session.step), keys=".", icon="step"
        )
        self.step_back = action(
            self, "P&revious Frame", self._step_back, keys=",", icon="step-back"
        )
        self.jumps = [
            self._jump(f"&Back {SKIP_SECONDS} Seconds", -SKIP_SECONDS, "Left"),
            self._jump(f"&Forward {SKIP_SECONDS} Seconds", SKIP_SECONDS, "Right"),
            self._jump("To the S&tart", -math.inf, "Home"),
        ]
        self.speed_changes = [
            action(self, "S&lower", lambda: self._change_speed(-1), keys="["),
            action(self, "F&aster", lambda: self._change_speed(1), keys="]"),
        ]
        self.speed = QComboBox()
        self.speed.addItems("Fastest" if math.isinf(s) else f"{s:g}×" for s in SPEEDS)
        self.speed.setAccessibleName("Speed")
        self.speed.setToolTip(tooltip("The speed of playing. The model gets every frame at each."))
        self.speed.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.speed.currentIndexChanged.connect(self._set_speed)
        self.bar = SeekBar()
        self.bar.sought.connect(self._follow_click)
        self.clock, self.length = label(), label(role="muted", tip=_BAR_TIP)
        self.clock.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.clock.setMinimumWidth(self.fontMetrics().horizontalAdvance("00:00.0"))
        buttons = row(*map(button, (self.step_back, self.play, self.step)), spacing=0)
        self.setLayout(row(buttons, self.clock, self.bar, self.length, self.speed, margin=8))
        self.setProperty("role", "panel")
        workspace.changed.connect(self._show_state)
        workspace.listed.connect(self._outdate_timeline)
        workspace.displayed.connect(self._show_time)
        workspace.summarised.connect(self._show_bar)
        self._show_state()

    @property
    def _player(self) -> Player | None:
        session = self._workspace.current
        return session.shown if session else None

    def _jump(self, text: str, seconds: float, keys: str) -> QAction:
        return action(self, text, lambda: self._seek(self._time + seconds), keys=keys)

    def _toggle(self) -> None:
        if (session := self._workspace.current) and (player := self._player):
            session.play(not player.playing)

    def _step_back(self) -> None:
        if (session := self._workspace.current) and (player := self._player) and player.source:
            session.play(False)
            interval = 1 / (player.source.fps or 25)
            self._seek(self._time - 1.5 * interval)
            self._time += interval / 2 if self._time else 0  # The next press may come first.

    def _seek(self, seconds: float) -> None:
        if session := self._workspace.current:
            self._time = max(seconds, 0)
            session.seek(self._time)

    def _follow_click(self, seconds: float) -> None:
        session, timeline = self._workspace.current, self.bar.timeline
        if not timeline.is_live:
            self._seek(seconds)
        elif session and (entry := timeline.event_near(seconds, self.bar.reach)):
            session.show_event(entry)

    def _set_speed(self, index: int) -> None:
        if (session := self._workspace.current) and session.speed != SPEEDS[index]:
            session.set_speed(SPEEDS[index])

    def _change_speed(self, steps: int) -> None:
        self.speed.setCurrentIndex(min(max(self.speed.currentIndex() + steps, 0), len(SPEEDS) - 1))

    def _show_state(self) -> None:
        player = self._player
        source = player.source if player else None
        playing = bool(player and player.playing)
        seekable, live = bool(source and source.seekable), bool(source and source.is_live)
        text = "&Play" if not playing else "&Pause the Picture" if live else "&Pause"
        if self.play.icon().isNull() or text != self.play.text():
            self.play.setText(text)
            set_icon(self.play, "pause" if playing else "play")
        for command in (self.play, self.step):
            command.setEnabled(source is not None)
        for command in (self.step_back, *self.jumps):
            command.setEnabled(seekable)
        for command in self.speed_changes:
            command.setEnabled(source is not None and not live)
        self.speed.setVisible(source is not None and not live)
        session = self._workspace.current
        self.speed.setCurrentIndex(SPEEDS.index(session.speed if session else 1))
        self._show_bar(None)

    def _outdate_timeline(self) -> None:
        self._timeline_of = None

    def _show_bar(self, summary: Summary | None) -> None:
        session, player, bar = self._workspace.current, self._player, self.bar
        state = session and (session, session.review.entry, session.shown_footage, session.trouble)
        if state != self._timeline_of or session is None:
            self._timeline_of = state
            bar.show_timeline(session.timeline() if session else Timeline())
        if bar.timeline.is_live:
            bar.show_range(bar.timeline.live_range(), np.empty(0))
            self.length.setText(f"Last {CAMERA_SPANS[round(bar.range[1] - bar.range[0])]}")
        else:
            length = (session.length if session else None) or 0
            activity = summary.activity if summary else bar.activity
            has_activity = session and not session.review.entry and session.shows_activity
            bar.show_range((0, length), activity if has_activity else np.empty(0))
            self.length.setText(format_time(length) if length else "")
        bar.setEnabled(
            bar.timeline.is_live or bool(player and player.source and player.source.seekable)
        )

    def _show_time(self, display: Display | None) -> None:
        time, clock = (display.time, display.clock) if display else (0.0, None)
        if not (display and display.is_passing):
            self._time = time
        self.clock.setText(format_clock(clock, date=False) if clock else format_time(time))
        self.bar.show_position(time)
