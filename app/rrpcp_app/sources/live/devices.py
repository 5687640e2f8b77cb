"""The connected webcams, and finding one again after it has been unplugged."""

import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import cv2

from rrpcp_app.sources.base import SourceError

BACKEND = {"linux": cv2.CAP_V4L2, "win32": cv2.CAP_DSHOW, "darwin": cv2.CAP_AVFOUNDATION}.get(
    sys.platform, cv2.CAP_ANY
)
"""Each of OpenCV's backends numbers the cameras differently, so one lists and opens them."""

SYSFS = Path("/sys/class/video4linux")


@dataclass(frozen=True)
class Device:
    number: str
    name: str
    place: str
    """Stays while it is in the same socket: the USB port, or the system's own id for it."""
    serial: str = ""
    """Cheap cameras of one model all have the same."""


def connected() -> list[Device]:
    from cv2_enumerate_cameras import enumerate_cameras  # Late: it loads AVFoundation on macOS.

    try:
        cameras = sorted(enumerate_cameras(BACKEND), key=lambda camera: camera.index)
    except (OSError, NotImplementedError):
        return []
    return [_described(camera.index, camera.name, camera.path) for camera in cameras]


def list_cameras() -> list[tuple[str, str]]:
    """The number and the name of each connected webcam."""
    return [(device.number, device.name) for device in connected()]


class Identity:
    """Follows the camera that a number first stood for.

    One that is plugged in again may get another number, and another camera its old one.
    """

    def __init__(self, spec: str) -> None:
        self._spec = spec
        self._own: Device | None = None
        self._twins: set[Device] = set()
        """Others of its model that were seen beside it."""

    def locate(self) -> str:
        """What to open now."""
        devices = connected()
        if self._own is None:
            number = self._spec.removeprefix("/dev/video")
            self._own = next((device for device in devices if device.number == number), None)
            if self._own is None:
                return self._spec
        alike = [device for device in devices if device.name == self._own.name]
        self._own = own = self._choose(self._own, alike)
        self._twins |= set(alike) - {own}
        return own.number

    def _choose(self, own: Device, alike: list[Device]) -> Device:
        same = [device for device in alike if device.serial == own.serial]
        in_place = [device for device in same if device.place == own.place]
        if in_place:
            return own if own in in_place else in_place[0]
        if len(same) == 1 and not any(twin.serial == own.serial for twin in self._twins):
            return same[0]
        if same:
            raise SourceError(
                "the camera was unplugged, and only its socket tells it from another of its model"
            )
        raise SourceError("the camera was unplugged")


def _described(index: int, name: str, path: str | None) -> Device:
    if not (path or "").startswith("/dev/video"):
        return Device(str(index), name, path or "")
    node = SYSFS / f"video{index}"
    if not (node / "device").exists():
        return Device(str(index), name, str(path))
    interface = (node / "device").resolve()
    # One device can have several pictures, such as colour and infrared.
    output = f"{interface.name.partition(':')[2]} {_line(node / 'index')}"
    serial = f"{_line(interface.parent / 'serial')} {output}"
    return Device(str(index), name, str(interface), serial)


def _line(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace").strip()
    return ""
