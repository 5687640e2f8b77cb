"""The counts of the current source, which follow its lines and zones as they are moved."""

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.measure.records import Total
from rrpcp_app.results.recounting import Recount, has_tracks, recount_source
from rrpcp_app.results.store import SourceResults
from rrpcp_core.settings import MEASURING_KINDS, Settings, regions_of

from .workspace import Workspace


class Counts(Owned):
    """A scan keeps its tracks, and is counted from those. Anything else is counted as it plays."""

    changed = Signal()

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self.recounts: tuple[Recount, ...] = ()
        self.is_counting = False
        self._workspace = workspace
        self._asked: tuple[object, ...] = ()
        self._sources: list[SourceResults] = []
        self._live: tuple[Total, ...] = ()
        self._told: tuple[Total, ...] = ()
        workspace.model.changed.connect(self._follow)
        workspace.listed.connect(self._follow)
        workspace.switched.connect(self._forget)
        workspace.displayed.connect(self._take_display)
        workspace.summarised.connect(self._tell_of_playing)
        workspace.ending.connect(self._forget)

    @property
    def totals(self) -> tuple[Total, ...]:
        """Of all that was scanned, or else of what has played."""
        if not self.recounts:
            return self._live
        sums = self.recounts[0].totals
        for more in self.recounts[1:]:
            sums = tuple(a + b for a, b in zip(sums, more.totals, strict=True))
        return sums

    def totals_on(self, display: Display) -> tuple[Total, ...]:
        """Up to the moment of a picture."""
        session = self._workspace.current
        if not (session and self.recounts):
            return display.totals
        entry = session.review.entry or next(iter(session.entries_on_bar()), None)
        shown = next((r for r in self.recounts if entry and r.source is entry.source), None)
        offset = session.review.footage.offset if session.review.footage else 0.0
        return shown.totals_at(display.time + offset) if shown else display.totals

    def _tell_of_playing(self) -> None:
        """A few times a second, and not for every picture."""
        if self._live != self._told and not self.recounts:
            self._told = self._live
            self.changed.emit()

    def _take_display(self, display: Display | None) -> None:
        self._live = display.totals if display else ()

    def _forget(self) -> None:
        self.recounts, self._asked, self._sources, self.is_counting = (), (), [], False
        self.changed.emit()

    def _follow(self) -> None:
        session, settings = self._workspace.current, self._workspace.model.settings
        regions = regions_of(settings, *MEASURING_KINDS)
        is_asked = session and not session.profile.is_camera and (regions or settings.subjects)
        listed = session.events.sources if session and is_asked else ()
        sources = [each for each in listed if each.status != "running"]
        asked = regions, settings.scale, *map(id, sources)
        if asked == self._asked:
            return
        # While it is the same question, what was counted stays true of the sources that it was for.
        known = self.recounts if asked[:2] == self._asked[:2] else ()
        self._asked, self._sources, self.is_counting = asked, sources, bool(sources)
        if sources:
            self._workspace.workers.start(lambda: self._count(asked, sources, settings, known))
        else:
            self.recounts = ()
        self.changed.emit()

    def _count(
        self,
        asked: tuple[object, ...],
        sources: list[SourceResults],
        settings: Settings,
        known: tuple[Recount, ...],
    ) -> None:
        def is_wanted() -> bool:
            return self._asked is asked

        def take(recounts: tuple[Recount, ...], error: str = "") -> None:
            if is_wanted():
                self.recounts, self.is_counting = recounts, False
                self.changed.emit()
                if error:
                    self._workspace.failed.emit(f"The scan's tracks could not be read: {error}.")

        done = {id(each.source): each for each in known}
        try:
            recounts = tuple(
                done.get(id(source)) or recount_source(source, settings, is_wanted)
                for source in sources
                if is_wanted() and has_tracks(source)
            )
            self._workspace.workers.post(take, recounts)
        except OSError as cause:
            self._workspace.workers.post(take, (), cause.strerror or str(cause))
