"""Going through the current source's events, and choosing among them."""

from typing import Literal

from rrpcp_app.event import Event
from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.event_store import Mark
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.results.store import SourceResults

from .workspace import Workspace

Showing = Literal["all", "starred", "kept"]

_LARGE_PLACE = 0.5
"""Of the frame. Ignoring more than this would hide most real events too."""


class EventSelection(Owned):
    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.showing: Showing = "all"
        self.entries: list[Entry] = []
        """Those that `showing` lets through."""
        self.starred: list[Entry] = []
        self.kept: list[Entry] = []
        """All but the dismissed."""
        self._workspace = workspace
        workspace.listed.connect(self._gather)

    @property
    def current(self) -> Entry | None:
        """The one that is being played."""
        session = self._workspace.current
        return session.review.entry if session else None

    @property
    def chosen(self) -> list[Entry]:
        """What an export takes: the starred, or if there are none, all but the dismissed."""
        return [entry for entry in self.starred or self.kept if not entry.is_open]

    def chosen_by_source(self) -> list[tuple[SourceResults, list[Event]]]:
        groups: dict[str, tuple[SourceResults, list[Event]]] = {}
        for entry in self.chosen:
            groups.setdefault(entry.group, (entry.source, []))[1].append(entry.event)
        return list(groups.values())

    def mark_of(self, entry: Entry) -> Mark | None:
        session = self._workspace.current
        return session.events.mark_of(entry) if session else None

    def recording_name(self, entry: Entry) -> str:
        """Of joined recordings, the one in which it starts."""
        session = self._workspace.current
        return session.recording_name(entry) if session else entry.source.name

    def show_only(self, showing: Showing) -> None:
        self.showing = showing
        self._gather()

    def play(self, entry: Entry) -> None:
        if session := self._workspace.current:
            session.show_event(entry)

    def go(self, direction: Literal[-1, 1]) -> None:
        """Play the next or the previous event that is listed and not dismissed."""
        if (session := self._workspace.current) is None:
            return
        entries = session.events.entries[::direction]
        place = place_of(self.current, entries)
        wanted = ("starred",) if self.showing == "starred" else ("starred", None)
        for entry in entries[0 if place is None else place + 1 :]:
            if self.mark_of(entry) in wanted:
                session.show_event(entry)
                return
        self._workspace.said.emit(f"There is no {'later' if direction > 0 else 'earlier'} event.")

    def toggle(self, mark: Mark, entry: Entry | None = None) -> None:
        """Dismissing the event that is being played goes on to the next."""
        session, target = self._workspace.current, entry or self.current
        if session and target:
            is_new = self.mark_of(target) != mark
            session.events.set_mark(target, mark if is_new else None)
            if is_new and mark == "dismissed" and entry is None:
                self.go(1)

    def ignore_place(self) -> None:
        """Dismiss the event being played and ignore the area around it, as one step to undo."""
        session, entry = self._workspace.current, self.current
        if not (session and entry):
            return

        def dismiss(is_done: bool) -> None:
            if is_done or session.events.mark_of(entry) == "dismissed":
                session.events.set_mark(entry, "dismissed" if is_done else earlier_mark)

        earlier_mark = session.events.mark_of(entry)
        if region := entry.place():
            session.model.add_region(region.points, "ignore")
            session.model.do_along(dismiss)
            (left, top), _, (right, bottom), _ = region.points
            share, name = (right - left) * (bottom - top), session.model.regions[-1].name
            if share > _LARGE_PLACE:
                session.warned.emit(
                    f"{name} now hides {share:.0%} of the picture. Ctrl+Z removes it."
                )
            else:
                session.said.emit(f"That place is now ignored, as {name}.")

    def _gather(self) -> None:
        session = self._workspace.current
        entries = session.events.entries if session else []
        marks = list(map(session.events.mark_of, entries)) if session else []
        self.starred = [e for e, mark in zip(entries, marks, strict=True) if mark == "starred"]
        self.kept = [e for e, mark in zip(entries, marks, strict=True) if mark != "dismissed"]
        self.entries = {"all": entries, "starred": self.starred, "kept": self.kept}[self.showing]
        self.changed.emit()


def place_of(entry: Entry | None, entries: list[Entry]) -> int | None:
    """An event is the same one after its folder has been read again."""
    if entry is None:
        return None
    number, group = entry.event.number, entry.group
    places = (n for n, e in enumerate(entries) if e.event.number == number and e.group == group)
    return next(places, None)
