"""Getting the engine ready, off the window's thread."""

import gc
import threading
from collections.abc import Callable

from rrpcp_app.runtime import COMPILING, prepare_engine
from rrpcp_core.compiling import needs_compiling

_loading, _loaded = threading.Lock(), threading.Event()


def load_engine(notify: Callable[[str], None]) -> None:
    """Import and compile all that playing needs. Any number of threads may ask at once."""
    if not _loaded.is_set() and needs_compiling():
        notify(COMPILING)  # Also when another thread is doing it.
    with _loading:
        if not _loaded.is_set():
            prepare_engine(notify)
            gc.freeze()  # Searching the compiler's objects for garbage would stall every thread.
            _loaded.set()
