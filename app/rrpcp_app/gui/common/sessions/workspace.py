"""All the sources that are open. The parts of the window follow whichever is being looked at."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import chain, count
from pathlib import Path

from PyQt6.QtCore import QObject, Qt, QTimer

from rrpcp_app.gui.cameras.session import CameraSession
from rrpcp_app.gui.common.playback.display import Display, ViewRequest
from rrpcp_app.gui.common.playback.history import History, Summary
from rrpcp_app.gui.common.priority import HEARTBEAT_SECONDS
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.storage import passwords
from rrpcp_app.gui.common.storage.library import Profile, key_of
from rrpcp_app.gui.common.storage.locks import LockedError
from rrpcp_app.gui.recordings.scan_status import in_window_terms, short_name
from rrpcp_app.gui.recordings.session import RecordingsSession, ResultsSession
from rrpcp_app.gui.tour.session import PROFILE as DEMO
from rrpcp_app.gui.tour.session import DemoSession
from rrpcp_app.results.store.reader import is_results
from rrpcp_app.settings_file import SettingsFileError
from rrpcp_app.sources.address import display_name, has_secret, is_address
from rrpcp_app.sources.opening import is_demo_or_camera
from rrpcp_core.settings import Settings

from .session import Context, Session
from .settings_model import SettingsModel

_SUMMARY_MILLISECONDS = 250
_WRITE_MILLISECONDS = 400


class Workspace(Owned):
    changed = Signal()
    """The sessions, the state of any of them, or which is current."""
    switched = Signal()
    """Another session is current, or none is."""
    added = Signal(Session)
    opened = Signal(Session)
    displayed = Signal(object)
    """The current session's newest `Display`, or `None` when there is no longer one."""
    summarised = Signal(Summary)
    listed = Signal()
    """The current session's events have changed, or the marks on them."""
    library_changed = Signal()
    ending = Signal()
    waiting = Signal(str)
    said = Signal(str)
    warned = Signal(str)
    failed = Signal(str)

    def __init__(self, settings: Settings, context: Context, parent: QObject) -> None:
        super().__init__(parent)
        self.sessions: list[Session] = []
        self.current: Session | None = None
        """With `None`, all the cameras show side by side, if there are any."""
        self.library, self.workers = context.library, context.workers
        self.defaults = SettingsModel(settings, self)
        """What a source starts with that has no settings of its own."""
        self.model = SettingsModel(settings, self)
        """Stands for the current session's settings."""
        self.model.stand_for(self.defaults)
        self._context, self._comparing = context, False
        self._request = self._tile_request = ViewRequest()
        self._earlier: Session | None = None
        self._threads: dict[str, threading.Thread] = {}
        self._timer, self._write_timer = QTimer(self), QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_SUMMARY_MILLISECONDS)
        self._heartbeat = QTimer(self)
        self._heartbeat.setTimerType(Qt.TimerType.PreciseTimer)
        self._heartbeat.timeout.connect(context.priority.heartbeat)
        self._write_timer.setSingleShot(True)
        self._write_timer.timeout.connect(self._write_library)

    @property
    def cameras(self) -> list[CameraSession]:
        return [session for session in self.sessions if isinstance(session, CameraSession)]

    def open(self, specs: Sequence[str], *, name: str = "", override: bool = False) -> None:
        """Each camera gets a session, and all the recordings one.

        With `insist`, defaults that the user has set win over a source's own settings.
        """
        recordings, cameras = [], len(self.cameras)
        for spec in specs:
            if spec == "demo":
                self.open_demo()
            elif is_demo_or_camera(spec) or is_address(spec):
                self._open_camera(spec.strip(), name, override)
            elif os.path.isdir(spec) and is_results(spec):  # noqa: PTH112 (it never raises)
                self._open_results(str(Path(spec).absolute()))
            else:
                recordings.append(spec if "://" in spec else str(Path(spec).absolute()))
        if recordings:
            self._open_recordings(list(dict.fromkeys(recordings)), override)
        elif len(self.cameras) > max(cameras, 1):
            self.show(None)
        self.defaults.update(regions=())  # They belong to the scene that they were given with.

    def open_demo(self) -> DemoSession:
        session = self._find(DEMO.key) or DemoSession(self.defaults.settings, self._context, self)
        assert isinstance(session, DemoSession)
        self._add(session)
        return session

    def open_kept(self, profile: Profile) -> None:
        if not profile.is_camera:
            self._open_recordings(list(profile.specs), override=False)
            return
        if session := self._find(profile.key):
            self.show(session)
        elif self._claim(profile):
            self._resume(self.library.profiles.get(profile.key, profile))

    def resume_cameras(self) -> None:
        """Those that were open when the window last closed."""
        kept, elsewhere = self.library.profiles.values(), []
        for profile in sorted(kept, key=lambda profile: profile.name.casefold()):
            if profile.is_camera and profile.watching and not self._find(profile.key):
                try:
                    self.library.claim(profile.key)
                except LockedError:
                    elsewhere.append(profile.name)
                else:
                    self._resume(profile)
        if elsewhere:
            self.warned.emit(_held_elsewhere(elsewhere))
        if len(self.cameras) > 1:
            self.show(None)

    def on_current(self, command: Callable[[Session], object]) -> Callable[[], object]:
        """`command` for whichever session is current when it is given, if any is."""
        return lambda: command(self.current) if self.current else None

    def show(self, session: Session | None) -> None:
        if session is not self.current:
            if self.current:
                self.current.set_in_view(False)
                self._earlier = self.current
            self.current = session
            self.model.stand_for(session.model if session else self.defaults)
            self.displayed.emit(None)
            if session:
                session.set_in_view(True)
                session.compare(self._comparing)
            self.switched.emit()
            self.listed.emit()
            self.summarise()
        self._pass_requests()
        if self.cameras and not self._heartbeat.isActive():
            self._heartbeat.start(round(1000 * HEARTBEAT_SECONDS))
        self.changed.emit()

    def close(self, session: Session) -> None:
        if session.is_closed:
            return
        if isinstance(session, CameraSession):
            session.stop_watching()
            self._write_library()
        self._end(session)
        self.sessions.remove(session)
        if not self.cameras:
            self._heartbeat.stop()
        if session is self.current:
            fallback = self.sessions[-1] if self.sessions else None
            self.show(self._earlier if self._earlier in self.sessions else fallback)
        elif self.current is None and len(self.cameras) < 2:
            self.show(next(iter(self.cameras or self.sessions), None))
        self._earlier = None
        session.deleteLater()
        self.changed.emit()

    def forget(self, profile: Profile) -> bool:
        """Delete all that the window keeps of a source. Returns false if another window has it."""
        if not self._claim(profile):
            return False
        session = self._find(profile.key)
        if session:
            self.close(session)
        self._delete(profile, session.writers if session else [])
        self.library_changed.emit()
        return True

    def shut_down(self) -> None:
        self._timer.stop()
        self.ending.emit()
        for session in self.sessions:
            self._end(session)
        self._write_library()

    def request(self, request: ViewRequest) -> None:
        self._request = request
        self._pass_requests()

    def request_tiles(self, request: ViewRequest) -> None:
        self._tile_request = request
        self._pass_requests()

    def compare(self, comparing: bool) -> None:
        self._comparing = comparing
        for session in self.sessions:
            session.compare(comparing and session is self.current)

    def refresh(self) -> None:
        for session in self.sessions:
            session.refresh()
        if self.current:
            self.summarise()

    def summarise(self) -> None:
        self.summarised.emit(self.current.summary() if self.current else History().summary())

    def _find(self, key: str) -> Session | None:
        return next((session for session in self.sessions if session.profile.key == key), None)

    def _claim(self, profile: Profile) -> bool:
        """Whether this window may have the source. If not, the user is told."""
        try:
            self.library.claim(profile.key)
        except LockedError:
            self.failed.emit(_held_elsewhere([profile.name]))
            return False
        return True

    def _resume(self, profile: Profile) -> None:
        spec = None if profile.needs_secret else profile.specs[0]
        self._add(self._camera(profile, spec, override=False))

    def _profile(self, specs: Sequence[str], name: str, *, is_camera: bool = False) -> Profile:
        shown = tuple(map(display_name, specs))
        profile = self.library.profiles.get(key_of(shown)) or Profile(shown, name, is_camera)
        return replace(profile, needs_secret=any(map(has_secret, specs)))

    def _settings_of(self, profile: Profile, override: bool) -> Settings:
        defaults, plain = self.defaults.settings, Settings()
        try:
            own = self.library.settings(profile.key) or defaults
        except SettingsFileError as error:
            self.warned.emit(f"{profile.name} starts with the default settings. {error}")
            return defaults
        given = {item.name: getattr(defaults, item.name) for item in fields(Settings) if override}
        return replace(
            own, **{k: value for k, value in given.items() if value != getattr(plain, k)}
        )

    def _open_camera(self, spec: str, name: str, override: bool) -> None:
        name = name or (f"Camera {spec}" if spec.isdecimal() else _without_scheme(spec))
        # Addresses that differ only in their logins may be those of different cameras.
        for namesake in chain([()], ((str(number),) for number in count(2))):
            look_up = partial(self._profile, [spec, *namesake], " ".join([name, *namesake]))
            profile = look_up(is_camera=True)
            session = self._find(profile.key)
            if (
                not isinstance(session, CameraSession)
                or session.spec == spec
                or session.has_stopped
            ):
                break
        if not profile.is_camera or isinstance(session, RecordingsSession):
            self._open_recordings([spec], override)
            return
        if isinstance(session, CameraSession) and session.has_stopped:
            session.log_in(spec)
        if session:
            self.show(session)
        elif self._claim(profile):
            kept = self.library.profiles.get(profile.key)
            if kept and kept.needs_secret and not has_secret(spec):  # The keyring has the rest.
                self._add(self._camera(kept, None, override))
            else:
                self._add(self._camera(look_up(is_camera=True), spec, override))

    def _camera(self, profile: Profile, spec: str | None, override: bool) -> CameraSession:
        camera = CameraSession(
            profile, spec, self._settings_of(profile, override), self._context, self
        )
        camera.found_recording.connect(partial(self._reopen_as_recording, camera, override))
        return camera

    def _reopen_as_recording(self, camera: CameraSession, override: bool) -> None:
        self.close(camera)
        if session := self._open_recordings([camera.spec or ""], override):
            session.model.adopt(camera.model.settings)

    def _open_recordings(self, specs: list[str], override: bool) -> RecordingsSession | None:
        name = short_name(display_name(specs[0]))
        name += f" and {len(specs) - 1} more" if specs[1:] else ""
        profile = self._profile(specs, name)
        if not (session := self._find(profile.key)):
            if not self._claim(profile):
                return None
            profile = replace(self._profile(specs, name), is_camera=False)
            settings = self._settings_of(profile, override)
            session = RecordingsSession(profile, specs, settings, self._context, self)
        assert isinstance(session, RecordingsSession)
        self._add(session)
        return session

    def _open_results(self, folder: str) -> None:
        profile = Profile((folder,), short_name(folder))
        if not (session := self._find(profile.key)):
            if not self._claim(profile):
                return
            session = ResultsSession(profile, [folder], self.defaults.settings, self._context, self)
            session.scan_wanted.connect(partial(self._scan_again, session))
        self._add(session)

    def _scan_again(self, results: ResultsSession) -> None:
        """In a session of their own, so that the folder that `rrpcp run` wrote stays as it is."""
        if not (session := self._open_recordings(results.file_specs, override=False)):
            return
        session.model.adopt(results.model.settings)
        session.change(quick=results.profile.quick)
        session.read_as(join=results.profile.join, fps=results.profile.fps)
        if session.is_open:
            session.start_scan()
        else:
            session.opened.connect(session.start_scan)

    def _add(self, session: Session) -> None:
        if session in self.sessions:
            self.show(session)
            return
        self.sessions.append(session)
        session.changed.connect(self.changed)
        session.opened.connect(partial(self.opened.emit, session))
        session.displayed.connect(partial(self._pass_display, session))
        session.events.changed.connect(partial(self._pass_events, session))
        session.remembered.connect(lambda: self._write_timer.start(_WRITE_MILLISECONDS))
        session.waiting.connect(self.waiting)
        session.said.connect(self.said)
        session.skipped.connect(self.failed)
        session.warned.connect(partial(self._warn, session))
        session.failed.connect(partial(self._fail, session))
        session.ended.connect(self.summarise)
        self.added.emit(session)
        self.show(session)
        session.start(self._threads.pop(session.profile.key, None))

    def _end(self, session: Session) -> None:
        session.close()
        self._threads = {key: old for key, old in self._threads.items() if old.is_alive()}
        if session.player_thread:
            self._threads[session.profile.key] = session.player_thread
        if isinstance(session, CameraSession) and session.has_nothing_to_keep:
            self._delete(session.profile, session.writers)
        elif not isinstance(session, DemoSession):
            self._release(session.profile.key, session.writers, self.library.write)

    def _delete(self, profile: Profile, writers: list[threading.Thread]) -> None:
        """It ends a claim on the source."""

        def delete() -> None:
            self.library.delete(key)
            if has_password and not passwords.forget(key):
                self.workers.post(self.failed.emit, passwords.still_kept(profile.name, key))

        key = profile.key
        thread, was_known = self._threads.get(key), key in self.library.profiles
        has_password = was_known and profile.needs_secret
        self.library.forget(key)
        writers = [*writers, thread] if thread else writers
        self._threads[key] = self._release(key, writers, delete, writes=was_known)

    def _release(
        self,
        key: str,
        writers: list[threading.Thread],
        last_change: Callable[[], None],
        *,
        writes: bool = False,
    ) -> threading.Thread:
        """Another window may have the source only once all its files are complete."""

        def finish() -> None:
            for writer in writers:
                writer.join()
            self._attempt(last_change)
            self.library.release(key)

        return self.workers.start(finish, writes=writes)

    def _pass_requests(self) -> None:
        tiled: Iterable[Session] = () if self.current else self.cameras
        for session in self.sessions:
            hidden = self._tile_request if session in tiled else ViewRequest()
            session.request(self._request if session is self.current else hidden)

    def _pass_display(self, session: Session, display: Display | None) -> None:
        if session is self.current:
            self.displayed.emit(display)

    def _pass_events(self, session: Session) -> None:
        if session is self.current:
            self.listed.emit()

    def _warn(self, session: Session, text: str) -> None:
        text = in_window_terms(text)
        self.warned.emit(text if text.startswith(session.full_name) else f"{session.name}: {text}")

    def _fail(self, session: Session, text: str) -> None:
        if not session.is_open:
            self.close(session)
        self.failed.emit(text)

    def _write_library(self) -> None:
        self._write_timer.stop()
        self.workers.start(partial(self._attempt, self.library.write), writes=True)
        self.library_changed.emit()

    def _attempt(self, change: Callable[[], None]) -> None:
        try:
            change()
        except OSError as error:
            text = f"The window cannot keep its sources: {error.strerror}: {error.filename}"
            self.workers.post(self.warned.emit, text)


def _held_elsewhere(names: Sequence[str]) -> str:
    *others, last = names
    listed, them = (
        (f"{', '.join(others)} and {last} are", "them") if others else (f"{last} is", "it")
    )
    return f"{listed} open in another RR-PCP window. Close {them} there to use {them} here."


def _without_scheme(spec: str) -> str:
    return display_name(spec).partition("://")[2] or spec
