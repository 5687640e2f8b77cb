"""Where compiled kernels are kept, and whether they are all there. This loads no compiler.

One digest names the folder. It covers all that the machine code depends on, so a kernel is never
stale, and may use the constants and helpers of any module.

Damaged machine code would crash the process, so nothing is loaded until its checksum matches. Each
kernel has an index (`.nbi`) that holds the checksum, and its code (`.nbc`) in a file named after
that checksum. Two processes that compile the same kernel therefore cannot mix their files.
"""

import hashlib
import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import llvmlite.binding as llvm
import platformdirs

from .atomic import atomic_write

PACKAGE = Path(__file__).resolve().parent
PREFIX = "rrpcp-kernels-"
# The file that lists all the kernels of the video engine, once they have been compiled.
COMPLETE = "complete"
# Numba's settings that change the code it makes.
NUMBA_SETTINGS = ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "OPT", "ENABLE_AVX", "DISABLE_JIT")


def needs_compiling() -> bool:
    """Whether the video engine has to compile any kernel before it can start."""
    folder = cache_folder()
    return folder is None or not _is_complete(folder)


def cache_folder() -> Path | None:
    """The first place that has all the kernels or may be written to. Without one, none is kept."""
    name = PREFIX + _digest()
    user = platformdirs.user_cache_path("rrpcp", appauthor=False)
    places = [PACKAGE / "__pycache__" / name, user / name]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places = [Path(chosen) / name, user / name]
    return next((place for place in places if _is_writable(place) or _is_complete(place)), None)


def read_kernel(folder: Path, name: str) -> bytes | None:
    """What `write_kernel` was given, or `None` if that is missing, unreadable or damaged."""
    with suppress(OSError, ValueError):
        checksum = bytes.fromhex((folder / f"{name}.nbi").read_text("ascii")).hex()
        code = _code_file(folder, name, checksum).read_bytes()
        if hashlib.sha256(code).hexdigest() == checksum:
            return code
    return None


def write_kernel(folder: Path, name: str, code: bytes) -> None:
    """Keep a kernel if possible. A full disk costs the next start its time, and no more."""
    checksum = hashlib.sha256(code).hexdigest()
    with suppress(OSError):
        _write(_code_file(folder, name, checksum), code)
        _write(folder / f"{name}.nbi", checksum.encode())


def mark_complete(folder: Path, names: Iterable[str]) -> None:
    """Also remove the kernels of earlier sources, where no other installation can share them."""
    with suppress(OSError):
        _write(folder / COMPLETE, "\n".join(sorted(names)).encode())
    for other in (PACKAGE / "__pycache__").glob(PREFIX + "*"):
        if other != folder and other.parent == folder.parent:
            shutil.rmtree(other, ignore_errors=True)


def _code_file(folder: Path, name: str, checksum: str) -> Path:
    return folder / f"{name}.{checksum[:8]}.nbc"


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        file.write(data)


def _is_complete(folder: Path) -> bool:
    with suppress(OSError, ValueError):
        names = (folder / COMPLETE).read_text("utf-8").split("\n")
        return all(read_kernel(folder, name) for name in names)
    return False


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
    sources = hashlib.sha256()
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        sources.update(path.read_bytes().replace(b"\r\n", b"\n"))
    features = ""
    with suppress(RuntimeError):  # LLVM cannot read them on every system
        features = llvm.get_host_cpu_features().flatten()
    versions = [metadata.version(name) for name in ("numba", "llvmlite", "numpy")]
    machine = [llvm.get_process_triple(), llvm.get_host_cpu_name(), features]
    return [sources.hexdigest(), str(sys.implementation.cache_tag), *versions, *machine]
