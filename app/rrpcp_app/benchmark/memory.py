"""A method's peak memory, in a fresh process that holds only that method and one frame."""

import multiprocessing
import signal
import sys
from collections.abc import Iterable
from multiprocessing.connection import Connection
from pathlib import Path

import cv2
import numpy as np
import psutil

from rrpcp_app.runtime import limit_threads

from .methods import PRODUCT, Setup


def peak_megabytes(setup: Setup, method: str, frames: Iterable[np.ndarray]) -> float:
    """The peak resident memory of that process, Python and the libraries included."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, setup, method))
    process.start()
    theirs.close()
    try:
        for frame in frames:
            ours.send(frame)
        ours.send(None)
        return ours.recv() / 1e6
    except (EOFError, ConnectionError):
        raise ChildProcessError(f"the process that ran {method} ended unexpectedly") from None
    finally:
        process.kill()
        process.join()
        ours.close()


def _serve(connection: Connection, setup: Setup, method: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends this process.
    if method == PRODUCT:
        limit_threads()
    else:
        cv2.setNumThreads(1)  # Limiting BLAS would load SciPy, which OpenCV's methods do not need.
    apply = setup.make(method)
    while (frame := connection.recv()) is not None:
        apply(frame)
    connection.send(_peak_bytes())


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform == "linux":
        # Here `getrusage` would report the parent's peak, if that is higher.
        status = Path("/proc/self/status").read_bytes()
        return 1024 * int(status.partition(b"VmHWM:")[2].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
