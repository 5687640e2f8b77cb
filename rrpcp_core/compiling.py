"""Where compiled kernels are kept, and whether they are all there. This loads no compiler.

One digest names the folder. It covers all that the machine code depends on, so a kernel is never
stale, and may use the constants and helpers of any module.
"""

import hashlib
import os
import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import platformdirs

PACKAGE = Path(__file__).resolve().parent
PREFIX, COMPLETE = "rrpcp-kernels-", "complete"
# Numba's settings that change the code it makes.
NUMBA_SETTINGS = ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "OPT", "ENABLE_AVX", "DISABLE_JIT")


def needs_compiling() -> bool:
    """Whether the video engine has to compile its kernels before it can start."""
    folder = cache_folder()
    return folder is None or not (folder / COMPLETE).exists()


def cache_folder() -> Path | None:
    """The first place that has all the kernels, or else that may be written to."""
    name = PREFIX + _digest()
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places = [Path(chosen) / name]
    else:
        user = platformdirs.user_cache_path("rrpcp", appauthor=False)
        places = [PACKAGE / "__pycache__" / name, user / name]
    finished = (place for place in places if os.path.exists(place / COMPLETE))  # noqa: PTH110
    return next(finished, None) or next(filter(_is_writable, places), None)


def mark_complete() -> None:
    """Also remove the kernels of earlier sources, where no other installation can share them."""
    if (folder := cache_folder()) is None:
        return
    with suppress(OSError):
        (folder / COMPLETE).touch()
    for other in (PACKAGE / "__pycache__").glob(PREFIX + "*"):
        if other != folder and other.parent == folder.parent:
            shutil.rmtree(other, ignore_errors=True)


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


def _digest() -> str:
    settings = [os.environ.get(f"NUMBA_{name}") for name in NUMBA_SETTINGS]
    return hashlib.sha256(repr([*_installation(PACKAGE), settings]).encode()).hexdigest()[:16]


@cache
def _installation(package: Path) -> list[str]:
    from importlib.metadata import version

    sources = hashlib.sha256()
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        sources.update(path.read_bytes().replace(b"\r\n", b"\n"))
    features = ""
    with suppress(RuntimeError):  # LLVM cannot read them on every system
        features = llvm.get_host_cpu_features().flatten()
    versions = [version(name) for name in ("numba", "llvmlite", "numpy")]
    machine = [llvm.get_process_triple(), llvm.get_host_cpu_name(), features]
    return [sources.hexdigest(), str(sys.implementation.cache_tag), *versions, *machine]
