"""A source's frames as they are, with the latest kept so that stepping back is exact."""

import math
from collections import deque
from dataclasses import replace

from rrpcp_app.run.events import TIME_TOLERANCE
from rrpcp_app.sources.base import Source

from .display import Display, Moment, ViewRequest
from .renderer import Renderer

_REWIND_PIXELS = 12_000_000
"""Some 50 frames of the demo, which with their masks and backgrounds take under 100 MB."""
_MOST_REWOUND = 100


class Feed:
    """Used on the player's thread alone."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.renderer = Renderer()
        self.moment: Moment | None = None
        """The latest."""
        self.frames_read = 0
        self._recent: deque[Moment] = deque()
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

    def advance(self) -> Moment | None:
        """Go on by one frame; `None` at the end."""
        if self._resume_at is not None:
            self.seek(self._resume_at)
        if self._to_replay:
            self.moment = self._recent[-self._to_replay]
            self._to_replay -= 1
        elif moment := self._next():
            self.moment = moment
            self.frames_read += 1
            self._keep(moment)
        else:
            return None
        return self.moment

    def seek(self, seconds: float) -> None:
        times, earliest = [moment.frame.time for moment in self._recent], seconds - TIME_TOLERANCE
        self._resume_at = None
        if times and times[0] - TIME_TOLERANCE <= seconds and earliest <= times[-1]:
            self._to_replay = sum(time >= earliest for time in times)
        else:
            self._recent.clear()
            self._to_replay = 0
            self._jump(seconds)

    def display(self, moment: Moment, request: ViewRequest, *, fleeting: bool) -> Display:
        display = self.renderer.display(moment, request, fleeting=fleeting)
        return replace(display, clock=self.source.clock_at(display.time))

    def latest(self) -> Moment:
        if self.moment is None:
            raise ValueError("No frame has arrived yet.")
        return self.moment

    def remark(self) -> str:
        """What the user should know now that the source has ended."""
        return ""

    def close(self) -> None:
        self._recent.clear()

    def _next(self) -> Moment | None:
        frame = self.source.read()
        return Moment(frame, frame.index + 1) if frame else None

    def _jump(self, seconds: float) -> None:
        self.source.seek(seconds)

    def _outdate(self) -> None:
        """The frames that are kept would now come out differently."""
        if self._to_replay:
            self._resume_at = self._recent[-self._to_replay].frame.time
        self._recent.clear()
        self._to_replay = 0

    def _keep(self, moment: Moment) -> None:
        if self.source.seekable:
            self._recent.append(moment)
            room = min(_REWIND_PIXELS // math.prod(moment.frame.shape[:2]), _MOST_REWOUND)
            if len(self._recent) > max(room, 2):
                self._recent.popleft()
