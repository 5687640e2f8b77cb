"""The names in a results folder. What is not named here was not written by this program."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

FORMAT_VERSION = 2

# Directly in the folder of the whole run.
REPORT = "report.html"
ALL_EVENTS = "all-events.csv"
RUN = "run.json"

# In each source's folder.
SUMMARY = "summary.json"
EVENT_TABLE, EVENT_LINES = EVENT_LISTS = ("events.csv", "events.jsonl")
OPEN_EVENT = "open-event.json"
OUTAGES = "outages.csv"
FRAME_TABLE = "frames.csv"
TRACKS = "tracks.txt"
MASK_VIDEO = "mask.mp4"
OVERLAY_VIDEO = "overlay.mp4"
BACKGROUND = "background.png"
MODEL = "model.npz"
COMMAND_LOG = "commands.log"
MASKS, CLIPS, SNAPSHOTS, PREVIEWS = "masks", "clips", "snapshots", "previews"

GROWING = (FRAME_TABLE, TRACKS, MASK_VIDEO, OVERLAY_VIDEO, COMMAND_LOG)
"""These grow for as long as a camera runs, and may be set aside in parts: frames-000001.csv."""
FILES = (*EVENT_LISTS, OPEN_EVENT, OUTAGES, *GROWING, BACKGROUND, MODEL)
NUMBERED_FILES = {MASKS: ".png", CLIPS: ".mp4", SNAPSHOTS: ".jpg", PREVIEWS: ".jpg"}

_PART = "|".join(name.replace(".", r"-\d{6,}\.") for name in GROWING)
_OWN_FILE = re.compile("|".join([*map(re.escape, FILES), _PART, r"\.[0-9a-f]{16}\.partial"]))


def numbered(folder: Path, subfolder: str, number: int, part: int = 1) -> Path:
    """The file of a frame or an event. Only a clip can have a second part."""
    later = f"-{part:06d}" if part > 1 else ""
    return folder / subfolder / f"{number:06d}{later}{NUMBERED_FILES[subfolder]}"


def numbered_files(folder: Path, subfolder: str) -> Iterator[tuple[int, os.DirEntry[str]]]:
    """Each file that `numbered` could have named, half-written ones too, with its number."""
    part = r"(?:-\d{6,})?" if subfolder == CLIPS else ""
    ours = re.compile(rf"(\.)?(\d{{6,}}){part}\{NUMBERED_FILES[subfolder]}(?(1)\.partial)")
    for entry in _files_in(folder / subfolder):
        if match := ours.fullmatch(entry.name):
            yield int(match[2]), entry


def plain_files(folder: Path) -> Iterator[os.DirEntry[str]]:
    """The results that lie directly in a source's folder, but for its summary."""
    return (entry for entry in _files_in(folder) if _OWN_FILE.fullmatch(entry.name))


def own_files(folder: Path) -> list[Path]:
    """All the results in a source's folder, but for its summary."""
    inner = (entry for name in NUMBERED_FILES for _, entry in numbered_files(folder, name))
    return [Path(entry) for entry in (*plain_files(folder), *inner)]


def remove_empty_subfolders(folder: Path) -> None:
    for subfolder in NUMBERED_FILES:
        with suppress(OSError):  # It is absent, or holds something.
            (folder / subfolder).rmdir()


def remove_outputs(folder: Path, *, keep: Path | None = None) -> None:
    """Delete a source's results, except its summary and `keep`, and nothing else."""
    for path in own_files(folder):
        if not (keep and path.name == MODEL and path.resolve() == keep.resolve()):
            path.unlink(missing_ok=True)
    remove_empty_subfolders(folder)


def _files_in(folder: Path) -> Iterator[os.DirEntry[str]]:
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as entries:
        yield from (entry for entry in entries if not entry.is_dir(follow_symlinks=False))
