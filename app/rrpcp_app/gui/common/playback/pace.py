"""Playing a recording by its own timestamps, and measuring the frame rate."""

import math
import time
from collections import deque

# Seconds. Playback that falls further behind than this carries on from there, without a rush.
_MOST_LATE = 0.25
# Seconds. A longer gap between timestamps is a pause in the recording, and is not sat through.
_LONGEST_GAP = 5.0
_RATE_SECONDS = 2.0


class Pace:
    """When each frame is due. A `speed` of infinity is as fast as possible."""

    def __init__(self) -> None:
        self.speed = 1.0
        self.restart()

    def restart(self) -> None:
        """Make the next frame due at once."""
        self._last_time = self._last_due = -math.inf

    def delay(self, frame_time: float, now: float) -> float:
        """Seconds until this frame is due; negative when it is late."""
        gap = min(max(frame_time - self._last_time, 0), _LONGEST_GAP)
        return self._last_due + gap / self.speed - now

    def played(self, frame_time: float, now: float) -> None:
        delay = self.delay(frame_time, now)
        self._last_due = now + delay if -_MOST_LATE < delay < 0 else now
        self._last_time = frame_time


class RateMeter:
    """How fast a count has lately been growing, per second."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, int]] = deque()

    def rate(self, count: int) -> float:
        now = time.monotonic()
        while len(self._samples) > 1 and now - self._samples[0][0] > _RATE_SECONDS:
            self._samples.popleft()
        self._samples.append((now, count))
        then, earlier = self._samples[0]
        return (count - earlier) / (now - then) if now > then else 0.0
