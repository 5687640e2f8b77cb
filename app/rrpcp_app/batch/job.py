"""What a worker is given for one source, and what it sends back. All of it can be pickled."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from rrpcp_core.settings import Settings

from ..outputs.recorder import Outputs


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What is done with every source of a run."""

    settings: Settings
    outputs: Outputs
    max_frames: int | None = None
    model: Path | None = None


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


Update = Progress | Message | Report
"""A job ends with its `Report`."""
Listener = Callable[[Job, Update], None]
"""May be called from any thread."""
ShouldStop = Callable[[], bool]
