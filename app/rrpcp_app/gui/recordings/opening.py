"""Recordings that have been named, until it is known whose review they have."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.sessions.session import Context, Session
from rrpcp_app.gui.common.storage.library import Profile, key_of
from rrpcp_core.settings import Settings

from .identity import Footprint, Survey, identify, survey
from .listing import find_files


@dataclass(frozen=True)
class Identified:
    profile: Profile
    survey: Survey
    displaces: bool = False
    """Whether it is new, at a path where other footage was reviewed."""


class OpeningSession(Session):
    """It holds their tab while the disk is read. A `RecordingsSession` then takes its place."""

    needs_claim = False
    identified = Signal(Identified)

    def __init__(
        self,
        wanted: Profile,
        specs: Sequence[str],
        settings: Settings,
        context: Context,
        parent: QObject,
    ) -> None:
        """If `wanted` has an `id`, that review is opened, whatever now lies at its path."""
        super().__init__(replace(wanted, id="opening"), settings, context, parent)
        self._wanted, self._specs = wanted, specs

    def start(self, after: threading.Thread | None = None) -> None:
        known = dict(self._context.library.profiles)
        self._workers.start(lambda: self._post(self.identified.emit, self._identify(known)))

    def _identify(self, known: dict[str, Profile]) -> Identified:
        library, wanted = self._context.library, self._wanted
        footprint = Footprint(find_files(self._specs, partial(self._post, self.warned.emit)))
        if wanted.id:
            return Identified(wanted, survey(library, wanted, footprint))
        profiles = {profile.key: profile for profile in library.as_stored()} | known
        kept = [profile for profile in profiles.values() if not profile.is_camera]
        profile, found = identify(library, kept, wanted.specs, footprint)
        displaces = not profile and any(key_of(p.specs) == wanted.key for p in kept)
        key = profile.key if profile else library.unused_key(wanted.specs)
        return Identified(replace(wanted, id=key), found, displaces)

    def _remember(self) -> None:
        pass
