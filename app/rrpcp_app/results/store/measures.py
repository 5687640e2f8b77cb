"""The tables of crossings, stays, tracks, objects and totals."""

import csv
import heapq
import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from rrpcp_app.measure.records import Crossing, Journey, Position, Stay, Total
from rrpcp_core.atomic import atomic_write

from .files import DAMAGE, Closing, GrowingFile
from .layout import MEASURES, File, later_parts
from .tables import as_written, clock_text, csv_line, plain_csv_line, read_rows

Row = Position | Crossing | Stay | Journey | Total

ROW_TYPES: dict[File, type[Row]] = {
    File.POSITIONS: Position,
    File.CROSSINGS: Crossing,
    File.STAYS: Stay,
    File.OBJECTS: Journey,
    File.TOTALS: Total,
}
_ORDERED_BY = {File.CROSSINGS: "time", File.STAYS: "start", File.OBJECTS: "id"}
# Of a table that a camera has set aside in parts, so many of the latest are listed.
MOST_PARTS = 5


@dataclass(frozen=True)
class Measures:
    """As much of a folder's measures as an overview needs. A month of them stays small."""

    files: tuple[Path, ...] = ()
    crossings: Mapping[tuple[str, str], Sequence[float]] = field(default_factory=dict)
    """By line and direction, their times."""
    stays: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """By zone, each start followed by its end."""
    subjects: tuple[Journey, ...] = ()


def columns_of(kind: type[Row]) -> tuple[str, ...]:
    """In a source's own folder, no row repeats the source."""
    return tuple(item.name for item in fields(kind) if item.name != "source")


def write_table(path: Path, kind: type[Row], rows: Iterable[Row], *, sources: bool = False) -> None:
    """Write a whole table. With `sources`, the first column names each row's source."""
    columns = ("source",) * sources + columns_of(kind)
    with atomic_write(path) as file:
        file.write(csv_line(columns))
        file.writelines(_line_of(row, columns) for row in rows)


class MeasureTable(Closing):
    """Rows are written as they come, so a kill loses none. Closing puts them in order."""

    def __init__(self, path: Path) -> None:
        self._path, self._columns = path, columns_of(ROW_TYPES[File(path.name)])
        self._file = GrowingFile(path, csv_line(self._columns), carry_on=True)
        self._key = _ORDERED_BY.get(File(path.name), "frame")
        self._latest = self._most_late = 0.0

    def write(self, rows: Sequence[Row]) -> None:
        self._file.append(b"".join(_line_of(row, self._columns) for row in rows))
        for row in rows:
            place = getattr(row, self._key)
            self._most_late = max(self._most_late, self._latest - place)
            self._latest = max(self._latest, place)

    def close(self) -> None:
        self._file.close()
        late, self._most_late = self._most_late, 0
        if not (late and self._path.exists()):
            return
        with (
            suppress(csv.Error, *DAMAGE),  # Somebody has edited it, and it stays as it is.
            atomic_write(self._path) as ordered,
            self._path.open(encoding="utf-8", newline="") as text,
        ):
            rows = csv.reader(text)
            ordered.write(plain_csv_line(next(rows)))
            in_order = _in_order(rows, self._columns.index(self._key), late)
            ordered.writelines(map(plain_csv_line, in_order))


def table_files(folder: Path, name: File) -> list[Path]:
    """A table, after the parts of it that a camera has set aside."""
    return [path for path in (*later_parts(folder / name), folder / name) if path.is_file()]


def read_measures(folder: Path, *, has_subjects: bool) -> Measures:
    """Rows that are damaged are left out."""
    crossings: dict[tuple[str, str], array[float]] = defaultdict(lambda: array("d"))
    stays: dict[str, array[float]] = defaultdict(lambda: array("d"))
    subjects = []
    for row in _records(folder, File.CROSSINGS):
        with suppress(*DAMAGE):
            crossings[as_written(row["line"]), row["direction"]].append(_number(row["time"]))
    for row in _records(folder, File.STAYS):
        with suppress(*DAMAGE):
            stays[as_written(row["zone"])].extend([_number(row["start"]), _number(row["end"])])
    for row in _records(folder, File.OBJECTS) if has_subjects else ():
        with suppress(*DAMAGE):
            keys = "start", "end", "duration", "distance", "mean_speed", "moving"
            values: dict[str, Any] = {key: _number(row[key]) for key in keys}
            zone = as_written(row["zone"])
            subjects.append(Journey(id=int(row["id"]), unit=row["unit"], zone=zone, **values))
    files = tuple(path for name in MEASURES for path in table_files(folder, name)[-MOST_PARTS:])
    return Measures(files, dict(crossings), dict(stays), tuple(subjects))


def read_positions(folder: Path) -> Iterator[Position]:
    """One at a time, since there may be millions."""
    for path in table_files(folder, File.POSITIONS):
        with suppress(FileNotFoundError), path.open("rb") as lines:
            for line in lines:
                with suppress(*DAMAGE):  # The header, and a last line that is being written.
                    frame, time, id, x, y, speed, width, height, area = line.split(b",")
                    if line.endswith(b"\n"):
                        yield Position(
                            frame=int(frame), time=float(time), id=int(id), x=float(x), y=float(y),
                            speed=float(speed), width=int(width), height=int(height),
                            area=int(area),
                        )  # fmt: skip


def _records(folder: Path, name: File) -> Iterator[dict[str, str]]:
    for path in table_files(folder, name):
        rows = read_rows(path)
        yield from (dict(zip(rows[0], row, strict=False)) for row in rows[1:])


def _number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _line_of(row: Row, columns: Sequence[str]) -> bytes:
    cells = [getattr(row, column) for column in columns]
    if isinstance(row, Position) and columns[0] != "source":  # They are many, and hold no text.
        return (",".join(map(str, cells)) + "\n").encode()
    return csv_line(clock_text(c) if isinstance(c, datetime | None) else c for c in cells)


def _in_order(rows: Iterable[list[str]], column: int, most_late: float) -> Iterator[list[str]]:
    """Holds only the rows that a late one may still come before."""
    held: list[tuple[float, int, list[str]]] = []
    for number, row in enumerate(rows):
        heapq.heappush(held, (place := float(row[column]), number, row))
        while held[0][0] < place - most_late:
            yield heapq.heappop(held)[2]
    yield from (row for *_, row in sorted(held))
