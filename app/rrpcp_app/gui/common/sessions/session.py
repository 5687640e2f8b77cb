"""One source that is open: its player, its settings and its events."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any

from PyQt6.QtCore import QObject

from rrpcp_app.event import Event
from rrpcp_app.gui.common.events.entries import Entry, Footage
from rrpcp_app.gui.common.events.event_store import EventStore
from rrpcp_app.gui.common.events.review import Review
from rrpcp_app.gui.common.formatting import short_name
from rrpcp_app.gui.common.playback.display import Display, ViewRequest
from rrpcp_app.gui.common.playback.engine import load_engine
from rrpcp_app.gui.common.playback.event_log import EventLog
from rrpcp_app.gui.common.playback.model_feed import ModelFeed
from rrpcp_app.gui.common.playback.model_log import ModelLog, Summary
from rrpcp_app.gui.common.playback.player import Player, PlayerMessage
from rrpcp_app.gui.common.priority import UiPriority
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.storage.library import Library, Profile
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.results.store import SourceResults
from rrpcp_app.sources.address import display_name, redact
from rrpcp_app.sources.base import Source, Warn
from rrpcp_core.settings import Settings

from .settings_model import SettingsModel
from .timeline import Timeline


@dataclass(frozen=True)
class Context:
    """What all sessions share."""

    workers: Workers
    library: Library
    limit: int | None = None
    """Unattended, each source plays so many frames."""
    priority: UiPriority = field(default_factory=UiPriority)


class Session(Owned):
    """A subclass says how its source is opened and fed to the model."""

    shows_activity = True
    """Whether the activity that playing has shown lies along the seek bar."""
    needs_claim = True
    """Whether its source is locked against other windows while it is open."""
    has_settings = True
    """Whether it has settings and regions to change."""
    way_back = "Show the model"
    """What leaving an event does, unless the source is a camera."""

    changed = Signal()
    """Anything but the picture, the settings or the events."""
    opened = Signal()
    """For the first time, there is something to show."""
    displayed = Signal(object)
    """The newest `Display`, or `None` when there is no longer one."""
    remembered = Signal()
    """The library has something to write."""
    waiting = Signal(str)
    said = Signal(str)
    warned = Signal(str)
    failed = Signal(str)
    """If it is not `is_open` by then, it never will be."""
    skipped = Signal(str)
    """One of its recordings cannot be played, but another may."""
    withdrawn = Signal(str)
    """A warning or a failure, in the words that were shown, is no longer true."""
    ended = Signal()

    def __init__(
        self, profile: Profile, settings: Settings, context: Context, parent: QObject
    ) -> None:
        super().__init__(parent)
        self.profile = replace(profile, used=time.time())
        self.model = SettingsModel(settings, self)
        self.events = EventStore(context.workers, self)
        self.review = Review(context.workers, context.limit, self)
        self.player: Player[Any] | None = None
        self.player_thread: threading.Thread | None = None
        self.is_open = self.is_closed = False
        self.successor: Session | None = None
        """The one that has taken its place."""
        self.note = ""
        """Why there is no picture yet."""
        self.speed = 1.0
        """Of its footage and its events alike."""
        self._context, self._workers = context, context.workers
        self._request, self._comparing = ViewRequest(), False
        self._log, self._seen = EventLog(), list[tuple[Event, bytes, bool]]()
        self._plays_when_shown = self._has_shown = False
        self.model.changed.connect(self._apply)
        self.events.warned.connect(self.warned)
        self.review.changed.connect(self._follow_review)
        self.review.displayed.connect(self.displayed)
        self.review.warned.connect(self.warned)

    @property
    def name(self) -> str:
        return self.profile.name

    @property
    def full_name(self) -> str:
        """For errors. Like `name`, it is free of passwords."""
        return display_name(self.profile.specs[0])

    @property
    def export_name(self) -> str:
        """What the names of the files and folders that are saved from it begin with."""
        return self.name

    @property
    def feed(self) -> ModelFeed | None:
        return self.player.feed if self.player else None

    @property
    def shown(self) -> Player[Any] | None:
        """The player whose picture is on the screen, once it is ready."""
        player = self.review.player if self.review.entry else self.player
        return player if player and player.feed else None

    @property
    def length(self) -> float | None:
        """The seconds that the seek bar covers."""
        player = self.shown
        return player.source.duration if player and player.source else None

    @property
    def footage(self) -> Footage | None:
        """What `player` plays, if that can be opened a second time."""
        return None

    @property
    def shown_footage(self) -> Footage | None:
        return self.review.footage if self.review.entry else self.footage

    @property
    def can_leave_event(self) -> bool:
        """Whether there is anything to see but events."""
        return True

    @property
    def trouble(self) -> str:
        """Why there is no picture that moves, or nothing if there is one."""
        return "" if self.review.entry else self.note

    @property
    def unfinished(self) -> str:
        """What closing it would end, as a sentence, if the user should be asked first."""
        return ""

    @property
    def has_nothing_to_keep(self) -> bool:
        """Whether its folder in the library should be deleted when it is closed."""
        return False

    @property
    def empty_list_hint(self) -> str:
        """What the event list says while it has no events."""
        return "Each stretch of activity will be listed here."

    @property
    def writers(self) -> list[threading.Thread]:
        """The threads that may still write to its folder after `close`."""
        return list(filter(None, (self.player_thread, self.events.writer)))

    def start(self, after: threading.Thread | None = None) -> None:
        """`after` is the thread that last had this source: a camera is busy until it ends."""
        raise NotImplementedError

    def close(self) -> None:
        self.is_closed = True
        self.review.close()
        self.events.close()
        self._stop_player()

    def stop_watching(self) -> None:
        """Do not open this source again at the next start."""
        self.profile = replace(self.profile, watching=False)
        if self._is_known:
            self._context.library.keep(self.profile, None)

    def change(self, **values: Any) -> None:
        """Change the profile."""
        self.profile = replace(self.profile, **values)
        self._remember()
        self.changed.emit()

    def play(self, playing: bool, *, until: float = math.inf) -> None:
        if player := self.shown:
            player.play(playing, until=until)
            self.changed.emit()

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        for player in filter(None, (self.player, self.review.player)):
            player.set_speed(speed)

    def step(self) -> None:
        if player := self.shown:
            player.step()
            self.changed.emit()

    def seek(self, seconds: float) -> None:
        if (player := self.shown) and (source := player.source) and source.seekable:
            last_frame = (self.length or seconds + 1) - 1 / (source.fps or 25)
            player.seek(max(min(seconds, last_frame), 0))
            self.changed.emit()

    def clock_at(self, seconds: float) -> datetime | None:
        """The time of day at a time of the footage that is shown, if it is known."""
        entry, footage, player = self.review.entry, self.review.footage, self.shown
        if entry and footage:
            return entry.clock_at(seconds + footage.offset)
        return player.source.clock_at(seconds) if player and player.source else None

    def request(self, request: ViewRequest) -> None:
        self._request = request
        self.review.request(request)
        if self.player:
            self.player.request(ViewRequest() if self.review.entry else request)

    def set_in_view(self, in_view: bool) -> None:
        """What is not a camera waits while another source is looked at."""
        player = self.review.player if self.review.entry else self.player
        if player is None or self._context.limit or (player.source and player.source.is_live):
            return
        if not in_view:
            self._plays_when_shown = player.playing
            player.hold()
        elif self._plays_when_shown:
            self._plays_when_shown = False
            player.hold(False)

    def compare(self, comparing: bool) -> None:
        self._comparing = comparing
        self._send(lambda feed: feed.compare(comparing))

    def retrain(self) -> None:
        def retrain(feed: ModelFeed) -> None:
            feed.retrain()
            if player:
                player.revise(feed.restate)

        player = self.player
        self._send(retrain)

    def show_event(self, entry: Entry) -> None:
        if self.player and not self.profile.is_camera:
            self.player.play(False)
        self.review.show(entry, self._footage_of(entry), self.speed)

    def leave_event(self) -> None:
        self.review.close()

    def entries_on_bar(self) -> list[Entry]:
        """The events that lie on the clock of what is playing."""
        return [entry for entry in self.events.entries if self._is_on_bar(entry.source)]

    def with_its_camera(self, entry: Entry, then: Callable[[], object]) -> None:
        """Call `then` once `model` knows which camera the event that is being played is from."""
        then()

    def recording_name(self, entry: Entry) -> str:
        """The name of the recording in which an event starts."""
        return short_name(entry.source.name)

    def camera_name(self, entry: Entry) -> str:
        """What an exported clip's name begins with."""
        return self.name

    def timeline(self) -> Timeline:
        """What lies along the seek bar."""
        footage, entry = self.review.footage, self.review.entry
        offset = footage.offset if footage else 0.0
        timeline = Timeline()
        if entry and (footage is None or footage.is_clip):
            entries = [entry]
        else:
            entries = self.entries_on_bar()
            for source in filter(self._is_on_bar, self.events.sources):
                timeline.add_blind(source, -offset)
        for e in entries:
            timeline.add((e.event.start - offset, e.event.end - offset), e, self.events.mark_of(e))
        return timeline

    def summary(self) -> Summary:
        """What the model did up to the picture that is shown."""
        feed, processed = self.feed, self.player.shown if self.player else None
        if feed is None:
            return ModelLog().summary()
        return feed.model_log.summary(processed.log_length if processed else 0)

    def refresh(self) -> None:
        """Take in the events that playing has shown. It is called a few times a second."""
        seen = self._log.entries()
        if seen != self._seen and (source := self._played_source()):
            self._seen = seen
            self.events.show_unstored(
                [
                    Entry(replace(event, source=source.name), source, jpeg, is_open)
                    for event, jpeg, is_open in seen
                ]
            )

    @property
    def _is_known(self) -> bool:
        return self.profile.key in self._context.library.profiles

    def _is_on_bar(self, source: SourceResults) -> bool:
        """Whether these results lie on the clock of what is playing."""
        return True

    def _footage_of(self, entry: Entry) -> Footage | None:
        return entry.footage()

    def _played_source(self) -> SourceResults | None:
        if not (self.player and (processed := self.player.shown)):
            return None
        height, width = processed.frame.shape[:2]
        return SourceResults(
            name=self.full_name,
            source_id=self.profile.key,
            folder=None,
            status="running",
            width=width,
            height=height,
        )

    def _make_feed(self, source: Source) -> ModelFeed:
        """On the player's thread, with the engine loaded."""
        raise NotImplementedError

    def _start_player(
        self, open_source: Callable[[Warn], Source], after: threading.Thread | None = None
    ) -> Player[Any]:
        def make_feed(source: Source) -> ModelFeed:
            load_engine(partial(self._post, self._wait_for))
            return self._make_feed(source)

        def play() -> None:
            if after:
                after.join()
            player.run()

        self._stop_player()
        notify = partial(self._workers.post, self._on_message)
        player = self.player = Player(open_source, make_feed, notify, self._context.limit)
        player.set_speed(self.speed)
        self.request(self._request)
        self.compare(self._comparing)
        self.player_thread = self._workers.start(play)
        return player

    def _stop_player(self) -> None:
        if self.player:
            self.player.stop()
        self.player = None

    def _post(self, function: Callable[..., object], *arguments: object) -> None:
        """From any thread, have `function` called on the window's, if this is open by then."""
        self._workers.post(lambda: self.is_closed or function(*arguments))

    def _wait_for(self, text: str) -> None:
        self.note = text
        self.waiting.emit(text)
        self.changed.emit()

    def _become_open(self) -> None:
        was_open, self.is_open, self.note = self.is_open, True, ""
        if not was_open:
            self.opened.emit()
        self.changed.emit()

    def _remember(self) -> None:
        self._context.library.keep(self.profile, self.model.settings_for(None))
        self.remembered.emit()

    def _apply(self) -> None:
        def apply(feed: ModelFeed) -> None:
            # Read when its turn comes: of a slider's many values the engine takes only the last.
            if feed.apply(self.model.settings) and player:
                player.revise(feed.reprocess)

        player = self.player
        self._send(apply)
        self._remember()
        self.changed.emit()

    def _send(self, command: Callable[[ModelFeed], object]) -> None:
        if self.player:
            self.player.send(command)

    def _follow_review(self) -> None:
        self.request(self._request)
        self.changed.emit()

    def _show(self, display: Display) -> None:
        self._has_shown = True
        if not self.review.entry:
            self.displayed.emit(display)

    def _fail(self, text: str) -> None:
        self.changed.emit()
        self.failed.emit(f"{self.full_name}: {text}")

    def _on_message(self, player: Player[Any], message: PlayerMessage, text: str) -> None:
        if player is not self.player:
            return
        text = redact(text)
        match message:
            case PlayerMessage.PICTURE:
                if display := player.take_display():
                    self._show(display)
            case PlayerMessage.WARNING:
                self.warned.emit(text)
            case PlayerMessage.OPENED:
                self._become_open()
            case PlayerMessage.ARRIVED:
                self.changed.emit()
            case PlayerMessage.ENDED:
                self._log.close()
                self.changed.emit()
                if text:
                    self.warned.emit(text)
                self.ended.emit()
            case PlayerMessage.FAILED:
                self._fail(text)
