"""Sorting the files that are to be joined into one series for each camera or take.

Names come first, since they cost nothing and are seldom wrong. Files with like names are then
split where their sizes, times or pictures show two cameras. Last, series with unlike names are
merged where the pictures show one camera, as in `morning.mp4` and `noon.mp4`.
"""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from rrpcp_app.sources.daytime import MAX_SEAM
from rrpcp_app.sources.files.listing import natural_key
from rrpcp_app.sources.files.names import Name, parse_name
from rrpcp_app.sources.files.views import OpenFile, View, view_of

MAX_SEAMS_COMPARED = 9
"""Enough for a majority to outvote a dark or hidden picture, in an archive of any size."""

_BY_NAME, _BY_SIZE, _BY_TIME, _BY_PICTURE = _REASONS = (
    "names",
    "frame sizes",
    "overlapping times",
    "pictures",
)


@dataclass(frozen=True)
class Series:
    """The files of one camera or take, in the order in which they are played."""

    name: str
    """Unlike that of any other series, and the same when more files are added to this one.
    Empty if all the files are one series."""
    paths: tuple[str, ...]


@dataclass(frozen=True)
class Grouping:
    series: tuple[Series, ...]
    notes: tuple[str, ...]
    """Sentences that tell the user how the files were grouped."""


@dataclass(eq=False)
class _File:
    path: str
    short_path: str
    """Below the folder that all the files share."""
    name: Name
    view: View | None

    @property
    def start(self) -> float | None:
        """In seconds. Names count before metadata, which may give the time of an export."""
        clock = self.name.clock or (self.view.start if self.view else None)
        return None if clock is None else _timestamp(clock)

    @property
    def seconds(self) -> float:
        return self.view.seconds if self.view else 0.0


@dataclass(eq=False)
class _Group:
    camera: str
    words: tuple[str, ...]
    files: list[_File] = field(default_factory=list)

    @property
    def last(self) -> _File:
        """The last file that can be read, if any can."""
        return next((file for file in reversed(self.files) if file.view), self.files[-1])


def group_files(paths: Iterable[str], open_file: OpenFile) -> Grouping:
    """The work of `group_recordings`."""
    files = _read(sorted(paths, key=natural_key), open_file)
    reasons: set[str] = set()
    groups: list[_Group] = []
    for of_camera in _partition(files, lambda file: file.name.camera.casefold()):
        merged: list[_Group] = []
        for named_alike in _by_name(of_camera):
            split = _split(named_alike, reasons)
            merged += [group for group in split if not _merge(group, merged)]
        groups += merged
    if len({(group.camera, group.words) for group in groups}) > 1:
        reasons.add(_BY_NAME)
    names = _distinct_names(groups) if len(groups) > 1 else [""] * len(groups)
    series = [
        Series(name, tuple(file.path for file in group.files))
        for name, group in zip(names, groups, strict=True)
    ]
    return Grouping(tuple(series), _notes(groups, names, reasons))


def _read(paths: list[str], open_file: OpenFile) -> list[_File]:
    whole = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100 (links keep their names)
    shared = os.path.commonprefix([path.parent.parts for path in whole])  # noqa: RUF071
    return [
        _File(
            given,
            Path(*path.parts[len(shared) :]).as_posix(),
            parse_name(path, Path(*shared), is_folder=os.path.isdir(path)),  # noqa: PTH112
            view_of(given, open_file) if len(paths) > 1 else None,
        )
        for given, path in zip(paths, whole, strict=True)
    ]


def _partition(files: list[_File], key: Callable[[_File], Hashable]) -> list[list[_File]]:
    parts = defaultdict(list)
    for file in files:
        parts[key(file)].append(file)
    return list(parts.values())


def _by_name(files: list[_File]) -> list[_Group]:
    """Files whose names have the same words, and the same channel if a number turns out as one."""
    camera, uses = files[0].name.camera, Counter(file.name.words for file in files)

    def words_of(file: _File) -> tuple[str, ...]:
        """Words that no other file has are not a camera's name."""
        return file.name.words if uses[file.name.words] > 1 else ()

    groups = []
    for alike in _partition(files, words_of):
        alike.sort(key=lambda file: file.name.chapter or 0)
        if all(file.name.clock for file in alike):
            alike.sort(key=lambda file: file.start or 0)
        count = min(len(file.name.numbers) for file in alike)
        places = [place for place in range(count) if _is_channel(alike, place)]
        channels = defaultdict(list)
        for file in alike:
            channels[tuple(file.name.numbers[place] for place in places)].append(file)
        groups += [_Group(camera, words_of(alike[0]) + key, own) for key, own in channels.items()]
    return groups


def _is_channel(files: list[_File], place: int) -> bool:
    """Whether the number at this place in the names keeps coming back, each time with its view."""
    if any(file.start is None for file in files):
        return False
    files = sorted(files, key=lambda file: file.start or 0)
    changes = [(a, b) for a, b in pairwise(files) if a.name.numbers[place] != b.name.numbers[place]]
    values = _partition(files, lambda file: file.name.numbers[place])
    if len(changes) < len(values) or 3 * len(values) > 2 * len(files):
        return False
    if _has_overlap(files) and not any(map(_has_overlap, values)):
        return True
    sample = changes[:MAX_SEAMS_COMPARED]
    return 2 * sum(_same_view(a, b) is False for a, b in sample) > len(sample)


def _split(alike: _Group, reasons: set[str]) -> list[_Group]:
    """Add each file to the group that it continues best, or begin another with it."""
    groups: list[_Group] = []
    for file in alike.files:
        objections = {group: _objection(group.last, file) for group in groups}
        fitting = [group for group, objection in objections.items() if objection is None]
        if not fitting:
            reasons.update(filter(None, objections.values()))
            groups.append(_Group(alike.camera, alike.words, [file]))
        elif len(fitting) == 1:
            fitting[0].files.append(file)
        else:
            likeness = {group: _likeness(group.last, file) for group in fitting}
            max(fitting, key=likeness.__getitem__).files.append(file)
    return groups


def _objection(before: _File, file: _File) -> str | None:
    """Why `file` cannot follow `before` in one recording. `None` if it can."""
    if _repeats_a_chapter([before, file]):
        return _BY_NAME
    if before.view is None or file.view is None:
        return None
    if before.view.size != file.view.size:
        return _BY_SIZE
    if before.start is not None and file.start is not None and not _is_chapter(before, file):
        gap = file.start - before.start - before.seconds
        is_named_alike = before.name.words == file.name.words
        if is_named_alike and (abs(gap) <= MAX_SEAM or (gap > 0 and file.name.camera)):
            return None
        if _overlap(before, file) > MAX_SEAM:
            # A recorder may repeat a few seconds, and metadata may give the time of an export.
            is_slight = _overlap(before, file) < min(before.seconds, file.seconds) / 2
            may_be_one = is_slight or not file.name.clock
            return None if may_be_one and _same_view(before, file) else _BY_TIME
    return _BY_PICTURE if not file.name.camera and _same_view(before, file) is False else None


def _merge(group: _Group, others: list[_Group]) -> bool:
    """Add the group's files to one with other names, if most seams between them show one view."""
    own = set(group.files)
    for other in others:
        files = [*other.files, *group.files]
        if _repeats_a_chapter(files):
            continue
        if all(file.start is not None for file in files):
            files.sort(key=lambda file: file.start or 0)
        else:
            files.sort(key=lambda file: natural_key(file.path))
        readable = (file for file in files if file.view)
        seams = [(a, b) for a, b in pairwise(readable) if (a in own) != (b in own)]
        overlaps = ((a, b) for a, b in seams if _overlap(a, b) > MAX_SEAM)
        if any(a.start == b.start or _objection(a, b) for a, b in overlaps):
            continue
        sample = seams[:MAX_SEAMS_COMPARED]
        if 2 * sum(bool(_same_view(a, b)) for a, b in sample) > len(sample):
            other.files = files
            return True
    return False


def _repeats_a_chapter(files: list[_File]) -> bool:
    """Two action cameras, or two cards of one, may give their takes the same number."""
    chapters = [file.name.chapter for file in files if file.name.chapter is not None]
    return len(set(chapters)) < len(chapters)


def _is_chapter(before: _File, file: _File) -> bool:
    """Some cameras give every part the time at which the whole began, and a counter behind it."""
    one, other = before.name, file.name
    is_counted = (one.words, one.numbers[:-1]) == (other.words, other.numbers[:-1])
    is_counted &= one.numbers != other.numbers
    is_beside = Path(before.path).parent == Path(file.path).parent
    return before.start == file.start and is_counted and is_beside


def _overlap(one: _File, other: _File) -> float:
    """The seconds that both files cover."""
    if one.start is None or other.start is None:
        return 0.0
    return min(one.start + one.seconds, other.start + other.seconds) - max(one.start, other.start)


def _has_overlap(files: Sequence[_File]) -> bool:
    """Whether files, in the order of their times, cover more time than one camera has."""
    end = files[0].start or 0
    for before, file in pairwise(files):
        end += before.seconds
        if not _is_chapter(before, file):
            if (file.start or 0) < end - max(MAX_SEAM, file.seconds / 4):
                return True
            end = file.start or 0
    return False


def _same_view(before: _File, file: _File) -> bool | None:
    if before.view is None or file.view is None:
        return None
    return before.view.size == file.view.size and before.view.is_same_as(file.view)


def _likeness(before: _File, file: _File) -> float:
    if before.view is None or file.view is None:
        return 0.0
    return before.view.likeness(file.view)


def _timestamp(clock: datetime) -> float:
    return clock.replace(tzinfo=clock.tzinfo or UTC).timestamp()


def _distinct_names(groups: list[_Group]) -> list[str]:
    """The camera, else the words that set a group apart, else the name of its first file."""
    shared = set.intersection(*(set(group.words) for group in groups))
    names: dict[str, str] = {}
    for group in groups:
        words = [word for word in group.words if word not in shared]
        first = group.files[0].short_path
        stem = first.removesuffix(Path(first).suffix)
        choices = [group.camera, " ".join([group.camera, *words]).strip(), stem, first]
        choices.append(f"{first} {len(names) + 1}")
        name = next(name for name in choices if name and name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def _notes(groups: list[_Group], names: list[str], reasons: set[str]) -> tuple[str, ...]:
    count = sum(len(group.files) for group in groups)
    if count < 2:
        return ()
    if len(groups) == 1:
        return (f"Joined {_listed(groups[0].files)}, as one recording.",)
    because = " and ".join(reason for reason in _REASONS if reason in reasons)
    return (
        f"The {count:,} files are from {len(groups):,} cameras or takes, going by their {because}. "
        "Each is joined by itself.",
        *(f"{name}: {_listed(group.files)}." for name, group in zip(names, groups, strict=True)),
    )


def _listed(files: list[_File]) -> str:
    if len(files) == 1:
        return f"1 file, {files[0].short_path}"
    return f"{len(files):,} files, from {files[0].short_path} to {files[-1].short_path}"
