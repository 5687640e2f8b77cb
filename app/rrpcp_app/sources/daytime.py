"""The time of day: from metadata, a file's name, what the user says, or the system's clock."""

import re
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from pathlib import PurePath

FIRST_YEAR, LAST_YEAR = 1981, 2099
"""A clock that was never set counts from 1904, 1970 or, on a memory card, 1980."""
SAME_MOMENT = 5.0
"""Seconds by which a file's name and its metadata may differ, and still mean one moment."""
MAX_DISAGREEMENT = 60.0
"""Seconds by which they may differ before the user is told."""
MAX_SEAM = 2.5
"""Seconds by which two parts' times of day may fail to meet. Names give only whole seconds, and
dash cameras repeat a second or two."""
MAX_SAVING_TIME = 30.0
"""Seconds that a camera may take to start and to save a video, beyond the video's length."""
TIME_MARK = "\0"
"""Stands for a date or a time of day in a name. No name can hold it."""
MAX_DRIFT = 0.25
"""Seconds by which the system's clock may move against a camera's times before it is followed."""

_METADATA_KEYS = ("com.apple.quicktime.creationdate", "creation_time", "date")
_ODD_OFFSETS = (-9.5, -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75, 13.75)
_UTC_OFFSETS = (*range(-12, 15), *_ODD_OFFSETS)
"""In hours. Only those in use count, or a video of 15 minutes would pass for another time zone."""
_MAX_LENGTH = 366 * 86400
"""Seconds. A damaged file may claim any length."""
_MONTH_DAY = r"(?P<month>0[1-9]|1[0-2])[-_./]?(?P<day>[0-3]\d)"
_DATE = rf"(?<!\d)(?P<year>(?:19|20)\d\d)[-_./]?{_MONTH_DAY}"
_TIME = (
    r"(?P<hour>\d\d|\d(?=[.:]))[-_.:h]?(?P<minute>[0-5]\d)[-_.:m]?(?P<second>[0-5]\d)"
    r"(?:\s?(?P<half>[AP]M)(?![a-z]))?"
)
_ZONE = r"(?:(?:\.\d+)?(?P<zone>Z(?![a-z])|\+(?:0\d|1[0-4]):?(?:00|30|45)(?!\d)))?"
_BETWEEN = r"(?:[-_ T.,]{0,3}|\s[a-zà]{1,3}\s)"
_IN_NAME = [
    re.compile(pattern, re.I)
    for pattern in (
        # ch3_20250309211500, 2025_0309_211500_001F, 2025-03-09 at 9.15.00 PM
        rf"{_DATE}{_BETWEEN}{_TIME}{_ZONE}",
        # 09-03-2025 21.15.00, which is read only if it is plain which number is the day
        rf"(?<!\d)(?P<one>\d\d?)[-_.](?P<other>\d\d?)[-_.](?P<year>20\d\d){_BETWEEN}{_TIME}",
        # 250309_211500_001_FH
        rf"(?<!\d)(?P<year>[1-3]\d){_MONTH_DAY}[-_]{_TIME}(?!\d)",
    )
]
_IN_PATH = [
    re.compile(pattern, re.I)
    for pattern in (
        # 2025-03-09/001/dav/21/21.15.00-21.20.00, 20250309/211500
        rf"{_DATE}/(?:[^/]+/){{0,3}}(?=[0-2]\d[-_.:]?[0-5]\d[-_.:]?[0-5]\d(?!\d)[^/]*$){_TIME}",
        # 2025-03-09/21/door/15.00
        rf"{_DATE}/(?P<hour>\d\d)/(?:[^/]+/)?(?P<minute>[0-5]\d)\.(?P<second>[0-5]\d)$",
    )
]
_UNIX_TIME = re.compile(r"(?<![0-9a-z])(1[4-9]\d{8})(?:\d{3})?(?![0-9a-z])", re.I)
_DATE_OR_TIME = re.compile(rf"{_DATE}(?!\d)|(?<![\d.])[0-2]\d([-.:])[0-5]\d\1[0-5]\d(?![\d.])")


class WallClock:
    """The system's time of day at a live source's times, which never jump as that clock can."""

    def __init__(self) -> None:
        self._steps: list[tuple[float, float]] = []
        """From which of the source's times on to add what, to get Unix time."""

    def note(self, seconds: float, arrival: float) -> datetime:
        """Read the clock for a picture that came at `arrival`, by `time.monotonic`."""
        before, now, after = time.monotonic(), time.time(), time.monotonic()
        offset = now - (after - arrival) - seconds
        # A thread that was held up between the readings has seen no step.
        if not self._steps or abs(offset - self._steps[-1][1]) > MAX_DRIFT + after - before:
            self._steps.append((seconds, offset))
        return _local(seconds + self._steps[-1][1])

    def at(self, seconds: float) -> datetime | None:
        """With the offset from UTC that held at that moment. `None` before the first picture."""
        place = bisect_right(self._steps, seconds, key=lambda step: step[0])
        return _local(seconds + self._steps[max(place - 1, 0)][1]) if self._steps else None


def parse_clock(text: str) -> datetime:
    """A date and time that a user wrote, in ISO 8601 or as recorders write them in names."""
    if clock := _from_iso(text) or _first_match(_IN_NAME, text):
        return clock
    raise ValueError(
        f"{text!r} is not a date and time after {FIRST_YEAR - 1}, "
        "such as 2025-03-09T21:15:00 or 2025-03-09T21:15:00+01:00"
    )


def start_of(
    metadata: Mapping[str, str],
    path: PurePath,
    seconds: float | None,
    warn: Callable[[str], None] = lambda text: None,
) -> datetime | None:
    """When a video that lasts `seconds` began.

    The metadata comes before the name. But Android phones, and some other cameras, store the
    moment at which the recording ended: that shows when the name is earlier by the video's length.
    """
    tags = {key.lower(): value for key, value in metadata.items()}
    stated = next(filter(None, (_from_iso(tags.get(key, "")) for key in _METADATA_KEYS)), None)
    named = from_name(path)
    if stated is None:
        return named
    if_end = stated - timedelta(seconds=min(round(seconds or 0), _MAX_LENGTH))
    as_start = named and _in_zone_of(named, stated, SAME_MOMENT)
    as_end = named and _in_zone_of(named, if_end, MAX_SAVING_TIME)
    if as_start and not (as_end and abs(as_end - if_end) < abs(as_start - stated)):
        return stated if stated.utcoffset() != timedelta(0) else stated.astimezone(as_start.tzinfo)
    if as_end:
        return as_end
    start = if_end if "com.android.version" in tags else stated
    if named and abs(seconds_between(named, start)) > MAX_DISAGREEMENT:
        warn(
            f"Its name says that it began at {named:%Y-%m-%d %H:%M:%S}, but its metadata says "
            f"{start:%Y-%m-%d %H:%M:%S %Z}".rstrip()
            + ". The metadata is used, unless --start-time gives the time."
        )
    return start


def _in_zone_of(named: datetime, stated: datetime, tolerance: float) -> datetime | None:
    """A name's time with its offset from UTC, if it can be the moment that the metadata states."""
    if named.tzinfo is None and stated.utcoffset() == timedelta(0):
        # The metadata is in UTC and the name in local time, so together they give the offset.
        ahead = (named.replace(tzinfo=UTC) - stated).total_seconds()
        hours = min(_UTC_OFFSETS, key=lambda hours: abs(3600 * hours - ahead))
        named = named.replace(tzinfo=timezone(timedelta(hours=hours)))
    elif named.tzinfo is None or stated.tzinfo is None:
        named = named.replace(tzinfo=stated.tzinfo)
    return named if abs(seconds_between(named, stated)) <= tolerance else None


def without_times(name: str) -> str:
    """The name of a file or a folder, with `TIME_MARK` in place of each date and time of day."""
    for pattern in (*_IN_NAME, _UNIX_TIME, _DATE_OR_TIME):
        name = pattern.sub(TIME_MARK, name)
    return name


def from_name(path: PurePath) -> datetime | None:
    """The first date and time in a file's name, or spread over its folders and its name."""
    if clock := _first_match(_IN_NAME, path.stem):
        return clock.replace(tzinfo=UTC) if path.name.startswith("PXL_") else clock
    if clock := _first_match(_IN_PATH, (path.parent / path.stem).as_posix()):
        return clock
    if unix := _UNIX_TIME.search(path.stem):
        clock = datetime.fromtimestamp(int(unix[1]), UTC)
        return clock if clock <= datetime.now(UTC) else None
    return None


def from_exif(stamp: object, fraction: object, offset: object) -> datetime | None:
    """The time in EXIF's three fields, of which only the first is needed."""
    if not isinstance(stamp, str):
        return None
    text = stamp.strip("\0 ").replace(":", "-", 2)
    if isinstance(fraction, str) and fraction.strip("\0 ").isdigit():
        text += "." + fraction.strip("\0 ")
    return _from_iso(text + (offset.strip("\0 ") if isinstance(offset, str) else "")) or _from_iso(
        text
    )


def later(clock: datetime | None, seconds: float) -> datetime | None:
    """`seconds` after `clock`. `None` if that is unknown, or past the calendar's end."""
    with suppress(OverflowError):
        return None if clock is None else clock + timedelta(seconds=seconds)
    return None


def in_local_time(clock: datetime) -> datetime:
    """The same moment on this computer's clock. A time with no offset from UTC stays as it is."""
    with suppress(OverflowError, OSError, ValueError):
        return clock.astimezone() if clock.tzinfo else clock
    return clock


def seconds_between(earlier: datetime, then: datetime) -> float:
    """If only one of the two has an offset, both are taken to have it."""
    if earlier.tzinfo is None or then.tzinfo is None:
        earlier, then = earlier.replace(tzinfo=None), then.replace(tzinfo=None)
    return (then - earlier).total_seconds()


def _local(unix_time: float) -> datetime:
    return datetime.fromtimestamp(unix_time, UTC).astimezone()


def _from_iso(text: str) -> datetime | None:
    text = text.strip()
    with suppress(ValueError):
        if re.match(r"\d{4}-?\d\d-?\d\d[T ]\d\d", text, re.I):  # A date alone is no time of day.
            clock = datetime.fromisoformat(text.upper())
            return clock if FIRST_YEAR <= clock.year <= LAST_YEAR else None
    return None


def _first_match(patterns: list[re.Pattern[str]], text: str) -> datetime | None:
    return next(filter(None, map(_from_fields, _matches(patterns, text))), None)


def _matches(patterns: list[re.Pattern[str]], text: str) -> Iterator[dict[str, str]]:
    for pattern in patterns:
        for match in pattern.finditer(text):
            yield match.groupdict("")


def _from_fields(fields: dict[str, str]) -> datetime | None:
    if "one" in fields:
        month, day = sorted((int(fields["one"]), int(fields["other"])))
        if month != day <= 12:
            return None
    else:
        month, day = int(fields["month"]), int(fields["day"])
    hour = int(fields["hour"])
    if half := fields.get("half"):
        hour = hour % 12 + 12 * (half.upper() == "PM")
    date = f"{('20' + fields['year'])[-4:]}-{month:02}-{day:02}"
    of_day = f"{hour:02}:{fields['minute']}:{fields['second']}{fields.get('zone', '')}"
    return _from_iso(f"{date}T{of_day}")
