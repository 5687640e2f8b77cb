"""Reading sources in tests."""

import threading
import time

from rrpcp_app.sources import CameraOptions, SourceError, open_source


def read_all(spec, **options):
    """Every frame of a recording, and the warnings."""
    warnings = []
    with open_source(str(spec), warn=warnings.append, **options) as source:
        return list(iter(source.read, None)), warnings


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition was not met in time"
        time.sleep(0.01)


class Watcher:
    """Opens a live source and reads it on a thread, for as long as the `with` block lasts."""

    def __init__(self, spec, **options):
        self.frames, self.warnings, self.outages, self.error = [], [], [], None
        self.source = open_source(spec, warn=self.warnings.append, camera=CameraOptions(**options))
        self.source.on_outage = self.outages.append
        self._thread = threading.Thread(target=self._read)

    def _read(self):
        try:
            while frame := self.source.read():
                self.frames.append(frame)
        except SourceError as error:
            self.error = error

    def sees_frames(self):
        count = len(self.frames)
        wait_until(lambda: len(self.frames) >= count + 5)

    def sees_loss(self):
        wait_until(lambda: self.warnings and "connection is lost" in self.warnings[-1])

    def sees_recovery(self):
        wait_until(lambda: "connection is back" in self.warnings[-1])
        self.sees_frames()

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self.source.interrupt()
        self._thread.join()
        self.source.close()
