"""What `scan` and `watch` share: checking their arguments, and collecting what a search finds."""

import math
import os
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from pathlib import Path

import rrpcp_core
from rrpcp_app.event import Event, as_listed
from rrpcp_app.run.pipeline import Observer
from rrpcp_app.run.request import Request, ShouldStop, describe
from rrpcp_app.run.search import search
from rrpcp_app.sources import SourceError, Warn
from rrpcp_app.step import Step
from rrpcp_core.settings import Settings

OneSource = str | int | os.PathLike[str]
ModelPath = str | os.PathLike[str] | None


class Collector(Observer):
    """Hands on each event as it closes, exactly as the event lists would have it."""

    def __init__(self, on_event: Callable[[Event], None], on_warning: Warn) -> None:
        self._on_event, self._on_warning = on_event, on_warning

    def step(self, step: Step) -> None:
        self.pause(step.closed)

    def pause(self, last: Event | None) -> None:
        if last:
            self._on_event(as_listed(last))

    def warn(self, text: str) -> None:
        self._on_warning(text)


def search_or_raise(
    request: Request, observer: Observer, should_stop: ShouldStop = lambda: False
) -> None:
    """A source's failure gets the words that `rrpcp run` prints for it."""
    try:
        search(request, observer, should_stop)
    except (SourceError, OSError, ValueError) as error:
        # Not chained: the first error may quote an address with its password.
        raise SourceError(f"{request.name}: {describe(error)}") from None


def specs_of(source: OneSource | Iterable[OneSource]) -> list[str]:
    """The words that the command line would be given."""
    is_several = isinstance(source, Iterable) and not isinstance(source, str | bytes)
    specs = [_spec(each) for each in (source if is_several else [source])]  # type: ignore[union-attr]
    if not (specs and all(specs)):
        raise ValueError("a source is empty" if specs else "no source is given")
    return specs


def settings_and_model(settings: Settings | None, model: ModelPath) -> tuple[Settings, Path | None]:
    if not isinstance(settings, Settings | None):
        raise TypeError(f"settings must be an rrpcp.Settings, not {type(settings).__name__}")
    if model is None:
        return settings or Settings(), None
    saved = rrpcp_core.BackgroundSubtractor.load(model).settings
    if settings and settings.detail != saved.detail:
        raise ValueError(
            f"{model} was trained at detail {saved.detail!r}, and would be of no use at "
            f"{settings.detail!r}."
        )
    return settings or saved, Path(model).absolute()


def checked_frames(frames: int | None) -> int | None:
    if frames is not None and not (isinstance(frames, Integral) and frames > 0):
        raise ValueError(f"frames must be a whole number from 1 up, not {frames!r}")
    return None if frames is None else int(frames)


def checked_fps(fps: float | None) -> float | None:
    if fps is not None and not (isinstance(fps, Real) and 0 < fps < math.inf):
        raise ValueError(f"fps must be a number above 0, not {fps!r}")
    return None if fps is None else float(fps)


def _spec(source: object) -> str:
    if isinstance(source, Integral):
        return str(source)
    if not isinstance(source, str | bytes | os.PathLike):
        raise TypeError(
            "a source is a path, a pattern, an address or a camera's number, not "
            f"{type(source).__name__}. For frames that are arrays, use BackgroundSubtractor."
        )
    return os.path.expanduser(os.fsdecode(source))  # noqa: PTH111 (it may be an address)
