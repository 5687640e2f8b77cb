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
