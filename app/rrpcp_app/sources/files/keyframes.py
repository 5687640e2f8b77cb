"""Finding the key frame before a time. The file is read as far as a seek needs, and no further."""

from collections.abc import Callable, Generator
from contextlib import closing
from copy import copy
from itertools import islice

from rrpcp_app.sources.clock import TIME_TOLERANCE, Clock
from rrpcp_app.sources.files.decoder import Decoder
from rrpcp_app.sources.files.gop import GroupCounter, KeyFrame

MIN_SPACING = 10
"""Frames between the key frames that are remembered. In Motion JPEG every frame is one."""


class KeyFrameIndex:
    """Grows on demand."""

    def __init__(self, url: str, counter: GroupCounter) -> None:
        self._counter = counter
        self._keys: list[KeyFrame] = []
        self._first = self._last_played = counter.clock.index + 1
        self._scan = self._scan_groups(url)

    def note_played(self, position: int, clock: Clock) -> None:
        """Record a key frame that was decoded. Behind damage, a count of packets would be off."""
        if clock.index >= self._last_played + MIN_SPACING:
            self._counter.played[position], self._last_played = copy(clock), clock.index

    def before(self, seconds: float, cancelled: Callable[[], bool]) -> list[KeyFrame]:
        """The last two key frames at or before a time, the nearest first."""
        if self._counter.clock.time <= seconds:
            for _ in self._scan:
                if self._counter.clock.time > seconds or cancelled():
                    break
        earlier = (
            key for key in reversed(self._keys) if key.clock.time <= seconds + TIME_TOLERANCE
        )
        return list(islice(earlier, 2))

    def close(self) -> None:
        self._scan.close()

    def _scan_groups(self, url: str) -> Generator[None, None, None]:
        with closing(Decoder(url)) as decoder:
            for group in self._counter.groups(decoder, decoder.packets_from_start()):
                previous = self._keys[-1].clock.index if self._keys else self._first
                if group.key is not None and group.key.clock.index >= previous + MIN_SPACING:
                    self._keys.append(group.key)
                yield
