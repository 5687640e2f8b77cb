"""Hours of the week, written as opening hours are: `Mon-Fri 18:00-07:00; Sat,Sun`."""

import re
from datetime import datetime
from functools import lru_cache

EXAMPLE = "Mon-Fri 18:00-07:00; Sat-Sun"
DAY = 24 * 60
WEEK = 7 * DAY

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = r"([0-9]{1,2})(?::([0-5][0-9]))?"
_TIMES = re.compile(f"{_TIME}-{_TIME}")

Span = tuple[int, int]
"""The minute at which it begins, counted from Monday 00:00, and its length in minutes."""


@lru_cache(maxsize=64)
def parse_hours(text: str) -> tuple[Span, ...]:
    """Days without times are whole days, and times without days hold on every day.

    A time that passes midnight belongs to the day on which it begins. No text means all week.
    """
    rules = [rule for rule in re.sub(r"\s*[-–—]\s*", "-", text).split(";") if rule.strip(" ,")]
    try:
        return tuple(span for rule in rules for span in _spans(rule)) or ((0, WEEK),)
    except ValueError as error:
        raise ValueError(f"must be days and times such as {EXAMPLE!r}, but {error}") from None


def is_within(hours: str, clock: datetime) -> bool:
    """Whether `clock`, as it reads, lies in these hours."""
    minute = clock.weekday() * DAY + clock.hour * 60 + clock.minute
    return any((minute - start) % WEEK < length for start, length in parse_hours(hours))


def _spans(rule: str) -> list[Span]:
    days: list[int] = []
    times: list[Span] = []
    for word in rule.replace(",", " ").split():
        if word[0].isdigit():
            times.append(_times(word))
        elif times:
            _days(word)
            raise ValueError(f"{word!r} follows a time: put a semicolon before it")
        else:
            days += _days(word)
    return [
        (day * DAY + start, length)
        for day in days or range(7)
        for start, length in times or [(0, DAY)]
    ]


def _days(word: str) -> list[int]:
    def number(name: str) -> int:
        for index, day in enumerate(_DAYS):
            if len(name) > 1 and day.startswith(name.lower()):
                return index
        raise ValueError(f"{word!r} is neither a day nor a range of days")

    first, is_range, last = word.partition("-")
    start = number(first)
    count = (number(last) - start) % 7 + 1 if is_range else 1
    return [(start + step) % 7 for step in range(count)]


def _times(word: str) -> Span:
    if parts := _TIMES.fullmatch(word):
        start, end = (int(parts[at]) * 60 + int(parts[at + 1] or 0) for at in (1, 3))
        if start < DAY and end <= DAY:
            return start, (end - start) % DAY or DAY
    raise ValueError(f"{word!r} is not a range of times on the 24-hour clock")
