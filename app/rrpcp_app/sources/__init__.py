"""Where frames come from: files, folders of images, cameras, network streams and the demo.

Importing this package is light. OpenCV and PyAV are loaded when a source is opened.
"""

from rrpcp_app.sources.base import (
    CameraOptions,
    Coverage,
    LoginError,
    NetworkError,
    Outage,
    Part,
    Source,
    SourceError,
    Warn,
)
from rrpcp_app.sources.daytime import parse_clock
from rrpcp_app.sources.files.finding import Found, find_sources
from rrpcp_app.sources.files.grouping import Grouping, Series
from rrpcp_app.sources.files.listing import is_image, matches, natural_key
from rrpcp_app.sources.frame import Frame
from rrpcp_app.sources.opening import (
    group_recordings,
    list_cameras,
    open_joined,
    open_source,
    prepare_camera,
)

__all__ = [
    "CameraOptions",
    "Coverage",
    "Found",
    "Frame",
    "Grouping",
    "LoginError",
    "NetworkError",
    "Outage",
    "Part",
    "Series",
    "Source",
    "SourceError",
    "Warn",
    "find_sources",
    "group_recordings",
    "is_image",
    "list_cameras",
    "matches",
    "natural_key",
    "open_joined",
    "open_source",
    "parse_clock",
    "prepare_camera",
]
