"""The spans in which the picture shows nothing, so that no events there is no sign of quiet."""

from dataclasses import dataclass, replace

# A flash or a bird at the lens is over sooner, and hides no visit.
MIN_BLIND_SECONDS = 1.0
# A cover that flaps is one span: the view must be back for this long to end it.
MIN_CLEAR_SECONDS = 1.0


@dataclass(frozen=True)
class Blindness:
    """One span, in the source's seconds. It has no `end` while it lasts."""

    start: float
    cause: str
    """"covered", "black" or "dazzled"."""
    end: float | None = None
    has_cleared: bool = False
    """Whether the view came back. Otherwise it is the frames that ended."""


class BlindnessFinder:
    """Turns the engine's verdict on each frame into spans."""

    def __init__(self) -> None:
        self._span: Blindness | None = None
        self._is_told = False
        self._clear_since: float | None = None

    def update(self, time: float, cause: str) -> Blindness | None:
        """`cause` is empty if the frame shows the scene. Returns a span as it begins or ends."""
        if cause:
            self._span, self._clear_since = self._span or Blindness(time, cause), None
            if not self._is_told and time - self._span.start >= MIN_BLIND_SECONDS:
                self._is_told = True
                return self._span
        elif self._span:
            self._clear_since = time if self._clear_since is None else self._clear_since
            if not self._is_told or time - self._clear_since >= MIN_CLEAR_SECONDS:
                return self.cut(time)
        return None

    def cut(self, time: float) -> Blindness | None:
        """End the present span, if there is one and it is long enough to count."""
        span, end = self._span, time if self._clear_since is None else self._clear_since
        has_cleared = self._clear_since is not None
        self._span, self._is_told, self._clear_since = None, False, None
        if span and end - span.start >= MIN_BLIND_SECONDS:
            return replace(span, end=end, has_cleared=has_cleared)
        return None
