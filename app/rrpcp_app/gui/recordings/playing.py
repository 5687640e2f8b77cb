"""Recordings that were opened together, of which one plays at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.events.entries import Entry, Footage
from rrpcp_app.gui.common.events.review import open_footage
from rrpcp_app.gui.common.formatting import short_name
from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.playback.model_feed import ModelFeed
from rrpcp_app.gui.common.playback.player import Player, PlayerMessage
from rrpcp_app.gui.common.sessions.session import Context, Session
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_app.results.store import SourceResults
from rrpcp_app.sources.base import Source
from rrpcp_core.settings import Settings

from .listing import Recording
from .parts import JoinedParts
from .series import SeriesFinder

_TRAINING = "Learning the background from the frames ahead…"


class PlayingSession(Session):
    """Events come from the results alone, except for a pipe's."""

    def __init__(
        self,
        profile: Profile,
        specs: Sequence[str],
        settings: Settings,
        context: Context,
        parent: QObject,
    ) -> None:
        super().__init__(profile, settings, context, parent)
        self.specs = tuple(specs)
        self.recordings: list[Recording] = []
        self.chosen: Recording | None = None
        self.cameras = SeriesFinder(context.workers, self)
        self._files: list[Recording] = []
        self._parts = JoinedParts(context.workers, self)
        self._parts.found.connect(self.events.changed)
        self.events.loaded.connect(lambda: self._parts.follow(self.events.sources))
        self.cameras.changed.connect(self._show_camera)
        self.cameras.changed.connect(self.changed)
        self.review.changed.connect(self._show_camera)

    @property
    def full_name(self) -> str:
        return self.chosen.listed_as[0] if self.chosen else super().full_name

    @property
    def footage(self) -> Footage | None:
        return self.chosen.footage if self.chosen else None

    @property
    def can_leave_event(self) -> bool:
        entry = self.review.entry
        return bool(self._has_shown and (self.player or (entry and self.recording_with(entry))))

    @property
    def file_specs(self) -> list[str]:
        return [spec for file in self._files for spec in file.footage.specs]

    @property
    def file_count(self) -> int:
        return len(self._files)

    def close(self) -> None:
        self._parts.follow(())
        self.cameras.follow([])
        super().close()

    def choose(self, recording: Recording, *, playing: bool = True) -> None:
        self.review.close()
        self.chosen, self.note = recording, ""
        self._show_camera()
        self._start_player(partial(open_footage, recording.footage)).play(playing)
        if not playing and self.player:
            self.player.seek(0)
        self.displayed.emit(None)
        self.changed.emit()

    def leave_event(self) -> None:
        """The model then works on the place where the event was left."""
        entry, player = self.review.entry, self.review.player
        processed, footage = player.shown if player else None, self.review.footage
        if not self.can_leave_event:
            return
        if recording := entry and self.recording_with(entry):
            if recording is not self.chosen:
                self.choose(recording, playing=False)
            if self.player and processed and footage:
                self.player.seek(processed.frame.time + footage.offset)
        self.review.close()

    def recording_with(self, entry: Entry) -> Recording | None:
        return next((r for r in self.recordings if r.listed_as == entry.source.recordings), None)

    def recording_name(self, entry: Entry) -> str:
        return short_name(self._parts.name_of(entry))

    def camera_name(self, entry: Entry) -> str:
        """A file keeps the folders that tell it from the others, since those often name cameras."""
        recording = self.recording_with(entry)
        if entry.source.live or len(entry.source.recordings) > 1:
            whole = entry.source.name if entry.source.live else short_name(entry.source.name)
            return recording.camera if recording and recording.camera else whole
        name = recording.name if recording else short_name(entry.source.name)
        return name.removesuffix(PurePath(name).suffix)

    def with_its_camera(self, entry: Entry, then: Callable[[], object]) -> None:
        def as_its_camera() -> None:
            self.model.show_camera(self._camera_of(entry.source))
            then()

        self.cameras.once_known(as_its_camera)

    def _camera_of(self, source: SourceResults) -> str:
        return self.cameras.camera_of(source.recordings)

    def _show_camera(self) -> None:
        if self.is_closed:
            return
        if entry := self.review.entry:
            self.model.show_camera(self._camera_of(entry.source))
        elif self.chosen:
            self.model.show_camera(self.cameras.camera_of(self.chosen.listed_as))

    def _is_on_bar(self, source: SourceResults) -> bool:
        if entry := self.review.entry:
            return source.folder == entry.source.folder
        return source.recordings in (self.chosen.listed_as if self.chosen else None, ())

    def _show(self, display: Display) -> None:
        is_first = not self._has_shown
        super()._show(display)
        if is_first:
            self.changed.emit()

    def _on_message(self, player: Player[Any], message: PlayerMessage, text: str) -> None:
        if player is self.player and message is not PlayerMessage.WARNING:
            is_training = message is PlayerMessage.TRAINING
            if is_training != (self.note == _TRAINING):
                self.note = _TRAINING if is_training else ""
                self.changed.emit()
        super()._on_message(player, message, text)

    def _footage_of(self, entry: Entry) -> Footage | None:
        """The results do not hold an address's password."""
        footage, recording = entry.footage(), self.recording_with(entry)
        if footage and recording and not footage.is_clip:
            return replace(footage, specs=recording.footage.specs)
        return footage

    def _make_feed(self, source: Source) -> ModelFeed:
        return ModelFeed(source, self.model.settings, None if source.seekable else self._log)

    def _fail(self, text: str) -> None:
        """Until something plays, a recording that fails gives way to the next."""
        name, player = self.full_name, self.player
        has_played = bool(player and player.shown)
        if self.chosen and not has_played:
            self._stop_player()
            later = self.recordings[self.recordings.index(self.chosen) + 1 :]
            if later and not self._has_shown:
                self.skipped.emit(f"{name}: {text}")
                self.choose(later[0])
                return
            if self._has_shown or self._context.library.results(self.profile.key).exists():
                self._become_open()
        self.note = "" if has_played else text
        self.changed.emit()
        self.failed.emit(f"{name}: {text}")
