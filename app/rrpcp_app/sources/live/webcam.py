"""Webcams and capture cards, through OpenCV."""

import os
import sys
import threading
import time
from collections.abc import Generator
from contextlib import suppress
from itertools import chain

import cv2

from rrpcp_app.sources.base import CameraOptions, SourceError, Warn
from rrpcp_app.sources.live.devices import BACKEND, Identity, list_cameras
from rrpcp_app.sources.live.source import LiveSource, Picture
from rrpcp_app.sources.pictures import silence_opencv

PATIENCE = 1.5
"""Seconds for which reads may fail. Many cameras fail a few while they start."""
PERMISSION_PATIENCE = 25.0
"""Seconds for the user to answer the question that macOS asks. Opening fails until then."""
ASKS_PERMISSION = sys.platform == "darwin"

_MOTION_JPEG = cv2.VideoWriter.fourcc(*"MJPG")
_RATE_TOLERANCE = 0.05


def ask_permission(spec: str) -> None:
    """Have macOS ask whether cameras may be used. OpenCV can do so on the main thread only."""
    if ASKS_PERMISSION and spec.isdigit() and threading.current_thread() is threading.main_thread():
        silence_opencv()
        with suppress(cv2.error):
            cv2.VideoCapture(int(spec), BACKEND).release()


def open_webcam(spec: str, warn: Warn, options: CameraOptions) -> LiveSource:
    """Open a camera by its number or, on Linux, by the path of its device."""
    silence_opencv()
    ask_permission(spec)
    return _Webcam(spec, warn, options)


class _Webcam(LiveSource):
    def __init__(self, spec: str, warn: Warn, options: CameraOptions) -> None:
        self._identity = Identity(spec)
        self._answer_due = time.monotonic() + PERMISSION_PATIENCE * ASKS_PERMISSION
        super().__init__(spec, self._pictures, warn, options)

    def _pictures(self, stop: threading.Event) -> Generator[Picture, None, None]:
        capture = self._open(stop)
        try:
            self._ask_for_mode(capture)
            last_success, cause = time.monotonic(), "the camera is busy or gives no picture"
            while not stop.is_set():
                success, image = capture.read()
                if success:
                    last_success, cause = time.monotonic(), "the camera stopped or was unplugged"
                    if not self._arrived:
                        self._check_mode(capture, image.shape[1], image.shape[0])
                    yield Picture(image, last_success)
                elif time.monotonic() - last_success > PATIENCE:
                    raise SourceError(cause)
                else:
                    stop.wait(0.05)
        except cv2.error:
            raise SourceError("the camera's driver failed") from None
        finally:
            capture.release()

    def _open(self, stop: threading.Event) -> cv2.VideoCapture:
        while True:
            device = self._identity.locate()
            capture = cv2.VideoCapture(int(device) if device.isdigit() else device, BACKEND)
            if capture.isOpened():
                return capture
            capture.release()
            may_be_asking = time.monotonic() < self._answer_due and device in dict(list_cameras())
            if self._arrived or not may_be_asking or stop.wait(0.25):
                raise SourceError(_why_closed(device))

    def _ask_for_mode(self, capture: cv2.VideoCapture) -> None:
        size, fps = self._options.size, self._options.fps
        if not (size or fps):
            return
        # USB 2 carries large or fast pictures only compressed. Other cameras ignore this.
        compressed = [(cv2.CAP_PROP_FOURCC, _MOTION_JPEG)]
        sides = cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT
        sized = list(zip(sides, size, strict=True)) if size else []
        timed = [(cv2.CAP_PROP_FPS, fps)] if fps else []
        # DirectShow forgets the format when it is given a size or a rate. Elsewhere the format
        # decides which sizes there are, and the size which rates.
        is_directshow = BACKEND == cv2.CAP_DSHOW
        steps = (timed, sized, compressed) if is_directshow else (compressed, sized, timed)
        for name, value in chain(*steps):
            capture.set(name, value)

    def _check_mode(self, capture: cv2.VideoCapture, width: int, height: int) -> None:
        """A driver takes the nearest mode that it has, without a word."""
        size, fps = self._options.size, self._options.fps
        if size and tuple(size) != (width, height):
            self._warn(f"The camera gives {width} × {height}, not {size[0]} × {size[1]}.")
        if fps and (given := capture.get(cv2.CAP_PROP_FPS)) > 0:
            self.fps = given
            if abs(given - fps) > _RATE_TOLERANCE * fps:
                self._warn(f"The camera gives {given:.3g} frames a second, not {fps:g}.")


def _why_closed(device: str) -> str:
    path = f"/dev/video{device}" if device.isdigit() else device
    exists = os.access(path, os.F_OK)
    if exists and not os.access(path, os.R_OK | os.W_OK):
        return f"there is no permission to use {path} (join the group 'video')"
    cameras = dict(list_cameras())
    if exists or device in cameras:
        hint = " (see Privacy & Security, Camera, in System Settings)" if ASKS_PERMISSION else ""
        return f"the camera is busy in another program, or this one may not use it{hint}"
    if not cameras:
        return "no camera is connected"
    listed = ", ".join(f"{number} ({name})" for number, name in cameras.items())
    return f"there is no such camera; the cameras are {listed}"
