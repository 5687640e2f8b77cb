"""What a worker is given for one source, and what it sends back. All of it can be pickled."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from rrpcp_app.results.store import Outcome, label_of

from .request import Request

BUSY = (
    "Another run is writing this source's results to the same folder. Let it end or stop it, or "
    "choose another --out."
)


@dataclass(frozen=True, kw_only=True)
class Job(Request):
    """A request, and the folder that its results are to fill."""

    folder: Path
    overwrites: bool = False
    has_namesake: bool = False

    @property
    def out(self) -> Path:
        """The folder of the whole run."""
        return self.folder.parent

    @property
    def label(self) -> str:
        """A name that is safe anywhere, and tells it from the other sources of its run."""
        return self.source_id if self.has_namesake else label_of(self.source_id)

    @property
    def is_restarted(self) -> bool:
        """Whether another worker takes over, however often one dies."""
        return self.recipe.camera.retry and not self.is_recording

    def failed(self, error: str) -> Outcome:
        return Outcome(source=self.name, folder=str(self.folder), status="failed", error=error)

    def not_started(self) -> Outcome:
        return Outcome(source=self.name, folder=str(self.folder), status="stopped")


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


Update = Progress | Message | Changed | Outcome
"""A job ends with its `Outcome`."""
Listener = Callable[[Job, Update], None]
"""May be called from any thread."""
