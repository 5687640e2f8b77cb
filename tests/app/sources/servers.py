"""Network cameras on 127.0.0.1 that a test can kill, freeze and restart."""

import shutil
import ssl
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import ThreadingHTTPServer
from pathlib import Path

import psutil
import pytest

from tests.app.sources.clips import number_of, numbered_frames, write_folder

FPS = 20
_NUMBERS = 256
_SYSTEM_PYTHON = "/usr/bin/python3"
_NO_GSTREAMER = (
    "the RTSP server needs python3-gi, gir1.2-gst-rtsp-server-1.0 and "
    "gstreamer1.0-plugins-{base,good,ugly}"
)


class CameraServer:
    """A context manager. `kind` is "rtsp" or "mjpeg", and `folder` is for its pictures.

    Each picture is numbered by the time of day at which it is sent: see `age_of`.
    """

    def __init__(self, kind, folder, login="", *options):
        self._kind, self._login, self._options = kind, login, list(map(str, options))
        self._folder = write_folder(folder, numbered_frames(_NUMBERS), "{:03}.jpg")
        self._port = 0

    def address(self, login=None, path="/live"):
        login = self._login if login is None else login
        scheme = "rtsp" if self._kind == "rtsp" else "http"
        scheme += "s" * any(option.endswith(".pem") for option in self._options)
        return f"{scheme}://{login}{'@' if login else ''}127.0.0.1:{self._port}{path}"

    def start(self):
        python = _SYSTEM_PYTHON if self._kind == "rtsp" else sys.executable
        if not Path(python).exists():
            pytest.skip(_NO_GSTREAMER)
        script = Path(__file__).with_name(f"{self._kind}_server.py")
        command = [python, "-I", script, str(self._port), self._folder, str(FPS), self._login]
        self._process = subprocess.Popen(command + self._options, stdout=subprocess.PIPE, text=True)
        with self._process.stdout:
            port = self._process.stdout.readline()
        if not port:
            self._process.wait()
            if self._kind == "rtsp" and not self._port:
                pytest.skip(_NO_GSTREAMER)
        self._port = int(port)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def freeze(self):
        psutil.Process(self._process.pid).suspend()

    def thaw(self):
        psutil.Process(self._process.pid).resume()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.kill()


@contextmanager
def web_server(handler, certificate=None):
    """Serve HTTP on a thread, or HTTPS with a certificate, and give the address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"{'https' if certificate else 'http'}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def self_signed(folder, name="IP:127.0.0.1"):
    """A file with a certificate and its key."""
    if not shutil.which("openssl"):
        pytest.skip("a certificate is made with the openssl command")
    key, certificate = folder / "key", folder / "certificate.pem"
    command = (
        "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=camera"
    )
    files = ["-addext", f"subjectAltName={name}", "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *files], check=True, capture_output=True)
    certificate.write_text(certificate.read_text() + key.read_text())
    return certificate


def age_of(image):
    """Seconds since a server sent this picture, up to 12.8."""
    return (int(time.time() * FPS) - number_of(image)) % _NUMBERS / FPS
