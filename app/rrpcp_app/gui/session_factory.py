"""Turning a path, an address or a kept source into the right kind of session."""

import os
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import chain, count
from pathlib import Path

from rrpcp_app.config import SettingsFileError
from rrpcp_app.gui.cameras.details import Details, free_name
from rrpcp_app.gui.cameras.known import known_cameras, other_names
from rrpcp_app.gui.cameras.session import CameraSession
from rrpcp_app.gui.common.formatting import short_name
from rrpcp_app.gui.common.sessions.keeper import held_elsewhere
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.storage.library import Profile, key_of
from rrpcp_app.gui.history.session import PROFILE as HISTORY
from rrpcp_app.gui.history.session import HistorySession
from rrpcp_app.gui.recordings.opening import Identified, OpeningSession
from rrpcp_app.gui.recordings.results_session import ResultsSession
from rrpcp_app.gui.recordings.session import RecordingsSession
from rrpcp_app.gui.tour.session import PROFILE as DEMO
from rrpcp_app.gui.tour.session import DemoSession
from rrpcp_app.results.store import LockedError, is_results
from rrpcp_app.sources.address import display_name, has_secret, is_address, is_demo_or_camera
from rrpcp_core.settings import Settings

_DISPLACED = (
    "{name} now holds other footage, which starts without events. The earlier "
    "review is kept under Recent, and returns with its footage."
)


class SessionFactory:
    """Opens sources in the workspace. A source that is open already is shown, not opened twice."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._context, self._keeper = (
            workspace,
            workspace.context,
            workspace.keeper,
        )
        self._library, self._defaults = workspace.library, workspace.defaults

    def open(self, specs: Sequence[str], *, name: str = "", override: bool = False) -> None:
        """Open each camera in a session of its own, and all the recordings together in one.

        With `override`, settings from the command line win over those that a source has kept.
        """
        recordings, cameras = [], len(self._workspace.cameras)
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
        elif len(self._workspace.cameras) > max(cameras, 1):
            self._workspace.show(None)
        self._defaults.update(regions=())  # They belong to the scene that they were given with.

    def open_demo(self) -> DemoSession:
        session = self._workspace.find(DEMO.key) or DemoSession(
            self._defaults.settings, self._context, self._workspace
        )
        assert isinstance(session, DemoSession)
        self._workspace.add(session)
        return session

    def open_history(self) -> None:
        workspace = self._workspace
        workspace.add(workspace.find(HISTORY.key) or HistorySession(workspace))

    def open_kept(self, profile: Profile) -> None:
        if not profile.is_camera:
            self._open_recordings(list(profile.specs), override=False, key=profile.key)
            return
        if session := self._workspace.find(profile.key):
            self._workspace.show(session)
        elif self._keeper.claim(profile):
            self._resume(self._library.profiles.get(profile.key, profile))

    def add_camera(self, details: Details) -> None:
        """It is kept from the start, whether or not it gives a picture."""
        shown = (display_name(details.spec),)
        profile = Profile(shown, details.name, is_camera=True, id=self._unused_key(shown))
        if self._keeper.claim(profile):
            camera = self._camera(profile, details.spec, override=False)
            camera.edit(details, before=Details())
            self._workspace.add(camera)

    def resume_cameras(self) -> None:
        """Open the cameras that were being watched when the window last closed."""
        kept, elsewhere = self._library.profiles.values(), []
        for profile in sorted(kept, key=lambda profile: profile.name.casefold()):
            if profile.is_camera and profile.watching and not self._workspace.find(profile.key):
                try:
                    self._library.claim(profile.key)
                except LockedError:
                    elsewhere.append(profile.name)
                else:
                    self._resume(profile)
        if elsewhere:
            self._workspace.warned.emit(held_elsewhere(elsewhere))
        if len(self._workspace.cameras) > 1:
            self._workspace.show(None)

    def _resume(self, profile: Profile) -> None:
        spec = None if profile.needs_secret else profile.specs[0]
        self._workspace.add(self._camera(profile, spec, override=False))

    def _profile(self, specs: Sequence[str], name: str, *, is_camera: bool = False) -> Profile:
        shown = tuple(map(display_name, specs))
        profile = self._library.profiles.get(key_of(shown)) or Profile(shown, name, is_camera)
        if is_camera and profile.is_camera:  # A camera's key may be that of an earlier address.
            name = free_name(name, other_names(self._workspace))
            new = Profile(shown, name, is_camera, id=self._unused_key(shown))
            profile = next((p for p in known_cameras(self._workspace) if p.specs == shown), new)
        return replace(profile, needs_secret=any(map(has_secret, specs)))

    def _unused_key(self, shown: tuple[str, ...]) -> str:
        """Nothing, if the key that follows from the address is free."""
        taken = {*self._library.profiles, *(p.key for p in known_cameras(self._workspace))}
        keys = (key_of([*shown, f"#{number}"]) for number in count(2))
        return next(key for key in keys if key not in taken) if key_of(shown) in taken else ""

    def _settings_of(
        self, profile: Profile, override: bool, defaults: Settings | None = None
    ) -> Settings:
        defaults, plain = defaults or self._defaults.settings, Settings()
        try:
            own = self._library.settings(profile.key) or defaults
        except SettingsFileError as error:
            self._workspace.warned.emit(f"{profile.name} starts with the default settings. {error}")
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
            session = self._workspace.find(profile.key)
            if (
                not isinstance(session, CameraSession)
                or spec in (session.spec, profile.specs[0])
                or session.has_stopped
            ):
                break
        if not profile.is_camera or isinstance(session, RecordingsSession):
            self._open_recordings([spec], override)
            return
        if isinstance(session, CameraSession) and session.has_stopped:
            session.log_in(spec)
        if session:
            self._workspace.show(session)
        elif self._keeper.claim(profile):
            kept = self._library.profiles.get(profile.key)
            if kept and kept.needs_secret and not has_secret(spec):  # The keyring has the rest.
                self._workspace.add(self._camera(kept, None, override))
            else:
                self._workspace.add(self._camera(look_up(is_camera=True), spec, override))

    def _camera(self, profile: Profile, spec: str | None, override: bool) -> CameraSession:
        camera = CameraSession(
            profile, spec, self._settings_of(profile, override), self._context, self._workspace
        )
        camera.found_recording.connect(partial(self._reopen_as_recording, camera, override))
        return camera

    def _reopen_as_recording(self, camera: CameraSession, override: bool) -> None:
        self._workspace.close(camera)
        settings = camera.model.settings
        self._open_recordings([camera.spec or ""], override, then=lambda s: s.model.adopt(settings))

    def _open_recordings(
        self,
        specs: list[str],
        override: bool,
        *,
        key: str = "",
        then: Callable[[RecordingsSession], object] = lambda session: None,
    ) -> None:
        """With the review that belongs to their footage, or else with the one that `key` names."""

        def open_review(found: Identified) -> None:
            if session := self._review(found.profile, specs, override, defaults):
                self._workspace.replace(opening, session)
                session.take(found.survey, specs, found.profile)
                if opening.model.settings != defaults:  # A settings file came with them.
                    session.model.adopt(opening.model.settings)
                if found.displaces:
                    self._workspace.warned.emit(_DISPLACED.format(name=name))
                    self._close_displaced(session)
                then(session)
            else:
                self._workspace.close(opening)

        name = short_name(display_name(specs[0]))
        name += f" and {len(specs) - 1} more" if specs[1:] else ""
        shown, defaults = tuple(map(display_name, specs)), self._defaults.settings
        wanted = Profile(shown, name, needs_secret=any(map(has_secret, specs)), id=key)
        opening = OpeningSession(wanted, specs, defaults, self._context, self._workspace)
        opening.identified.connect(open_review)
        self._workspace.add(opening)

    def _review(
        self, wanted: Profile, specs: list[str], override: bool, defaults: Settings
    ) -> RecordingsSession | None:
        if isinstance(session := self._workspace.find(wanted.key), RecordingsSession):
            return session
        if not self._keeper.claim(wanted):
            return None
        kept = self._library.profiles.get(wanted.key, wanted)
        profile = replace(kept, needs_secret=wanted.needs_secret)
        settings = self._settings_of(profile, override, defaults)
        session = RecordingsSession(profile, specs, settings, self._context, self._workspace)
        session.displaced.connect(lambda: self._open_recordings(list(session.specs), False))
        return session

    def _close_displaced(self, new: RecordingsSession) -> None:
        for old in self._workspace.of_kind(RecordingsSession):
            if old is not new and key_of(old.profile.specs) == key_of(new.profile.specs):
                self._workspace.close(old)

    def _open_results(self, folder: str) -> None:
        profile = Profile((folder,), short_name(folder))
        if not (session := self._workspace.find(profile.key)):
            if not self._keeper.claim(profile):
                return
            session = ResultsSession(
                profile, [folder], self._defaults.settings, self._context, self._workspace
            )
            session.scan_wanted.connect(partial(self._scan_again, session))
        self._workspace.add(session)

    def _scan_again(self, results: ResultsSession) -> None:
        """Scan in a new session, so that the folder that `rrpcp run` wrote stays as it is."""

        def scan(session: RecordingsSession) -> None:
            session.model.show_camera("")
            session.model.places = places
            session.model.adopt(settings)
            session.change(quick=profile.quick)
            session.read_as(join=profile.join, fps=profile.fps)
            if session.is_open:
                session.start_scan()
            else:
                session.opened.connect(session.start_scan)

        profile, places = results.profile, results.model.places
        settings = results.model.settings_for(None)
        self._open_recordings(results.file_specs, override=False, then=scan)


def _without_scheme(spec: str) -> str:
    return display_name(spec).partition("://")[2] or spec
