"""CSV that a spreadsheet opens safely, and the tables of frames and of tracks."""

import csv
import heapq
import io
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from rrpcp_app.step import Step
from rrpcp_core.atomic import atomic_write

from .files import Closing, GrowingFile, keeping_its_time

FRAME_COLUMNS = ("frame", "time", "foreground_share", "objects", "state", "rank", "scene_change")
# Far more than any track waits to be confirmed.
MAX_FRAMES_LATE = 10_000
# A power cut can leave a block of zeros after the last row.
TAIL_BYTES = 8192
# A spreadsheet runs a cell that starts with =, +, - or @. In many countries it also starts a new
# cell after a semicolon or a tab, whatever the quotes say.
FORMULA_START = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[-=+@＝＋－＠])')
_GUARD = re.compile(FORMULA_START.pattern.replace(")(?=", ")'(?=", 1))


def as_written(cell: str) -> str:
    """A cell's text without the apostrophes that kept a spreadsheet from running it."""
    return _GUARD.sub(r"\1", cell)


def clock_text(clock: datetime | None) -> str:
    return clock.isoformat(timespec="milliseconds") if clock else ""


def clock_from_text(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None


def as_text(value: object) -> str:
    """A value of a record as it stands in a CSV cell or an environment variable."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(int(value))
    return json.dumps(value, ensure_ascii=False) if isinstance(value, tuple | list) else str(value)


def csv_line(cells: Iterable[object]) -> bytes:
    """One line of a table. Text that a spreadsheet would run as a formula gets an apostrophe."""
    return plain_csv_line(
        FORMULA_START.sub(r"\1'", as_text(cell)) if isinstance(cell, str | tuple) else as_text(cell)
        for cell in cells
    )


def plain_csv_line(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n").encode(errors="backslashreplace") + b"\n"


def read_rows(path: Path) -> list[list[str]]:
    """The whole rows of a table, its header first. The last may still be being written."""
    with suppress(FileNotFoundError, csv.Error):
        text = path.read_bytes().decode("utf-8-sig", errors="replace")
        return list(csv.reader(io.StringIO(text[: text.rfind("\n") + 1], newline="")))
    return []


def keep_rows(path: Path, is_kept: Callable[[list[str], list[str]], bool]) -> None:
    """Take rows out of a table. `is_kept` gets a row and the one after it."""
    rows = read_rows(path)
    pairs = zip(rows[1:], [*rows[2:], []], strict=False)
    kept = rows[:1] + [row for row, following in pairs if is_kept(row, following)]
    if len(kept) < len(rows):
        with keeping_its_time(path) as file:
            file.writelines(map(plain_csv_line, kept))


def last_frame(frame_table: Path) -> tuple[int, float] | None:
    """The number and the time in the last whole row."""
    with suppress(OSError, ValueError, IndexError), frame_table.open("rb") as rows:
        rows.seek(max(0, rows.seek(0, os.SEEK_END) - TAIL_BYTES))
        number, seconds = rows.read().split(b"\n")[-2].split(b",")[:2]
        return int(number), float(seconds)
    return None


class FrameTable(Closing):
    """A CSV file with a row for each frame. It carries on from the rows that it holds."""

    def __init__(self, path: Path) -> None:
        self._file = GrowingFile(path, csv_line(FRAME_COLUMNS), carry_on=True)

    def write(self, step: Step) -> None:
        status = step.result.status
        row = (
            f"{step.number},{step.frame.time:.3f},{step.foreground_share:.6f},"
            f"{len(step.result.objects)},{status.state},{status.rank},{status.scene_change:d}\n"
        )
        self._file.append(row.encode())

    def close(self) -> None:
        self._file.close()


class TrackTable(Closing):
    """The objects of each frame, in the format of the MOTChallenge, which counts pixels from 1.

    Rows are written as they come, so a kill loses none. Those that came late are put in their
    places on closing.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = GrowingFile(path, carry_on=True)
        self._last_frame = 0
        # Of rows that were there already, nothing is known.
        self._most_frames_late = MAX_FRAMES_LATE if self._file.size else 0

    def write(self, step: Step) -> None:
        rows = []
        for frame, number, (x, y, width, height) in sorted(step.sightings):
            self._most_frames_late = max(self._most_frames_late, self._last_frame - frame)
            self._last_frame = max(self._last_frame, frame)
            rows.append(f"{frame},{number},{x + 1},{y + 1},{width},{height},1,-1,-1,-1\n")
        self._file.append("".join(rows).encode())

    def close(self) -> None:
        self._file.close()
        late, self._most_frames_late = self._most_frames_late, 0
        if late and self._path.exists():
            with atomic_write(self._path) as ordered, self._path.open("rb") as rows:
                ordered.writelines(_in_frame_order(rows, late))


def _in_frame_order(rows: Iterable[bytes], most_frames_late: int) -> Iterator[bytes]:
    """Holds only the rows that a late one may still come before."""
    held: list[tuple[int, int, bytes]] = []
    for row in rows:
        frame, number = map(int, row.split(b",", 2)[:2])
        heapq.heappush(held, (frame, number, row))
        while held[0][0] < frame - most_frames_late:
            yield heapq.heappop(held)[2]
    yield from (row for *_, row in sorted(held))
