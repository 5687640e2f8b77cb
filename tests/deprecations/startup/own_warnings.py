"""Writing down the deprecation warnings that point at this project's files."""

import os
import warnings
from pathlib import Path

VARIABLE = "RRPCP_TEST_WARNINGS"
_KINDS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning)
_ROOT = Path(__file__).resolve().parents[3]
_OURS = [_ROOT / name for name in ("rrpcp_core", "app", "tools", "tests")]


def record():
    show = warnings.showwarning
    if VARIABLE not in os.environ or getattr(show, "records", False):
        return

    def note(message, category, filename, lineno, *rest):
        is_ours = any(map(Path(filename).resolve().is_relative_to, _OURS))
        if is_ours and issubclass(category, _KINDS):
            with Path(os.environ[VARIABLE]).open("a", encoding="utf-8") as log:
                print(f"{filename}:{lineno}: {' '.join(str(message).split())}", file=log)
        else:
            show(message, category, filename, lineno, *rest)

    note.records = True
    warnings.showwarning = note
    for kind in _KINDS:
        warnings.filterwarnings("default", category=kind, module="rrpcp|tests|__m(p_m)?ain__")
