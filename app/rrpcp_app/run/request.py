"""What to search, and how. It knows nothing of where the results go. All of it can be pickled."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from rrpcp_app.results.options import Outputs
from rrpcp_app.sources import CameraOptions, Source, SourceError, Warn, open_joined, open_source
from rrpcp_app.sources.address import is_demo_or_camera, redact
from rrpcp_core.settings import Settings

ShouldStop = Callable[[], bool]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What is done with every source of a run. `--resume` compares these names and values."""

    settings: Settings
    outputs: Outputs = field(default=Outputs())
    max_frames: int | None = None
    model: Path | None = None
    fps: float | None = None
    start_clock: datetime | None = None
    quick: bool = False
    causal: bool = False
    since: float = 0.0
    until: float = math.inf
    """Only the frames between these two times are searched."""
    camera: CameraOptions = field(default=CameraOptions(), repr=False)


@dataclass(frozen=True, kw_only=True)
class Request:
    """One source, and the recipe for it."""

    spec: str = field(repr=False)
    """For `open_source`, from any working directory. It may hold a password."""
    name: str
    """The source as the user gave it, without passwords."""
    recipe: Recipe
    source_id: str = ""
    """Tells this source from others of the same name, from one run to the next."""
    is_recording: bool = True
    """A file or a folder. For a camera, a stream or the demo, being stopped is the usual end."""
    parts: tuple[str, ...] = ()
    """The recordings that are joined into this source."""

    @property
    def recordings(self) -> tuple[str, ...]:
        return self.parts or ((self.spec,) if self.is_recording else ())

    @property
    def is_pipe(self) -> bool:
        """Like a camera, a pipe gives other frames each time that it is opened."""
        return not (self.is_recording or is_demo_or_camera(self.spec) or "://" in self.spec)

    def open(self, warn: Warn) -> Source:
        recipe = self.recipe
        fps, clock, quick = recipe.fps, recipe.start_clock, recipe.quick
        if self.parts:
            return open_joined(self.parts, warn=warn, fps=fps, start_clock=clock, quick=quick)
        return open_source(
            self.spec, warn=warn, fps=fps, start_clock=clock, quick=quick, camera=recipe.camera
        )


def open_parts(specs: Sequence[str], warn: Warn, fps: float | None) -> Source:
    """Open one recording, or several as the parts of one."""
    if len(specs) > 1:
        return open_joined(specs, warn=warn, fps=fps)
    return open_source(specs[0], warn=warn, fps=fps)


def describe(error: BaseException) -> str:
    """The cause of a failure in one line, free of passwords."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    if isinstance(error, SourceError | ValueError | OSError):
        return redact(str(error))
    return redact(f"{type(error).__name__}: {error}")
