"""An MJPEG camera on 127.0.0.1 in front of which a test can walk, and a run that watches it."""

import base64
import math
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler

import cv2

from rrpcp_app.cli import build_parser
from rrpcp_app.cli import run_batch as run_command
from rrpcp_app.run.batch import run_batch
from watched import Yard

from ..sources.servers import web_server
from .running import PATIENCE

FPS = 50
CROSSING = 2.0


class Camera:
    """While `has_visitor`, someone walks to and fro. Until `is_plugged_in` it sends nothing.

    With `visits_every`, someone also crosses once in so many seconds.
    """

    def __init__(self, login="", visits_every=math.inf):
        self._period = visits_every
        self.has_visitor, self.is_plugged_in = False, True
        self._login = login and "Basic " + base64.b64encode(login.encode()).decode()
        self._yard = Yard((160, 120), [(0, CROSSING)])

    @contextmanager
    def serving(self):
        camera = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                camera._answer(self)

            def log_message(self, *arguments):
                pass

        with web_server(Handler) as address:
            self.address = f"{address}/live"
            try:
                yield self
            finally:
                self.is_plugged_in = False

    def _answer(self, request):
        is_refused = self._login and request.headers["Authorization"] != self._login
        request.send_response(401 if is_refused else 200 if self.is_plugged_in else 503)
        request.send_header("WWW-Authenticate", 'Basic realm="camera"')
        request.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        request.end_headers()
        began = time.monotonic()
        with suppress(ConnectionError):
            while self.is_plugged_in and not is_refused:
                along = abs(time.monotonic() % (2 * CROSSING) - CROSSING)
                regular = (time.monotonic() - began) % self._period - self._period + CROSSING
                image = self._yard.picture(along if self.has_visitor else regular)
                jpeg = cv2.imencode(".jpg", image)[1].tobytes()
                head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n"
                request.wfile.write(head % len(jpeg) + jpeg + b"\r\n")
                time.sleep(1 / FPS)


@contextmanager
def watching(*words):
    """`rrpcp run` on a thread until the block ends. Gives the list of its updates."""
    args = build_parser().parse_args(["run", *map(str, words)])
    updates, stop = [], threading.Event()
    arguments = run_command.batch_of(args), lambda job, update: updates.append(update), stop.is_set
    options = {"workers": args.jobs, "scheduler": args.scheduler}
    thread = threading.Thread(target=run_batch, args=arguments, kwargs=options)
    thread.start()
    try:
        yield updates
    finally:
        stop.set()
        thread.join(PATIENCE)
