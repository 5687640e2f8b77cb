"""Listing the recordings that a session can play. It reads the disk, so it is for a worker."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rrpcp_app.gui.common.events.entries import Footage
from rrpcp_app.gui.common.formatting import short_name
from rrpcp_app.sources import Series, Warn, find_sources, group_recordings
from rrpcp_app.sources.address import display_name


@dataclass(frozen=True)
class Recording:
    """One file, or several that are joined."""

    name: str
    footage: Footage
    listed_as: tuple[str, ...]
    """The names of its files in a scan's results."""
    camera: str = ""
    """Once the files have been sorted by camera or take, and if there are several."""


def find_files(specs: Sequence[str], warn: Warn) -> list[Recording]:
    """One recording for each file, named by its path below the folder that they share."""
    found = find_sources(specs, warn=warn).specs
    names = [display_name(spec) for spec in found]
    common = os.path.commonpath(names) if all(map(os.path.isabs, names)) and names[1:] else ""
    return [
        Recording(
            os.path.relpath(name, common) if common else short_name(name), Footage((spec,)), (name,)
        )
        for spec, name in zip(found, names, strict=True)
    ]


def join_files(files: Sequence[Recording]) -> list[Recording]:
    """One recording for each camera or take, as `--join` groups them. Every file is opened."""

    def joined(series: Series) -> Recording:
        parts = [by_name[path] for path in series.paths]
        if len(parts) == 1:
            return replace(parts[0], camera=series.name)
        name = ": ".join(filter(None, (series.name, f"{len(parts):,} recordings, joined")))
        footage = Footage(tuple(part.footage.specs[0] for part in parts))
        return Recording(name, footage, series.paths, series.name)

    by_name = {file.listed_as[0]: file for file in files}
    return [joined(series) for series in group_recordings(by_name).series]
