"""Days on this computer's clock. One may have 23 or 25 hours."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from rrpcp_app.gui.common.sessions.timeline import Span

_ONE_DAY = timedelta(days=1)
_LONGEST_SPAN = 3660
"""Days. A run's length may be damaged, and then be anything."""


def bounds(day: date) -> Span:
    """In seconds since 1970."""
    return at_hour(day, 0), at_hour(day + _ONE_DAY, 0)


def at_hour(day: date, hour: int) -> float:
    return datetime.combine(day, time(hour)).timestamp()


def days_of(start: float, end: float) -> Iterator[date]:
    """Each day that a span touches. One that ends at midnight does not touch the next."""
    first = date.fromtimestamp(start)
    yield first
    last = date.fromtimestamp(max(min(end - 0.001, start + _LONGEST_SPAN * 86_400), start))
    for days in range((last - first).days):
        yield first + timedelta(days=days + 1)


def day_name(day: date) -> str:
    near = {date.today(): "Today", date.today() - _ONE_DAY: "Yesterday"}
    return f"{near.get(day) or f'{day:%A}'}, {day.isoformat()}"
