"""The files that users write by hand: the settings file and the cameras file."""

from rrpcp_app.config.alert_options import ALERT_RANGES, AlertOptions, BrokerAddress, parse_broker
from rrpcp_app.config.cameras_file import RANGES, Camera, load_cameras, parse_size, save_cameras
from rrpcp_app.config.hours import is_within, parse_hours
from rrpcp_app.config.reader import SettingsFileError
from rrpcp_app.config.settings_file import load_settings, save_settings
from rrpcp_app.config.times import parse_time

__all__ = [
    "ALERT_RANGES",
    "RANGES",
    "AlertOptions",
    "BrokerAddress",
    "Camera",
    "SettingsFileError",
    "is_within",
    "load_cameras",
    "load_settings",
    "parse_broker",
    "parse_hours",
    "parse_size",
    "parse_time",
    "save_cameras",
    "save_settings",
]
