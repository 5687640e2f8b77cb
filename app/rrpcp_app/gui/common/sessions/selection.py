"""Going through the current source's events, and choosing among them."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.marks import Mark
from rrpcp_app.gui.common.qt import Owned, Signal

from .session import Session
from .workspace import Workspace

Showing = Literal["all", "starred", "kept"]
Order = Literal["time", "score"]

_LARGE_PLACE = 0.5
"""Of the frame. Ignoring more than this would hide most real events too."""
_MARKS_SHOWN: dict[Showing, tuple[Mark | None, ...]] = {
    "all": ("starred", "dismissed", None),
    "kept": ("starred", None),
    "starred": ("starred",),
}


@dataclass(frozen=True)
class Filter:
    """Which events are listed, and in which order."""

    showing: Showing = "all"
    least_score: float = 0.0
    zone: str = ""
    order: Order = "time"

    def admits(self, entry: Entry, mark: Mark | None) -> bool:
        """An event of an earlier version has no score, and is not hidden for that."""
        return (
            mark in _MARKS_SHOWN[self.showing]
            and (not self.least_score or entry.score is None or entry.score >= self.least_score)
            and (not self.zone or self.zone in entry.event.zones)
        )


class EventSelection(Owned):
    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.filter = Filter()
        self.entries: list[Entry] = []
        """Those that `filter` lets through, in its order."""
        self.chosen: list[Entry] = []
        """What an export takes: the selected, or else the listed that are not dismissed."""
        self.selected: set[tuple[str, int]] = set()
        """By their keys. All of them are listed."""
        self.kept_count = 0
        """How many are not dismissed, listed or not."""
        self.zones: list[str] = []
        self.has_scores = False
        self._workspace = workspace
        self._in_order: list[Entry] = []
        self._anchor: Entry | None = None
        workspace.switched.connect(self._start_afresh)
        workspace.listed.connect(self._gather)

    @property
    def current(self) -> Entry | None:
        """The one that is being played."""
        session = self._workspace.current
        return session.review.entry if session else None

    def mark_of(self, entry: Entry) -> Mark | None:
        session = self._workspace.current
        return session.events.mark_of(entry) if session else None

    def recording_name(self, entry: Entry) -> str:
        """Of joined recordings, the one in which it starts."""
        session = self._workspace.current
        return session.recording_name(entry) if session else entry.source.name

    def narrow(self, **values: Any) -> None:
        """Change the filter."""
        self.filter = replace(self.filter, **values)
        self._gather()

    def play(self, entry: Entry) -> None:
        if session := self._workspace.current:
            self._anchor = entry
            session.show_event(entry)

    def select(self, entry: Entry, *, up_to: bool = False) -> None:
        """Select or unselect it, or select all from the last one that was clicked `up_to` it."""
        ends = [place_of(end, self.entries) for end in (self._anchor, entry)]
        if up_to and ends[0] is not None and ends[1] is not None:
            first, last = sorted((ends[0], ends[1]))
            self.selected |= {between.key for between in self.entries[first : last + 1]}
        else:
            self.selected ^= {entry.key}
        self._anchor = entry
        self._gather()

    def select_none(self) -> bool:
        """Returns whether any was selected."""
        had_some, self.selected = bool(self.selected), set()
        if had_some:
            self._gather()
        return had_some

    def go(self, direction: Literal[-1, 1]) -> None:
        """Play the next or the previous event that is listed and not dismissed."""
        entries = self._in_order[::direction]
        place = place_of(self.current, entries)
        for entry in entries[0 if place is None else place + 1 :]:
            if (mark := self.mark_of(entry)) != "dismissed" and self.filter.admits(entry, mark):
                self.play(entry)
                return
        words = ("earlier", "later") if self.filter.order == "time" else ("previous", "further")
        self._workspace.said.emit(f"There is no {words[direction > 0]} event.")

    def toggle(self, mark: Mark, entry: Entry | None = None) -> None:
        """Dismissing the event that is being played goes on to the next, and undoing goes back."""
        session, target = self._workspace.current, entry or self.current
        if not (session and target):
            return

        def change(is_done: bool) -> None:
            session.events.set_mark(target, after if is_done else before)
            place = place_of(target, session.events.entries) if goes_on and not is_done else None
            if place is not None and session.review.entry:
                session.show_event(session.events.entries[place])

        before = self.mark_of(target)
        after = None if before == mark else mark
        goes_on = after == "dismissed" and entry is None
        session.model.do(change)
        if goes_on:
            session.said.emit("Dismissed. Ctrl+Z brings it back.")
            self.go(1)

    def ignore_place(self) -> None:
        """Dismiss the event being played and ignore the area around it, as one step to undo."""
        session, entry = self._workspace.current, self.current
        if session and entry:
            session.with_its_camera(entry, lambda: _ignore_place(session, entry))

    def _start_afresh(self) -> None:
        self.filter, self.selected, self._anchor = Filter(), set(), None

    def _gather(self) -> None:
        session, wanted = self._workspace.current, self.filter
        entries = session.events.entries if session else []
        if wanted.order == "score":
            entries = sorted(entries, key=lambda entry: -(entry.score or 0))
        marked = [(entry, session.events.mark_of(entry)) for entry in entries] if session else []
        listed = [(entry, mark) for entry, mark in marked if wanted.admits(entry, mark)]
        self._in_order, self.entries = entries, [entry for entry, _ in listed]
        if self.selected:
            self.selected &= {entry.key for entry in self.entries}
        self.chosen = [
            entry
            for entry, mark in listed
            if (entry.key in self.selected if self.selected else mark != "dismissed")
            and not entry.is_open
        ]
        self.kept_count = sum(mark != "dismissed" for _, mark in marked)
        self.zones = sorted({zone for entry in entries for zone in entry.event.zones})
        self.has_scores = any(entry.score is not None for entry in entries)
        self.changed.emit()


def place_of(entry: Entry | None, entries: list[Entry]) -> int | None:
    """An event is the same one after its folder has been read again."""
    if entry is None:
        return None
    number, group = entry.event.number, entry.group
    places = (n for n, e in enumerate(entries) if e.event.number == number and e.group == group)
    return next(places, None)


def _ignore_place(session: Session, entry: Entry) -> None:
    def dismiss(is_done: bool) -> None:
        if is_done or session.events.mark_of(entry) == "dismissed":
            session.events.set_mark(entry, "dismissed" if is_done else earlier_mark)

    earlier_mark = session.events.mark_of(entry)
    if region := entry.place():
        session.model.add_place(region.points)
        session.model.do_along(dismiss)
        (left, top), _, (right, bottom), _ = region.points
        share, name = (right - left) * (bottom - top), session.model.regions[-1].name
        if share > _LARGE_PLACE:
            session.warned.emit(f"{name} now hides {share:.0%} of the picture. Ctrl+Z removes it.")
        else:
            session.said.emit(f"That place is now ignored, as {name}.")
