"""Files that grow by whole records, so that they can be read however the run ends."""

import os
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Self


class Closing(ABC):
    """Makes a class that has `close` a context manager."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class GrowingFile(Closing):
    """A new file to which each record goes straight away: all of it, or on an error none."""

    def __init__(self, path: str | os.PathLike[str], header: bytes = b"") -> None:
        self._path = os.fspath(path)
        self._file = Path(path).open("wb", buffering=0)  # noqa: SIM115 (closed by `close`)
        self._size = 0
        try:
            self.append(header)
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
                self._file.truncate(self._size)
                self._file.seek(self._size)
            raise OSError(error.errno, error.strerror, self._path) from None
        self._size += len(record)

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
