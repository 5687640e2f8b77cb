"""Carrying marks over to a scan in which the files are joined, named or timed differently."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from rrpcp_app.gui.common.events.entries import ROUNDING
from rrpcp_app.gui.common.events.marks import HeldMark, Mark, Marks, Moment, group_of
from rrpcp_app.results.store import SourceResults

from .parts import Part, parts_of

Layouts = Mapping[str, Sequence[Part]]
"""The files behind each group of marks."""


@dataclass(frozen=True)
class Lifted:
    held: list[HeldMark]
    lost: list[Mark]
    """Those whose recordings are gone."""


def lay_out(sources: Sequence[SourceResults]) -> Layouts:
    """It opens every file of these sources, so it is for a worker."""
    return {group_of(source): parts_of(source) for source in sources}


def lift(
    marks: Marks, sources: Sequence[SourceResults], layouts: Layouts, now_at: Mapping[str, str]
) -> Lifted:
    """Each mark as a place in a file. `now_at` is for those that are held already."""
    lifted = Lifted([], [])
    for held in marks.held:
        if held.file in now_at or not held.file:
            lifted.held.append(held._replace(file=now_at.get(held.file, "")))
        else:
            lifted.lost.append(held.mark)
    for group in dict.fromkeys(map(group_of, sources)):
        for mark, (time, seconds) in marks.of(group):
            parts = (p for p in layouts.get(group, ()) if p.length and p.start <= time + ROUNDING)
            if part := next((p for p in parts if time <= p.start + p.length + ROUNDING), None):
                share = min(max((time - part.start) / part.length, 0), 1)
                lifted.held.append(HeldMark(mark, part.path, share, seconds))
            else:
                lifted.lost.append(mark)
    return lifted


def put_down(
    marks: Marks, sources: Sequence[SourceResults], layouts: Layouts, now_at: Mapping[str, str]
) -> None:
    """Those whose file could not be scanned stay held. `sources` are in the files' order."""
    places = defaultdict[str, list[tuple[str, Part]]](list)
    for group, parts in layouts.items():
        for part in parts:
            places[part.path].append((group, part))
    waiting, marks.held = marks.held, []
    for held in waiting:
        if not held.file:
            _put_down_in_the_whole(marks, held, sources)
        elif found := places.get(now_at.get(held.file, "")):
            group, part = found[0]
            marks.add(group, held.mark, Moment(part.start + held.share * part.length, held.seconds))
        else:
            marks.held.append(held)


def _put_down_in_the_whole(marks: Marks, held: HeldMark, sources: Sequence[SourceResults]) -> None:
    ends = list(accumulate(source.duration or 0 for source in sources))
    time = held.share * ends[-1]
    source, end = next(pair for pair in zip(sources, ends, strict=True) if time <= pair[1])
    moment = Moment(time - end + (source.duration or 0), held.seconds)
    marks.add(group_of(source), held.mark, moment)
