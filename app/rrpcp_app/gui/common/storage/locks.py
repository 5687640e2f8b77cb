"""A file that one holder has at a time. The system frees it however its holder ends."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO


class LockedError(Exception):
    """Someone else has it."""


class FileLock:
    """Making one takes it. Raises `LockedError`, or `OSError` where nothing can be locked."""

    def __init__(self, path: Path) -> None:
        self._path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        while True:
            self._file = path.open("ab")
            try:
                _lock(self._file)
                # The last holder may have deleted it between the opening and the locking.
                with suppress(FileNotFoundError):
                    if os.path.samestat(os.fstat(self._file.fileno()), path.stat()):
                        return
            except BaseException:
                self._file.close()
                raise
            self._file.close()

    def release(self) -> None:
        if sys.platform == "win32":  # There, a file cannot be deleted while anyone has it open.
            self._file.close()
        with suppress(OSError):
            self._path.unlink()
        self._file.close()


def _lock(file: BinaryIO) -> None:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise LockedError from None
