"""The files that users write by hand: the settings file and the cameras file."""

from rrpcp_app.config.cameras_file import RANGES, Camera, load_cameras, parse_size
from rrpcp_app.config.reader import SettingsFileError
from rrpcp_app.config.settings_file import load_settings, save_settings

__all__ = [
    "RANGES",
    "Camera",
    "SettingsFileError",
    "load_cameras",
    "load_settings",
    "parse_size",
    "save_settings",
]
