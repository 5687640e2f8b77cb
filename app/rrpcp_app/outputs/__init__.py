"""Everything that is written to disk, for `rrpcp run` and for the window.

A failed write raises `OSError` with the file's name, and leaves what was written before usable.
Importing this package is light, so that results can be read without OpenCV and PyAV.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .images import DisplayScale, write_image
    from .overlay import draw_overlay, object_colour
    from .tables import EventWriter, write_events
    from .video import VideoWriter

__all__ = [
    "DisplayScale",
    "EventWriter",
    "VideoWriter",
    "draw_overlay",
    "object_colour",
    "write_events",
    "write_image",
]

_HOMES = {
    "DisplayScale": "images",
    "EventWriter": "tables",
    "VideoWriter": "video",
    "draw_overlay": "overlay",
    "object_colour": "overlay",
    "write_events": "tables",
    "write_image": "images",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
