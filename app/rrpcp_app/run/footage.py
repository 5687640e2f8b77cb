"""Telling whether a recording is still what it was when it was searched."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rrpcp_app.results.store import digest
from rrpcp_app.sources import is_image, matches
from rrpcp_app.sources.address import display_name

from .request import Request

# This much of a video's start, middle and end is read, since a copy can keep the size and the time.
SAMPLE_BYTES = 16_384


@dataclass(frozen=True)
class FootageState:
    """The files behind a request, at one moment. A source that has none goes by its address."""

    mark: str
    """Differs if a file was added, removed, replaced or written to."""
    size: int = 0
    count: int = 0
    last_change: float = 0.0
    """Unlike the times in `mark`, no program can set this one back."""


def footage_state(request: Request) -> FootageState:
    if not request.recordings:
        return FootageState(digest(display_name(request.spec)))
    marks, size, last_change = [], 0, 0.0
    for path in (file for spec in request.recordings for file in files_of(spec)):
        with suppress(OSError, ValueError):
            status = path.stat()
            sample = "" if is_image(path) else _sample(path, status.st_size)
            marks.append((status.st_size, status.st_mtime_ns, sample))
            size, last_change = size + status.st_size, max(last_change, status.st_ctime)
    return FootageState(digest(repr(marks)), size, len(marks), last_change)


def files_of(spec: str) -> Iterator[Path]:
    """A video itself, or the pictures of a folder or a pattern."""
    if not os.path.isdir(spec):  # noqa: PTH112 (it never raises)
        yield from matches(spec) or [Path(spec)]
    for folder in (Path(spec), Path(spec, "input")):
        with suppress(OSError, ValueError):
            yield from sorted(filter(is_image, folder.iterdir()))


def _sample(path: Path, size: int) -> str:
    content = hashlib.sha256()
    with path.open("rb") as file:
        for start in (0, size // 2, max(0, size - SAMPLE_BYTES)):
            file.seek(start)
            content.update(file.read(SAMPLE_BYTES))
    return content.hexdigest()
