"""Webcams and capture cards, through OpenCV."""

import os
import sys
import threading
import time
from collections.abc import Generator
from functools import partial

import cv2

from rrpcp_app.sources.base import SourceError, Warn
from rrpcp_app.sources.live import LiveSource, Picture
from rrpcp_app.sources.pictures import silence_opencv

PATIENCE = 1.5
"""Seconds for which reads may fail. Many cameras fail a few while they start."""

_BACKEND = {"linux": cv2.CAP_V4L2, "win32": cv2.CAP_DSHOW, "darwin": cv2.CAP_AVFOUNDATION}.get(
    sys.platform, cv2.CAP_ANY
)
"""Each of OpenCV's backends numbers the cameras differently, so one lists and opens them."""


def list_cameras() -> list[tuple[str, str]]:
    """The connected cameras, as (what to pass to `open_source`, the camera's name)."""
    from cv2_enumerate_cameras import enumerate_cameras

    try:
        return [(str(camera.index), camera.name) for camera in enumerate_cameras(_BACKEND)]
    except (OSError, NotImplementedError):
        return []


def open_camera(spec: str, warn: Warn) -> LiveSource:
    """Open a camera by its number or, on Linux, by the path of its device."""
    silence_opencv()
    names = dict(list_cameras())
    return LiveSource(spec, partial(_pictures, spec, names.get(spec)), warn)


def _pictures(spec: str, name: str | None, stop: threading.Event) -> Generator[Picture, None, None]:
    device = _present_number(spec, name)
    capture = cv2.VideoCapture(int(device) if device.isdigit() else device, _BACKEND)
    try:
        if not capture.isOpened():
            raise SourceError(_why_closed(device))
        last_success, cause = time.monotonic(), "the camera is busy or gives no picture"
        while not stop.is_set():
            success, image = capture.read()
            if success:
                last_success, cause = time.monotonic(), "the camera stopped or was unplugged"
                yield Picture(image, last_success)
            elif time.monotonic() - last_success > PATIENCE:
                raise SourceError(cause)
            else:
                stop.wait(0.05)
    except cv2.error:
        raise SourceError("the camera's driver failed") from None
    finally:
        capture.release()


def _present_number(spec: str, name: str | None) -> str:
    """A camera that is plugged in again may get another number, and another camera its old one."""
    if name is None:
        return spec
    numbers = [number for number, present in list_cameras() if present == name]
    if not numbers:
        raise SourceError("the camera was unplugged")
    return spec if spec in numbers else numbers[0]


def _why_closed(device: str) -> str:
    path = f"/dev/video{device}" if device.isdigit() else device
    exists = os.access(path, os.F_OK)
    if exists and not os.access(path, os.R_OK | os.W_OK):
        return f"there is no permission to use {path} (join the group 'video')"
    cameras = dict(list_cameras())
    if exists or device in cameras:
        return "the camera is busy in another program, or this one may not use it"
    if not cameras:
        return "no camera is connected"
    listed = ", ".join(f"{number} ({name})" for number, name in cameras.items())
    return f"there is no such camera; the cameras are {listed}"
