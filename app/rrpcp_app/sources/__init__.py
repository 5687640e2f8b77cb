"""Where frames come from: files, folders of images, cameras, network streams and the demo.

Importing this package is light. OpenCV and PyAV are loaded when a source is opened.
"""

from rrpcp_app.sources.base import Frame, Source, SourceError, Warn
from rrpcp_app.sources.opening import open_source

__all__ = ["Frame", "Source", "SourceError", "Warn", "open_source"]
