"""Play, pause, step, speed and the seek bar."""

import math

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QComboBox, QFrame

from ..look.icons import set_icon
from ..look.widgets import action, button, label, row, tooltip
from ..playback.clock import format_time
from ..playback.display import Display
from ..session import Session
from .seek_bar import SeekBar

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, math.inf)
SKIP_SECONDS = 5


class Transport(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._time = 0.0
        self.play = action(self, "&Play", self._toggle, keys="Space", tip="Play or pause")
        self.step = action(self, "&Next Frame", session.step, keys=".", icon="step")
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
        self.speed.currentIndexChanged.connect(lambda index: session.set_speed(SPEEDS[index]))
        self.bar = SeekBar()
        self.bar.sought.connect(self._seek)
        self.clock, self._length = label(), label(role="muted")
        self.clock.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.clock.setMinimumWidth(self.fontMetrics().horizontalAdvance("00:00.0"))
        buttons = row(*map(button, (self.step_back, self.play, self.step)), spacing=0)
        self.setLayout(row(buttons, self.clock, self.bar, self._length, self.speed, margin=8))
        self.setProperty("role", "panel")
        session.changed.connect(self._show_state)
        session.opened.connect(self._reset_speed)
        session.displayed.connect(self._show_time)
        session.summarised.connect(self.bar.show_summary)
        self._reset_speed()
        self._show_state()

    def _jump(self, text: str, seconds: float, keys: str) -> QAction:
        return action(self, text, lambda: self._seek(self._time + seconds), keys=keys)

    def _toggle(self) -> None:
        self._session.play(not (self._session.player and self._session.player.playing))

    def _step_back(self) -> None:
        if source := self._session.source:
            self._session.play(False)
            self._seek(self._time - 1.5 / (source.fps or 25))

    def _seek(self, seconds: float) -> None:
        self._time = max(seconds, 0)
        self._session.seek(self._time)

    def _change_speed(self, steps: int) -> None:
        self.speed.setCurrentIndex(min(max(self.speed.currentIndex() + steps, 0), len(SPEEDS) - 1))

    def _reset_speed(self) -> None:
        self.speed.setCurrentIndex(SPEEDS.index(1))

    def _show_state(self) -> None:
        source, player = self._session.source, self._session.player
        playing = bool(source and player and player.playing)
        seekable, live = bool(source and source.seekable), bool(source and source.is_live)
        self.play.setText("&Pause" if playing else "&Play")
        set_icon(self.play, "pause" if playing else "play")
        for command in (self.play, self.step):
            command.setEnabled(source is not None)
        for command in (self.step_back, *self.jumps):
            command.setEnabled(seekable)
        for command in self.speed_changes:
            command.setEnabled(source is not None and not live)
        self.speed.setVisible(not live)
        duration = source.duration if source else None
        self.bar.set_range(duration or 0, seekable=seekable)
        self._length.setText("Live" if live else format_time(duration) if duration else "")

    def _show_time(self, display: Display | None) -> None:
        self._time = display.time if display else 0.0
        self.clock.setText(format_time(self._time))
        self.bar.show_position(self._time)
