"""A camera for tests, in the place of OpenCV's driver and the system's list of cameras."""

import threading
import time
from types import SimpleNamespace

import cv2
import cv2_enumerate_cameras

from tests.app.sources.clips import numbered_frame


class StandInCamera:
    """Change its attributes at any time: `plugged_in`, `busy`, `number`, `picture`.

    `picture(n)` makes the nth frame. While `running` is cleared, reads hang.
    """

    def __init__(self, monkeypatch, *, number=0, name="Stand-in camera", fps=60):
        self.number, self.name, self.fps = number, name, fps
        self.plugged_in = True
        self.busy = False
        self.picture = numbered_frame
        self.running = threading.Event()
        self.running.set()
        self.frames_given = 0
        self.open_handles = 0
        monkeypatch.setattr(cv2, "VideoCapture", lambda device, backend: _Capture(self, device))
        monkeypatch.setattr(cv2_enumerate_cameras, "enumerate_cameras", self._enumerate)

    def _enumerate(self, backend):
        return [SimpleNamespace(index=self.number, name=self.name)] if self.plugged_in else []


class _Capture:
    """Like a real handle, it stays dead once its camera has been unplugged."""

    def __init__(self, camera, device):
        self._camera = camera
        self._open = self._alive = camera.plugged_in and not camera.busy and device == camera.number
        camera.open_handles += self._open

    def isOpened(self):
        return self._open

    def read(self):
        camera = self._camera
        camera.running.wait()
        time.sleep(1 / camera.fps)
        self._alive &= camera.plugged_in
        if not self._alive:
            return False, None
        camera.frames_given += 1
        return True, camera.picture(camera.frames_given - 1)

    def release(self):
        self._camera.open_handles -= self._open
        self._open = False
