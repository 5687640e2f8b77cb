"""Getting the engine ready, off the window's thread."""

import gc
import threading
from collections.abc import Callable
from importlib import import_module

from rrpcp_app.runtime import COMPILING, prepare_engine

_loading, _loaded = threading.Lock(), threading.Event()


def load_engine(notify: Callable[[str], None]) -> None:
    """Import and compile all that playing needs. Any number of threads may ask at once."""
    from rrpcp_core.compiling import needs_compiling

    if not _loaded.is_set() and needs_compiling():
        notify(COMPILING)  # Also when another thread is doing it.
    with _loading:
        if not _loaded.is_set():
            prepare_engine(notify)
            import_module(".model_feed", __package__)
            gc.freeze()  # Searching the compiler's objects for garbage would stall every thread.
            _loaded.set()
