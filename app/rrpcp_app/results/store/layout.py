"""The names in a results folder."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from enum import StrEnum
from functools import cache
from pathlib import Path

FORMAT_VERSION = 3

# Directly in the folder of the whole run.
REPORT, ALL_EVENTS, RUN = INDEX_FILES = ("report.html", "all-events.csv", "run.json")

# In each source's folder, these two describe all the others.
SUMMARY, CONTENTS = "summary.json", ".contents.json"


class File(StrEnum):
    """The results that lie directly in a source's folder."""

    EVENT_TABLE = "events.csv"
    EVENT_LINES = "events.jsonl"
    OPEN_EVENT = "open-event.json"
    OUTAGES = "outages.csv"
    FRAME_TABLE = "frames.csv"
    TRACKS = "tracks.txt"
    MASK_VIDEO = "mask.mp4"
    OVERLAY_VIDEO = "overlay.mp4"
    COMMAND_LOG = "commands.log"
    BACKGROUND = "background.png"
    MODEL = "model.npz"
    CROSSINGS = "crossings.csv"
    STAYS = "stays.csv"
    POSITIONS = "tracks.csv"
    OBJECTS = "objects.csv"
    TOTALS = "totals.csv"
    HEAT_MAP = "heatmap.png"
    PATHS = "paths.jpg"


class Numbered(StrEnum):
    """The subfolders with a file for each frame or each event."""

    MASKS = "masks"
    CLIPS = "clips"
    SNAPSHOTS = "snapshots"
    PREVIEWS = "previews"

    @property
    def suffix(self) -> str:
        return {"masks": ".png", "clips": ".mp4"}.get(self, ".jpg")


# The JSON Lines come first: after a kill between the two, the table is mended from them.
EVENT_LISTS = (File.EVENT_LINES, File.EVENT_TABLE)
LISTS = (*EVENT_LISTS, File.OPEN_EVENT, File.OUTAGES)
MEASURED_ROWS = (File.CROSSINGS, File.STAYS, File.POSITIONS, File.OBJECTS)
MEASURES = (*MEASURED_ROWS, File.TOTALS, File.HEAT_MAP, File.PATHS)
"""Versions 1 and 2 had none of these."""
GROWING = (
    *(File.FRAME_TABLE, File.TRACKS, File.MASK_VIDEO, File.OVERLAY_VIDEO, File.COMMAND_LOG),
    *MEASURED_ROWS,
)
"""These grow for as long as a camera runs, and may be set aside in parts: frames-000001.csv."""


def is_reserved(name: str) -> bool:
    """Whether a source's folder of this name would stand in the way of the run's own files."""
    return name.casefold() in INDEX_FILES


def numbered(folder: Path, kind: Numbered, number: int, part: int = 1) -> Path:
    """The file of a frame or an event. Only a clip can have a second part."""
    later = f"-{part:06d}" if part > 1 else ""
    return folder / kind / f"{number:06d}{later}{kind.suffix}"


def later_parts(first: Path) -> list[Path]:
    """The files in which a long clip goes on, or in which a growing file was set aside."""
    return sorted(first.parent.glob(f"{first.stem}-{'[0-9]' * 6}{first.suffix}"))


def event_file(folder: Path, kind: Numbered, number: int) -> Path:
    """An event's file. Where a disk limit has taken the first part of a clip, this is its last."""
    first = numbered(folder, kind, number)
    return first if kind != Numbered.CLIPS or first.exists() else [first, *later_parts(first)][-1]


def number_in(name: str, kind: Numbered) -> int | None:
    """The frame or the event that a file of this name belongs to, even if it is half written."""
    match = _names_of(kind).fullmatch(name)
    return int(match[2]) if match else None


@cache
def _names_of(kind: Numbered) -> re.Pattern[str]:
    part = r"(?:-\d{6})?" if kind == Numbered.CLIPS else ""
    return re.compile(rf"(\.)?(\d{{6,}}){part}\{kind.suffix}(?(1)\.partial)")


def files_in(folder: Path) -> Iterator[os.DirEntry[str]]:
    """Nothing if the folder is missing."""
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as entries:
        yield from (entry for entry in entries if not entry.is_dir(follow_symlinks=False))
