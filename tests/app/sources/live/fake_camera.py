"""A camera for tests, in the place of OpenCV's driver and the system's list of cameras."""

import threading
import time
from types import SimpleNamespace

import cv2
import cv2_enumerate_cameras

from tests.app.sources.clips import numbered_frame


class FakeCamera:
    """Change its attributes at any time: `plugged_in`, `busy`, `number`, `picture`.

    `picture(n)` makes the nth frame. While `running` is cleared, reads hang. `beside` is
    another camera that is connected too.
    """

    def __init__(self, monkeypatch, *, number=0, name="Stand-in camera", fps=60, beside=None):
        self.cameras = beside.cameras if beside else []
        self.cameras.append(self)
        self.path = f"socket {len(self.cameras)}"
        self.properties = {}
        self.opened_on = []
        self.number, self.name, self.fps = number, name, fps
        self.plugged_in = True
        self.busy = False
        self.picture = numbered_frame
        self.running = threading.Event()
        self.running.set()
        self.frames_given = 0
        self.open_handles = 0
        monkeypatch.setattr(cv2, "VideoCapture", self._capture)
        monkeypatch.setattr(cv2_enumerate_cameras, "enumerate_cameras", self._enumerate)

    def _enumerate(self, backend):
        present = (camera for camera in self.cameras if camera.plugged_in)
        return [SimpleNamespace(index=c.number, name=c.name, path=c.path) for c in present]

    def _capture(self, device, backend):
        camera = next((c for c in self.cameras if c.plugged_in and c.number == device), self)
        camera.opened_on.append(threading.current_thread())
        return _Capture(camera, device)


class _Capture:
    """Like a real handle, it stays dead once its camera has been unplugged."""

    def __init__(self, camera, device):
        self._camera = camera
        self._open = self._alive = camera.plugged_in and not camera.busy and device == camera.number
        camera.open_handles += self._open

    def isOpened(self):
        return self._open

    def set(self, name, value):
        self._camera.properties[name] = value

    def get(self, name):
        return self._camera.fps if name == cv2.CAP_PROP_FPS else 0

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
