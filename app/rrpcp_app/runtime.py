"""Making a process ready to run the engine. Importing this is cheap; calling it is not."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

COMPILING = "Compiling the video kernels for this computer. This happens once: about 20 s."


def limit_threads() -> None:
    """Keep BLAS and OpenCV on one thread: on arrays this small their pools only get in the way."""
    import cv2
    import scipy.linalg  # noqa: F401 (its own BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    cv2.setNumThreads(1)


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
