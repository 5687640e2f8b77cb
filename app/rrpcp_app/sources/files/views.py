"""Whether two recordings show the same view, judged by small pictures of their ends."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from rrpcp_app.sources.base import Frame, Source, SourceError

OpenFile = Callable[[str], Source]

THUMBNAIL_SIDE = 40
"""Pixels on the shorter side, at least. So few hide noise, and a camera's shaking."""
SAME_VIEW, OTHER_VIEW, OTHER_VIEW_IN_INFRARED = 0.5, 0.25, 0.1
"""Correlations of two thumbnails' edges. Unrelated scenes seldom reach 0.15."""
MIN_DIFFERENCE = 18.0
"""Grey levels. A camera that has drifted a little has other edges, but much the same colours."""
MIN_BRIGHTNESS, MIN_EDGES, MIN_COLOUR = 30.0, 1.0, 1.5
"""Grey levels below which a picture is too dark to compare, has no detail, or has no colour."""


class Thumbnail:
    """A frame's edges, which stay in place when the light changes."""

    def __init__(self, frame: Frame) -> None:
        small = frame.shrunk(max(1, min(frame.shape[:2]) // THUMBNAIL_SIDE)).astype(np.float32)
        if frame.dtype == np.uint16:
            small *= 255 / max(float(small.max()), 1)
        colours = self._colours = np.atleast_3d(small)
        grey = colours.mean(axis=2)
        edges = np.concatenate([np.diff(grey, axis=0).ravel(), np.diff(grey, axis=1).ravel()])
        self.has_detail = grey.mean() >= MIN_BRIGHTNESS and edges.std() >= MIN_EDGES
        self.has_colour = colours.std(axis=2).mean() >= MIN_COLOUR
        # The root keeps a few strong edges, such as a caption's or a visitor's, from deciding.
        edges = np.sign(edges) * np.sqrt(np.abs(edges))
        edges -= edges.mean()
        self._edges = edges / max(float(np.linalg.norm(edges)), 1e-6)

    def correlation(self, other: "Thumbnail") -> float:
        """From -1 to 1, where 1 means the same edges. The frames must be of one size."""
        return float(self._edges @ other._edges)

    def difference(self, other: "Thumbnail") -> float:
        """The median difference in colour, in grey levels."""
        return float(np.median(np.abs(self._colours - other._colours).max(axis=2)))


@dataclass
class View:
    """What opening a recording tells of it."""

    path: str
    open_file: OpenFile
    size: tuple[int, int]
    """The width and the height."""
    start: datetime | None
    seconds: float
    """0 if the file does not state its length."""
    first: Thumbnail

    @cached_property
    def last(self) -> Thumbnail:
        """The last frame, or the first if that cannot be reached. It costs a pass over the file."""
        last = None
        with suppress(SourceError), self.open_file(self.path) as source:
            if self.seconds:
                source.seek(self.seconds - 1)
                for frame in iter(source.read, None):
                    last = frame
        return self.first if last is None else Thumbnail(last)

    def likeness(self, following: "View") -> float:
        """How well the start of `following` matches this recording's start, or else its end."""
        likeness = self.first.correlation(following.first)
        if likeness >= SAME_VIEW:
            return likeness
        return max(likeness, self.last.correlation(following.first))

    def is_same_as(self, following: "View") -> bool | None:
        """`None` if the pictures do not tell, as in the dark."""
        likeness = self.likeness(following)
        if likeness >= SAME_VIEW:
            return True
        end, start = self.last, following.first
        if not (end.has_detail and start.has_detail) or end.difference(start) < MIN_DIFFERENCE:
            return None
        # From daylight to infrared, fewer of the edges stay.
        limit = OTHER_VIEW if end.has_colour == start.has_colour else OTHER_VIEW_IN_INFRARED
        return False if likeness < limit else None


def view_of(path: str, open_file: OpenFile) -> View | None:
    """`None` for a file that cannot be read. The search reports that, when it gets there."""
    with suppress(SourceError), open_file(path) as source:
        if (frame := source.read()) is not None:
            size, seconds = (frame.shape[1], frame.shape[0]), source.duration or 0
            return View(path, open_file, size, source.start_clock, seconds, Thumbnail(frame))
    return None
