"""Searching recordings from Python."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from rrpcp_app.config import parse_time
from rrpcp_app.event import Event
from rrpcp_app.measure.records import Crossing, Journey, Measured, Position, Stay, Total
from rrpcp_app.results.pictures.images import DisplayScale
from rrpcp_app.results.pictures.maps import draw_heat_map
from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.run.planning import plan_requests
from rrpcp_app.run.request import Recipe, Request
from rrpcp_app.runtime import one_thread
from rrpcp_app.sources import SourceError, parse_clock
from rrpcp_core.settings import Settings

from ._calls import (
    Collector,
    ModelPath,
    OneSource,
    checked_fps,
    checked_frames,
    search_or_raise,
    settings_and_model,
    specs_of,
)


@dataclass(frozen=True)
class ScanResult:
    """What `scan` found. It can be pickled.

    Attributes
    ----------
    events : list of Event
        In the order of the recordings, and within each in the order of time.
    warnings : list of str
        Whatever casts doubt on the events, such as damage or a file that is too short to search.
        No events and no warnings means that everything was searched and nothing moved. Where there
        are several recordings, each warning begins with the name of its own.
    sources : list of str
        The recordings that were searched, as `Event.source` names them.
    crossings : list of Crossing
        Each time that an object went over one of the settings' lines.
    stays : list of Stay
        Each time that an object was in one of their zones.
    totals : list of Total
        The sums for each line and zone, in each recording.
    tracks : list of Position
        The centre and the speed of each object in each frame.
    objects : list of Journey
        Each object's first and last time, and the distance that it covered. Like `events`, these
        five lists are fit for `pandas.DataFrame`.
    heatmaps : dict
        If they were asked for, the heat map of each of `sources`, as a BGR picture.
    """

    events: list[Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    crossings: list[Crossing] = field(default_factory=list)
    stays: list[Stay] = field(default_factory=list)
    totals: list[Total] = field(default_factory=list)
    tracks: list[Position] = field(default_factory=list, repr=False)
    objects: list[Journey] = field(default_factory=list)
    heatmaps: dict[str, np.ndarray] = field(default_factory=dict, repr=False, compare=False)


def scan(
    source: OneSource | Iterable[OneSource],
    settings: Settings | None = None,
    *,
    frames: int | None = None,
    quick: bool = False,
    causal: bool = False,
    join: bool = False,
    fps: float | None = None,
    start_time: datetime | str | None = None,
    model: ModelPath = None,
    since: float | str = 0,
    until: float | str | None = None,
    heatmap: bool = False,
) -> ScanResult:
    """Search a recording for events, as `rrpcp run` does. Nothing is written or printed.

    Parameters
    ----------
    source : str, path, or a list of them
        A video file, a folder of images, or the address of a video. A folder of recordings, a
        pattern such as `"card/*.mp4"` or a list stands for all of its recordings.
    settings : Settings, optional
        What counts as an object and as an event. The defaults suit most footage.
    frames : int, optional
        Stop each recording after this many frames. A camera and `"demo"` have no end, and need it.
    quick : bool
        Decode only where something may have happened. It is faster, and can miss a short visit.
    causal : bool
        Do not look ahead. The model then trains on the first frames, which are not searched.
    join : bool
        Treat the files of each camera as the parts of one recording.
    fps : float, optional
        The frame rate of a recording that states none, or a wrong one.
    start_time : datetime or str, optional
        When the recording began, whatever the file says.
    model : str or path, optional
        A saved model to start from. Its settings are used unless `settings` is given.
    since, until : float or str, optional
        Search only between these times: seconds, or a text such as `"1:30"`. Times and frame
        numbers stay those of the whole recording.
    heatmap : bool
        Also draw where objects spent their time.

    Returns
    -------
    ScanResult
        The `events`, what was measured, and the `warnings` that say how far to trust them.

    Raises
    ------
    SourceError
        If a recording cannot be searched. The message names it and gives the cause.
    ValueError
        If the arguments do not fit together.

    Examples
    --------
    >>> import rrpcp
    >>> found = rrpcp.scan("demo", rrpcp.Settings(min_object_area=200), frames=120)
    >>> for event in found.events:
    ...     print(event.event, round(event.start), event.source)
    1 2 demo
    """
    if quick and causal:
        raise ValueError("quick skips frames, and cannot be used with causal")
    settings, model_path = settings_and_model(settings, model)
    if quick and settings.subjects:
        raise ValueError("quick skips frames, and cannot be used with subjects")
    first, last = _time("since", since), math.inf if until is None else _time("until", until)
    if last <= first:
        raise ValueError("until must be later than since, and than the start")
    recipe = Recipe(
        settings=settings,
        max_frames=checked_frames(frames),
        model=model_path,
        fps=checked_fps(fps),
        start_clock=parse_clock(start_time) if isinstance(start_time, str) else start_time,
        quick=quick,
        causal=causal,
        since=first,
        until=last,
    )
    plan = plan_requests(specs_of(source), recipe, join=join)
    if start_time and (count := len(plan.requests)) > 1:
        raise ValueError(
            f"start_time is for one recording, but there are {count}. Add join=True if they are "
            "parts of one."
        )
    found = ScanResult(warnings=plan.warnings, sources=[each.name for each in plan.requests])
    with one_thread():
        for request in plan.requests:
            search_or_raise(request, scanner := _Scanner(request, found, heatmap))
            scanner.conclude()
    return found


def _time(name: str, time: float | str) -> float:
    try:
        return parse_time(time)
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None


class _Scanner(Collector):
    def __init__(self, request: Request, found: ScanResult, heatmap: bool) -> None:
        prefix = f"{request.name}: " if len(found.sources) > 1 else ""
        super().__init__(found.events.append, lambda text: found.warnings.append(prefix + text))
        self._request, self._found, self._rows = request, found, Measured()
        self.wants_tracks, self.wants_maps = True, heatmap

    def begin(self, pipeline: Pipeline) -> None:
        is_endless = pipeline.source.is_live or self._request.spec == "demo"
        recipe, self._pipeline = self._request.recipe, pipeline
        if is_endless and recipe.max_frames is None and recipe.until == math.inf:
            raise SourceError("it never ends: give scan a number of frames, or use rrpcp.watch")

    def measured(self, rows: Measured) -> None:
        self._rows.extend(rows)

    def conclude(self) -> None:
        """Add this recording's rows, in the order that its tables would have."""
        found, rows, pipeline = self._found, self._rows, self._pipeline
        found.crossings.extend(sorted(rows.crossings, key=lambda row: row.time))
        found.stays.extend(sorted(rows.stays, key=lambda row: row.start))
        found.tracks.extend(sorted(rows.tracks, key=lambda row: row.frame))
        found.objects.extend(sorted(rows.objects, key=lambda row: row.id))
        found.totals.extend(pipeline.measuring.totals)
        maps = pipeline.measuring.maps
        if self.wants_maps and maps and (background := pipeline.background()) is not None:
            picture = draw_heat_map(DisplayScale()(background), maps, pipeline.settings.regions)
            found.heatmaps[self._request.name] = picture
