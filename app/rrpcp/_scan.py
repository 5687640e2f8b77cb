"""Searching recordings from Python."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from rrpcp_app.event import Event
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
    """

    events: list[Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)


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

    Returns
    -------
    ScanResult
        The `events`, and the `warnings` that say how far to trust them.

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
    recipe = Recipe(
        settings=settings,
        max_frames=checked_frames(frames),
        model=model_path,
        fps=checked_fps(fps),
        start_clock=parse_clock(start_time) if isinstance(start_time, str) else start_time,
        quick=quick,
        causal=causal,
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
            search_or_raise(request, _Scanner(request, found))
    return found


class _Scanner(Collector):
    def __init__(self, request: Request, found: ScanResult) -> None:
        prefix = f"{request.name}: " if len(found.sources) > 1 else ""
        super().__init__(found.events.append, lambda text: found.warnings.append(prefix + text))
        self._request = request

    def begin(self, pipeline: Pipeline) -> None:
        is_endless = pipeline.source.is_live or self._request.spec == "demo"
        if is_endless and self._request.recipe.max_frames is None:
            raise SourceError("it never ends: give scan a number of frames, or use rrpcp.watch")
