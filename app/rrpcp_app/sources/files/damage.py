"""Telling the user where a recording is damaged, in a few sentences however bad it is."""

from rrpcp_app.sources.base import Warn

MAX_WARNINGS = 5
"""Places after these are only counted."""
SAME_PLACE = 2
"""Damage within this many seconds of other damage belongs to the same place."""


def clock_time(seconds: float) -> str:
    """A position as players show it, such as 1:02:03.4 or 0:07.5."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    hours, minutes = divmod(minutes, 60)
    start = f"{hours}:{minutes:02}" if hours else f"{minutes}"
    return f"{start}:{tenths / 10:04.1f}"


class DamageReport:
    """Warns once for each damaged place. Reading a place again, after a seek, adds nothing."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._places = 0
        self._damaged_seconds: set[int] = set()
        self._latest = 0.0
        self._finished = False

    def note(self, seconds: float, sentence: str) -> None:
        """Record damage at this time. `sentence` is the warning, if one is due."""
        second = int(seconds)
        if self._damaged_seconds.isdisjoint(range(second - SAME_PLACE, second + SAME_PLACE + 1)):
            self._places += 1
            if self._places <= MAX_WARNINGS:
                self._warn(sentence)
        self._damaged_seconds.add(second)
        self._latest = max(self._latest, seconds)

    def finish(self, last_sentence: str | None = None) -> None:
        """At the end of the recording, sum up the places that had no warning of their own."""
        if self._finished:
            return
        self._finished = True
        if self._places > MAX_WARNINGS:
            self._warn(
                f"There is damage in {self._places} places in all, "
                f"the last near {clock_time(self._latest)}."
            )
        if last_sentence:
            self._warn(last_sentence)
