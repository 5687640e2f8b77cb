"""Recognising a recording by its content, wherever it lies and whatever its time of change."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rrpcp_app.sources import SourceError

from .footage import SAMPLE_BYTES, files_of

_DIGITS = 16


def size_of(spec: str) -> int:
    """The bytes of a video, or of a sequence of pictures. A pipe or an address has none."""
    return sum(size for _, size in _sized_files(spec))


def signature(spec: str, size: int | None = None) -> str:
    """As "size-start-rest": its size, a digest of its start, and one of its middle and its end.

    With `size`, it is that of the first so many bytes. It is empty if those cannot be read.
    """
    files = _sized_files(spec)
    whole = sum(size for _, size in files)
    size = whole if size is None else size
    if not 0 < size <= whole:
        return ""
    try:
        start, middle, end = (
            _read(files, place, min(SAMPLE_BYTES, size - place))
            for place in (0, size // 2, max(size - SAMPLE_BYTES, 0))
        )
    except OSError:
        return ""
    digests = (hashlib.sha256(data).hexdigest()[:_DIGITS] for data in (start, middle + end))
    return "-".join([str(size), *digests])


def size_in(known: str) -> int:
    size = known.partition("-")[0]
    return int(size) if size.isdecimal() else 0


def start_in(known: str) -> str:
    """The part of a signature that stays the same while a recording grows."""
    return known.partition("-")[2].partition("-")[0]


def holds(spec: str, known: str) -> bool:
    """Whether this is the recording that had the signature, even if more was recorded since."""
    return not known or signature(spec, size_in(known)) == known


def require_same(specs: Sequence[str], signatures: Sequence[str]) -> None:
    """Raise `SourceError` unless these are the recordings that were searched."""
    for spec, known in zip(specs, signatures, strict=False):
        if not (spec and holds(spec, known)):
            is_replaced = spec and size_of(spec)
            raise SourceError(
                f"other footage has taken the place of {Path(spec).name}"
                if is_replaced
                else "its recording is gone"
            )


def _sized_files(spec: str) -> list[tuple[Path, int]]:
    sized = []
    for path in files_of(spec) if spec and "://" not in spec else ():
        with suppress(OSError, ValueError):
            if path.is_file():
                sized.append((path, path.stat().st_size))
    return sized


def _read(files: Sequence[tuple[Path, int]], place: int, count: int) -> bytes:
    """The files are read as one, laid end to end."""
    data = b""
    for path, size in files:
        if place < size and len(data) < count:
            with path.open("rb") as file:
                file.seek(place)
                data += file.read(min(count - len(data), size - place))
        place = max(place - size, 0)
    return data
