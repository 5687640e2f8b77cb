"""Recordings that were opened together: playing one of them, and scanning them all."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.events.entries import Entry, Footage
from rrpcp_app.gui.common.events.review import open_footage
from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.playback.player import Player, PlayerMessage
from rrpcp_app.gui.common.sessions.session import Context, Session
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_app.results.store import SourceResults
from rrpcp_app.sources.base import Source
from rrpcp_core.settings import Settings

from .listing import Recording, find_files, join_files, total_bytes
from .parts import JoinedParts
from .scan import Scan, ScanRequest
from .scan_status import ScanStatus, scan_status_of

if TYPE_CHECKING:
    from rrpcp_app.gui.common.playback.model_feed import ModelFeed

_TRAINING = "Learning the background from the frames ahead…"


class RecordingsSession(Session):
    """One of them plays at a time. Events come from the scan alone, except for a pipe's."""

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
        self.scan_status = ScanStatus()
        self.scan = Scan(context.workers, self)
        self._files: list[Recording] = []
        self._series: list[Recording] | None = None
        """The files joined by camera or take. Finding that out is slow, so it waits for a need."""
        self._awaiting_series: list[Callable[[], object]] = []
        self._bytes = 0
        self._parts = JoinedParts(context.workers, self)
        self._parts.found.connect(self.events.changed)
        self.events.loaded.connect(lambda: self._parts.follow(self.events.sources))
        self.scan.changed.connect(self.changed)
        self.scan.wrote.connect(self.events.reload)
        self.scan.said.connect(self.said)
        self.scan.failed.connect(self.failed)
        self.events.loaded.connect(self._take_results)

    @property
    def full_name(self) -> str:
        return self.chosen.listed_as[0] if self.chosen else super().full_name

    @property
    def footage(self) -> Footage | None:
        return self.chosen.footage if self.chosen else None

    @property
    def length(self) -> float | None:
        """That of joined recordings is a guess until all are read, as a scan has done."""
        footage, found = self.shown_footage, self.scan_status
        if footage and footage.specs[1:] and found.is_whole and not self.has_grown:
            for scanned in self.events.sources:
                if (scanned.recordings, scanned.fps_override) == (footage.specs, footage.fps):
                    return scanned.duration or super().length
        return super().length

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

    @property
    def can_scan(self) -> bool:
        """A pipe can be read only once, and a scan of files that are gone would find nothing."""
        source = self.player.source if self.player else None
        return bool(self._files) and self._has_shown and (source is None or source.seekable)

    @property
    def is_grouping(self) -> bool:
        return bool(self._awaiting_series)

    @property
    def has_grown(self) -> bool:
        """Whether the files are no longer those that were scanned."""
        was, found = self.profile.scanned_bytes, self.scan_status
        return (
            bool(was and self._bytes and found.text) and was != self._bytes and not found.is_partial
        )

    @property
    def is_stale(self) -> bool:
        """Whether a scan would now give other results."""
        found = self.scan_status
        other_mode = self._has_another_clock or (found.was_quick and not self.profile.quick)
        other_settings = any(settings != self.model.settings for settings in found.settings)
        return bool(found.settings) and (other_settings or other_mode or self.has_grown)

    @property
    def would_repeat_scan(self) -> bool:
        """Whether a scan would delete complete results, only to find the same."""
        return bool(self.scan_status.text) and self.scan_status.is_whole and not self.is_stale

    @property
    def unfinished(self) -> str:
        return f"{self.name} is still being scanned." if self.scan.running else ""

    @property
    def empty_list_hint(self) -> str:
        if self.scan.running:
            return "Events are listed as the scan finds them."
        if self.scan_status.text:
            return self.scan_status.text
        if self.can_scan:
            return "Press Scan to find the events. Playing and seeking never change them."
        return super().empty_list_hint

    @property
    def writers(self) -> list[threading.Thread]:
        return list(filter(None, (self.scan.worker, self.events.writer)))

    def start(self, after: threading.Thread | None = None) -> None:
        library, key = self._context.library, self.profile.key
        self.events.open(library.results(key), library.folder(key))
        self._workers.start(self._find)

    def close(self) -> None:
        self.scan.close()
        self._parts.follow(())
        super().close()

    def start_scan(self) -> None:
        """Carry on with a scan that was stopped, or else scan anew."""
        if self._series is None and (self.profile.join or self._has_another_clock):
            self._after_grouping(self.start_scan)
            return
        profile, afresh = self.profile, self.is_stale or not self.scan_status.is_partial
        self.review.close()
        if self.player:
            self.player.play(False)
        if profile.scanned_bytes not in (0, self._bytes):  # The marks' places no longer hold.
            self.events.hold_marks([])
        elif self._has_another_clock and not (
            self.scan_status.is_partial or self.events.marks_to_move
        ):
            self.events.hold_marks(self.events.place_marks(self._results_in_order()))
        self.change(scanned_bytes=self._bytes)
        out = self._context.library.results(profile.key)
        join = any(recording.listed_as[1:] for recording in self.recordings)
        settings, fps = self.model.settings, profile.fps or None
        self.scan.start(ScanRequest(self.specs, out, settings, profile.quick, join, fps, afresh))

    def read_as(self, **values: bool | float) -> None:
        """Change the profile's `join` or `fps`, which give the recordings another clock."""
        self.change(**values)
        if self._files:
            self._list_recordings(playing=False)

    def choose(self, recording: Recording, *, playing: bool = True) -> None:
        self.review.close()
        self.chosen, self.note = recording, ""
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
        return self._parts.name_of(entry)

    def entries_on_bar(self) -> list[Entry]:
        if entry := self.review.entry:
            return [other for other in self.events.entries if other.group == entry.group]
        listed_as = (self.chosen.listed_as if self.chosen else None, ())
        return [other for other in self.events.entries if other.source.recordings in listed_as]

    @property
    def _has_another_clock(self) -> bool:
        """Whether a scan would now join other files, or count time at another frame rate."""
        files = {file.listed_as[0] for file in self._files}
        listed = {recording.listed_as for recording in self.recordings}
        scanned = (source.recordings for source in self.events.sources if source.recordings)
        regrouped = any(files.issuperset(names) and names not in listed for names in scanned)
        return bool(listed and regrouped) or self.scan_status.fps != self.profile.fps

    def _results_in_order(self) -> list[SourceResults]:
        """The results in the order of the joined files, which holds whether they are joined."""
        names = (name for series in self._series or () for name in series.listed_as)
        places = {(name,): place for place, name in enumerate(names)}
        return sorted(self.events.sources, key=lambda source: places.get(source.recordings[:1], 0))

    def _find(self) -> None:
        files = find_files(self.specs, partial(self._post, self.warned.emit))
        self._post(self._take_files, files, total_bytes(files))

    def _take_files(self, files: list[Recording], size: int) -> None:
        self._files, self._bytes = files, size
        self._series = None if files[1:] else files
        self._take_results()
        self._list_recordings(playing=True)

    def _after_grouping(self, then: Callable[[], object]) -> None:
        if not self.is_grouping:
            self._workers.start(lambda: self._post(self._take_series, join_files(self._files)))
        self._awaiting_series.append(then)
        self.changed.emit()

    def _take_series(self, series: list[Recording]) -> None:
        self._series, waiting, self._awaiting_series = series, self._awaiting_series, []
        for then in waiting:
            then()

    def _list_recordings(self, *, playing: bool) -> None:
        """List what can be played, and choose the first."""
        listed, fps = self._series if self.profile.join else self._files, self.profile.fps or None
        if listed is None:
            self._after_grouping(partial(self._list_recordings, playing=playing))
            return
        self.recordings = [replace(r, footage=replace(r.footage, fps=fps)) for r in listed]
        self.choose(self.recordings[0], playing=playing)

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

    def _take_results(self) -> None:
        self.scan_status = scan_status_of(self.events.results, len(self._files))
        is_over = not (self.scan.running or self.events.is_reading or self.scan_status.is_partial)
        if self.events.marks_to_move and is_over and self._files and self.scan_status.done:
            if self._series is None:
                self._after_grouping(self._take_results)
            else:
                self.events.move_marks(self.events.marks_to_move, self._results_in_order())
        self.changed.emit()

    def _footage_of(self, entry: Entry) -> Footage | None:
        """The results do not hold an address's password."""
        footage, recording = entry.footage(), self.recording_with(entry)
        if footage and recording and not footage.is_clip:
            return replace(footage, specs=recording.footage.specs)
        return footage

    def _make_feed(self, source: Source) -> "ModelFeed":
        from rrpcp_app.gui.common.playback.model_feed import ModelFeed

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
