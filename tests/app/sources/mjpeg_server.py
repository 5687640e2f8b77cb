"""An MJPEG camera on 127.0.0.1.

Arguments: port, folder of JPEGs, rate, "user:password" or "", and for TLS a file ending in .pem.
"""

import base64
import ssl
import sys
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path


def main(port, folder, rate, login, *options):
    pictures = [path.read_bytes() for path in sorted(Path(folder).iterdir())]
    fps = int(rate)
    expected = "Basic " + base64.b64encode(login.encode()).decode()

    class Camera(BaseHTTPRequestHandler):
        def do_GET(self):
            if login and self.headers["Authorization"] != expected:
                self.answer(401, "WWW-Authenticate", 'Basic realm="camera"')
            elif not self.path.startswith("/live"):
                self.answer(404, "Content-Length", "0")
            else:
                self.answer(200, "Content-Type", "multipart/x-mixed-replace; boundary=frame")
                with suppress(OSError):
                    self.send_pictures()

        def answer(self, status, header, value):
            self.send_response(status)
            self.send_header(header, value)
            self.end_headers()

        def send_pictures(self):
            while True:
                time.sleep(-time.time() % (1 / fps))
                picture = pictures[int(time.time() * fps) % len(pictures)]
                head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n"
                self.wfile.write(head % len(picture) + picture + b"\r\n")

        def log_message(self, *arguments):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", int(port)), Camera)
    for certificate in options:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate)
        server.socket = context.wrap_socket(server.socket, server_side=True)
    print(server.server_port, flush=True)
    server.serve_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
