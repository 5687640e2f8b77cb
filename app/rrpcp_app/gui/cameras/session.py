"""A camera or a stream that is being watched."""

import threading
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject

from rrpcp_app import sources
from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.formatting import format_clock
from rrpcp_app.gui.common.playback.display import Display, ViewRequest
from rrpcp_app.gui.common.playback.event_log import EventLog
from rrpcp_app.gui.common.playback.model_feed import ModelFeed
from rrpcp_app.gui.common.playback.player import Player, PlayerMessage
from rrpcp_app.gui.common.playback.renderer import Renderer
from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.sessions.session import Context, Session
from rrpcp_app.gui.common.sessions.timeline import Timeline
from rrpcp_app.gui.common.storage import passwords
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_app.results.store import FULL_OF_STARS, SourceResults
from rrpcp_app.run.job import Changed, Message, Update
from rrpcp_app.sources import prepare_camera
from rrpcp_app.sources.address import display_name, has_secret, redact
from rrpcp_app.sources.base import LoginError, Outage, Source, SourceError, Warn
from rrpcp_core.settings import Settings

from .banners import CONNECTION, Banners
from .details import Details
from .kept_alerts import KeptAlerts
from .timeline import live_timeline

_NO_KEYRING = "There is no keyring that takes the password, so the next start will ask for it."
_AWAITING_KEYRING = "Waiting for its password from the system's keyring…"


class _NotLive(SourceError):
    """The address is that of a file."""


class CameraSession(Session):
    """It is remembered from its first picture on. `spec` is `None` if only the keyring has it."""

    alerted = Signal(object)
    """An `Alert` that has passed the camera's rules."""
    login_wanted = Signal()
    found_recording = Signal()

    def __init__(
        self,
        profile: Profile,
        spec: str | None,
        settings: Settings,
        context: Context,
        parent: QObject,
    ) -> None:
        super().__init__(replace(profile, watching=True), settings, context, parent)
        self.spec = spec
        self.outage: Outage | None = None
        self.needs_login = False
        self.refusal = ""
        """Why the last login failed, if one did."""
        self._login_is_new = spec is not None and profile.needs_secret
        self._banners = Banners(self)
        self.alerts = KeptAlerts(self, context.workers, self._banners)
        self._results = context.library.results(profile.key)
        self._folder_is_new = not context.library.folder(profile.key).exists()
        self.events.loaded.connect(self._forget_stored)

    @property
    def full_name(self) -> str:
        return self.name

    @property
    def trouble(self) -> str:
        if self.needs_login:
            return self.refusal or "It needs its password."
        if self.player and self.player.error:
            return f"Stopped: {redact(str(self.player.error))}"
        if outage := self.outage:
            since = format_clock(outage.clock, date=False)
            return f"No signal since {since}: {redact(outage.cause)}. Trying again…"
        return "" if self._has_shown else self.note or "Connecting…"

    @property
    def run_folder(self) -> Path | None:
        """Where its results go at present."""
        feed: Any = self.feed
        return feed.writer.job.folder if feed else None

    @property
    def has_stopped(self) -> bool:
        return self.player is None or self.player.error is not None

    @property
    def condition(self) -> str:
        """In a word or two."""
        if self.trouble:
            return "No signal" if self.outage else "Not connected"
        return "Recording" if self.profile.record else "Live"

    @property
    def unfinished(self) -> str:
        if self.profile.record:
            return f"{self.name} is recording its events."
        return f"{self.name} is sending alerts." if self.alerts.sends else ""

    @property
    def details(self) -> Details:
        profile, spec = self.profile, self.spec or self.profile.specs[0]
        switches = {"record": profile.record, "notify": profile.notify}
        return Details(name=profile.name, spec=spec, alerts=self.alerts.options, **switches)

    def start(self, after: threading.Thread | None = None) -> None:
        key, workers = self.profile.key, self._workers
        self.events.open(self._results, self._context.library.folder(key))
        if self._is_known:
            self._context.library.keep(self.profile, None)
            self.remembered.emit()
        self.alerts.recall(then=self.change)
        if self.spec is None:
            self.note = _AWAITING_KEYRING
            self.changed.emit()
            workers.start(lambda: workers.post(self._connect, passwords.recall(key), after))
        else:
            self._connect(self.spec, after)

    def log_in(self, spec: str) -> None:
        """Connect again, with another login or at another address."""
        self._login_is_new = has_secret(spec)
        if display_name(spec) != self.profile.specs[0]:
            self._keep_address(spec)
        elif self._login_is_new:
            self.profile = replace(self.profile, needs_secret=True)
        self._connect(spec, self.player_thread)

    def edit(self, details: Details, *, before: Details) -> None:
        """Take what the user has changed since `before`. Its key stays, and so its history."""
        if self.is_closed:
            return
        self._context.library.keep(self.profile, None)
        if details.spec != before.spec:
            self._keep_address(details.spec)
        values = self.alerts.change(details.alerts, before=before.alerts)
        self.change(name=details.name, record=details.record, notify=details.notify, **values)
        if details.spec not in (before.spec, self.spec):
            self._connect(details.spec, self.player_thread)

    def close(self) -> None:
        super().close()
        self._banners.take_down(*self._banners.subjects)

    def change(self, **values: Any) -> None:
        super().change(**values)
        self._pass_alerts_on()
        if self.player and values.keys() & {"record", "keep_gb"}:
            self.player.send(lambda feed: feed.record(self.profile.record, self.profile.keep_gb))

    def request(self, request: ViewRequest) -> None:
        super().request(request)
        if self.outage and self.player and self.player.shown and request.views:
            self._workers.start(partial(self._draw_last_picture, self.player, request))

    def set_in_view(self, in_view: bool) -> None:
        """Beside other cameras it shows what is happening now."""
        if not in_view:
            self.review.close()
            self.play(True)

    def show_event(self, entry: Entry) -> None:
        if entry.is_open:
            self.review.close()
        else:
            super().show_event(entry)

    def timeline(self) -> Timeline:
        if self.review.entry:
            return super().timeline()
        return live_timeline(self.events, self.run_folder, self.outage)

    @property
    def has_nothing_to_keep(self) -> bool:
        """It has never given a picture: its address may be a typing mistake."""
        return self._folder_is_new and not self._is_known

    def _connect(self, spec: str | None, after: threading.Thread | None) -> None:
        if self.is_closed:
            return
        self.spec, self.outage, self.needs_login, self._has_shown = spec, None, not spec, False
        self.note = ""
        self._banners.take_down(CONNECTION)
        if spec:
            prepare_camera(spec)
            self._log = EventLog()
            self._start_player(partial(self._open, spec), after)
        if self._is_known:
            self._become_open()
        self.changed.emit()
        if not spec:
            self.login_wanted.emit()

    def _open(self, spec: str, warn: Warn) -> Source:
        options = sources.CameraOptions(retry=self._context.limit is None, ask_login=True)
        source = sources.open_source(spec, warn=warn, camera=options)
        if not source.is_live:
            source.close()
            raise _NotLive("its address is that of a recording, not of a camera")
        source.on_outage = partial(self._post, self._note_outage)
        return source

    def _make_feed(self, source: Source) -> ModelFeed:
        from .feed import CameraFeed  # Late, since it loads PyAV.

        self._workers.mark_as_writer()
        profile, send = self.profile, partial(self._post, self._on_writer_update)
        return CameraFeed(
            source,
            self.model.settings,
            self._log,
            spec=profile.specs[0],
            out=self._results,
            name=profile.name,
            send=send,
            clips=profile.record,
            keep_gb=profile.keep_gb,
            alerts=self.alerts.in_force,
            on_alert=partial(self._post, self.alerted.emit),
            is_starred=self.events.is_starred,
            priority=self._context.priority,
        )

    def _played_source(self) -> SourceResults | None:
        source = super()._played_source()
        folder = self.run_folder
        return (
            replace(source, name=self.name, folder=folder, live=True) if source and folder else None
        )

    def _forget_stored(self) -> None:
        if current := self._played_source():
            runs = (run for run in self.events.sources if run.folder == current.folder)
            self._log.forget({event.number for run in runs for event in run.events})

    def _on_writer_update(self, update: Update) -> None:
        if isinstance(update, Changed):
            self.events.reload()
        elif update == Message(FULL_OF_STARS):  # Events are being lost: it stays until it is read.
            self.failed.emit(f"{self.name}: {FULL_OF_STARS}")
        elif isinstance(update, Message) and not self._banners.follow(update.text):
            (self.warned if update.is_warning else self.said).emit(update.text)

    def _on_message(self, player: Player[Any], message: PlayerMessage, text: str) -> None:
        is_news = player is self.player and message is PlayerMessage.WARNING
        if not (is_news and self._banners.follow(redact(text))):
            super()._on_message(player, message, text)

    def _apply(self) -> None:
        super()._apply()
        self._pass_alerts_on()

    def _pass_alerts_on(self) -> None:
        name, options = self.name, self.alerts.in_force
        self.alerts.check_zones()
        if self.player:
            self.player.send(lambda feed: feed.writer.alerts.configure(name, options))

    def _keep_address(self, spec: str) -> None:
        """At once, so that the next start cannot find the old address in the keyring."""
        profile, shown, self._login_is_new = self.profile, display_name(spec), False
        if has_secret(spec):
            self._workers.start(partial(self._store_login, spec))
        elif profile.needs_secret:
            self._workers.start(self._forget_login)
        if shown != profile.specs[0]:
            profile = replace(profile, specs=(shown,), id=profile.key)
        self.profile = replace(profile, needs_secret=has_secret(spec))
        self._remember()

    def _note_outage(self, outage: Outage) -> None:
        self.outage = outage if outage.lost else None
        if outage.lost:
            self._log.close()
        self.changed.emit()

    def _draw_last_picture(self, player: Player[Any], request: ViewRequest) -> None:
        """The player's own thread is waiting for the camera."""
        if (processed := player.shown) and player.source:
            display = Renderer().display(processed, request)
            self._post(self._show, replace(display, clock=player.source.clock_at(display.time)))

    def _show(self, display: Display) -> None:
        if not self._has_shown:
            self._has_shown = True
            if self.profile.needs_secret and not has_secret(self.spec or ""):
                self.profile = replace(self.profile, needs_secret=False)
                self._workers.start(self._forget_login)
            self._remember()
            if self._login_is_new and self.spec and not self._context.limit:
                self._login_is_new = False
                self._workers.start(partial(self._store_login, self.spec))
            self.events.reload()
            self.changed.emit()
        super()._show(display)

    def _store_login(self, spec: str) -> None:
        if not passwords.store(self.profile.key, spec):
            self._post(self.said.emit, _NO_KEYRING)

    def _forget_login(self) -> None:
        if not passwords.forget(key := self.profile.key):
            self._post(self.failed.emit, passwords.still_kept(self.name, key))

    def _remember(self) -> None:
        if self._has_shown or self._is_known:
            super()._remember()

    def _fail(self, text: str) -> None:
        error = self.player.error if self.player else None
        if isinstance(error, _NotLive) and not self._is_known:
            self.found_recording.emit()
        elif isinstance(error, LoginError) and not self._context.limit:
            self.needs_login, self.refusal = True, f"The login was refused: {text}."
            self._become_open()
            self.login_wanted.emit()
        elif self.is_open:
            self.changed.emit()
            self._banners.put_up(CONNECTION, text, stays=True)
        else:
            super()._fail(text)
