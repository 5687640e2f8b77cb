"""Locks between processes. The system frees a lock however its holder ends."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .files import Closing

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

POLL_SECONDS = 0.02
# A run that is just ending is waited for this many seconds, so that a restart is not refused.
HANDOVER_SECONDS = 1.0
# A holder of a short lock that takes longer than this is frozen, and must not stop the others.
SHORT_SECONDS = 30.0


class LockedError(Exception):
    """Someone else has the lock."""


class FileLock(Closing):
    """Making one takes the lock, or raises `LockedError` after `patience` seconds.

    Where nothing can be locked, as on some network drives, it holds nothing and raises nothing:
    such a disk must not stop a camera from being watched.
    """

    def __init__(self, path: Path, patience: float = 0.0) -> None:
        self._path, deadline = path, time.monotonic() + patience
        self._file: BinaryIO | None = None
        with suppress(OSError):
            while not self._take():
                if time.monotonic() >= deadline:
                    raise LockedError
                time.sleep(POLL_SECONDS)

    def renew(self) -> None:
        """Take the lock again if its file has been deleted."""
        if self._file and not self._is_current(self._file):
            self._file.close()
            self._file = None
            with suppress(OSError):
                self._take()

    def close(self) -> None:
        file, self._file = self._file, None
        if file is None:
            return
        is_current = self._is_current(file)
        if sys.platform == "win32":  # There, a file cannot be deleted while anyone has it open.
            file.close()
        if is_current:
            with suppress(OSError):
                self._path.unlink()
        file.close()

    def _take(self) -> bool:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        while self._file is None:
            file = self._path.open("ab")
            try:
                if not _lock(file):
                    return False
                # The last holder may have deleted it between the opening and the locking.
                self._file = file if self._is_current(file) else None
            finally:
                if self._file is None:
                    file.close()
        return True

    def _is_current(self, file: BinaryIO) -> bool:
        with suppress(OSError):
            return os.path.samestat(os.fstat(file.fileno()), self._path.stat())
        return False


class SourceLock(FileLock):
    """The sole right to write or delete one source's results in the run's folder `out`."""

    def __init__(self, out: Path, source_id: str) -> None:
        super().__init__(out / f".{source_id}.lock", HANDOVER_SECONDS)


@contextmanager
def short_lock(out: Path, purpose: str) -> Iterator[None]:
    """Take turns with the other runs that write to `out`."""
    try:
        lock = FileLock(out / f".{purpose}.lock", SHORT_SECONDS)
    except LockedError:
        lock = None
    try:
        yield
    finally:
        if lock:
            lock.close()


def _lock(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
