"""The record of which files in a source's folder RR-PCP wrote. Only those are moved or deleted.

A name cannot tell: `clips/20250309.mp4` may well be the user's own. So each file is recorded before
it is written. Numbered files are recorded as runs of numbers, which keeps the record small however
long a camera runs: `{"clips/#.mp4": [[1, 240]], "events.csv": []}`.
"""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .event_list import read_events
from .files import DAMAGE, read_json, write_whole
from .layout import CONTENTS, FORMAT_VERSION, GROWING, MEASURES, File, Numbered, files_in, number_in
from .summary import read_summary
from .tables import last_frame

_LAST_NUMBER = re.compile(r"(.*\D)(\d{6}|[1-9]\d{6,})(\.\w+)")
_HALF_WRITTEN = re.compile(r"\.(.+)\.partial")
_BEING_REPLACED = re.compile(r"\.[0-9a-f]{16}\.partial")
_PART = re.compile(r"(.+)-(0\d{5})(\.\w+)")


class Contents:
    """One thread adds to it, and any may ask."""

    def __init__(self, folder: Path, series: dict[str, list[list[int]]] | None = None) -> None:
        self.folder = folder
        self._series = series or {}

    def add(self, path: Path, ahead: int = 0) -> bool:
        """Record a file, and so many that will follow it. Returns whether that needs a `save`."""
        name = path.relative_to(self.folder).as_posix()
        if self._holds(name):
            return False
        pattern, number = _split(name)
        runs = self._series.setdefault(pattern, [])
        if number is not None and runs and runs[-1][1] + 1 == number:
            runs[-1][1] = number + ahead
        elif number is not None:
            runs.append([number, number + ahead])
        return True

    def end_with(self, path: Path) -> None:
        """Give back the numbers after this file's that were recorded ahead and never used."""
        pattern, number = _split(path.relative_to(self.folder).as_posix())
        if number is not None and (runs := self._series.get(pattern)):
            runs[-1][1] = number

    def save(self, folder: Path | None = None) -> None:
        content = json.dumps({"version": FORMAT_VERSION, "files": self._series})
        write_whole((folder or self.folder) / CONTENTS, content.encode() + b"\n")

    def files(self, kind: Numbered | None = None) -> Iterator[os.DirEntry[str]]:
        """The recorded files that are there, in one subfolder or else directly in the folder.

        No link is followed: what lies beyond one may be anything, whatever its name.
        """
        folder, prefix = (self.folder / kind, f"{kind}/") if kind else (self.folder, "")
        if kind and is_link(folder):
            return
        for entry in files_in(folder):
            half = _HALF_WRITTEN.fullmatch(entry.name)
            is_ours = self._holds(prefix + (half[1] if half else entry.name))
            if (is_ours or _BEING_REPLACED.fullmatch(entry.name)) and not entry.is_symlink():
                yield entry

    def all_files(self) -> Iterator[os.DirEntry[str]]:
        return (entry for kind in (None, *Numbered) for entry in self.files(kind))

    def _holds(self, name: str) -> bool:
        pattern, number = _split(name)
        if (runs := self._series.get(pattern)) is None:
            return False
        return number is None or any(first <= number <= last for first, last in reversed(runs))


def read_contents(folder: Path) -> Contents:
    saved = read_json(folder / CONTENTS)
    with suppress(*DAMAGE):
        if saved["version"] > FORMAT_VERSION:
            return Contents(folder)
        series = saved["files"].items()
        return Contents(folder, {k: [[int(a), int(b)] for a, b in runs] for k, runs in series})
    return _inferred(folder)


def is_link(path: Path) -> bool:
    """Unlike `Path.is_symlink`, this also knows the junctions of Windows."""
    with suppress(OSError, ValueError):
        return bool(os.readlink(path))  # noqa: PTH115
    return False


def _split(name: str) -> tuple[str, int | None]:
    match = _LAST_NUMBER.fullmatch(name)
    return (f"{match[1]}#{match[3]}", int(match[2])) if match else (name, None)


def _inferred(folder: Path) -> Contents:
    """Versions 1 and 2 kept no record. A file is theirs if the run can have come to its number."""
    contents, summary = Contents(folder), read_summary(folder)
    frames, seconds = last_frame(folder / File.FRAME_TABLE) or (0, 0.0)
    events = max((event.number for event, _ in read_events(folder) if event), default=0)
    with suppress(*DAMAGE):
        if summary["version"] > FORMAT_VERSION:
            return contents
        frames, events = max(frames, summary["frames"]), max(events, summary["events"])
        seconds = max(seconds, summary.get("duration") or 0)
    unlisted = summary.get("status") == "running"  # A kill may have left one more of each.
    for name in (name for name in File if name not in MEASURES):
        contents.add(folder / name)
    growing = set(GROWING).difference(MEASURES)
    for entry in files_in(folder):
        part = _PART.fullmatch(entry.name)
        # A part is set aside twice a second at most.
        if part and part[1] + part[3] in growing and 0 < int(part[2]) <= 2 * seconds + 1:
            contents.add(Path(entry))
    for kind in Numbered:
        most = (frames if kind == Numbered.MASKS else events) + unlisted
        contents.add(folder / kind / f"000001{kind.suffix}", ahead=most - 1)
    for entry in files_in(folder / Numbered.CLIPS):
        number = number_in(entry.name, Numbered.CLIPS) or 0
        if _PART.fullmatch(entry.name) and 0 < number <= events + unlisted:
            contents.add(Path(entry))
    return contents
