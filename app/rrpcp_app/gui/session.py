"""The source that is open, as signals that the parts of the window subscribe to."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject, QTimer

from rrpcp_core.settings import Settings

from ..sources.address import display_name, is_address, redact
from ..sources.base import Source
from .background import Background
from .playback.display import ViewRequest
from .playback.history import History, Summary
from .playback.player import News, Player
from .qt import Owned, Signal
from .settings_model import SettingsModel

if TYPE_CHECKING:
    from .playback.feed import Feed

_SUMMARY_MILLISECONDS = 250


class Session(Owned):
    changed = Signal()
    """A source is being opened, has opened or is gone; or it began or ceased to play."""
    opened = Signal()
    displayed = Signal(object)
    """The newest `Display`, or `None` when there is no longer one."""
    summarised = Signal(Summary)
    waiting = Signal(str)
    warned = Signal(str)
    failed = Signal(str)
    ended = Signal()

    def __init__(self, model: SettingsModel, background: Background, parent: QObject) -> None:
        super().__init__(parent)
        self.player: Player | None = None
        self.source: Source | None = None
        """`None` until the player has opened it."""
        self.name = self.full_name = ""
        """Both are free of passwords."""
        self._model, self._background = model, background
        self._request, self._comparing = ViewRequest(), False
        self._last_thread: tuple[str, threading.Thread] | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.summarise)
        model.changed.connect(self._apply)

    def open(self, spec: str, *, name: str = "", limit: int | None = None) -> None:
        self._stop()
        self.name = name or _short_name(spec)
        self.full_name = self.name if spec.isdecimal() else display_name(spec)
        notify = partial(self._background.post, self._hear)
        player = self.player = Player(spec, self._model.settings, notify, limit)
        player.request(self._request)
        self.compare(self._comparing)
        earlier_spec, earlier = self._last_thread or ("", None)

        def play() -> None:
            if earlier and earlier_spec == spec:
                earlier.join()  # A camera is busy until it has been let go.
            player.run()

        self._last_thread = spec, self._background.start(play)
        self.changed.emit()

    def close(self) -> None:
        self._stop()
        self.changed.emit()

    def play(self, playing: bool) -> None:
        if self.player:
            self.player.play(playing)
            self.changed.emit()

    def step(self) -> None:
        if self.player:
            self.player.step()
            self.changed.emit()

    def seek(self, seconds: float) -> None:
        if self.player and self.source and self.source.seekable:
            last_frame = (self.source.duration or seconds + 1) - 1 / (self.source.fps or 25)
            self.player.seek(max(min(seconds, last_frame), 0))
            self.changed.emit()

    def set_speed(self, speed: float) -> None:
        if self.player:
            self.player.set_speed(speed)

    def request(self, request: ViewRequest) -> None:
        self._request = request
        if self.player:
            self.player.request(request)

    def compare(self, comparing: bool) -> None:
        self._comparing = comparing
        self._send(lambda feed: feed.renderer.compare(comparing))

    def retrain(self) -> None:
        self._send(lambda feed: feed.retrain())

    def summarise(self) -> None:
        self.summarised.emit((self.player.history if self.player else History()).summary())

    def _apply(self, settings: Settings) -> None:
        # Read when its turn comes: of a slider's many values the engine takes only the last.
        self._send(lambda feed: feed.apply(self._model.settings))

    def _send(self, command: Callable[["Feed"], object]) -> None:
        if self.player:
            self.player.send(command)

    def _stop(self) -> None:
        if self.player:
            self.player.stop()
        self.player, self.source, self.name = None, None, ""
        self._timer.stop()
        self.displayed.emit(None)
        self.summarise()

    def _hear(self, player: Player, news: News, text: str) -> None:
        if player is not self.player:
            return
        text = redact(text)
        match news:
            case News.PICTURE:
                if display := player.take_display():
                    self.displayed.emit(display)
            case News.WAITING:
                self.waiting.emit(text)
            case News.WARNING:
                self.warned.emit(text)
            case News.OPENED:
                self.source = player.source
                self._timer.start(_SUMMARY_MILLISECONDS)
                self.changed.emit()
                self.opened.emit()
            case News.ENDED:
                self.summarise()
                self.changed.emit()
                if text:
                    self.warned.emit(text)
                self.ended.emit()
            case News.FAILED:
                if player.closed or not player.history.summary().frames:
                    self._stop()
                self.changed.emit()
                self.failed.emit(f"{self.full_name}: {text}")


def _short_name(spec: str) -> str:
    name = display_name(spec)
    if spec.isdecimal():
        return f"Camera {spec}"
    return name if is_address(spec) else PurePath(name).name or name
