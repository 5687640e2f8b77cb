"""What the report says of lines, zones and subjects: totals, charts over time, and pictures."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import accumulate
from pathlib import Path

from rrpcp_app.measure.records import Journey, Total
from rrpcp_app.results.store import Results, SourceResults

from .content import link, short_names

# A chart has at most this many bars, each as long as the first of these seconds that allows that.
MOST_BARS = 60
BAR_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)
# Beyond this many sources, only their sums are shown.
MOST_SHEETS = 100
AXIS_LABELS = 4


@dataclass
class Chart:
    """For a line, the crossings in and out in each bar. For a zone, the mean number inside."""

    total: Total
    above: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    below: dict[int, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def peak(self) -> float:
        return max([*self.above.values(), *self.below.values()], default=0)


@dataclass(frozen=True)
class Sheet:
    """One source's measures, or the sums of several."""

    title: str
    charts: list[Chart]
    bar_seconds: int
    bars: list[str]
    """When each begins, in words."""
    subjects: Sequence[Journey] = ()
    pictures: Sequence[tuple[str, str]] = ()
    tables: Sequence[tuple[str, str]] = ()
    """Each with its name and its link."""

    @property
    def axis(self) -> list[tuple[float, str]]:
        """A few labels, each with its place in per cent."""
        step = math.ceil(len(self.bars) / AXIS_LABELS)
        return [(100 * k / len(self.bars), self.bars[k]) for k in range(0, len(self.bars), step)]


def sheets(results: Results) -> list[Sheet]:
    named = zip(short_names(results.sources), results.sources, strict=True)
    measured = [(name, source) for name, source in named if source.totals or source.measures.files]
    counted = [source for _, source in measured if source.totals]
    sums = [_sheet(f"All {len(counted):,} together", counted)] if len(counted) > 1 else []
    own = (_with_files(_sheet(n, [s]), s, results.folder) for n, s in measured[:MOST_SHEETS])
    return [*sums, *own]


def _with_files(sheet: Sheet, source: SourceResults, root: Path) -> Sheet:
    files = [(path.name, link(path, root)) for path in source.measures.files]
    return replace(
        sheet,
        subjects=source.measures.subjects,
        pictures=[each for each in files if not each[0].endswith(".csv")],
        tables=[each for each in files if each[0].endswith(".csv")],
    )


def _sheet(title: str, sources: Sequence[SourceResults]) -> Sheet:
    """Several sources are laid on the time of day if they all have one, and else end to end."""
    lengths = [source.duration or 0 for source in sources]
    lengths = [length if math.isfinite(length) else 0 for length in lengths]
    clocks = [s.start_clock.replace(tzinfo=None) for s in sources if s.start_clock]
    first = min(clocks) if len(clocks) == len(sources) else None
    midnight = first and first.replace(hour=0, minute=0, second=0, microsecond=0)
    if midnight:
        offsets = [(clock - midnight).total_seconds() for clock in clocks]
    else:
        offsets = [0, *accumulate(lengths[:-1])]
    start = min(offset + source.part[0] for offset, source in zip(offsets, sources, strict=True))
    span = max(map(sum, zip(offsets, lengths, strict=True))) - start
    fitting = (seconds for seconds in BAR_SECONDS if span <= seconds * MOST_BARS)
    step = next(fitting, BAR_SECONDS[-1] * math.ceil(span / BAR_SECONDS[-1] / MOST_BARS))
    origin = start // step * step
    count = max(math.ceil((start + span - origin) / step), 1)

    def words(seconds: float) -> str:
        if not midnight:
            return str(timedelta(seconds=seconds)).removeprefix("0:")
        form = "%H:%M:%S" if step < 60 else "%H:%M" if span < 86400 else "%Y-%m-%d %H:%M"
        return format(midnight + timedelta(seconds=seconds), form)

    charts: dict[tuple[str, str], Chart] = {}
    for offset, source in zip(offsets, sources, strict=True):
        _add(charts, source, offset - origin, step, count)
    return Sheet(
        title, list(charts.values()), step, [words(origin + k * step) for k in range(count)]
    )


def _add(
    charts: dict[tuple[str, str], Chart], source: SourceResults, offset: float, step: int, bars: int
) -> None:
    def bar_of(time: float) -> int:
        return min(max(int((time + offset) // step), 0), bars - 1)

    for total in source.totals:
        blank = Total(name=total.name, kind=total.kind)
        chart = charts.setdefault((total.kind, total.name), Chart(blank))
        chart.total = chart.total + total
    for (name, direction), times in source.measures.crossings.items():
        if line := charts.get(("line", name)):
            for time in times:
                (line.above if direction == "in" else line.below)[bar_of(time)] += 1
    for name, ends in source.measures.stays.items():
        if zone := charts.get(("zone", name)):
            for start, end in zip(ends[::2], ends[1::2], strict=True):
                for bar in range(bar_of(start), bar_of(end) + 1):
                    inside = min(end + offset, (bar + 1) * step) - max(start + offset, bar * step)
                    zone.above[bar] += max(inside, 0) / step
