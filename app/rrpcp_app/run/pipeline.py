"""Source → engine → events, one frame at a time. The window and `rrpcp run` both drive this."""

from collections import deque
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING

import rrpcp_core
from rrpcp_app.run.events import Box, Event, EventFinder
from rrpcp_app.sources.base import Frame, Source
from rrpcp_core.settings import Settings

if TYPE_CHECKING:
    from rrpcp_core import BackgroundSubtractor, FrameResult

# A recording is trained on frames from this many seconds ahead: long enough for someone to move
# on, and short enough for the daylight to stay.
AHEAD_SECONDS = 180.0
# What cannot be read twice is held back for this many seconds: a camera, and a pipe.
LIVE_HOLD_SECONDS, PIPE_HOLD_SECONDS = 1.0, 10.0


@dataclass(frozen=True, eq=False)
class Step:
    """One frame and all that was found in it."""

    frame: Frame
    number: int
    """The frame's number in every output, counted from 1."""
    result: "FrameResult"
    opened: Event | None = None
    """The event that has just lasted long enough to be one. It started some frames ago."""
    closed: Event | None = None
    """The event that is now known to be over. It comes before `opened`, if there are both."""
    ongoing: Event | None = None
    """The open event, as far as it has come."""
    active_since: float | None = None
    """The start of the present activity, or the earliest that an object yet to count may give."""
    sightings: tuple[tuple[int, int, Box], ...] = ()
    """Frame number, id and box. A track that is confirmed late brings its earlier frames."""

    @property
    def foreground_share(self) -> float:
        """The part of the frame that objects cover, from 0 to 1. It reads no pixel."""
        height, width = self.frame.shape[:2]
        return min(1.0, sum(item.area for item in self.result.objects) / (height * width))


class Pipeline:
    """Reads a source through the engine and finds its events. One thread drives it.

    The caller opens and closes `source`. A `subtractor` that is passed in, such as a loaded model,
    takes on `settings`. The attribute `subtractor` may be reset or replaced between steps.

    An untrained subtractor is first fitted to the frames that are to come, so that each of them is
    searched. Without `look_ahead` it trains itself on the first frames, and is blind meanwhile.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        subtractor: "BackgroundSubtractor | None" = None,
        *,
        look_ahead: bool = True,
    ) -> None:
        self._look_ahead = look_ahead
        self.source = source
        self.subtractor = subtractor or rrpcp_core.BackgroundSubtractor(settings)
        self.frames_read = 0
        self._finder = EventFinder(settings)
        self._number = 0
        self._held: deque[Frame] = deque()
        self._trained_here = not self.subtractor.trained
        self._training_progress = 0.0
        self.settings = settings

    @property
    def settings(self) -> Settings:
        """Assign between steps; the next frame uses the new values."""
        return self._finder.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.subtractor.settings = self._finder.settings = settings

    @property
    def event_count(self) -> int:
        return self._finder.count

    def step(self) -> Step | None:
        """Process the next frame. `None` at the end of the source: call `finish` then."""
        if self._look_ahead and not self.subtractor.trained:
            self._fit()
        frame = self._held.popleft() if self._held else self.source.read()
        if frame is None:
            return None
        result = self.subtractor.process(frame, frame.time)
        self.frames_read += 1
        self._number = (self._number if self.source.is_live else frame.index) + 1
        status = result.status
        progress = 1.0 if self.subtractor.trained else status.training_progress
        self._training_progress = max(self._training_progress, progress)
        learning = status.state == "training" or status.scene_change
        finder = self._finder
        cut = finder.cut() if frame.after_gap else None
        opened, closed = finder.update(frame.time, self._number, () if learning else result.objects)
        sightings = [
            (finder.frame_at(time), item.id, box)
            for item in result.objects
            for time, box in (*item.earlier, (frame.time, item.box))
        ]
        starts = [
            time for time in (finder.active_since, result.undecided_since) if time is not None
        ]
        self.source.in_event = bool(starts)
        return Step(
            frame, self._number, result, opened, cut or closed, finder.ongoing,
            min(starts, default=None), tuple(sightings),
        )  # fmt: skip

    def _fit(self) -> None:
        """A training length that the user has set is too long to hold back."""
        count = self.settings.training_frames
        ahead = self.source.look_ahead(count, AHEAD_SECONDS)
        if (first := next(ahead, None)) is not None:
            self.subtractor.fit(chain([first], ahead))
        elif count == Settings.training_frames:
            held = self._held
            seconds = LIVE_HOLD_SECONDS if self.source.is_live else PIPE_HOLD_SECONDS
            while len(held) < count and not (held and held[-1].time - held[0].time >= seconds):
                if (frame := self.source.read()) is None:
                    break
                held.append(frame)
            if held:
                self.subtractor.fit(held)

    def seek(self, seconds: float) -> Event | None:
        """Go to another time. Returns the open event, if any, closed where it was left.

        The model is causal and is not rewound: it keeps what it has learned, and relearns by
        itself if the scene differs there. Replayed events are not reported a second time.
        """
        self.source.seek(seconds)
        self._held.clear()
        return self._finder.cut()

    def finish(self) -> Event | None:
        """Close and return the open event, if any. Seeking and stepping may go on afterwards."""
        return self._finder.cut()

    def why_untrained(self) -> str | None:
        """If the frames so far have never been enough to train on, a sentence that says why."""
        if self._training_progress >= 1:
            alone = self._look_ahead and self._trained_here and self.frames_read == 1
            return "There was only one frame, so nothing could be seen to move." if alone else None
        if not self.frames_read:
            return "No frame was read."
        needed = self.settings.training_frames
        usable = round(self._training_progress * needed)
        if usable < self.frames_read:
            cause = f"only {usable} of {self.frames_read} frames were usable, the rest being blank"
        else:
            cause = f"there were only {self.frames_read}"
        return f"Nothing was searched: training takes {needed} frames, and {cause}."
