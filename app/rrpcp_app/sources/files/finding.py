"""Finding the recordings in folders, and behind patterns that the shell has not expanded."""

import os
import re
import stat
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from rrpcp_app.sources.address import is_address, is_demo_or_camera
from rrpcp_app.sources.base import SourceError, Warn
from rrpcp_app.sources.files.listing import (
    MIN_FRAMES_BESIDE_VIDEOS,
    WILDCARD,
    frames_among,
    is_film,
    is_image,
    is_thumbnail,
    is_video,
    matches,
    natural_key,
    stems_of,
)

_SYSTEM_FOLDERS = {
    "$recycle.bin",
    "#recycle",
    "@eadir",
    "__macosx",
    "lost+found",
    "system volume information",
}
_THUMBNAIL_FOLDER = re.compile(r"_?(?:thumb(?:nail)?s?|thmbnl|thm|previews?|posters?)", re.I)


@dataclass
class Found:
    """The sources behind what a user named."""

    specs: list[str] = field(default_factory=list)
    passed_over: int = 0
    """Files that are no recordings. Hidden ones and earlier results are not counted."""
    expanded: bool = False
    """Whether a folder or a pattern stood for anything but itself."""

    def __str__(self) -> str:
        found = f"Found {_counted(len(self.specs), 'recording')}"
        others = f"; passed over {_counted(self.passed_over, 'other file')}"
        return f"{found}{others if self.passed_over else ''}."


@dataclass
class _Folder:
    spec: str
    """By which to open its pictures as a sequence."""
    files: list[Path]
    is_pattern: bool = False

    @property
    def is_named_for_thumbnails(self) -> bool:
        return _THUMBNAIL_FOLDER.fullmatch(Path(self.spec).name) is not None


def find_sources(specs: Iterable[str], *, warn: Warn, skip: Iterable[Path] = ()) -> Found:
    """Expand folders, to any depth, and patterns. Each one's recordings are in natural order.

    All else is kept as it is, and so is what holds no recording, for `open_source` to explain.
    The folders in `skip`, and those that hold results, are not entered.
    """
    found = Found()
    skipped = {os.path.realpath(folder) for folder in skip}
    for spec in specs:
        recordings: list[str] = []
        if not (is_demo_or_camera(spec) or is_address(spec) or "\0" in spec):
            folders = list(_folders_of(spec, set(skipped), warn))
            recordings = _recordings(spec, folders, found, warn)
        found.expanded |= recordings not in ([], [spec])
        found.specs += recordings or [spec]
    return found


def _folders_of(spec: str, seen: set[str], warn: Warn) -> Iterator[_Folder]:
    if os.path.isdir(spec):  # noqa: PTH112 (it never raises)
        yield from _walk(spec, seen, warn)
        return
    files: dict[Path, list[Path]] = defaultdict(list)
    folders: list[_Folder] = []
    for path in matches(spec):
        if path.is_file():
            if not _lies_in_results(path, spec):
                files[path.parent].append(path)
        elif path.is_dir() and _is_worth_entering(path, seen):
            folders += _walk(str(path), seen, warn)
    yield from folders
    walked = {Path(folder.spec) for folder in folders}
    for parent, paths in files.items():
        if parent not in walked:
            yield _Folder(str(parent / Path(spec).name), paths, is_pattern=True)


def _walk(top: str, seen: set[str], warn: Warn) -> Iterator[_Folder]:
    seen.add(os.path.realpath(top))
    waiting = [top]
    while waiting:
        folder = waiting.pop()
        try:
            with os.scandir(folder) as listing:
                entries = [entry for entry in listing if not _is_hidden(entry)]
        except OSError as error:
            warn(f"{folder} was not searched: {error.strerror}.")
            continue
        inner = sorted((Path(entry) for entry in entries if _is(entry.is_dir)), key=natural_key)
        # A link that leads nowhere is listed, so that it fails in plain sight.
        files = [
            Path(entry)
            for entry in entries
            if _is(entry.is_file) or (entry.is_symlink() and not os.path.exists(entry))  # noqa: PTH110
        ]
        if frames := _labelled_frames(Path(folder)):
            yield _Folder(folder, frames + [file for file in files if not is_image(file)])
            inner = [path for path in inner if path.name not in ("input", "groundtruth")]
        else:
            yield _Folder(folder, files)
        for path in inner:
            if _is_worth_entering(path, seen):
                seen.add(os.path.realpath(path))
                waiting.append(str(path))


def _recordings(spec: str, folders: list[_Folder], found: Found, warn: Warn) -> list[str]:
    films = [[file for file in folder.files if is_film(file)] for folder in folders]
    stems = stems_of(film for some in films for film in some)
    recordings: list[str] = []
    for folder, videos in zip(folders, films, strict=True):
        frames = _sequence(folder, videos, stems, is_one_of_many=len(folders) > 1)
        asked_for = Path(spec).suffix.lower() if folder.is_pattern else ""
        taken, snapshots = {*videos, *frames}, []
        for file in (file for file in folder.files if file not in taken):
            if _is_stack(file) or (asked_for and file.suffix.lower() == asked_for):
                videos.append(file)
            elif not is_thumbnail(file, stems):
                videos += [file] if is_video(file) else []
                snapshots += [file] if is_image(file) else []
        if len(snapshots) >= MIN_FRAMES_BESIDE_VIDEOS and not folder.is_named_for_thumbnails:
            pattern = snapshots[0].with_name(f"*{snapshots[0].suffix}")
            warn(
                f"{len(snapshots)} pictures were taken for snapshots of the videos beside them, "
                f"and passed over. To search them, name '{pattern}'."
            )
        recordings += [*map(str, videos), *([folder.spec] if frames else [])]
        found.passed_over += len(folder.files) - len(videos) - len(frames)
    return sorted(recordings, key=natural_key)


def _sequence(
    folder: _Folder, videos: list[Path], stems: set[str], *, is_one_of_many: bool
) -> list[Path]:
    """The folder's pictures, if they are a recording. `stems` are those of all videos found."""
    frames = frames_among([file for file in folder.files if is_image(file)], videos)
    if stems and not videos:
        own = sum(not is_thumbnail(frame, stems) for frame in frames)
        if own < MIN_FRAMES_BESIDE_VIDEOS or folder.is_named_for_thumbnails:
            return []
    if len(frames) == 1 and (folder.is_pattern or is_one_of_many):
        return []
    return [] if folder.is_pattern and frames and _is_stack(frames[0]) else frames


def _labelled_frames(folder: Path) -> list[Path]:
    """The frames of a sequence that is laid out as CDnet's and SBI's are."""
    with suppress(OSError):
        files = [path for path in (folder / "input").iterdir() if not path.name.startswith(".")]
        if all(path.is_file() and not is_film(path) for path in files):
            return list(filter(is_image, files))
    return []


def _is_stack(path: Path) -> bool:
    """Whether it is a TIFF with several pages, and so a recording in itself."""
    if path.suffix.lower() not in (".tif", ".tiff"):
        return False
    from rrpcp_app.sources.files.stills import StillFile  # Late, since it loads OpenCV.

    with suppress(SourceError):
        return StillFile(path).page_count > 1
    return False


def _is_worth_entering(folder: Path, seen: set[str]) -> bool:
    is_new = os.path.realpath(folder) not in seen
    return is_new and folder.name.casefold() not in _SYSTEM_FOLDERS and not _holds_results(folder)


def _lies_in_results(path: Path, pattern: str) -> bool:
    """Whether a wildcard has led into a results folder. One that was spelled out is searched."""
    parts = Path(pattern).parts
    spelled_out = next(place for place, part in enumerate(parts) if WILDCARD.search(part))
    guessed = [parent for parent in path.parents[:3] if len(parent.parts) > spelled_out]
    return any(_holds_results(parent) for parent in guessed)


def _holds_results(folder: Path) -> bool:
    with suppress(OSError), (folder / "summary.json").open("rb") as summary:
        return b'"source_id"' in summary.read(2**16)
    return False


def _is_hidden(entry: os.DirEntry[str]) -> bool:
    if os.name == "nt":
        with suppress(OSError):
            if getattr(entry.stat(), "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN:
                return True
    return entry.name.startswith(".")


def _is(test: Callable[[], bool]) -> bool:
    """A link to itself makes these tests raise."""
    with suppress(OSError):
        return test()
    return False


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
