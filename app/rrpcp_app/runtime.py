"""Making a process ready to run the engine. Importing this is cheap; calling it is not."""

from collections.abc import Callable
from functools import cache

COMPILING = "Compiling the video kernels for this computer. This happens once: up to a minute."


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
    _warm_up()


def compile_if_needed(notify: Callable[[str], None]) -> None:
    """Compile the kernels, and tell `notify` first. It returns at once if they are cached."""
    from rrpcp_core.compiling import needs_compiling

    if needs_compiling():
        notify(COMPILING)
        _warm_up()


@cache
def _warm_up() -> None:
    from rrpcp_core.video.warm_up import warm_up

    warm_up()
