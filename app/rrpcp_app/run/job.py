"""What a worker is given for one source, and what it sends back. All of it can be pickled."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from rrpcp_app.results.options import Outputs
from rrpcp_app.sources import CameraOptions, SourceError
from rrpcp_app.sources.address import redact
from rrpcp_core.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What is done with every source of a run."""

    settings: Settings
    outputs: Outputs
    max_frames: int | None = None
    model: Path | None = None
    fps: float | None = None
    start_clock: datetime | None = None
    quick: bool = False
    causal: bool = False
    camera: CameraOptions = field(default=CameraOptions(), repr=False)


@dataclass(frozen=True, kw_only=True)
class Report:
    """How one source went: the line of `--json`, and the body of `summary.json`."""

    source: str
    frames: int = 0
    width: int | None = None
    height: int | None = None
    fps: float | None = None
    dropped_frames: int = 0
    events: int = 0
    warnings: tuple[str, ...] = ()
    processing_fps: float | None = None
    folder: str
    status: Literal["running", "done", "skipped", "stopped", "failed"]
    error: str | None = None
    duration: float | None = None
    start_clock: str | None = None
    decoded_share: float | None = None


@dataclass(frozen=True, kw_only=True)
class Job:
    """One source, and the folder that is its to fill."""

    spec: str = field(repr=False)
    """For `open_source`, from any working directory. It may hold a password."""
    name: str
    """The source as the user gave it, without passwords."""
    source_id: str
    """Tells this source from others of the same name, from one run to the next."""
    is_recording: bool
    """A file or a folder. For a camera, a stream or the demo, being stopped is the usual end."""
    folder: Path
    recipe: Recipe
    parts: tuple[str, ...] = ()
    """The recordings that are joined into this source."""
    overwrites: bool = False

    @property
    def recordings(self) -> tuple[str, ...]:
        return self.parts or ((self.spec,) if self.is_recording else ())

    @property
    def is_restarted(self) -> bool:
        """Whether another worker takes over, however often one dies."""
        return self.recipe.camera.retry and not self.is_recording

    def failed(self, error: str) -> Report:
        return Report(source=self.name, folder=str(self.folder), status="failed", error=error)

    def not_started(self) -> Report:
        return Report(source=self.name, folder=str(self.folder), status="stopped")


@dataclass(frozen=True)
class Progress:
    frames: int
    total: int | None


@dataclass(frozen=True)
class Message:
    text: str
    is_warning: bool = True


@dataclass(frozen=True)
class Changed:
    """An event or an outage was listed, a clip is complete, or old results were deleted."""

    folder: Path


Update = Progress | Message | Changed | Report
"""A job ends with its `Report`."""
Listener = Callable[[Job, Update], None]
"""May be called from any thread."""
ShouldStop = Callable[[], bool]


def describe(error: BaseException) -> str:
    """The cause of a failure in one line, free of passwords."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    if isinstance(error, SourceError | ValueError | OSError):
        return redact(str(error))
    return redact(f"{type(error).__name__}: {error}")
