"""Deleting a camera's oldest results, beyond an age or a size."""

import math
import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from rrpcp_app.event import Event
from rrpcp_app.sources import Warn

from .contents import Contents, is_link, read_contents
from .event_list import forget_events, read_events
from .files import Closing
from .folder import SourceFolder, remove_empty_subfolders
from .layout import CONTENTS, GROWING, LISTS, SUMMARY, File, Numbered, number_in
from .outages import forget_outages

DAY, GB = 86_400, 10**9
# Seconds between two looks. Over many files the wait grows, so that looking takes 2% of a core.
LEAST_WAIT, WAIT_PER_SECOND_SPENT = 0.5, 50
# Deleting begins above the one share of the size, and goes on to the other.
HIGH_WATER, LOW_WATER = 0.95, 0.85
# Ages are checked this many times within the age that is kept, and at least every hour.
AGE_CHECKS = 20
RAISE_THE_LIMIT = "Raise --keep-gb."
_TOO_LARGE = (
    "The results are larger than the limit allows, but all that is left is the newest event or is "
    f"in use. {RAISE_THE_LIMIT}"
)
FULL_OF_STARS = (
    "Starred events fill the disk limit, so of the others only the newest is kept. Export some and "
    "take their stars off, or raise the limit."
)

IsStarred = Callable[[Path, float, float], bool]
"""Whether the user wants to keep an event, given its folder, its start and its end."""


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    size: float = math.inf

    @classmethod
    def of(cls, days: float | None, gb: float | None) -> "Limits":
        return cls(days * DAY if days else math.inf, gb * GB if gb else math.inf)

    def __bool__(self) -> bool:
        return self != Limits()

    @property
    def of_a_part(self) -> "Limits":
        """When a growing file is set aside, so that it can be deleted in its turn."""
        return Limits(min(self.seconds / 8, DAY), min(self.size / 16, GB)) if self else self

    @property
    def of_a_clip(self) -> "Limits":
        """When a clip goes on in another file: an event can last for ever."""
        return Limits(max(self.seconds / 2, 60), self.size / 3)


@dataclass
class _Item:
    """What is deleted as one: a file, an event with its lines, or the rest of a folder."""

    folder: Path
    time: float = -math.inf
    size: int = 0
    files: list[str] = field(default_factory=list)
    event: int | None = None
    is_rest: bool = False
    belongs_to: Event | None = None

    def add(self, entry: os.DirEntry[str]) -> "_Item":
        with suppress(FileNotFoundError):
            status = entry.stat(follow_symlinks=False)
            self.time, self.size = max(self.time, status.st_mtime), self.size + status.st_size
            self.files.append(entry.path)
        return self


class Retention(Closing):
    """Holds one camera's folders within `limits`, on a thread of its own.

    `in_use` gives the files that must stay. Starred events count towards the size, and are never
    deleted. Nor is anything that a folder's record does not name.
    """

    def __init__(
        self,
        limits: Limits,
        earlier: Sequence[Path],
        current: SourceFolder,
        *,
        in_use: Callable[[], Set[Path]],
        warn: Warn,
        on_change: Callable[[], None],
        is_starred: IsStarred | None = None,
    ) -> None:
        self._limits, self._current, self._in_use = limits, current, in_use
        self._warn, self._on_change, self._is_starred = warn, on_change, is_starred
        self._earlier: dict[Path, Contents | None] = dict.fromkeys(earlier)
        self._warned: set[str] = set()
        self._last_size: int | None = None
        self._next_age_check = 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="retention", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stop, after a last look."""
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        is_last = False
        while not is_last:
            is_last, began = self._closing.is_set(), time.thread_time()
            try:
                self._look(check_ages=is_last or time.monotonic() >= self._next_age_check)
            except OSError as error:
                self._warn_once(f"Old results cannot be deleted: {error.strerror}.")
            spent = time.thread_time() - began
            self._closing.wait(max(LEAST_WAIT, WAIT_PER_SECOND_SPENT * spent))

    def _look(self, *, check_ages: bool) -> None:
        still_there = ((f, known) for f, known in self._earlier.items() if (f / SUMMARY).exists())
        self._earlier = {folder: known or read_contents(folder) for folder, known in still_there}
        folders, limits = (
            [*filter(None, self._earlier.values()), self._current.contents],
            self._limits,
        )
        for link in filter(is_link, (each.folder / kind for each in folders for kind in Numbered)):
            self._warn_once(f"{link} is a link, so the limits delete nothing in it.")
        size = sum(map(_size_of, folders))
        # Room is made for what will come before the next look.
        growth = 0 if self._last_size is None else max(0, size - self._last_size)
        headroom = min(2 * growth, limits.size / 4) + self._size_of_a_model()
        is_large = size + headroom > HIGH_WATER * limits.size
        if is_large or (check_ages and limits.seconds < math.inf):
            self._next_age_check = time.monotonic() + min(limits.seconds / AGE_CHECKS, 3600)
            excess = size + headroom - LOW_WATER * limits.size if is_large else 0
            starred = self._delete(folders, excess)
            size = sum(map(_size_of, folders))
            if starred and starred + headroom >= LOW_WATER * limits.size:
                self._warn_once(FULL_OF_STARS)
            elif size > limits.size:
                self._warn_once(_TOO_LARGE)
        self._last_size = size

    def _size_of_a_model(self) -> int:
        """The next is written before the last is deleted."""
        with suppress(FileNotFoundError):
            models = (path for path in self._in_use() if path.name == File.MODEL)
            return max((path.stat().st_size for path in models), default=0)
        return 0

    def _delete(self, folders: Sequence[Contents], excess: float) -> int:
        """Returns the size of the starred events that had to be passed over."""
        items = [item for folder in folders for item in _items(folder, folder is folders[-1])]
        items.sort(key=lambda item: (item.time, item.is_rest))
        newest = next((item for item in reversed(items) if item.event is not None), None)
        in_use = set(map(os.fspath, self._in_use()))
        horizon = oldest = time.time() - self._limits.seconds
        events: defaultdict[Path, set[int]] = defaultdict(set)
        spared: set[Path] = set()
        has_deleted, starred = False, 0
        for item in items:
            if item.time >= oldest and excess <= 0:
                break
            event = item.belongs_to
            if event and self._is_starred and self._is_starred(item.folder, event.start, event.end):
                starred += item.size
                spared.add(item.folder)
                continue
            # The newest event stays for its command to use, unless it is too old.
            is_needed = in_use.intersection(item.files) or (item is newest and item.time >= oldest)
            if is_needed or (item.is_rest and item.folder in spared) or not self._remove(item):
                spared.add(item.folder)
                continue
            has_deleted, excess, horizon = True, excess - item.size, max(horizon, item.time)
            if item.event is not None:
                events[item.folder].add(item.event)
        try:
            with self._current.lists.lock:
                for folder, numbers in events.items():
                    forget_events(folder, numbers)
                for contents in folders:
                    forget_outages(contents.folder, horizon)
        finally:
            if has_deleted:
                self._on_change()
        return starred

    def _remove(self, item: _Item) -> bool:
        try:
            for file in item.files:
                Path(file).unlink(missing_ok=True)
        except OSError as error:  # One file that is held open must not keep all the others.
            self._warn_once(f"Some old results cannot be deleted: {error.strerror}.")
            return False
        if item.is_rest:
            remove_empty_subfolders(item.folder)
            with suppress(OSError):  # It holds something of the user's.
                item.folder.rmdir()
        return True

    def _warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._warn(text)


def _size_of(contents: Contents) -> int:
    size = 0
    for entries in (contents.all_files(), [contents.folder / SUMMARY, contents.folder / CONTENTS]):
        for entry in entries:
            with suppress(FileNotFoundError):
                size += entry.stat().st_size
    return size


def _items(contents: Contents, is_current: bool) -> list[_Item]:
    folder = contents.folder
    rest, items = _Item(folder, is_rest=True), []
    for entry in contents.files():
        is_open = entry.name in GROWING or entry.name.startswith(".")
        if entry.name in LISTS:
            rest.add(entry)
        elif not (is_current and is_open):
            items.append(_Item(folder).add(entry))
    items += (_Item(folder).add(entry) for entry in contents.files(Numbered.MASKS))
    items += _event_items(contents)
    if not is_current:
        # The summary goes last: it says whose the folder is.
        rest.files += [os.fspath(folder / name) for name in (CONTENTS, SUMMARY)]
        rest.time, rest.size = max((item.time for item in items), default=rest.time), 0
        items.append(rest)
    return items


def _event_items(contents: Contents) -> Iterator[_Item]:
    folder = contents.folder
    files: defaultdict[int | None, list[os.DirEntry[str]]] = defaultdict(list)
    for kind in (Numbered.CLIPS, Numbered.SNAPSHOTS, Numbered.PREVIEWS):
        for entry in contents.files(kind):
            files[number_in(entry.name, kind)].append(entry)
    for event, line in read_events(folder):
        if event is None:
            continue
        item = _Item(folder, size=len(line), event=event.number, belongs_to=event)
        entries = files.pop(event.number, [])
        clips = sorted((e for e in entries if e.name.endswith(".mp4")), key=lambda e: Path(e).stem)
        for entry in entries:
            if entry in clips[:-1]:  # The early parts of a long clip go before their event.
                yield _Item(folder, belongs_to=event).add(entry)
            else:
                item.add(entry)
        if not item.files:
            ended = event.end_clock.timestamp() if event.end_clock else math.inf
            item.time = min((folder / File.EVENT_LINES).stat().st_mtime, ended)
        yield item
    yield from (_Item(folder).add(entry) for entries in files.values() for entry in entries)
