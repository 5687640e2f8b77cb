"""Playing one event, with no model at work, while its source goes on as it was."""

from dataclasses import replace
from functools import partial
from typing import Any

import cv2
import numpy as np
from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.playback.display import Display, ViewRequest
from rrpcp_app.gui.common.playback.feed import Feed
from rrpcp_app.gui.common.playback.player import Player, PlayerMessage
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.run.request import open_parts
from rrpcp_app.run.signature import require_same
from rrpcp_app.sources.base import Source, Warn

from .entries import LEAD_IN_SECONDS, TAIL_SECONDS, Entry, Footage


def open_footage(footage: Footage, warn: Warn) -> Source:
    require_same(footage.specs, footage.signatures)
    return open_parts(footage.specs, warn, footage.fps)


class Review(Owned):
    changed = Signal()
    displayed = Signal(object)
    warned = Signal(str)
    finished = Signal()
    """All that there is of the event has been shown."""

    def __init__(self, workers: Workers, limit: int | None, parent: QObject) -> None:
        super().__init__(parent)
        self.entry: Entry | None = None
        self.footage: Footage | None = None
        """`None` if the event has no more than a picture."""
        self.player: Player[Feed] | None = None
        self._workers, self._limit = workers, limit
        self._request = ViewRequest()
        self.still: Display | None = None

    def close(self) -> None:
        if self.entry:
            self._stop()
            self.entry = None
            self.changed.emit()

    def request(self, request: ViewRequest) -> None:
        self._request = request
        if self.player:
            self.player.request(request)
        elif self.still and request.views:
            self.displayed.emit(self.still)

    def show(self, entry: Entry, footage: Footage | None, speed: float) -> None:
        """Play it from its lead-in, and pause after its end."""
        if footage != self.footage or not footage:
            self._stop()
        self.entry, self.footage = entry, footage
        if footage is None:
            self._workers.start(lambda: self._workers.post(self._hold, entry, _still(entry)))
        else:
            is_new = self.player is None
            notify = partial(self._workers.post, self._on_message)
            opener = partial(open_footage, footage)
            player = self.player = self.player or Player(opener, Feed, notify, self._limit)
            player.set_speed(speed)
            if footage.is_clip:
                player.seek(0)
                player.play(True)
            else:
                player.seek(max(entry.event.start - LEAD_IN_SECONDS, 0))
                player.play(True, until=entry.event.end + TAIL_SECONDS)
            if is_new:
                self._workers.start(player.run)
        self.changed.emit()

    def _stop(self) -> None:
        if self.player:
            self.player.stop()
        self.player = self.footage = self.still = None

    def _hold(self, entry: Entry, still: Display | None) -> None:
        if entry is self.entry:
            self.still = still
            self.displayed.emit(still)
            self.finished.emit()

    def _on_message(self, player: Player[Any], message: PlayerMessage, text: str) -> None:
        entry, footage = self.entry, self.footage
        if player is not self.player or entry is None or footage is None:
            return
        if message is PlayerMessage.PICTURE:
            if display := player.take_display():
                clock = entry.clock_at(display.time + footage.offset)
                self.displayed.emit(replace(display, clock=clock or display.clock))
        elif message is PlayerMessage.FAILED:
            self.warned.emit(f"The event cannot be played: {text.rstrip('.')}.")
            self.show(entry, None if footage.is_clip else entry.clip_footage(), player.speed)
        elif message is not PlayerMessage.WARNING:  # The scan has told of damage already.
            self.changed.emit()
            if message is not PlayerMessage.OPENED:
                self.finished.emit()


def _still(entry: Entry) -> Display | None:
    try:
        data = entry.jpeg or (entry.preview.read_bytes() if entry.preview else b"")
    except OSError:
        return None
    image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR) if data else None
    if image is None:
        return None
    event, images = entry.event, {"input": cv2.cvtColor(image, cv2.COLOR_BGR2BGRA)}
    size = (image.shape[1], image.shape[0])
    return Display(0, event.peak_time, size, images, clock=entry.clock_at(event.peak_time))
