"""The user's own commands, run for events beside the frame loop and never in its way."""

import os
import re
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from rrpcp_app.results.store import Closing
from rrpcp_app.sources import Warn

MAX_RUNNING = 8
MAX_WAITING = 1000
POLL_SECONDS = 0.05
# At the end of a run, commands are waited for until none has finished for this long.
PATIENCE_SECONDS = 5.0
# Importing OpenCV points these at its own Qt, which would break any Qt program that is started.
SET_BY_OPENCV = ("QT_QPA_PLATFORM_PLUGIN_PATH", "QT_QPA_FONTDIR")
# Ctrl-C ends the run, not an alert under way.
DETACHED: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    DETACHED = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
# In a command for cmd.exe: a quoted stretch, an escaped character, or one of our variables.
CMD_PIECE = re.compile(r'"[^"]*"?|\^[^%]|%(RRPCP_\w+)(?::[^%]*)?%', re.IGNORECASE)
CMD_OPERATOR = re.compile(r"[&|<>^()]")


@dataclass(frozen=True)
class _Call:
    label: str
    command: str
    variables: Mapping[str, str]


class CommandRunner(Closing):
    """Runs shell commands in the background. Their output goes to `log`, failures to `warn`.

    While the disk is full the output is thrown away, since a command that cannot print may fail.
    """

    def __init__(self, log: Path, warn: Warn, has_room: Callable[[], bool] = lambda: True) -> None:
        self._log, self._warn, self._has_room = log, warn, has_room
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
        command, variables = call.command, call.variables
        if sys.platform == "win32":
            command, variables = safe_for_cmd(command, variables)
        with ExitStack() as stack:
            log: IO[bytes] | int = subprocess.DEVNULL
            if self._has_room():
                with suppress(OSError):
                    log = stack.enter_context(self._log.open("ab"))
            try:
                process = subprocess.Popen(
                    command,
                    shell=True,
                    env={**inherited, **variables},
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    **DETACHED,
                )
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", None) or error
                self._warn(f"{call.label} could not be started: {cause}.")
            else:
                self._running[process] = call


def safe_for_cmd(command: str, variables: Mapping[str, str]) -> tuple[str, dict[str, str]]:
    """cmd.exe puts in the value of %NAME% before it reads the line, so `a&del b.mp4` would run.

    Between quotes it reads no operator. So no value may hold a quote or a line break, and one that
    holds an operator gets quotes where the command has none.
    """
    values = {name: re.sub(r'["\r\n]', "'", value) for name, value in variables.items()}

    def quoted(piece: re.Match[str]) -> str:
        is_risky = piece[1] and CMD_OPERATOR.search(values.get(piece[1].upper(), ""))
        return f'"{piece[0]}"' if is_risky else piece[0]

    return CMD_PIECE.sub(quoted, command), values
