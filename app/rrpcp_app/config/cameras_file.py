"""Several cameras in one TOML file, for `rrpcp run --cameras`."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from difflib import get_close_matches
from typing import Any
from urllib.parse import quote

import tomli_w

from rrpcp_app.config.alert_options import ALERT_RANGES, AlertOptions
from rrpcp_app.config.reader import FORMAT_VERSION, read_toml
from rrpcp_app.config.settings_file import refuse_keys_in_regions, region_table
from rrpcp_app.config.syntax import BACKSLASHES, Text
from rrpcp_core.atomic import atomic_write
from rrpcp_core.settings import OPTIONS, Settings, settings_from_dict

RANGES = {
    "fps": (0.00001, 100_000),
    "keep_days": (0.000001, 100_000),
    "keep_gb": (0.000001, 100_000),
}
MAX_CAMERAS = 1000

_SWITCHES = ("verify_tls", "clips")
_ALERT_KEYS = tuple(item.name for item in fields(AlertOptions))
_OWN_KEYS = ("name", "address", "size", *_SWITCHES, *RANGES, *_ALERT_KEYS)
_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_UNMEANT_CODE = re.compile(
    r"^[A-Za-z]:\\(?!\\)|(?<!\\)(?:\\\\)*+\\(?:[bfex]|[nrt](?!(?:\\[nrt]|\s)*$))"
)
"""A drive with a single backslash, or a code for a control character other than a final blank."""
_SIZE = re.compile(r"\s*([1-9][0-9]{0,4})\s*[xX×]\s*([1-9][0-9]{0,4})\s*")


@dataclass(frozen=True, kw_only=True)
class Camera:
    """One `[[cameras]]` table, filled in with what the top of the file gives for all."""

    name: str
    address: str = field(repr=False)
    settings: Settings
    size: tuple[int, int] | None = None
    fps: float | None = None
    verify_tls: bool = False
    keep_days: float | None = None
    keep_gb: float | None = None
    clips: bool = False
    alerts: AlertOptions = field(default=AlertOptions())


def load_cameras(
    path: str | os.PathLike[str], base: Settings, environment: Mapping[str, str]
) -> list[Camera]:
    """A camera's keys override those at the top of the file, and they override `base`.

    Raises `SettingsFileError`. No message repeats an address.
    """
    with read_toml(path) as (shared, text):
        tables = shared.pop("cameras", None)
        if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
            raise ValueError("it lists no camera: begin each with the line [[cameras]]")
        if stray := {"name", "address"} & set(shared):
            raise ValueError(f"{min(stray)} must come below a line [[cameras]]")
        if len(tables) > MAX_CAMERAS:
            raise ValueError(f"it lists {len(tables):,} cameras, and the limit is {MAX_CAMERAS:,}")
        _refuse_shared_regions_below(text, tables)
        _refuse_backslash_codes(text)
        base = _settings(shared, base)
        shared = {key: value for key, value in shared.items() if key in _OWN_KEYS}
        cameras: dict[str, Camera] = {}
        for number, table in enumerate(tables, 1):
            try:
                camera = _camera(shared | table, base, environment)
                if cameras.setdefault(camera.name.casefold(), camera) is not camera:
                    raise ValueError(f"another camera is named {camera.name!r} too")
            except ValueError as error:
                raise ValueError(f"camera {number}: {error}") from None
        return list(cameras.values())


def save_cameras(
    cameras: Sequence[Camera], path: str | os.PathLike[str], variables: Mapping[str, str]
) -> None:
    """Write what differs from the defaults. Addresses are written as they are given.

    `variables` are the names that stand in them as `${NAME}`, each with what it is to hold.
    """
    notes = [f"# {name}: {' '.join(what.split())}\n" for name, what in variables.items()]
    head = "".join(["# Set these environment variables first.\n", *notes]) if notes else ""
    tables = [f"{head}version = {FORMAT_VERSION}\n"]
    plain = _keys_of(Camera(name="", address="", settings=Settings()))
    for camera in cameras:
        values = {key: value for key, value in _keys_of(camera).items() if value != plain[key]}
        tables.append(f"[[cameras]]\n{tomli_w.dumps(values)}")
        tables += (region_table(region, "cameras.regions") for region in camera.settings.regions)
    with atomic_write(path) as file:
        file.write("\n".join(tables).encode(errors="replace"))


def _keys_of(camera: Camera) -> dict[str, Any]:
    values = asdict(camera) | asdict(camera.alerts) | asdict(camera.settings)
    values["size"] = camera.size and "{}x{}".format(*camera.size)
    return {key: values[key] for key in (*_OWN_KEYS, *(option.name for option in OPTIONS))}


def parse_size(text: object) -> tuple[int, int]:
    """The width and the height in a text such as `1280x720`."""
    if not (size := _SIZE.fullmatch(text) if isinstance(text, str) else None):
        raise ValueError(f"must be a width and a height, such as 1280x720, not {text!r}")
    return int(size[1]), int(size[2])


def _refuse_shared_regions_below(text: Text, tables: list[dict[str, Any]]) -> None:
    """`[[regions]]` is for every camera wherever it stands, which is not how it reads below one."""
    if len(tables) == 1 and "regions" not in tables[0]:
        return  # The only camera gets the regions, as was meant.
    is_below_a_camera = False
    for position, name in text.headers():
        is_below_a_camera |= name == "cameras"
        if name == "regions" and is_below_a_camera:
            raise text.fault(
                position,
                "these regions would not belong to the camera above them. Write "
                "[[cameras.regions]] for that camera, or move them above the first [[cameras]] "
                "for all cameras",
            )


def _refuse_backslash_codes(text: Text) -> None:
    r"""`"D:\new\front.mp4"` is valid TOML, but has a line end and a form feed in it."""
    heading, headers = "", list(text.headers())[::-1]
    for position, key, value in text.quoted_values():
        while headers and headers[-1][0] < position:
            heading = headers.pop()[1]
        # A region's name may hold any code, since it may be pasted from a saved settings file.
        is_checked = key == "address" or (key == "name" and heading == "cameras")
        if is_checked and _UNMEANT_CODE.search(value):
            raise text.fault(position, BACKSLASHES)


def _camera(values: dict[str, Any], base: Settings, environment: Mapping[str, str]) -> Camera:
    settings = _settings(values, base)
    name, switches = values.get("name"), {key: values.get(key, False) for key in _SWITCHES}
    if not (isinstance(name, str) and name.strip()) or "://" in name:
        raise ValueError('it needs a name, such as name = "door"')
    for key, value in switches.items():
        if not isinstance(value, bool):
            raise ValueError(f"{key} must be true or false, not {value!r}")
    try:
        size = parse_size(values["size"]) if "size" in values else None
    except ValueError as error:
        raise ValueError(f"size {error}") from None
    numbers: dict[str, Any] = {key: _number(key, values.get(key)) for key in RANGES}
    return Camera(
        name=name.strip(),
        address=_address(values.get("address"), environment),
        settings=settings,
        size=size,
        alerts=_alerts(values, environment),
        **switches,
        **numbers,
    )


def _settings(values: dict[str, Any], base: Settings) -> Settings:
    refuse_keys_in_regions(values, *_OWN_KEYS)
    known = {option.name: getattr(base, option.name) for option in OPTIONS}
    given = {key: value for key, value in values.items() if key not in _OWN_KEYS}
    for key in given.keys() - known.keys():
        if key.startswith(("pass", "user")):
            example = "rtsp://admin:${DOOR_PASSWORD}@camera.local/stream"
            raise ValueError(f"unknown key {key!r}; the login is part of the address: {example}")
        if near := get_close_matches(key, _OWN_KEYS, n=1, cutoff=0.7):
            raise ValueError(f"unknown key {key!r}; did you mean {near[0]}?")
    settings = settings_from_dict(known | given)
    return settings if "regions" in given else replace(settings, regions=base.regions)


def _address(value: object, environment: Mapping[str, str]) -> str:
    if type(value) is int and value >= 0:
        return str(value)
    if not (isinstance(value, str) and value.strip()):
        raise ValueError('it needs an address, such as address = "rtsp://camera.local/stream"')
    return _filled(value, "its address", environment)


def _alerts(values: dict[str, Any], environment: Mapping[str, str]) -> AlertOptions:
    def text(key: str, example: str) -> str:
        if not isinstance(value := values.get(key, ""), str):
            raise ValueError(f'{key} must be text in quotes, such as {key} = "{example}"')
        return value

    def texts(key: str, example: str) -> tuple[str, ...]:
        value = values.get(key, [])
        items = value if isinstance(value, list) else [value]
        if not all(isinstance(item, str) for item in items):
            raise ValueError(f'{key} must be a text or a list of texts, such as ["{example}"]')
        return tuple(item for item in items if item.strip())

    return AlertOptions(
        notify=tuple(_filled(a, "notify", environment) for a in texts("notify", "ntfy://TOPIC")),
        mqtt=_filled(text("mqtt", "mqtt://HOST:1883"), "mqtt", environment),
        alert_hours=text("alert_hours", "22:00-06:00"),
        alert_zones=texts("alert_zones", "Porch"),
        alert_score=_number("alert_score", values.get("alert_score")) or 0.0,
        alert_pause=_number("alert_pause", values.get("alert_pause")) or 0.0,
    )


def _filled(address: str, what: str, environment: Mapping[str, str]) -> str:
    """The address with the value of each `${NAME}` in its place."""
    text = address.strip()

    def filled(variable: re.Match[str]) -> str:
        if not (secret := environment.get(variable[1])):
            raise ValueError(
                f"{what} needs the environment variable {variable[1]}, which is not set"
            )
        # A part of an address may hold any character; a whole one is taken as it is.
        return secret if variable[0] == text else quote(os.fsencode(secret), safe="")

    return _VARIABLE.sub(filled, text)


def _number(key: str, value: Any) -> float | None:
    low, high = (RANGES | ALERT_RANGES)[key]
    if value is not None and not (type(value) in (int, float) and low <= value <= high):
        raise ValueError(f"{key} must be a number from {low:g} to {high:g}, not {value!r}")
    return value
