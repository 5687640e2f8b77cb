"""Opening things with FFmpeg, and putting its failures into plain words."""

import errno
import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import av
import av.logging
from av.container import InputContainer
from av.stream import Disposition

from rrpcp_app.sources.address import redact
from rrpcp_app.sources.base import LoginError, NetworkError, SourceError, UnusableError
from rrpcp_app.sources.hls import Connection, is_playlist
from rrpcp_app.sources.pictures import MAX_PIXELS, FrameTooLargeError, check_size
from rrpcp_app.sources.tls import tls_options

TIMEOUT = 7.0
"""Seconds that FFmpeg waits for a server."""

LogLine = tuple[int, str, str]
"""The level, the name of the part of FFmpeg that speaks, and the text."""

# PyAV 18 raises on a tag that is not UTF-8 unless it is told not to. PyAV 19 has no such argument.
_ODD_TAGS: dict[str, Any] = (
    {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}
)
_PROTOCOLS = ("http", "https", "tcp", "tls", "ftp")
_TEXT_FORMATS = {"tty", "bin", "xbin", "adf", "idf"}
"""FFmpeg would play these text files as films."""
_MP4_FIRST_BOXES = (b"ftyp", b"styp", b"mdat", b"moov", b"moof", b"wide", b"free", b"skip", b"pnot")
_CUT_OFF = "the recording was cut off before it was finished"
_OVERSIZE = re.compile(r"Picture size (\d+)x(\d+) (?:exceeds|is invalid)")
_CAUSES: dict[type[Exception], str] = {
    av.error.HTTPUnauthorizedError: "the user name or password is wrong or missing",
    av.error.HTTPForbiddenError: "access is forbidden: check the user name and password",
    av.error.HTTPNotFoundError: "the server has nothing at this path",
    av.error.ProtocolNotFoundError: "this kind of address is not supported",
    av.error.InvalidDataError: "it is not a video, or it is damaged beyond reading",
    av.error.HTTPServerError: "the server reports a fault of its own",
    av.error.ExitError: "it did not answer in time",
    TimeoutError: "it did not answer in time",
    ConnectionRefusedError: "the connection was refused",
    EOFError: "it ends before its first picture",
}
_KINDS: dict[type[Exception], type[SourceError]] = {
    av.error.HTTPUnauthorizedError: LoginError,
    av.error.HTTPForbiddenError: LoginError,
    av.error.ProtocolNotFoundError: UnusableError,
    av.error.HTTPServerError: NetworkError,
    av.error.ExitError: NetworkError,
}


class TransportError(SourceError):
    """An RTSP server does not send its pictures over TCP, or over UDP, as it was asked to."""


@cache
def _enable_log() -> None:
    """Have FFmpeg report errors, to `captured_log` alone: its lines can quote a password."""
    logging.getLogger("libav").setLevel(logging.CRITICAL + 1)
    av.logging.set_skip_repeated(False)
    av.logging.set_level(av.logging.ERROR)


@contextmanager
def captured_log() -> Iterator[list[LogLine]]:
    """The errors that FFmpeg logs on this thread during the block."""
    _enable_log()
    with av.logging.Capture() as lines:
        yield lines


def dropped(log: list[LogLine]) -> bool:
    """Some demuxers take a broken connection for the end of the file, but its protocol tells."""
    return any(name in _PROTOCOLS for _, name, _ in log)


def network_options(url: str) -> dict[str, str]:
    """The options that every opening of `url` needs."""
    return {"rw_timeout": str(int(TIMEOUT * 1e6))} | tls_options(url)


def open_input(
    url: str,
    options: dict[str, str],
    timeout: float | None = None,
    log: list[LogLine] | None = None,
) -> InputContainer:
    """`av.open` for reading, whatever the encoding of its tags or the signer of its segments.

    If a second attempt is made, the lines of the first are taken out of `log`.
    """
    url = str(url)
    try:
        return av.open(url, "r", options=options, timeout=timeout, **_ODD_TAGS)
    except av.FFmpegError as error:
        is_vague = isinstance(error, av.error.InvalidDataError | EOFError)
        may_be_tls = url.startswith("http") and (is_vague or error.errno == errno.EIO)
        if not (may_be_tls and is_playlist(url, options, timeout)):
            raise
    if log:
        log.clear()

    def connect(address: str, flags: int, asked: dict[str, str]) -> Any:
        return Connection(address, asked | options, timeout)

    # FFmpeg can only keep a connection for the next segment if it made that connection itself.
    hls = options | {"http_persistent": "0", "http_multiple": "0"}
    return av.open(url, "r", "hls", options=hls, timeout=timeout, io_open=connect, **_ODD_TAGS)


def open_video(
    url: str, *, timeout: float | None = None, **options: str
) -> tuple[InputContainer, av.VideoStream]:
    """Open `url` and choose its video stream. The caller closes the container.

    `timeout` limits the whole of the opening, and later the wait for each packet.
    """
    options |= network_options(url) | {"max_pixels": str(MAX_PIXELS)}
    start = time.monotonic()
    with captured_log() as log:
        try:
            container = open_input(url, options, timeout, log)
        except av.FFmpegError as error:
            # RTSP reports a silent server as bad data.
            late = timeout is not None and time.monotonic() - start >= timeout
            failure = NetworkError(_CAUSES[TimeoutError]) if late else _failure(url, error, log)
        else:
            try:
                _refuse_oversize(log)
                return container, _video_stream(container)
            except SourceError:
                container.close()
                raise
    # Raised outside the handler, so that FFmpeg's error, which holds the address, is not chained.
    _refuse_oversize(log)
    raise failure


def pixels_of(stream: av.VideoStream) -> int:
    """How many pixels a stream's frames are declared to have."""
    return stream.codec_context.width * stream.codec_context.height


def as_fraction(ratio: Any) -> Fraction | None:
    """A ratio from PyAV, if it is set. PyAV 18 gives a `Fraction`, and 19 a type of its own."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio else None


def download(url: str, path: Path) -> None:
    """Copy a file from a server, with the same kinds of login as `open_video`."""
    options = network_options(url)
    try:
        with av.open(str(url), format="data", options=options) as remote, path.open("wb") as copy:
            for packet in remote.demux():
                copy.write(packet)
            if copy.tell() >= (remote.size or 0):
                return
        failure: SourceError = NetworkError("the connection was lost before the end of the file")
    except av.FFmpegError as error:
        failure = _failure(url, error, [])
    except OSError as error:
        failure = SourceError(f"it cannot be copied to a temporary file: {error.strerror}")
    raise failure


def _failure(url: str, error: av.FFmpegError, log: list[LogLine]) -> SourceError:
    if any("failed: 461" in line or "Nonmatching transport" in line for _, _, line in log):
        return TransportError("the server offers no way of sending pictures that can be used")
    if isinstance(error, av.error.InvalidDataError | EOFError) and dropped(log):
        return NetworkError("the connection was lost before the first picture")
    is_remote = isinstance(error, OSError) and not url.startswith("file:")
    kinds = (ours for theirs, ours in _KINDS.items() if isinstance(error, theirs))
    return next(kinds, NetworkError if is_remote else SourceError)(_explain(url, error, log))


def _explain(url: str, error: av.FFmpegError, log: list[LogLine]) -> str:
    """The cause of an error, without the address."""
    text = " ".join(line for _, _, line in log)
    if "moov atom not found" in text:
        return _why_no_index(url)
    if error.errno == errno.EIO and "resolve hostname" in text:
        return "the host name is not known"
    if any(name == "tls" and "certificate" in line.lower() for _, name, line in log):
        return "its certificate cannot be verified"
    known = (cause for kind, cause in _CAUSES.items() if isinstance(error, kind))
    return next(known, f"it cannot be read: {redact(str(error.strerror))}")


def _why_no_index(url: str) -> str:
    """FFmpeg looks for an index in anything that is named as an MP4."""
    path, kind = Path(url.removeprefix("file:")), None
    with suppress(OSError):
        if url.startswith("file:") and path.is_file():
            with path.open("rb") as file:
                kind = file.read(8)[4:]
    if kind is None:
        return f"the MP4 index is missing: it is not a video, or {_CUT_OFF}"
    if kind in _MP4_FIRST_BOXES:
        return f"the MP4 index is missing: {_CUT_OFF}"
    return "it is not a video"


def _refuse_oversize(log: list[LogLine]) -> None:
    """Raise if a decoder turned a picture down for its size."""
    for _, _, line in log:
        size = _OVERSIZE.search(line)
        if size and int(size[1]) * int(size[2]) > MAX_PIXELS:
            raise FrameTooLargeError(f"{size[1]} × {size[2]}")


def _video_stream(container: InputContainer) -> av.VideoStream:
    """The largest stream of moving pictures. Cover art is not one."""
    if container.format.name in _TEXT_FORMATS:
        raise SourceError("it is not a video")
    films = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if not films:
        raise SourceError(
            "it holds sound but no video" if container.streams.audio else "it holds no video"
        )
    decodable = [stream for stream in films if stream.codec_context is not None]
    if not decodable:
        raise SourceError("its video codec is not supported")
    stream = max(decodable, key=lambda s: (s.frames != 1, pixels_of(s)))
    check_size(stream.codec_context.width, stream.codec_context.height)
    stream.codec_context.options = {"max_pixels": str(MAX_PIXELS)}
    return stream
