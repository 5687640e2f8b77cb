"""The connections of an HLS stream, made with our own options.

FFmpeg does not hand the options for TLS on from a playlist to its segments. From PyAV 19 on it
verifies those, and without knowing this system's authorities, so it may refuse any server.
"""

from collections.abc import Generator, Mapping
from contextlib import closing, suppress

import av

_PROTOCOLS = "http,https,tcp,tls,crypto,httpproxy,data"
"""What a playlist from the network may refer to. A file on this computer is not among them."""
_SIGNATURE = b"#EXTM3U"


class Connection:
    """The bytes at an address, as a file that FFmpeg can read from.

    A failure ends the bytes and is not raised, so that one lost segment does not end the stream.
    FFmpeg's log and the gap in the timestamps tell of it.
    """

    def __init__(self, url: str, options: Mapping[str, str], timeout: float | None) -> None:
        self._pieces = _pieces(url, options, timeout)
        self._rest = b""

    def read(self, size: int) -> bytes:
        data = self._rest or next(self._pieces, b"")
        self._rest = data[size:]
        return data[:size]

    def close(self) -> None:
        self._pieces.close()


def is_playlist(url: str, options: Mapping[str, str], timeout: float | None) -> bool:
    with closing(Connection(url, options, timeout)) as connection:
        return connection.read(len(_SIGNATURE)) == _SIGNATURE


def _pieces(
    url: str, options: Mapping[str, str], timeout: float | None
) -> Generator[bytes, None, None]:
    own = {"protocol_whitelist": _PROTOCOLS, "raw_packet_size": "65536", "probesize": "32"}
    with (
        suppress(av.FFmpegError),
        av.open(url, "r", "data", options={**options, **own}, timeout=timeout) as remote,
    ):
        yield from (bytes(packet) for packet in remote.demux() if packet.size)
