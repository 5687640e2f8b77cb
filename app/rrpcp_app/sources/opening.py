"""Choosing the kind of source that a user's text names."""

import math
import re
import stat
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from urllib.parse import urlsplit

from rrpcp_app.sources.address import has_secret, is_address
from rrpcp_app.sources.base import CameraOptions, Coverage, Reading, Source, SourceError, Warn

_CAMERA = re.compile(r"[1-9]?[0-9]|/dev/video[0-9]+|/dev/v4l/.+")


def is_demo_or_camera(spec: str) -> bool:
    """Whether `spec` names the demo or a camera, even if a file has the same name."""
    return spec == "demo" or _CAMERA.fullmatch(spec) is not None


def prepare_camera(spec: str) -> None:
    """Call this on the main thread before another opens a webcam: macOS asks its question there."""
    if sys.platform == "darwin" and _CAMERA.fullmatch(spec):
        from rrpcp_app.sources.camera import ask_permission

        ask_permission(spec)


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
    camera = camera or CameraOptions()
    if spec == "demo":
        from rrpcp_app.sources.demo import DemoSource

        return DemoSource()
    if _CAMERA.fullmatch(spec):
        from rrpcp_app.sources.camera import open_camera

        return open_camera(spec, warn, camera)
    if is_address(spec):
        from rrpcp_app.sources.stream import open_address

        return open_address(spec, warn, reading, camera)
    try:
        return _open_path(spec, warn, reading)
    except FileNotFoundError:
        hint = " (an address starts with rtsp:// or http://)" if has_secret(spec) else ""
        if not hint and re.search(r"[*?]", spec):
            hint = ", and no recording matches it as a pattern"
        raise SourceError(f"there is no such file or folder{hint}") from None
    except OSError as error:
        raise SourceError(f"it cannot be read: {error.strerror}") from None


def open_joined(
    specs: Sequence[str],
    *,
    warn: Warn,
    fps: float | None = None,
    start_clock: datetime | None = None,
    quick: bool = False,
) -> Source:
    """Open recordings as the parts of one, in this order. The options are `open_source`'s."""
    from rrpcp_app.sources.joined import JoinedSource

    def open_part(spec: str, warn: Warn) -> Source:
        return open_source(spec, warn=warn, fps=fps, quick=quick)

    if not specs:
        raise SourceError("there is nothing to join")
    return JoinedSource(specs, open_part, warn, start_clock)


def _open_path(spec: str, warn: Warn, reading: Reading) -> Source:
    from urllib.request import url2pathname

    from rrpcp_app.sources.listing import image_files, is_image, matches
    from rrpcp_app.sources.quick import QuickVideo
    from rrpcp_app.sources.stills import is_animation
    from rrpcp_app.sources.video import VideoFile

    if not spec or "\0" in spec:
        raise FileNotFoundError
    path = Path(url2pathname(urlsplit(spec).path) if spec.startswith("file://") else spec)
    if (pictures := matches(spec)) and all(map(is_image, pictures)):
        return _open_images(spec, pictures, warn, reading)
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        return _open_images(spec, image_files(path, warn), warn, reading)
    is_file = stat.S_ISREG(status.st_mode)
    if is_file and status.st_size == 0:
        raise SourceError("the file is empty")
    if is_image(path) and not is_animation(path):
        return _open_images(spec, [path], warn, reading)
    # Without its protocol, FFmpeg would take the "cam-12" of "cam-12:30.mp4" for one.
    url = f"file:{path.absolute()}"
    if reading.quick and is_file:
        return QuickVideo(spec, url, warn, reading)
    return VideoFile(spec, url, warn, reading, seekable=is_file)


def _open_images(spec: str, paths: list[Path], warn: Warn, reading: Reading) -> Source:
    from rrpcp_app.sources.images import ImageSequence

    source = ImageSequence(spec, paths, warn, fps=reading.fps, start_clock=reading.start_clock)
    if reading.fps is None and (warning := source.rate_warning()):
        warn(warning)
    if reading.quick:
        count = source.frame_count or 0
        source.coverage = Coverage(count, count, "pictures have no key frames to go by")
    return source
