"""Scanning recordings, and keeping their review with the footage that it belongs to."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.events.marks import Mark, group_of
from rrpcp_app.gui.common.formatting import counted
from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.sessions.session import Context
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_app.results.store import Results, SourceResults
from rrpcp_core.settings import Settings

from .identity import Survey, keep_signatures
from .listing import Recording
from .moving_marks import Layouts, lay_out, lift, put_down
from .playing import PlayingSession
from .preparation import Preparation, prepare
from .scan import Scan, ScanRequest
from .scan_status import ScanStatus, scan_status_of, settings_of
from .series import keep_places, read_places

NOT_HERE = "The recordings of this review are not here. Put them back, or open them where they are."
_UP_TO_DATE = "This scan is complete and up to date. Scanning again deletes its events first."


class RecordingsSession(PlayingSession):
    """`take` gives it its files."""

    displaced = Signal()
    """Other footage has been found at its path."""
    question_raised = Signal(str, object)
    """A question, and what to call if the scan is to go ahead."""

    def __init__(
        self,
        profile: Profile,
        specs: Sequence[str],
        settings: Settings,
        context: Context,
        parent: QObject,
    ) -> None:
        super().__init__(profile, specs, settings, context, parent)
        self.scan_status = ScanStatus()
        self.scan = Scan(context.workers, self)
        self.survey = Survey([])
        self._made_with: set[tuple[str, Settings | None]] = set()
        """Each camera, with the settings of its results."""
        self._marks_moved_in: Results | None = None
        self._awaits_results = False
        self.scan.changed.connect(self.changed)
        self.scan.wrote.connect(self.events.reload)
        self.scan.said.connect(self.said)
        self.scan.failed.connect(self.failed)
        self.events.loaded.connect(self._take_results)

    @property
    def length(self) -> float | None:
        """That of joined recordings is a guess until all are read, as a scan has done."""
        footage, found = self.shown_footage, self.scan_status
        if footage and footage.specs[1:] and found.is_whole and not self.has_changed:
            for scanned in self.events.sources:
                if (scanned.recordings, scanned.fps_override) == (footage.specs, footage.fps):
                    return scanned.duration or super().length
        return super().length

    @property
    def can_scan(self) -> bool:
        """A pipe can be read only once, and a scan of files that are gone would find nothing."""
        source = self.player.source if self.player else None
        is_ready = bool(self._files) and self._has_shown and self.survey.is_same_footage
        return is_ready and (source is None or source.seekable)

    @property
    def can_continue(self) -> bool:
        """Whether a scan would skip the recordings that are done."""
        survey = self.survey
        are_in_place = survey.is_in_place and not (self.profile.join and survey.has_changed)
        return self.scan_status.is_partial and are_in_place and not self.is_stale

    @property
    def has_changed(self) -> bool:
        """Whether the files differ from the scanned ones by more than continuing would mend."""
        found, survey = self.scan_status, self.survey
        can_catch_up = found.is_partial and survey.is_in_place
        return bool(found.text) and survey.has_changed and not can_catch_up

    @property
    def is_stale(self) -> bool:
        """Whether a scan would now give other results."""
        found, settings_for = self.scan_status, self.model.settings_for
        other_mode = self._has_another_clock or (found.was_quick and not self.profile.quick)
        other_settings = any(used != settings_for(camera) for camera, used in self._made_with)
        return bool(found.settings) and (other_settings or other_mode or self.has_changed)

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
        self.model.places = read_places(self._context.library, self.profile.key)
        self.cameras.changed.connect(self._take_results)

    def take(self, survey: Survey, specs: Sequence[str], shown_as: Profile) -> None:
        """The files that the user has opened, for the first time or again."""
        library, key, before = self._context.library, self.profile.key, self.survey
        survey = survey if survey.is_same_footage else survey.without_other_footage()
        is_as_before = (survey.files, survey.now_at) == (before.files, before.now_at)
        if self.scan.running or (self.is_open and is_as_before and not survey.has_grown):
            return
        self.survey, self.specs = survey, tuple(specs)
        self.profile = replace(self.profile, specs=shown_as.specs, name=shown_as.name, id=key)
        if self._is_known:
            keep_signatures(library, key, survey.scanned)
            library.keep(self.profile, None)
            self.remembered.emit()
        if self.events.results or self.events.is_reading:
            self.events.relocate(survey.locate)
        else:
            self.events.open(library.results(key), library.folder(key), survey.locate)
        self._files = survey.files
        self.cameras.follow(survey.files)
        self._list_recordings(playing=True)

    def close(self) -> None:
        self.scan.close()
        super().close()

    def start_scan(self) -> None:
        """Carry on with a scan that was stopped, or else scan anew."""
        if self.scan.running:
            return
        self.review.close()
        if self.player:
            self.player.play(False)
        self.scan.announce()
        self._prepare()

    def read_as(self, **values: bool | float) -> None:
        """Change the profile's `join` or `fps`, which give the recordings another clock."""
        self.change(**values)
        if self._files:
            self._list_recordings(playing=False)

    @property
    def _has_another_clock(self) -> bool:
        """Whether a scan would now join other files, or count time at another frame rate."""
        files = {file.listed_as[0] for file in self._files}
        listed = {recording.listed_as for recording in self.recordings}
        scanned = (source.recordings for source in self.events.sources if source.recordings)
        regrouped = any(files.issuperset(names) and names not in listed for names in scanned)
        return bool(listed and regrouped) or self.scan_status.fps != self.profile.fps

    def _prepare(self) -> None:
        """It waits until the last results have been read, since their marks are at stake."""
        self._awaits_results = self.events.is_reading
        if self._awaits_results:
            return
        marks = self.events.marks
        look = partial(
            prepare,
            self.specs,
            self.survey,
            self.cameras.series,
            [source for source in self.events.sources if marks.of(group_of(source))],
            needs_series=self.profile.join or bool(self.model.places),
            has_another_clock=self._has_another_clock or self.cameras.is_busy,
        )
        self._workers.start(lambda: self._post(self._consider, look()))

    def _consider(self, ready: Preparation) -> None:
        """Nothing has been changed yet."""
        events, now_at = self.events, ready.survey.now_at
        lifted = ready.layouts is not None and lift(
            events.marks, events.sources, ready.layouts, now_at
        )
        if self.scan.stopping:
            self.scan.call_off()
        elif not ready.survey.is_same_footage:
            self.scan.call_off()
            self.displaced.emit()
        elif lifted and lifted.lost:
            self.scan.call_off()
            self.question_raised.emit(_question(lifted.lost), partial(self._scan, ready))
        elif self.would_repeat_scan and not ready.survey.has_changed:
            self.scan.call_off()  # A click for Stop may have come just too late.
            self.question_raised.emit(_UP_TO_DATE, partial(self._scan, ready))
        else:
            self._scan(ready)

    def _scan(self, ready: Preparation) -> None:
        if self.is_closed:
            return
        library, profile, marks = self._context.library, self.profile, self.events.marks
        are_other_files = ready.survey.files != self._files or ready.survey.has_changed
        must_list = are_other_files or self.cameras.is_busy
        self.survey, self._files = ready.survey, ready.survey.files
        self.cameras.follow(self._files, ready.series)
        if must_list:
            self._list_recordings(playing=False)
        afresh = not self.can_continue
        if afresh and ready.layouts is not None:
            held = lift(marks, self.events.sources, ready.layouts, ready.survey.now_at).held
            marks.clear()
            marks.held = held
            self.events.keep_marks()
        self.survey = Survey(self._files, ready.signatures, {p: p for p in ready.signatures})
        keep_signatures(library, profile.key, ready.signatures)
        self.recordings, names = (
            self._signed(self.recordings),
            self.chosen and self.chosen.listed_as,
        )
        self.chosen = next((r for r in self.recordings if r.listed_as == names), None)
        self._remember()
        self.events.relocate(self.survey.locate)
        series = self.cameras.series or []
        request = ScanRequest(
            specs=self.specs,
            out=library.results(profile.key),
            settings=self.model.settings_for(None),
            own_settings={
                path: self.model.settings_for(recording.camera)
                for recording in series
                if recording.camera in self.model.places
                for path in recording.listed_as
            },
            quick=profile.quick,
            join=profile.join and any(recording.listed_as[1:] for recording in series),
            fps=profile.fps or None,
            afresh=afresh,
        )
        self.scan.start(request)

    def _list_recordings(self, *, playing: bool) -> None:
        """List what can be played, and choose the first."""
        listed = self.cameras.series if self.profile.join else self._files
        if listed is None or (self.model.places and self.cameras.series is None):
            self.cameras.once_known(partial(self._list_recordings, playing=playing))
            return
        fps = self.profile.fps or None
        self.recordings = self._signed(
            [replace(r, footage=replace(r.footage, fps=fps)) for r in listed]
        )
        if self.recordings:
            self.choose(self.recordings[0], playing=playing)
        else:
            self._stop_player()
            self.chosen, self._has_shown = None, True
            self._become_open()
            self.note = NOT_HERE
            self.changed.emit()

    def _signed(self, recordings: list[Recording]) -> list[Recording]:
        """They then refuse to play other footage, which would show under this review's events."""

        def signed(recording: Recording) -> Recording:
            signatures = tuple(known.get(path, "") for path in recording.listed_as)
            return replace(recording, footage=replace(recording.footage, signatures=signatures))

        known = {now: self.survey.scanned[path] for path, now in self.survey.now_at.items()}
        return list(map(signed, recordings))

    def _take_results(self) -> None:
        events = self.events
        self.scan_status = scan_status_of(events.results, len(self._files))
        used = {(self._camera_of(s), id(s.settings)): s for s in events.sources if s.settings}
        self._made_with = {(camera, settings_of(s.settings)) for (camera, _), s in used.items()}
        is_over = not (self.scan.running or events.is_reading or self.scan_status.is_partial)
        is_due = is_over and self.scan_status.done and events.results is not self._marks_moved_in
        if events.marks.held and self._files and is_due:
            self._marks_moved_in = events.results
            self.cameras.once_known(self._lay_out_for_marks)
        if self._awaits_results:
            self._prepare()
        if not self._files and events.entries and not self.review.entry:
            self.show_event(events.entries[0])
        self.changed.emit()

    def _lay_out_for_marks(self) -> None:
        results, now_at = self.events.results, self.survey.now_at
        wanted = {now_at.get(held.file) for held in self.events.marks.held}
        sources = [s for s in self._results_in_order() if wanted.intersection(s.recordings)]
        self._workers.start(lambda: self._post(self._put_marks_down, results, lay_out(sources)))

    def _put_marks_down(self, results: Results | None, layouts: Layouts) -> None:
        if results is self.events.results and not self.scan.running:
            put_down(self.events.marks, self._results_in_order(), layouts, self.survey.now_at)
            self.events.keep_marks()
            self.changed.emit()

    def _results_in_order(self) -> list[SourceResults]:
        """The results in the order of the joined files, which holds whether they are joined."""
        names = (name for series in self.cameras.series or () for name in series.listed_as)
        places: dict[tuple[str, ...], int] = {(name,): place for place, name in enumerate(names)}
        sources = (source for source in self.events.sources if source.folder)
        return sorted(sources, key=lambda source: places.get(source.recordings[:1], 0))

    def _remember(self) -> None:
        keep_places(self._context.library, self.profile.key, self.model.places)
        super()._remember()


def _question(lost: Sequence[Mark]) -> str:
    counts = ((lost.count("starred"), "star"), (lost.count("dismissed"), "dismissal"))
    what = " and ".join(counted(count, noun) for count, noun in counts if count)
    return (
        f"Some of the scanned recordings are gone or have been replaced. Scanning again deletes "
        f"their events, with {what}."
    )
