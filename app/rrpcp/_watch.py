"""Following a camera from Python."""

import logging
import queue
import threading
from collections.abc import Callable, Generator

from rrpcp_app.event import Event
from rrpcp_app.run.planning import plan_requests
from rrpcp_app.run.request import Recipe, Request
from rrpcp_app.run.search import WATCH_SECONDS
from rrpcp_app.sources import CameraOptions, prepare_camera
from rrpcp_core.settings import Settings

from ._calls import (
    Collector,
    ModelPath,
    OneSource,
    checked_frames,
    search_or_raise,
    settings_and_model,
    specs_of,
)

# Seconds that leaving the loop waits for the camera to be given up. One that is still being
# connected to is given up by its own thread, when that attempt ends.
CLOSE_SECONDS = 10.0

_log = logging.getLogger("rrpcp")
_log.addHandler(logging.NullHandler())


def watch(
    source: OneSource,
    settings: Settings | None = None,
    *,
    frames: int | None = None,
    retry: bool = False,
    verify_tls: bool = False,
    model: ModelPath = None,
    on_warning: Callable[[str], object] | None = None,
) -> Generator[Event, None, None]:
    """Follow a camera, and yield each event as it closes. Nothing is written or printed.

    The frames are searched on a thread of their own, so no visit is missed while your code handles
    an event. If the camera is lost, its open event is yielded with `cut_short` set, and the camera
    is tried until it is back. Leaving the loop, or `close()`, gives the camera up.

    Parameters
    ----------
    source : int, str or path
        A webcam's number, or an RTSP or HTTP address. A recording works too, as fast as it can be
        read, and the loop then ends with it.
    settings : Settings, optional
        What counts as an object and as an event. The defaults suit most footage.
    frames : int, optional
        Stop after this many frames.
    retry : bool
        Keep trying a camera that is not there at the start, where that is otherwise an error.
    verify_tls : bool
        Make a certificate that cannot be verified an error, where it is otherwise a warning.
    model : str or path, optional
        A saved model to start from. Its settings are used unless `settings` is given.
    on_warning : callable, optional
        Is called with a sentence when the camera is lost or back, and for other trouble, on the
        thread that runs your loop. Without it, the sentences go to the logger `"rrpcp"`.

    Yields
    ------
    Event
        Each event, once nothing has moved for `settings.event_gap_seconds`.

    Raises
    ------
    SourceError
        If the source cannot be opened or read. The message names it and gives the cause.

    Examples
    --------
    >>> import rrpcp
    >>> for event in rrpcp.watch("demo", frames=120):
    ...     print(event.event, round(event.start))
    1 2
    """
    settings, model_path = settings_and_model(settings, model)
    recipe = Recipe(
        settings=settings,
        max_frames=checked_frames(frames),
        model=model_path,
        camera=CameraOptions(retry=retry, verify_tls=verify_tls),
    )
    plan = plan_requests(specs_of(source), recipe)
    if len(plan.requests) > 1:
        raise ValueError(f"watch follows one source, but there are {len(plan.requests)}: use scan")
    return _follow(plan.requests[0], plan.warnings, on_warning or _log.warning)


def _follow(
    request: Request, warnings: list[str], on_warning: Callable[[str], object]
) -> Generator[Event, None, None]:
    news: queue.SimpleQueue[Event | str | BaseException | None] = queue.SimpleQueue()
    stop = threading.Event()

    def work() -> None:
        try:
            search_or_raise(request, Collector(news.put, news.put), stop.is_set)
            news.put(None)
        except BaseException as error:
            news.put(error)

    for text in warnings:
        news.put(text)
    prepare_camera(request.spec)
    thread = threading.Thread(target=work, name="rrpcp.watch", daemon=True)
    thread.start()
    try:
        while (item := _next_of(news)) is not None:
            if isinstance(item, BaseException):
                raise item
            if isinstance(item, str):
                on_warning(item)
            else:
                yield item
    finally:
        stop.set()
        thread.join(CLOSE_SECONDS)


def _next_of(
    news: "queue.SimpleQueue[Event | str | BaseException | None]",
) -> Event | str | BaseException | None:
    """In short waits, because on Windows Ctrl-C does not end one."""
    while True:
        try:
            return news.get(timeout=WATCH_SECONDS)
        except queue.Empty:
            continue
