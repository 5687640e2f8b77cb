"""Checking the certificate of an https or rtsps server."""

import socket
import ssl
from urllib.parse import urlsplit

PORTS = {"https": 443, "rtsps": 322, "rtmps": 443}


class VerifiedUrl(str):
    """An address on whose every connection FFmpeg must verify the server."""

    __slots__ = ()


def tls_options(url: str) -> dict[str, str]:
    """FFmpeg's options for an address."""
    if not isinstance(url, VerifiedUrl):
        return {"tls_verify": "0"}
    # The FFmpeg in PyAV's wheels does not know where this system keeps its authorities.
    authorities = ssl.get_default_verify_paths().cafile
    return {"tls_verify": "1"} | ({"ca_file": authorities} if authorities else {})


def certificate_problem(url: str, timeout: float) -> str | None:
    """Why the server cannot be trusted, from a handshake of its own that sends no password.

    FFmpeg says only that something failed, and ignores a wrong name if the host is a number.
    Raises `OSError` if the server cannot be reached.
    """
    try:
        parts = urlsplit(url)
        if parts.scheme not in PORTS or not parts.hostname:
            return None
        host, port = parts.hostname, parts.port or PORTS[parts.scheme]
        with socket.create_connection((host, port), timeout) as connection:
            ssl.create_default_context().wrap_socket(connection, server_hostname=host).close()
    except ssl.SSLCertVerificationError as error:
        return error.verify_message.rstrip(".")
    except ssl.SSLEOFError:
        raise  # A server that is going down, not one that is untrustworthy.
    except ssl.SSLError:
        return "the server offers no encryption that is still safe"
    except ValueError:
        return "the host or the port is not valid"
    return None
