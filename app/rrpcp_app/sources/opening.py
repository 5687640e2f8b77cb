"""The calls that open sources. They load OpenCV and PyAV when first used, for a fast start."""

import math
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from types import ModuleType

from rrpcp_app.sources.address import is_webcam
from rrpcp_app.sources.base import CameraOptions, Reading, Source, SourceError, Warn
from rrpcp_app.sources.files import grouping


def prepare_camera(spec: str) -> None:
    """Call this on the main thread before another opens a webcam: macOS asks its question there."""
    if sys.platform == "darwin" and is_webcam(spec):
        _dispatch().ask_permission(spec)


def open_source(
    spec: str,
    *,
    warn: Warn,
    fps: float | None = None,
    start_clock: datetime | None = None,
    quick: bool = False,
    camera: CameraOptions | None = None,
) -> Source:
    """Open a video file, an image or a folder of them, a camera number, an address or `demo`.

    Returns once the first picture has been read, and raises `SourceError` if there is none.
    Trouble that reading survives, such as damage or a lost connection, goes to `warn`.

    Three options are for recordings: `fps` overrides the rate, `start_clock` the time of day, and
    `quick` leaves out the frames in which nothing seems to happen. With `camera.retry`, a camera
    that is not there is returned without a picture, and its first `read` waits for one.
    """
    if fps is not None and not 0 < fps < math.inf:
        raise SourceError(f"the frame rate must be above 0, not {fps}")
    reading = Reading(fps, start_clock, quick)
    return _dispatch().open_spec(spec, warn, reading, camera or CameraOptions())


def open_joined(
    specs: Sequence[str],
    *,
    warn: Warn,
    fps: float | None = None,
    start_clock: datetime | None = None,
    quick: bool = False,
) -> Source:
    """Open recordings as the parts of one, in this order. The options are `open_source`'s."""

    def open_part(spec: str, warn: Warn) -> Source:
        return open_source(spec, warn=warn, fps=fps, quick=quick)

    if not specs:
        raise SourceError("there is nothing to join")
    return _dispatch().JoinedSource(specs, open_part, warn, start_clock)


def group_recordings(paths: Iterable[str]) -> grouping.Grouping:
    """Tell the cameras and takes among some recordings apart. Every path is in just one series.

    Each file is opened, to read its first frame.
    """
    return grouping.group_files(paths, lambda path: open_source(path, warn=lambda _: None))


def list_cameras() -> list[tuple[str, str]]:
    """The connected webcams, as (what to pass to `open_source`, the camera's name)."""
    return _dispatch().list_cameras()


def _dispatch() -> ModuleType:
    from rrpcp_app.sources import dispatch

    return dispatch
