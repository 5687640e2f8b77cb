"""Ways to write a file so that it can be read however the run ends."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, Self

from rrpcp_core.atomic import atomic_write

DAMAGE = (
    ValueError,
    KeyError,
    IndexError,
    TypeError,
    AttributeError,
    OverflowError,
    RecursionError,
)
"""What reading a damaged file can raise."""


class Closing(ABC):
    """Makes a class that has `close` a context manager."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class GrowingFile(Closing):
    """A file to which each record goes straight away: all of it, or on an error none.

    It starts empty, unless it is to `carry_on` from what it holds.
    """

    def __init__(
        self, path: str | os.PathLike[str], header: bytes = b"", *, carry_on: bool = False
    ) -> None:
        self._path = os.fspath(path)
        mode = "ab" if carry_on else "wb"
        self._file = Path(path).open(mode, buffering=0)  # noqa: SIM115 (closed by `close`)
        self.size = self._file.seek(0, os.SEEK_END)
        try:
            self.append(b"" if self.size else header)
        except OSError:
            self.close()
            raise

    def append(self, record: bytes) -> None:
        try:
            rest = memoryview(record)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self.size)
                self._file.seek(self.size)
            raise OSError(error.errno, error.strerror, self._path) from None
        self.size += len(record)

    def wait_for_disk(self) -> None:
        """Return once a power cut can no longer take the records."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def write_whole(path: Path, data: bytes) -> None:
    """Write a new file that never shows half done.

    Unlike `atomic_write` it does not wait for the disk, which would cost more than a frame does.
    """
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def write_json(path: Path, content: dict[str, Any], indent: int | None = None) -> None:
    with atomic_write(path) as file:
        file.write(json.dumps(content, indent=indent).encode() + b"\n")


def read_json(path: Path) -> dict[str, Any]:
    """Empty if the file is missing, damaged, or holds anything but an object."""
    with suppress(OSError, *DAMAGE):
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}


@contextmanager
def keeping_its_time(path: Path) -> Iterator[BinaryIO]:
    """Replace a list without making it look new: its time dates the lines that have no clock."""
    status = path.stat()
    with atomic_write(path) as file:
        yield file
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
