"""The demo, and the guided tour through it."""

import math
import threading
from functools import partial

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.events.entries import Footage
from rrpcp_app.gui.common.events.review import open_footage
from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.playback.event_log import EventLog
from rrpcp_app.gui.common.sessions.session import Context, Session
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_app.sources.base import Source
from rrpcp_app.sources.demo import FPS, ROUND_SECONDS
from rrpcp_core.settings import Settings

from .feed import DemoFeed
from .stops import TOUR

PROFILE = Profile(specs=("demo",), name="demo")


class DemoSession(Session):
    """Its events are those that playing shows. Nothing of it is remembered."""

    shows_activity = needs_claim = False

    def __init__(self, settings: Settings, context: Context, parent: QObject) -> None:
        super().__init__(PROFILE, settings, context, parent)
        self.stop: int | None = None
        """Where in `TOUR` the user is."""
        self._furthest = 0.0

    @property
    def length(self) -> float:
        return (self._furthest // ROUND_SECONDS + 1) * ROUND_SECONDS

    @property
    def footage(self) -> Footage:
        return Footage(PROFILE.specs)

    def leave_event(self) -> None:
        super().leave_event()
        self.play(self.stop is None)

    def start(self, after: threading.Thread | None = None) -> None:
        self._log = EventLog()
        self._start_player(partial(open_footage, self.footage))

    def go_to_stop(self, stop: int | None) -> None:
        """`None` ends the tour, and the demo plays on."""
        assert self.player
        before, self.stop = self.stop, stop
        self.review.close()
        if stop is None:
            self.compare(self._comparing)
            self.player.play(True)
        elif before is None:
            self.model.adopt(Settings())
            self.start()  # What the tour says holds for a model that has seen every frame.
        if stop is not None:
            time, shown = (TOUR[stop].frame - 1) / FPS, self.player.shown
            if shown and (shown.frame.time >= time or self.player.playing):
                self.player.play(False)
                self.player.seek(time)
            self.player.play(True, until=time, when=TOUR[stop].is_reached)
        self.changed.emit()

    def compare(self, comparing: bool) -> None:
        """In the tour, MOG2 learns from the first frame on, seen or not."""
        super().compare(comparing or self.stop is not None)
        self._comparing = comparing

    def _make_feed(self, source: Source) -> DemoFeed:
        return DemoFeed(source, self.model.settings, self._log)

    def _show(self, display: Display) -> None:
        length, self._furthest = self.length, max(self._furthest, display.time)
        if not math.isclose(length, self.length):
            self.changed.emit()
        super()._show(display)

    def _remember(self) -> None:
        pass
