"""Chosen events as clips that are named by camera and time, with a report that lists them."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from rrpcp_app.event import Event
from rrpcp_app.results.clips.cutting import Cutter
from rrpcp_app.results.report import publish
from rrpcp_app.results.store import (
    Numbered,
    ResultsReader,
    SourceFolder,
    SourceResults,
    is_free,
    is_reserved,
    later_parts,
    read_summary,
)
from rrpcp_app.sources import Source, SourceError, Warn
from rrpcp_app.sources.daytime import TIME_MARK, in_local_time, without_times

from .naming import safe_label
from .request import ShouldStop, open_parts
from .signature import require_same


class Choice(NamedTuple):
    source: SourceResults
    events: Sequence[Event]
    camera: str
    """What the names of their clips begin with."""


def export_events(
    choices: Sequence[Choice],
    out: Path,
    *,
    margin: float = 2.0,
    should_stop: ShouldStop = lambda: False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[str]:
    """Clips that exist are copied, and the others are cut from the recordings.

    An event that can have no clip gets its picture in the clip's place. `out` is also a results
    folder. Nothing that it holds is replaced but its report. Returns the warnings, and raises
    `OSError` if it cannot be written.
    """
    warnings: list[str] = []
    done, total = 0, sum(len(choice.events) for choice in choices)
    out.mkdir(parents=True, exist_ok=True)
    for source, events, camera in choices:
        summary = read_summary(source.folder) if source.folder else None
        if not (events and summary) or should_stop():
            continue
        folder = SourceFolder(_new_folder(out, safe_label(camera)), warnings.append)
        exported, clip_names = [], {}
        folder.begin()
        with _Clips(source, margin, warnings.append, should_stop) as clips:
            for event in sorted(events, key=lambda event: event.start):
                if should_stop():
                    break
                target = _new_clip(out, clip_stem(camera, event))
                clips.export(event, target)
                if target.exists():
                    clip_names[event.number] = target.name
                if (preview := source.previews.get(event.number)) and preview.exists():
                    shutil.copyfile(preview, folder.numbered(Numbered.PREVIEWS, event.number))
                    if not target.exists():
                        shutil.copyfile(preview, target.with_suffix(".jpg"))
                folder.lists.add_event(event)
                exported.append(event.number)
                progress(done := done + 1, total)
        # With another id and no fingerprint, a later run takes this for nobody's finished results.
        summary |= {"source_id": f"{source.source_id}-chosen", "fingerprint": ""}
        summary |= {"events": len(exported), "folder": str(folder.path.absolute())}
        summary |= {"source": source.name, "clip_names": clip_names}
        summary |= {"recordings": source.recordings, "signatures": source.signatures}
        summary.pop("totals", None)  # They are of all the events, and not of those chosen.
        summary.pop("version", None)  # The lists have just been written in the present one.
        summary["status"] = "stopped" if source.status == "running" else source.status
        if source.clips.keys().isdisjoint(exported):
            summary["clip_margin"] = margin
        folder.write_summary(summary)
    publish(ResultsReader(out))
    return warnings


def clip_stem(camera: str, event: Event) -> str:
    """As Gate_2025-03-09_21-15-04, or without a time of day as yard_0h12m04s."""
    if event.start_clock is None:
        minutes, seconds = divmod(int(event.start), 60)
        return f"{safe_label(camera)}_{minutes // 60}h{minutes % 60:02}m{seconds:02}s"
    # A file's name often has the time at which it began, which would be taken for the event's.
    label = safe_label(without_times(camera).replace(TIME_MARK, "") or "event")
    return f"{label}_{in_local_time(event.start_clock):%Y-%m-%d_%H-%M-%S}"


class _Clips(ExitStack):
    def __init__(
        self, source: SourceResults, margin: float, warn: Warn, should_stop: ShouldStop
    ) -> None:
        super().__init__()
        self._source, self._margin = source, margin
        self._warn, self._should_stop = warn, should_stop
        self._cutter: Cutter | None = None

    def export(self, event: Event, target: Path) -> None:
        number, clip = event.number, self._source.clips.get(event.number)
        if clip and clip.exists():
            for place, part in enumerate(_parts_of(clip, number), 1):
                later = f"-{place:06d}" if place > 1 else ""
                shutil.copyfile(part, target.with_stem(target.stem + later))
            return
        try:
            self._cut(max(0.0, event.start - self._margin), event.end + self._margin, target)
        except SourceError as error:
            self._warn(f"{self._source.name}: event {number} has no clip: {error}.")

    def _cut(self, start: float, end: float, target: Path) -> None:
        if self._cutter is None:
            self._recording = self.enter_context(self._open())
            cutter = Cutter(
                self._recording,
                self._open,
                self._warn,
                self._should_stop,
                lambda: bool(self._source.warnings),
            )
            self._cutter = self.enter_context(cutter)
        if len(self._source.recordings) > 1:  # A joined source knows the parts that it has reached.
            self._recording.seek(end)
            self._recording.read()
        self._cutter.cut(start, end, target)

    def _open(self) -> Source:
        if not self._source.recordings:
            raise SourceError("none was recorded")
        require_same(self._source.recordings, self._source.signatures)
        return open_parts(self._source.recordings, lambda text: None, self._source.fps_override)


def _parts_of(clip: Path, number: int) -> list[Path]:
    """`clip` is the first part that is left, which need not be the first that was recorded."""
    first = clip.with_stem(f"{number:06d}") if clip.parent.name == Numbered.CLIPS else clip
    return sorted({clip, *later_parts(first)}, key=lambda part: part.stem)


def _new_clip(out: Path, stem: str) -> Path:
    stems = chain([stem], (f"{stem}_{number}" for number in count(2)))
    paths = (out / f"{stem}.mp4" for stem in stems)
    return next(p for p in paths if not (p.exists() or p.with_suffix(".jpg").exists()))


def _new_folder(out: Path, name: str) -> Path:
    folder, number = out / name, 1
    while not is_free(folder) or is_reserved(folder.name):
        folder = out / f"{name}-{(number := number + 1)}"
    folder.mkdir(exist_ok=True)
    return folder
