"""The user's own commands, run for events beside the frame loop and never in its way."""

import os
import subprocess
import threading
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..sources.base import Warn
from .files import Closing

MAX_RUNNING = 8
MAX_WAITING = 1000
POLL_SECONDS = 0.05
# At the end of a run, commands are waited for until none has finished for this long.
PATIENCE_SECONDS = 5.0
# Importing OpenCV points these at its own Qt, which would break any Qt program that is started.
SET_BY_OPENCV = ("QT_QPA_PLATFORM_PLUGIN_PATH", "QT_QPA_FONTDIR")


@dataclass(frozen=True)
class _Call:
    label: str
    command: str
    variables: Mapping[str, str]


class CommandRunner(Closing):
    """Runs shell commands in the background. Their output goes to `log`, failures to `warn`."""

    def __init__(self, log: Path, warn: Warn) -> None:
        self._log, self._warn = log, warn
        self._waiting: deque[_Call] = deque()
        self._running: dict[subprocess.Popen[bytes], _Call] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="event commands", daemon=True)
        self._thread.start()

    def submit(self, label: str, command: str, variables: Mapping[str, str]) -> None:
        """Queue a command. Details go in `variables` alone, so no shell ever reads them as code."""
        if len(self._waiting) >= MAX_WAITING:
            self._warn(f"{label} was skipped: {MAX_WAITING} earlier ones are still waiting.")
        else:
            self._waiting.append(_Call(label, command, variables))

    def close(self) -> None:
        """Wait while the commands make headway. Those that take longer are left running."""
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        while not self._closing.wait(POLL_SECONDS):
            self._advance()
        deadline = time.monotonic() + PATIENCE_SECONDS
        while (self._running or self._waiting) and time.monotonic() < deadline:
            if self._advance():
                deadline = time.monotonic() + PATIENCE_SECONDS
            time.sleep(POLL_SECONDS)
        for call in self._running.values():
            self._warn(f"{call.label} has not finished, and is left running.")
        if self._waiting:
            self._warn(f"Event commands that never got their turn: {len(self._waiting)}.")

    def _advance(self) -> bool:
        """Collect finished commands and start waiting ones. Returns whether any had finished."""
        finished = [process for process in self._running if process.poll() is not None]
        for process in finished:
            label = self._running.pop(process).label
            if process.returncode:
                self._warn(f"{label} failed with status {process.returncode}; see {self._log}.")
        while self._waiting and len(self._running) < MAX_RUNNING:
            self._start(self._waiting.popleft())
        return bool(finished)

    def _start(self, call: _Call) -> None:
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not (name in SET_BY_OPENCV and "cv2" in value)
        }
        try:
            with self._log.open("ab") as log:
                process = subprocess.Popen(
                    call.command,
                    shell=True,
                    env={**inherited, **call.variables},
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,  # Ctrl-C ends the run, not an alert under way.
                )
        except OSError as error:
            self._warn(f"{call.label} could not be started: {error.strerror}.")
        else:
            self._running[process] = call
