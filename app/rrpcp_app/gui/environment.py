"""Whether Qt can start here. Qt aborts when it cannot, so this is asked first, without Qt."""

import ctypes
import os
import shutil
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

# Each library that Qt links, with its Debian package.
_ALWAYS = {
    "libGL.so.1": "libgl1",
    "libEGL.so.1": "libegl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libX11.so.6": "libx11-6",
}
_BY_PLATFORM = {
    "xcb": {
        "libX11-xcb.so.1": "libx11-xcb1",
        "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
        "libxcb-cursor.so.0": "libxcb-cursor0",
        "libxcb-icccm.so.4": "libxcb-icccm4",
        "libxcb-image.so.0": "libxcb-image0",
        "libxcb-keysyms.so.1": "libxcb-keysyms1",
        "libxcb-randr.so.0": "libxcb-randr0",
        "libxcb-render.so.0": "libxcb-render0",
        "libxcb-render-util.so.0": "libxcb-render-util0",
        "libxcb-shape.so.0": "libxcb-shape0",
        "libxcb-shm.so.0": "libxcb-shm0",
        "libxcb-sync.so.1": "libxcb-sync1",
        "libxcb-util.so.1": "libxcb-util1",
        "libxcb-xfixes.so.0": "libxcb-xfixes0",
        "libxcb-xkb.so.1": "libxcb-xkb1",
    },
    "wayland": {
        "libwayland-client.so.0": "libwayland-client0",
        "libwayland-cursor.so.0": "libwayland-cursor0",
    },
}
_SET_BY_OPENCV = ("QT_QPA_PLATFORM_PLUGIN_PATH", "QT_QPA_FONTDIR")
_PACKAGES = ("PyQt6", "pyqtgraph")
_NOT_INSTALLED = """the window needs {missing}, which rrpcp-headless leaves out.
To work without a window, use: rrpcp run SOURCE --out DIR
To get the window, change to the desktop app. Uninstall first, since the two packages of OpenCV
break each other. In RR-PCP's folder:
  pip uninstall rrpcp-headless opencv-python-headless opencv-python
  pip install ."""


def has_display() -> bool:
    """Whether there is a screen to open a window on."""
    return sys.platform != "linux" or _has_wayland() or _has_x11()


def startup_problem() -> str | None:
    """Why the window cannot start and what to do about it, or `None` if it can."""
    if absent := [name for name in _PACKAGES if find_spec(name) is None]:
        return _NOT_INSTALLED.format(missing=" and ".join(absent))
    if sys.platform != "linux":
        return None
    platform = os.environ.get("QT_QPA_PLATFORM") or ("wayland" if _has_wayland() else "xcb")
    if (platform == "xcb" and not _has_x11()) or (platform == "wayland" and not _has_wayland()):
        return (
            "there is no display to open the window on. To work without one, use: "
            "rrpcp run SOURCE --out DIR"
        )
    needed = _ALWAYS | _BY_PLATFORM.get(platform, {})
    missing = {library: package for library, package in needed.items() if not _loads(library)}
    if missing:
        return f"the window needs system libraries that are missing. {_install_advice(missing)}"
    return None


def import_opencv_beside_qt() -> None:
    """Import OpenCV, and undo its pointing Qt at the plug-ins and fonts of its own Qt 5."""
    before = {name: os.environ.get(name) for name in _SET_BY_OPENCV}
    import cv2

    for name, value in before.items():
        if value is None or Path(value).is_relative_to(Path(cv2.__file__).parent):
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def _install_advice(missing: Mapping[str, str]) -> str:
    if shutil.which("apt-get"):
        return "Install them with:\n  sudo apt-get install " + " ".join(missing.values())
    if shutil.which("dnf"):
        wanted = " ".join(f"'{library}()(64bit)'" for library in missing)
        return f"Install them with:\n  sudo dnf install {wanted}"
    return "Install the packages that provide:\n  " + " ".join(missing)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _has_wayland() -> bool:
    name = os.environ.get("WAYLAND_DISPLAY")
    return name is not None and Path(os.environ.get("XDG_RUNTIME_DIR", ""), name).is_socket()


def _has_x11() -> bool:
    """`DISPLAY` often outlives its server, as in a reattached terminal, so it is tried.

    A good connection is left open: a bare server, such as Xvfb, resets when its last client
    leaves, and would refuse Qt meanwhile.
    """
    if not os.environ.get("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # The check of the libraries then says what to install.
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    connected = not xcb.xcb_connection_has_error(connection)
    if not connected:
        xcb.xcb_disconnect(connection)
    return connected
