"""A library of cameras with made-up days of events, for measuring and testing the history."""

import os
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from rrpcp_app.event import Event
from rrpcp_app.gui.common.storage.library import Library, Profile
from rrpcp_app.results.store import Numbered, SourceFolder
from rrpcp_app.sources import Outage

_BOX = (10, 10, 90, 90)


def made_up_event(number: int, start: float, first: datetime, **values: Any) -> Event:
    """Four seconds of one object, with a path of the full length. `first` is the run's start."""
    return Event(
        source="made up", event=number, start=start, end=start + 4, duration=4,
        start_frame=1, end_frame=2, peak_time=start, box=_BOX, ids=(1,), boxes=(_BOX,),
        paths=(tuple((start + step / 8, 20 * step, 100) for step in range(32)),),
        start_clock=first + timedelta(seconds=start),
        end_clock=first + timedelta(seconds=start + 4),
        **values,
    )  # fmt: skip


def write_camera(
    library: Library,
    name: str,
    first: datetime,
    events: Iterable[Event],
    *,
    picture: Path | None,
    clip: Path | None = None,
    outages: Iterable[Outage] = (),
    **summary: Any,
) -> Profile:
    """Keep a camera that is not being watched, with one run. `summary` needs its `duration`."""
    profile = Profile((f"rtsp://{name.casefold()}.invalid/live",), name, is_camera=True)
    library.keep(profile, None)
    library.write()
    folder = SourceFolder(library.results(profile.key) / "camera", print)
    described = {"source": name, "source_id": "camera-0", "width": 640, "height": 360}
    run = {"status": "stopped", "live": True, "start_clock": first.isoformat()}
    folder.write_summary(described | run | summary)
    folder.begin()
    for event in events:
        folder.lists.add_event(event)
        for kind, file in ((Numbered.PREVIEWS, picture), (Numbered.CLIPS, clip)):
            if file:
                _link(file, folder.path_of(kind, event.number))
    for outage in outages:
        folder.lists.add_outage(outage, has_time=True)
    return profile


def _link(file: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    with suppress(OSError):
        os.link(file, target)
    if not target.exists():
        target.write_bytes(file.read_bytes())
