"""A source's frames as they are, with the latest kept so that stepping back is exact."""

import math
from collections import deque
from dataclasses import replace

from rrpcp_app.run.events import TIME_TOLERANCE
from rrpcp_app.sources.base import Source

from .display import Display, ProcessedFrame, ViewRequest
from .renderer import Renderer

_REWIND_PIXELS = 12_000_000
"""Some 50 frames of the demo, which with their masks and backgrounds take under 100 MB."""
_MOST_REWOUND = 100


class Feed:
    """Used on the player's thread alone."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.renderer = Renderer()
        self.processed: ProcessedFrame | None = None
        """The latest."""
        self.frames_read = 0
        self._recent: deque[ProcessedFrame] = deque()
        self._to_replay = 0
        self._resume_at: float | None = None

    @property
    def catching_up(self) -> bool:
        """Whether the last seek still needs frames, as fast as they can be had."""
        return False

    @property
    def trains_ahead(self) -> bool:
        """Whether the next frame waits for a model to be trained on those that follow it."""
        return False

    def advance(self) -> ProcessedFrame | None:
        """Go on by one frame; `None` at the end."""
        if self._resume_at is not None:
            self.seek(self._resume_at)
        if self._to_replay:
            self.processed = self._recent[-self._to_replay]
            self._to_replay -= 1
        elif processed := self._next():
            self.processed = processed
            self.frames_read += 1
            self._keep(processed)
        else:
            return None
        return self.processed

    def seek(self, seconds: float) -> None:
        times, earliest = (
            [processed.frame.time for processed in self._recent],
            seconds - TIME_TOLERANCE,
        )
        self._resume_at = None
        if times and times[0] - TIME_TOLERANCE <= seconds and earliest <= times[-1]:
            self._to_replay = sum(time >= earliest for time in times)
        else:
            self._recent.clear()
            self._to_replay = 0
            self._jump(seconds)

    def display(
        self, processed: ProcessedFrame, request: ViewRequest, *, fleeting: bool
    ) -> Display:
        display = self.renderer.display(processed, request, fleeting=fleeting)
        return replace(display, clock=self.source.clock_at(display.time))

    def latest(self) -> ProcessedFrame:
        if self.processed is None:
            raise ValueError("No frame has arrived yet.")
        return self.processed

    def remark(self) -> str:
        """What the user should know now that the source has ended."""
        return ""

    def close(self) -> None:
        self._recent.clear()

    def _next(self) -> ProcessedFrame | None:
        frame = self.source.read()
        return ProcessedFrame(frame, frame.index + 1) if frame else None

    def _jump(self, seconds: float) -> None:
        self.source.seek(seconds)

    def _drop_buffered(self) -> None:
        """The frames that are kept would now come out differently."""
        if self._to_replay:
            self._resume_at = self._recent[-self._to_replay].frame.time
        self._recent.clear()
        self._to_replay = 0

    def _keep(self, processed: ProcessedFrame) -> None:
        if self.source.seekable:
            self._recent.append(processed)
            capacity = min(_REWIND_PIXELS // math.prod(processed.frame.shape[:2]), _MOST_REWOUND)
            if len(self._recent) > max(capacity, 2):
                self._recent.popleft()
