"""Real-time robust principal components' pursuit (Qiu and Vaswani, 2010) on arrays.

The names in `__all__` are the public interface; the submodules are internal. Each name is
imported on first use, so that reading `Settings` does not load the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from .model_file import ModelFileError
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
    "recover_sparse",
]

_HOMES = {
    "RRPCP": "pursuit",
    "BackgroundSubtractor": "video.subtractor",
    "FrameResult": "results",
    "ModelFileError": "model_file",
    "Region": "settings",
    "Settings": "settings",
    "StepResult": "pursuit",
    "SubspaceStatus": "results",
    "TrackedObject": "results",
    "createBackgroundSubtractorRRPCP": "video.mog2_adapter",
    "recover_sparse": "recovery",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
