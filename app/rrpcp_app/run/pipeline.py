"""Source → engine → events, for one frame. `search` loops over it, and the window plays it."""

import math
from collections import deque
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import rrpcp_core
from rrpcp_app.event import Event
from rrpcp_app.measure.records import Measured
from rrpcp_app.sources import Frame, Outage, Source
from rrpcp_app.step import Step
from rrpcp_core.settings import Settings

from .blindness import Blindness, BlindnessFinder
from .events import TIME_TOLERANCE, EventFinder
from .measuring import Measuring

if TYPE_CHECKING:
    import numpy as np

    from rrpcp_core import BackgroundSubtractor, FrameResult

# A recording is trained on frames from this many seconds ahead: long enough for someone to move
# on, and short enough for the daylight to stay.
AHEAD_SECONDS = 180.0
# What cannot be read twice is held back for this many seconds: a camera, and a pipe.
LIVE_HOLD_SECONDS, PIPE_HOLD_SECONDS = 1.0, 10.0
# An event is cut short if something moved within this many seconds of the last frame.
STILL_GOING_SECONDS = 1.0


class Observer:
    """Is told all that a pipeline finds. A subclass overrides the methods that it needs.

    Any thread may call `progress`, `warn` and `source_warned`. The pipeline's calls the others.
    """

    wants_tracks = wants_maps = False
    """Whether to measure, and to gather a heat map and paths, even without a line or a zone."""

    def saved_model(self) -> "BackgroundSubtractor | None":
        """A model to carry on from. If it does not fit the frames, a new one is trained."""
        return None

    def begin(self, pipeline: "Pipeline") -> None:
        """The source is open, and no frame has been processed yet."""

    def step(self, step: Step) -> None:
        """A frame has been processed."""

    def measured(self, rows: Measured) -> None:
        """Positions, crossings, stays or objects have become final, a moment after their frames."""

    def pause(self, last: Event | None) -> None:
        """The frames have stopped, for good or in an outage. That closes `last`, the open event."""

    def outage(self, outage: Outage) -> None:
        """A camera is lost, and `pause` follows, or it is back."""

    def blindness(self, span: Blindness) -> None:
        """The picture has stopped showing the scene, or, if the span has an end, shows it again."""

    def progress(self, frames: int, total: int | None) -> None:
        """How far a search has come. The total may be an estimate."""

    def note(self, text: str) -> None:
        """Something that is worth saying, and casts no doubt on the results."""

    def warn(self, text: str) -> None:
        """Something that the user must know in order to trust the results."""

    def source_warned(self, text: str) -> None:
        """A warning from the source itself, such as of damage."""
        self.warn(text)


class Pipeline:
    """Reads a source through the engine and finds its events. One thread drives it.

    The caller opens and closes `source`. A `subtractor` that is passed in, such as a loaded model,
    takes on `settings`. The attribute `subtractor` may be reset or replaced between steps.

    An untrained subtractor is first fitted to the frames that are to come, so that each of them is
    searched. Without `look_ahead` it trains itself on the first frames, and is blind meanwhile.
    Only the frames within `part`, in seconds, are searched.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        subtractor: "BackgroundSubtractor | None" = None,
        observer: Observer | None = None,
        *,
        name: str | None = None,
        look_ahead: bool = True,
        part: tuple[float, float] = (0.0, math.inf),
    ) -> None:
        self.source, self.observer = source, observer or Observer()
        saved = None if subtractor else self.observer.saved_model()
        self.subtractor = subtractor or saved or rrpcp_core.BackgroundSubtractor(settings)
        self.frames_read = self.frame_number = 0
        self._look_ahead, self._is_on_trial = look_ahead, saved is not None
        self._finder = EventFinder(settings, name or source.name, source.clock_at)
        self.part, ahead = part, part[1] if look_ahead else 0.0
        self.measuring = Measuring(source, name or source.name, self.observer, ahead)
        self._blindness, self._blind_since = BlindnessFinder(), -1.0
        self._held: deque[Frame] = deque()
        self._trained_here, self._is_at_end = not self.subtractor.trained, False
        self._training_progress = self._time = 0.0
        self.settings = settings
        if source.is_live:
            self._also_on_outage, source.on_outage = source.on_outage, self._on_outage
        self.observer.begin(self)
        if part[0] and source.seekable:
            source.seek(part[0])

    @property
    def settings(self) -> Settings:
        """Assign between steps; the next frame uses the new values."""
        return self._finder.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.subtractor.settings = self._finder.settings = settings

    def background(self) -> "np.ndarray | None":
        """The scene without its objects. The engine's own would hold a subject that rests."""
        follower = self.measuring.follower
        return follower.background if follower else self.subtractor.getBackgroundImage()

    @property
    def event_count(self) -> int:
        return self._finder.count

    def step(self) -> Step | None:
        """Process the next frame. `None` at the end of the source: call `finish` then."""
        processed = self._process_next()
        self._is_at_end = processed is None
        if processed is None:
            return None
        frame, result = processed
        self.frames_read, self._time = self.frames_read + 1, frame.time
        self.frame_number = number = (self.frame_number if self.source.is_live else frame.index) + 1
        status = result.status
        progress = 1.0 if self.subtractor.trained else status.training_progress
        self._training_progress = max(self._training_progress, progress)
        learning = status.state == "training" or status.scene_change
        finder, measuring = self._finder, self.measuring
        cut = finder.cut() if frame.after_gap else None
        if frame.after_gap:
            measuring.cut()
        result, sightings, touches = measuring.step(
            self.settings, frame, number, result, lambda time: finder.frame_at(time) or number
        )
        objects = () if learning and not measuring.follower else result.objects
        opened, closed = finder.update(frame.time, number, objects, touches, result.undecided_since)
        starts = [
            time for time in (finder.active_since, result.undecided_since) if time is not None
        ]
        self.source.in_event = finder.active_since is not None
        self.source.undecided_since = result.undecided_since
        rows = measuring.update(frame.time, sightings)
        boxes = tuple((each.frame, each.id, each.box) for each in sightings)
        step = Step(
            frame, number, result, opened, cut or closed, finder.ongoing,
            min(starts, default=None), boxes, self.settings.regions, measuring.totals,
        )  # fmt: skip
        self.observer.step(step)
        measuring.tell(rows)
        self._tell_of(self._blindness.update(frame.time, status.blind))
        return step

    def _tell_of(self, span: Blindness | None) -> None:
        if span is None:
            return
        if span.start != self._blind_since:
            self._blind_since, clock = span.start, self.source.clock_at(span.start)
            when = f"{clock:%Y-%m-%d %H:%M:%S}" if clock else f"{span.start:.1f} s"
            self.observer.warn(
                f"Nothing could be seen at {when}: the picture is {span.cause}. "
                "Visits are missed for as long as that lasts."
            )
        self.observer.blindness(span)

    def _process_next(self) -> "tuple[Frame, FrameResult] | None":
        if self._look_ahead and not self.subtractor.trained:
            self._fit()
        frame = self._held.popleft() if self._held else self._read()
        if frame is None:
            return None
        is_on_trial, self._is_on_trial = self._is_on_trial, False
        try:
            return frame, self.subtractor.process(frame, frame.time)
        except ValueError as error:
            if not is_on_trial:
                raise
            self.observer.warn(f"The saved model is not used, and a new one is trained: {error}.")
            self.subtractor.reset()
            return self._process_next()

    def _read(self) -> Frame | None:
        since, until = self.part
        while (frame := self.source.read()) and frame.time < since - TIME_TOLERANCE:
            pass
        return frame if frame and frame.time <= until + TIME_TOLERANCE else None

    def _fit(self) -> None:
        """A training length that the user has set is too long to hold back."""
        count = self.settings.training_frames
        ahead = self.source.look_ahead(count, min(AHEAD_SECONDS, self.part[1] - self.part[0]))
        if (first := next(ahead, None)) is not None:
            self.subtractor.fit(chain([first], ahead))
        elif count == Settings.training_frames:
            held = self._held
            seconds = LIVE_HOLD_SECONDS if self.source.is_live else PIPE_HOLD_SECONDS
            while len(held) < count and not (held and held[-1].time - held[0].time >= seconds):
                if (frame := self._read()) is None:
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
        self.measuring.start_over()
        self._tell_of(self._blindness.cut(self._time))
        return self._finder.cut()

    def finish(self, *, broken_off: bool = False) -> Event | None:
        """Close and return the open event, if any. Seeking and stepping may go on afterwards.

        `broken_off` means that the frames have stopped before the source's end.
        """
        last = self._pause(broken_off)
        # A quick search may have left the last frames out.
        is_whole = self._is_at_end and not self.source.is_live and self.source.coverage
        end = min(self.source.duration or 0, self.part[1]) if is_whole else 0
        self._tell_of(self._blindness.cut(max(self._time, end)))
        return last

    def _pause(self, broken_off: bool) -> Event | None:
        last = self._finder.cut()
        if last and broken_off and self._time - last.end <= STILL_GOING_SECONDS:
            last = replace(last, cut_short=True)
        self.observer.pause(last)
        self.measuring.cut()
        return last

    def _on_outage(self, outage: Outage) -> None:
        self.observer.outage(outage)
        if outage.lost:
            self._pause(broken_off=True)  # A blind span goes on until the scene shows again.
        if self._also_on_outage:
            self._also_on_outage(outage)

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
