"""Finding events, the stretches of a video in which something moves, among its objects."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from rrpcp_app.event import Box, Event, Point
from rrpcp_app.measure.touches import Touch
from rrpcp_core.settings import Region, Settings

if TYPE_CHECKING:
    from rrpcp_core.results import TrackedObject

ClockAt = Callable[[float], datetime | None]
"""The time of day at a time of the source, if it is known."""

MAX_POINTS = 32
# A busy street is one endless event, so only its first objects are listed one by one.
MAX_OBJECTS = 100
# How many events are remembered, so that replaying them does not report them again.
MAX_REMEMBERED = 10_000
# Seconds. Timestamps are floats: 15 frames at 30 a second must count as half a second.
TIME_TOLERANCE = 1e-6
# Where frames are this many seconds apart, a visitor may be in only one, and that is an event.
LONE_STEP = 1.9
# An object has moved if the box around all of its places has this many times its own area. One that
# has not counts for only this many seconds of stillness.
MOVED_AREA, PUT_SECONDS = 1.5, 4.0
# The numbers of this many frames are remembered, for objects that are confirmed late.
MAX_LATE_FRAMES = 2000


def _enclosing(first: Box, second: Box) -> Box:
    (x, y, width, height), (u, v, across, down) = first, second
    if x <= u and y <= v and u + across <= x + width and v + down <= y + height:
        return first  # The usual case, twice an object a frame.
    left, top = min(x, u), min(y, v)
    right, bottom = max(x + width, u + across), max(y + height, v + down)
    return left, top, right - left, bottom - top


@dataclass
class _Path:
    """Keeps every `stride`th point and the last. The stride doubles whenever it is full."""

    points: list[Point] = field(default_factory=list)
    stride: int = 1
    count: int = 0

    def add(self, time: float, box: Box) -> None:
        if self.points and (self.count - 1) % self.stride:
            self.points.pop()
        if len(self.points) == MAX_POINTS:
            self.points, self.stride = self.points[::2], 2 * self.stride
        self.points.append((time, box[0] + box[2] // 2, box[1] + box[3] // 2))
        self.count += 1


@dataclass
class _Activity:
    """Activity under way. It gets a number once it has lasted long enough to be an event."""

    start: float
    end: float
    start_frame: int
    end_frame: int
    box: Box
    number: int = 0
    active_seconds: float = 0.0
    paused: bool = False
    peak_time: float = 0.0
    peak_area: int = -1
    score: float = 0.0
    last_move: tuple[float, int] | None = None
    in_view: frozenset[int] = frozenset()
    boxes: dict[int, Box] = field(default_factory=dict)
    paths: dict[int, _Path] = field(default_factory=dict)
    touched: dict[Region, None] = field(default_factory=dict)

    def extend(self, time: float, frame: int, objects: Sequence["TrackedObject"]) -> None:
        """Only the time through which some one object was followed counts as active."""
        in_view = frozenset(item.id for item in objects)
        if not self.paused and in_view & self.in_view:
            self.active_seconds += time - self.end
        if self.last_move is None or any(item.still_for == 0 for item in objects):
            self.last_move = time, frame
        self.in_view = in_view
        self.paused, self.end, self.end_frame = False, time, frame
        area = sum(item.area for item in objects)
        if area > self.peak_area:
            self.peak_time, self.peak_area = time, area
        for item in objects:
            self.score = max(self.score, item.score)
            for when, box in (*item.earlier, (time, item.box)):
                self.box = _enclosing(self.box, box)
                if item.id in self.boxes or len(self.boxes) < MAX_OBJECTS:
                    self.boxes[item.id] = _enclosing(self.boxes.get(item.id, box), box)
                    self.paths.setdefault(item.id, _Path()).add(max(when, self.start), box)

    def as_event(self, source: str, clock_at: ClockAt) -> Event:
        return Event(
            source=source,
            event=self.number,
            start=self.start,
            end=self.end,
            duration=self.end - self.start,
            start_frame=self.start_frame,
            end_frame=self.end_frame,
            peak_time=self.peak_time,
            box=self.box,
            ids=tuple(self.boxes),
            boxes=tuple(self.boxes.values()),
            paths=tuple(tuple(path.points) for path in self.paths.values()),
            start_clock=clock_at(self.start),
            end_clock=clock_at(self.end),
            zones=self._names("zone"),
            lines=self._names("line"),
            score=self.score,
        )

    def _names(self, kind: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.name for each in self.touched if each.kind == kind))


class EventFinder:
    """Turns the objects of each frame into events, in bounded memory.

    An event opens once objects have been in view for `min_event_seconds`, and closes once none
    has been seen for `event_gap_seconds`. An object that has been still for `still_seconds` does
    not count, and the event then ends with the last move. `settings` may be assigned at any time.
    """

    def __init__(
        self, settings: Settings, source: str = "", clock_at: ClockAt = lambda time: None
    ) -> None:
        self.settings = settings
        self._source, self._clock_at = source, clock_at
        self.count = 0
        self._activity: _Activity | None = None
        self._blip: _Activity | None = None  # the last one that was too short
        self._reported: deque[tuple[float, float]] = deque(maxlen=MAX_REMEMBERED)
        self._last_time = self._furthest_time = self._earliest_start = float("-inf")
        self._frames: deque[tuple[float, int]] = deque(maxlen=MAX_LATE_FRAMES)

    @property
    def ongoing(self) -> Event | None:
        """The open event, as far as it has come."""
        activity = self._activity
        return (
            activity.as_event(self._source, self._clock_at)
            if activity and activity.number
            else None
        )

    @property
    def active_since(self) -> float | None:
        """The start of the present activity, even while that is too short to be an event."""
        return self._activity.start if self._activity else None

    def update(
        self,
        time: float,
        frame: int,
        objects: Sequence["TrackedObject"],
        touches: Sequence[Touch] = (),
        undecided_since: float | None = None,
    ) -> tuple[Event | None, Event | None]:
        """Take the next frame. Returns the event that it opens and the one that it closes.

        A track that showed at `undecided_since` may yet be confirmed, and bridge a gap with its
        past. An open event waits for that.
        """
        closed = self.cut() if time < self._last_time else None
        if self._is_reported(time):
            objects = ()
        lone = bool(self._frames) and time - self._last_time > LONE_STEP
        self._last_time, self._furthest_time = time, max(time, self._furthest_time)
        self._frames.append((time, frame))
        moving = [item for item in objects if item.still_for < self._patience_with(item)]
        if activity := self._activity:
            stopped = not moving and any(item.id in activity.in_view for item in objects)
            if stopped and activity.last_move:
                activity.end, activity.end_frame = activity.last_move
                activity.peak_time = min(activity.peak_time, activity.end)
            activity.paused |= not moving
            pasts = [item.earlier[0][0] for item in moving if item.earlier]
            pasts += [] if moving or undecided_since is None else [undecided_since]
            resumed = min(pasts, default=time) if activity.number else time
            if stopped or self._is_over(activity, resumed):
                closed = self._close(margin=self.settings.event_gap_seconds)
        return self._follow(time, frame, moving, touches, lone) if moving else None, closed

    def frame_at(self, time: float) -> int:
        """The number of the latest frame at or before a recent `time`."""
        oldest = self._frames[0][1] if self._frames else 0
        return next((n for at, n in reversed(self._frames) if at <= time), oldest)

    def cut(self) -> Event | None:
        """Close the open event where it is, because the next frame will not follow the last."""
        event = self._close(margin=0.0)
        self._frames.clear()
        self._blip, self._earliest_start = None, float("-inf")
        return event

    def _patience_with(self, item: "TrackedObject") -> float:
        """The seconds for which it may be still. A bag gets fewer than whoever has left it."""
        settings, reached = self.settings, self._activity and self._activity.boxes.get(item.id)
        has_moved = reached and reached[2] * reached[3] > MOVED_AREA * item.box[2] * item.box[3]
        return settings.still_seconds if has_moved else min(settings.still_seconds, PUT_SECONDS)

    def _is_reported(self, time: float) -> bool:
        replayed = time <= self._furthest_time
        return replayed and any(start <= time <= end for start, end in self._reported)

    def _is_over(self, activity: _Activity, time: float) -> bool:
        patience = self.settings.event_gap_seconds
        if not activity.number:
            # Blips that lie far apart do not add up to an event, nor move the start of one.
            patience = min(patience, self.settings.min_event_seconds)
        return activity.paused and time - activity.end > patience + TIME_TOLERANCE

    def _follow(
        self,
        time: float,
        frame: int,
        objects: Sequence["TrackedObject"],
        touches: Sequence[Touch],
        lone: bool,
    ) -> Event | None:
        first = min((item.earlier[0][0] for item in objects if item.earlier), default=time)
        if not self._activity and self._blip and not self._is_over(self._blip, first):
            self._activity = self._blip  # what is confirmed only now was there in time
        activity = self._activity or _Activity(time, time, frame, frame, objects[0].box)
        self._activity = activity
        if not activity.number:
            first = max(first, self._earliest_start, self._frames[0][0])
            if activity.paused:
                activity.active_seconds += time - max(first, activity.end)
            if first < activity.start:
                activity.active_seconds += activity.start - first
                activity.start, activity.start_frame = first, self.frame_at(first)
            activity.active_seconds += lone * LONE_STEP / 2
        activity.extend(time, frame, objects)
        activity.touched |= {region: None for id, region in touches if id in activity.in_view}
        long_enough = activity.active_seconds >= self.settings.min_event_seconds - TIME_TOLERANCE
        if activity.number or not long_enough:
            return None
        self.count += 1
        activity.number = self.count
        return self.ongoing

    def _close(self, *, margin: float) -> Event | None:
        event = self.ongoing
        self._blip, self._activity = None if event else self._activity, None
        if event:
            lead, self._earliest_start = self.settings.event_gap_seconds, event.end
            self._reported.append((event.start - lead, event.end + margin))
        return event
