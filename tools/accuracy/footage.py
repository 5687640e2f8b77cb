"""Where the real footage and its scoring scripts are. Both are kept outside the project."""

import hashlib
import importlib.util
import json
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs

PROJECT = Path(__file__).resolve().parents[2]
SHARED = PROJECT.parent / "shared"
DATA = SHARED / "data"
CACHE = platformdirs.user_cache_path("rrpcp-accuracy", appauthor=False)
"""Clips and figures that take long to make. It is safe to delete."""


def digest(*patterns: str) -> str:
    """A name for the present contents of the project's files that match these patterns."""
    paths = sorted(path for pattern in patterns for path in PROJECT.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


@cache
def shared_tool(name: str) -> ModuleType:
    """One of the scripts that come with the footage, and define its measures."""
    spec = importlib.util.spec_from_file_location(name, SHARED / "tools" / f"{name}.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@cache
def labels_in(folder: Path) -> dict[Path, dict[str, Any]]:
    """For each clip of a folder, its active and quiet spans."""
    labels = json.loads((folder / "labels.json").read_text("utf-8"))
    return {folder / name: spans for name, spans in labels.items()}


def walker_clips(seed: int) -> dict[Path, dict[str, Any]]:
    """The scenes that have no visit, each with a walker pasted in. This needs `ffmpeg`."""
    folder = CACHE / f"walkers-{seed}"
    if not (folder / "labels.json").exists():
        shared_tool("add_visitors").main(DATA / "scenes/labels.json", folder, seed)
    return labels_in(folder)
