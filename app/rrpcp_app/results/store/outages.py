"""`outages.csv`: a row each time that a camera is lost, and each time that it is back."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from rrpcp_app.sources import Outage

from .files import DAMAGE
from .layout import File
from .tables import clock_from_text, clock_text, keep_rows, read_rows

COLUMNS = ("camera", "time", "clock", "cause")


@dataclass(frozen=True, kw_only=True)
class StoredOutage:
    """A time without pictures. It has no end if the run stopped first, or if it still lasts."""

    start: float | None
    """`None` if the camera had not given its first frame."""
    start_clock: datetime | None
    cause: str
    end: float | None = None
    end_clock: datetime | None = None


def outage_record(outage: Outage, *, has_time: bool) -> dict[str, object]:
    time = round(outage.time, 3) if has_time else ""
    row = ("lost" if outage.lost else "back", time, clock_text(outage.clock), outage.cause)
    return dict(zip(COLUMNS, row, strict=True))


def read_outages(folder: Path) -> tuple[StoredOutage, ...]:
    outages: list[StoredOutage] = []
    for row in read_rows(folder / File.OUTAGES)[1:]:
        with suppress(*DAMAGE):
            time, clock = float(row[1]) if row[1] else None, clock_from_text(row[2])
            if row[0] == "lost":
                outages.append(StoredOutage(start=time, start_clock=clock, cause=row[3]))
            else:
                outages[-1] = replace(outages[-1], end=time, end_clock=clock)
    return tuple(outages)


def forget_outages(folder: Path, before: float) -> None:
    """Take out the outages that were over by this POSIX time."""

    def is_kept(row: list[str], following: list[str]) -> bool:
        with suppress(*DAMAGE):
            end = following if row[0] == "lost" else row
            return datetime.fromisoformat(end[2]).timestamp() >= before
        return True

    keep_rows(folder / File.OUTAGES, is_kept)
