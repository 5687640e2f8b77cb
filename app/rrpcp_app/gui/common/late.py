"""The window's late imports. They load PyAV or D-Bus, and the window opens sooner without them."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import keyring

    from rrpcp_app.results.clips import video
    from rrpcp_app.run import batch, export

__all__ = ["batch", "export", "keyring", "video"]

_MODULES = {
    "batch": "rrpcp_app.run.batch",
    "export": "rrpcp_app.run.export",
    "keyring": "keyring",
    "video": "rrpcp_app.results.clips.video",
}


def __getattr__(name: str) -> ModuleType:
    if name not in _MODULES:
        raise AttributeError(name)
    return import_module(_MODULES[name])
