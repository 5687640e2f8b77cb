"""Running OSQP so that Ctrl-C still reaches the program, and nothing is printed.

For the length of a solve, OSQP takes over the whole process's handler of SIGINT. If the signal then
comes, OSQP swallows it and writes a line to `sys.stdout`, whatever its `verbose` setting.
"""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import osqp
from osqp import ext_builtin

INTERRUPTED_LINE = "Solver interrupted\n"

# Two solves that overlap would leave OSQP's handler in place for good. So would a fork during one.
_solving = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_solving.acquire, after_in_parent=_solving.release, after_in_child=_solving.release
    )

# A signal that comes after the last iteration shows only in this flag. Not every build exports it.
_took_signal: Callable[[], int] = getattr(
    ctypes.PyDLL(ext_builtin.__file__), "osqp_is_interrupted", lambda: 0
)


def solve_quietly(problem: osqp.OSQP) -> Any:
    """OSQP's answer. A Ctrl-C that came meanwhile is passed on to the program's own handler."""
    with _solving:
        answer = _without_line(problem)
        interrupted = _took_signal() or answer.info.status == "interrupted"
    if interrupted:
        signal.raise_signal(signal.SIGINT)
    return answer


def _without_line(problem: osqp.OSQP) -> Any:
    """Solve while the stream's `write` drops OSQP's line, and passes all else that is written.

    The stream itself stays in place, because other threads may be using or redirecting it.
    """
    stream = sys.stdout
    attributes = getattr(stream, "__dict__", {})
    own, write = attributes.get("write"), getattr(stream, "write", len)
    try:
        attributes["write"] = lambda text: len(text) if text == INTERRUPTED_LINE else write(text)
        return problem.solve(raise_error=False)
    finally:
        if own is None:
            attributes.pop("write", None)
        else:
            attributes["write"] = own
