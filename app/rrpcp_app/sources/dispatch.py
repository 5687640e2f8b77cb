"""Choosing the kind of source that a user's text names. Only this module knows all the kinds."""

import re
import stat
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from rrpcp_app.sources.address import has_secret, is_address, is_webcam
from rrpcp_app.sources.base import CameraOptions, Coverage, Reading, Source, SourceError, Warn
from rrpcp_app.sources.demo import DemoSource
from rrpcp_app.sources.files.images import ImageSequence
from rrpcp_app.sources.files.joined import JoinedSource
from rrpcp_app.sources.files.listing import image_files, is_image, matches
from rrpcp_app.sources.files.stills import is_animation
from rrpcp_app.sources.files.video import DownloadedVideo, VideoFile
from rrpcp_app.sources.live.devices import list_cameras
from rrpcp_app.sources.live.stream import NetworkCamera, Server
from rrpcp_app.sources.live.webcam import ask_permission, open_webcam
from rrpcp_app.sources.quick.video import QuickDownload, QuickVideo

__all__ = ["JoinedSource", "ask_permission", "list_cameras", "open_spec"]


def open_spec(spec: str, warn: Warn, reading: Reading, camera: CameraOptions) -> Source:
    """The work of `open_source`."""
    if spec == "demo":
        return DemoSource()
    if is_webcam(spec):
        return open_webcam(spec, warn, camera)
    if is_address(spec):
        return _open_address(spec, warn, reading, camera)
    try:
        return _open_path(spec, warn, reading)
    except FileNotFoundError:
        hint = " (an address starts with rtsp:// or http://)" if has_secret(spec) else ""
        if not hint and re.search(r"[*?]", spec):
            hint = ", and no recording matches it as a pattern"
        raise SourceError(f"there is no such file or folder{hint}") from None
    except OSError as error:
        raise SourceError(f"it cannot be read: {error.strerror}") from None


def _open_address(spec: str, warn: Warn, reading: Reading, options: CameraOptions) -> Source:
    """A recording if a web server declares its length, and a live stream otherwise."""
    server = Server(spec, warn, options.verify_tls)
    try:
        opened = server.open()
    except SourceError as error:
        if not options.retry:
            raise
        return NetworkCamera(server, error, warn, options)
    if not server.has_recording(*opened):
        return NetworkCamera(server, opened, warn, options)
    is_mp4 = "mp4" in opened[0].format.name
    opened[0].close()
    try:
        return (QuickVideo if reading.quick else VideoFile)(spec, server.url, warn, reading)
    except SourceError:
        if not is_mp4:
            raise
    return (QuickDownload if reading.quick else DownloadedVideo)(spec, server.url, warn, reading)


def _open_path(spec: str, warn: Warn, reading: Reading) -> Source:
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
    source = ImageSequence(spec, paths, warn, fps=reading.fps, start_clock=reading.start_clock)
    if reading.fps is None and (warning := source.rate_warning()):
        warn(warning)
    if reading.quick:
        count = source.frame_count or 0
        source.coverage = Coverage(count, count, "pictures have no key frames to go by")
    return source
