"""Counting again from the tracks that a search has kept, at other lines, zones or scale."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import chain, takewhile
from pathlib import Path

from rrpcp_app.measure.counter import Counter, recount
from rrpcp_app.measure.journeys import Odometer
from rrpcp_app.measure.records import (
    Crossing,
    Journey,
    Measured,
    Position,
    Stay,
    Total,
    significant,
)
from rrpcp_core.scale import parse_scale
from rrpcp_core.settings import Settings

from .store import File, SourceResults, read_positions, table_files, write_table


@dataclass(frozen=True)
class Recount:
    source: SourceResults
    rows: Measured
    """All but the tracks, which stay on the disk."""
    totals: tuple[Total, ...]

    def totals_at(self, time: float) -> tuple[Total, ...]:
        """As they stood at a time of the source."""
        so_far = {each.name: replace(each, entries=0, exits=0, seconds=0) for each in self.totals}
        sums = {name: [0, 0, 0.0] for name in so_far}
        for crossing in takewhile(lambda each: each.time <= time, self.rows.crossings):
            sums[crossing.line][crossing.direction == "out"] += 1
        for stay in takewhile(lambda each: each.start <= time, self.rows.stays):
            begun, ended, seconds = sums[stay.zone]
            inside = min(stay.end, time) - stay.start
            sums[stay.zone] = [begun + 1, ended + (stay.end <= time), seconds + inside]
        return tuple(
            replace(so_far[name], entries=int(entries), exits=int(exits), seconds=seconds)
            for name, (entries, exits, seconds) in sums.items()
        )


def has_tracks(source: SourceResults) -> bool:
    return bool(source.folder and source.width and table_files(source.folder, File.POSITIONS))


def recount_source(
    source: SourceResults, settings: Settings, is_wanted: Callable[[], bool] = lambda: True
) -> Recount:
    """For a source that `has_tracks`. It ends early, with a part, once it is no longer wanted."""
    assert source.folder and source.width and source.height
    odometers: dict[int, Odometer] = {}

    def positions(folder: Path) -> Iterator[Position]:
        for position in takewhile(lambda _: is_wanted(), read_positions(folder)):
            if position.id in odometers:
                odometers[position.id].add(position)
            else:
                odometers[position.id] = Odometer(position)
            yield position

    began = source.start_clock
    counter = Counter(
        (source.width, source.height), source.name, lambda t: began and began + timedelta(seconds=t)
    )
    rows = recount(positions(source.folder), settings.regions, counter)
    scale, homes = parse_scale(settings.scale), {e.id: e.zone for e in source.measures.subjects}
    for number, odometer in sorted(odometers.items()):
        rows.objects.append(odometer.journey(scale, source.name, homes.get(number, "")))
    return Recount(source, rows, counter.totals)


def write_recounts(recounts: Sequence[Recount], settings: Settings, folder: Path) -> None:
    """Write the five tables for all the sources together, each row with its source."""

    def tracks(source: SourceResults) -> Iterator[Position]:
        assert source.folder
        was = parse_scale(source.settings.get("scale", "")).per_pixel
        factor = parse_scale(settings.scale).per_pixel / was
        for each in read_positions(source.folder):
            yield replace(each, source=source.name, speed=significant(factor * each.speed))

    folder.mkdir(parents=True, exist_ok=True)
    for name, kind, parts in (
        (File.TOTALS, Total, (each.totals for each in recounts)),
        (File.CROSSINGS, Crossing, (each.rows.crossings for each in recounts)),
        (File.STAYS, Stay, (each.rows.stays for each in recounts)),
        (File.OBJECTS, Journey, (each.rows.objects for each in recounts)),
        (File.POSITIONS, Position, (tracks(each.source) for each in recounts)),
    ):
        write_table(folder / name, kind, chain.from_iterable(parts), sources=True)
