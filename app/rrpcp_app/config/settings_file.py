"""Settings and regions as one TOML file, shared by the window and `rrpcp run --config`."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import tomli_w

from rrpcp_app.config.reader import FORMAT_VERSION, read_toml
from rrpcp_core.atomic import atomic_write
from rrpcp_core.settings import (
    MEASURING_KINDS,
    OPTIONS,
    Region,
    Settings,
    regions_of,
    settings_from_dict,
)

NEW_IN_VERSION_2 = ("max_object_area", "subjects", "scale")
"""Beside lines and zones. A file that uses none of them is version 1, which any release opens."""


def load_settings(path: str | os.PathLike[str]) -> Settings:
    """Read a settings file. A key that is left out takes its default."""
    with read_toml(path) as (values, _):
        if "cameras" in values:
            raise ValueError("it lists cameras: give it to 'rrpcp run --cameras'")
        refuse_keys_in_regions(values)
        return settings_from_dict(values)


def refuse_keys_in_regions(values: Mapping[str, Any], *other_keys: str) -> None:
    """In TOML, a setting that is added at the end of a file becomes a key of the last region."""
    regions = values.get("regions")
    keys = {*other_keys, *(option.name for option in OPTIONS)} - {"name"}
    for region in regions if isinstance(regions, list) else ():
        if isinstance(region, dict) and (stray := keys & region.keys()):
            raise ValueError(
                f"{min(stray)} stands below a region's heading, so it is read as a part of that "
                "region. Move it above the regions"
            )


def save_settings(settings: Settings, path: str | os.PathLike[str]) -> None:
    """Write a settings file. If that fails with an `OSError`, the old file is still whole."""
    values = asdict(settings)
    del values["regions"]
    is_new = regions_of(settings, *MEASURING_KINDS) or any(map(values.get, NEW_IN_VERSION_2))
    if not is_new:
        values = {key: value for key, value in values.items() if key not in NEW_IN_VERSION_2}
    tables = [tomli_w.dumps({"version": FORMAT_VERSION if is_new else 1, **values})]
    tables += (region_table(region, "regions") for region in settings.regions)
    with atomic_write(path) as file:
        file.write("\n".join(tables).encode(errors="replace"))


def region_table(region: Region, heading: str) -> str:
    values = asdict(region)
    # One point a line, where the library would give each number a line of its own.
    points = "".join(f"    [{x!r}, {y!r}],\n" for x, y in values.pop("points"))
    return f"[[{heading}]]\n{tomli_w.dumps(values)}points = [\n{points}]\n"
