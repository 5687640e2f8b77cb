"""Writing to a disk that may fill up while a camera is being watched."""

import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from rrpcp_app.sources import Warn

from .files import Closing

# Writing resumes once this much fits, so that a nearly full disk does not flap.
PROBE_BYTES = 256 * 1024
# Seconds between two tries. The wait doubles while writing fails again soon after it resumed.
FIRST_WAIT, LONGEST_WAIT = 1.0, 60.0

Writer = TypeVar("Writer", bound=Closing)


class Disk:
    """A recording can be read again, so a failed write ends its job. A camera cannot wait: on a
    `patient` disk a failure is a warning, and writing pauses until there is room.
    """

    def __init__(self, folder: Path, warn: Warn, *, patient: bool) -> None:
        self.is_full = False
        self._folder, self._warn, self._patient = folder, warn, patient
        self._wait = FIRST_WAIT
        self._next_try = 0.0
        self._resumed = float("-inf")

    def attempt(self, write: Callable[[], object], *, vital: bool = False) -> bool:
        """Returns whether it was written. What is `vital` is small, and tried even in a pause."""
        if not (self._has_room() or vital):
            return False
        try:
            write()
        except OSError as error:
            if not self._patient:
                raise
            self._pause(error)
            return False
        return True

    def try_soon(self) -> None:
        """The cause of a pause may be gone, so the next write is not to wait for its turn."""
        self._next_try = 0.0

    def _pause(self, error: OSError) -> None:
        if self.is_full:
            return
        now = time.monotonic()
        is_relapse = now - self._resumed < LONGEST_WAIT
        self._wait = min(2 * self._wait, LONGEST_WAIT) if is_relapse else FIRST_WAIT
        self.is_full, self._next_try = True, now + self._wait
        self._warn(
            f"Results cannot be written ({error.strerror or error}: {self._folder}). Watching and "
            "event commands go on, and writing resumes when the disk has room."
        )

    def _has_room(self) -> bool:
        if self.is_full and time.monotonic() >= self._next_try:
            self._next_try = time.monotonic() + self._wait
            with suppress(OSError):
                self._probe()
                self.is_full, self._resumed = False, time.monotonic()
                self._warn("The disk has room again, and writing has resumed.")
        return not self.is_full

    def _probe(self) -> None:
        """A real write, since free space tells nothing of a quota or of a disk that has gone."""
        self._folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=self._folder) as file:
            file.write(bytes(PROBE_BYTES))
            file.flush()


class Growing(Closing, Generic[Writer]):
    """A file that grows for as long as the run. It is opened again after a failure or `close`."""

    def __init__(self, opener: Callable[[], Writer], disk: Disk) -> None:
        self._opener, self._disk = opener, disk
        self._writer: Writer | None = None

    def write(self, use: Callable[[Writer], None]) -> None:
        self._disk.attempt(lambda: self._write(use))

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            self._disk.attempt(writer.close, vital=True)

    def _write(self, use: Callable[[Writer], None]) -> None:
        self._writer = writer = self._writer or self._opener()
        try:
            use(writer)
        except OSError:
            self._writer = None
            with suppress(OSError):
                writer.close()
            raise
