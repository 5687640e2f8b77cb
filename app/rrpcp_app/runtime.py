"""Making a process ready to run the engine. Importing this is cheap; calling it is not."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from types import ModuleType

COMPILING = "Compiling the video kernels for this computer. This happens once: about 30 s."


_limiting, _limits, _users = threading.Lock(), ExitStack(), 0


def limit_threads() -> ExitStack:
    """Keep BLAS and OpenCV on one thread: on arrays this small their pools only get in the way.

    Closing what is returned gives them their threads back.
    """
    import cv2
    import scipy.linalg  # noqa: F401 (its own BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    undo = ExitStack()
    undo.enter_context(threadpool_limits(1))
    undo.callback(cv2.setNumThreads, cv2.getNumThreads())
    cv2.setNumThreads(1)
    return undo


@contextmanager
def one_thread() -> Iterator[None]:
    """`limit_threads` in someone else's program, until the last of its threads leaves the block."""
    global _users
    with _limiting:
        if not _users:
            _limits.enter_context(limit_threads())
        _users += 1
    try:
        yield
    finally:
        with _limiting:
            _users -= 1
            if not _users:
                _limits.close()


def prepare_engine(notify: Callable[[str], None]) -> None:
    """Limit the threads and load the kernels. `notify` is told first if they must be compiled."""
    compile_if_needed(notify)
    limit_threads()
    _kernels().load_kernels()


def compile_if_needed(notify: Callable[[str], None]) -> None:
    """Compile the kernels, and tell `notify` first. It returns at once if they are cached."""
    from rrpcp_core.compiling import needs_compiling

    if needs_compiling():
        _kernels().require_compiler()
        notify(COMPILING)
        _kernels().load_kernels()


def _kernels() -> ModuleType:
    import_module("rrpcp_core.video.subtractor")  # Its modules declare the kernels.
    return import_module("rrpcp_core.kernels")
