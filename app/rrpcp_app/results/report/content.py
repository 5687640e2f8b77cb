"""What the report says of a run: an overview for its template, and the data for its script."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rrpcp_app.event import Event, Point
from rrpcp_app.results.store import Results, SourceResults, StoredOutage

MAX_PATHS, MAX_PATH_POINTS = 8, 16
"""More would hide the picture, and swell the page."""

_FOLDERS = re.compile(r".+[/\\]", re.S)


@dataclass(frozen=True)
class Overview:
    """Each source comes with its short name."""

    sources: list[tuple[str, SourceResults]]
    source_count: int
    """A camera counts once, however many runs it has had."""
    event_count: int
    seconds: float
    decoded_share: float | None
    """`None` unless a quick search left something out."""
    failed: list[tuple[str, SourceResults]]
    unfinished: int
    """Recordings that have not been searched to their end, and have not failed."""
    watching: int
    warnings: dict[str, list[str]]
    """Each text once, with the sources that it is about."""
    outages: list[tuple[str, StoredOutage]]


def overview(results: Results) -> Overview:
    sources = results.sources
    named = list(zip(short_names(sources), sources, strict=True))
    warnings: dict[str, list[str]] = defaultdict(list, {text: [] for text in results.warnings})
    for name, source in named:
        for text in dict.fromkeys(source.warnings):
            warnings[text].append(name)
        if (part := source.part) != (0, math.inf):
            end = f"to {length_text(part[1])}" if part[1] < math.inf else "on"
            warnings[f"Only the part from {length_text(part[0])} {end} was searched."].append(name)
    seconds = sum(max(_seconds(source) - source.part[0], 0) for source in sources)
    skipped = sum(_seconds(each) * (1 - _finite(each.decoded_share, 1)) for each in sources)
    return Overview(
        sources=named,
        source_count=len({source.source_id for source in sources}),
        event_count=sum(len(source.events) for source in sources),
        seconds=seconds,
        decoded_share=1 - skipped / seconds if skipped else None,
        failed=[(name, source) for name, source in named if source.status == "failed"],
        unfinished=sum(not s.live and s.status not in ("done", "failed") for s in sources),
        watching=sum(source.live and source.status == "running" for source in sources),
        warnings=dict(warnings),
        outages=[(name, outage) for name, source in named for outage in source.outages],
    )


def page_data(results: Results) -> dict[str, Any]:
    """Times of day are as the camera's own wall clock showed them, counted like Unix time."""
    names = short_names(results.sources)
    return {
        "running": any(source.status == "running" for source in results.sources),
        "sources": [
            _source(name, source, results.folder)
            for name, source in zip(names, results.sources, strict=True)
            if source.folder
        ],
    }


def clock_text(clock: datetime | None) -> str:
    return f"{clock:%Y-%m-%d %H:%M:%S} {_zone(clock)}".strip() if clock else ""


def length_text(seconds: float | None) -> str:
    minutes, rest = divmod(round(_finite(seconds, 0)), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours:,} h {minutes} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def _source(name: str, source: SourceResults, root: Path) -> dict[str, Any]:
    assert source.folder
    outages = ((_wall(each.start_clock), _wall(each.end_clock)) for each in source.outages)
    return _without_blanks(
        name=name,
        fullName=source.name if source.name != name else None,
        folder=link(source.folder, root),
        width=source.width,
        height=source.height,
        seconds=_seconds(source),
        wall=_wall(source.start_clock),
        outages=[outage for outage in outages if outage[0] is not None] or None,
        blind=[[_finite(time, 0) for time in span] for span in source.blind] or None,
        events=[_event(event, source) for event in source.events],
    )


def _event(event: Event, source: SourceResults) -> dict[str, Any]:
    assert source.folder
    picture, clip = source.previews.get(event.number), source.clips.get(event.number)
    clock = event.start_clock
    offset = clock.utcoffset() if clock else None
    longest = sorted(event.paths, key=len, reverse=True)[:MAX_PATHS]
    return _without_blanks(
        number=event.number,
        start=round(_finite(event.start, 0), 2),
        length=round(_finite(event.duration, 0), 2),
        wall=_wall(clock),
        offset=None if offset is None else round(offset.total_seconds()),
        box=event.box,
        objects=len(event.ids),
        paths=[_points(path) for path in longest if len(path) > 1] or None,
        picture=picture and link(picture, source.folder),
        clip=clip and link(clip, source.folder),
        score=None if event.score is None else round(_finite(event.score, 0), 2),
        places=[*event.lines, *event.zones] or None,
        cutShort=event.cut_short or None,
    )


def _points(path: Sequence[Point]) -> str:
    """As SVG wants them. The last is kept."""
    step = math.ceil(len(path) / MAX_PATH_POINTS)
    kept = path if step == 1 else (*path[:-1:step], path[-1])
    return " ".join(f"{_finite(x, 0):.0f},{_finite(y, 0):.0f}" for _, x, y in kept)


def short_names(sources: Sequence[SourceResults]) -> list[str]:
    """Without the folders that all the files have in common."""
    names = [source.name.rstrip("/\\") or source.name for source in sources]
    is_path = [not source.live and "://" not in source.name for source in sources]
    paths = [name for name, yes in zip(names, is_path, strict=True) if yes]
    shared = os.path.commonprefix(paths)  # noqa: RUF071 (they may be another system's)
    cut = folders.end() if (folders := _FOLDERS.match(shared)) else 0
    return [name[cut:] if yes else name for name, yes in zip(names, is_path, strict=True)]


def link(path: Path, start: Path) -> str:
    """Relative, so that the folder can be moved. Paths' own methods are too slow for thousands."""
    return "/".join(quote(os.fsencode(part)) for part in path.parts[len(start.parts) :]) or "."


def _wall(clock: datetime | None) -> float | None:
    return round(clock.replace(tzinfo=UTC).timestamp(), 2) if clock else None


def _zone(clock: datetime) -> str:
    offset = clock.strftime("%z")
    return offset and ("UTC" if offset == "+0000" else f"{offset[:3]}:{offset[3:5]}")


def _seconds(source: SourceResults) -> float:
    return _finite(source.duration, 0)


def _finite(value: object, otherwise: float) -> float:
    """A damaged file can hold anything, and one NaN would spoil the JSON of the whole page."""
    return value if isinstance(value, int | float) and math.isfinite(value) else otherwise


def _without_blanks(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
