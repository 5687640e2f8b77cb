"""Whether this start has to compile the kernels. Importing this loads no compiler."""

import os
import sys
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent


def needs_compiling() -> bool:
    """True unless Numba has cached every module of kernels since it was last changed."""
    sources = (path for path in PACKAGE.rglob("*.py") if b"\n@kernel\n" in path.read_bytes())
    return not all(_is_cached(source) for source in sources)


def _is_cached(source: Path) -> bool:
    """Numba writes beside the source or, where it may not, under the user's cache folder."""
    index = f"{source.stem}.*.py{sys.version_info.major}{sys.version_info.minor}*.nbi"
    elsewhere = f"{source.parent.name}_*/{index}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        found = list(Path(chosen).glob(elsewhere))
    else:
        found = list((source.parent / "__pycache__").glob(index))
        if not os.access(source.parent, os.W_OK):
            found += platformdirs.user_cache_path("numba", appauthor=False).glob(elsewhere)
    return any(path.stat().st_mtime >= source.stat().st_mtime for path in found)
