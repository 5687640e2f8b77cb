"""Real-time robust principal components' pursuit (Qiu and Vaswani, 2010) on arrays.

It separates data into a slowly changing low-rank background and sparse objects. Start from what
you have:

- The frames of a camera or a video: `BackgroundSubtractor`, with its `Settings`.
- A program that uses OpenCV's MOG2: `createBackgroundSubtractorRRPCP`.
- A whole matrix: `decompose`.
- Vectors that arrive one at a time: `RRPCP`.
- One vector and a known subspace: `recover_sparse`.

The names in `__all__` are the public interface; the submodules are internal. Each name is
imported on first use, so that reading `Settings` does not load the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from .decomposition import decompose
    from .errors import ModelFileError
    from .pursuit import RRPCP, StepResult
    from .recovery import recover_sparse
    from .results import FrameResult, SubspaceStatus, TrackedObject
    from .settings import Region, Settings
    from .video.mog2_adapter import createBackgroundSubtractorRRPCP
    from .video.subtractor import BackgroundSubtractor

__all__ = [
    "RRPCP",
    "BackgroundSubtractor",
    "FrameResult",
    "ModelFileError",
    "Region",
    "Settings",
    "StepResult",
    "SubspaceStatus",
    "TrackedObject",
    "createBackgroundSubtractorRRPCP",
    "decompose",
    "recover_sparse",
]

_HOMES = {
    "RRPCP": "pursuit",
    "BackgroundSubtractor": "video.subtractor",
    "FrameResult": "results",
    "ModelFileError": "errors",
    "Region": "settings",
    "Settings": "settings",
    "StepResult": "pursuit",
    "SubspaceStatus": "results",
    "TrackedObject": "results",
    "createBackgroundSubtractorRRPCP": "video.mog2_adapter",
    "decompose": "decomposition",
    "recover_sparse": "recovery",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
