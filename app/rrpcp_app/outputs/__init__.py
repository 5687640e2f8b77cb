"""Everything that is written to disk, for `rrpcp run` and for the window's exports.

A failed write raises `OSError` with the file's name, and leaves what was written before usable.
"""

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
