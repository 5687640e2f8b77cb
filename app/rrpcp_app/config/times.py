"""A time within a recording, as people write it."""

import math
import re
from numbers import Real

_SECONDS = r"(\d{1,9}(?:\.\d*)?|\.\d+)"
_WITH_COLONS = re.compile(r"(?:(\d{1,6}):(?=[0-5]?\d:))?(\d{1,6}):([0-5]?\d(?:\.\d*)?)")
_WITH_UNITS = re.compile(rf"(?=.)(?:{_SECONDS}h)?(?:{_SECONDS}m(?:in)?)?(?:{_SECONDS}s?)?")


def parse_time(time: object) -> float:
    """The seconds in a number, or in a text such as `90`, `1:30`, `0:01:30.5` or `1m30s`."""
    if isinstance(time, Real) and not isinstance(time, bool) and 0 <= float(time) < math.inf:
        return float(time)
    text = time.strip().lower() if isinstance(time, str) else ""
    if not (found := _WITH_COLONS.fullmatch(text) or _WITH_UNITS.fullmatch(text)):
        raise ValueError(f"must be a time since the start, such as 90, 1:30 or 1m30s, not {time!r}")
    hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return 3600 * hours + 60 * minutes + seconds
