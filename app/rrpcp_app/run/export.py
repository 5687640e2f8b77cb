"""Chosen events as a results folder of their own, with a clip for each and the report."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from rrpcp_app.event import Event
from rrpcp_app.results.clips.cutting import Cutter
from rrpcp_app.results.report import publish
from rrpcp_app.results.store import (
    Numbered,
    ResultsReader,
    SourceFolder,
    SourceResults,
    is_free,
    later_parts,
    read_summary,
)
from rrpcp_app.sources import Source, SourceError, Warn

from .request import ShouldStop, open_parts

Choice = tuple[SourceResults, Sequence[Event]]


def export_events(
    choices: Sequence[Choice],
    out: Path,
    *,
    margin: float = 2.0,
    should_stop: ShouldStop = lambda: False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[str]:
    """Clips that exist are copied, and the others are cut from the recordings.

    Nothing that `out` holds is replaced but its report. Returns the warnings, and raises `OSError`
    if it cannot be written.
    """
    warnings: list[str] = []
    done, total = 0, sum(len(events) for _, events in choices)
    out.mkdir(parents=True, exist_ok=True)
    for source, events in choices:
        summary = read_summary(source.folder) if source.folder else None
        if not (events and source.folder and summary) or should_stop():
            continue
        folder, exported = SourceFolder(_new_folder(out, source.folder.name), warnings.append), []
        folder.begin()
        with _Clips(source, folder, margin, warnings.append, should_stop) as clips:
            for event in events:
                if should_stop():
                    break
                clips.export(event)
                if (preview := source.previews.get(event.number)) and preview.exists():
                    shutil.copyfile(preview, folder.numbered(Numbered.PREVIEWS, event.number))
                folder.lists.add_event(event)
                exported.append(event.number)
                progress(done := done + 1, total)
        # With another id and no fingerprint, a later run takes this for nobody's finished results.
        summary |= {"source_id": f"{source.source_id}-chosen", "fingerprint": ""}
        summary |= {"events": len(exported), "folder": str(folder.path.absolute())}
        summary.pop("totals", None)  # They are of all the events, and not of those chosen.
        summary.pop("version", None)  # The lists have just been written in the present one.
        summary["status"] = "stopped" if source.status == "running" else source.status
        if source.clips.keys().isdisjoint(exported):
            summary["clip_margin"] = margin
        folder.write_summary(summary)
    publish(ResultsReader(out))
    return warnings


class _Clips(ExitStack):
    def __init__(
        self,
        source: SourceResults,
        folder: SourceFolder,
        margin: float,
        warn: Warn,
        should_stop: ShouldStop,
    ) -> None:
        super().__init__()
        self._source, self._folder, self._margin = source, folder, margin
        self._warn, self._should_stop = warn, should_stop
        self._cutter: Cutter | None = None

    def export(self, event: Event) -> None:
        number, clip = event.number, self._source.clips.get(event.number)
        target = self._folder.numbered(Numbered.CLIPS, number)
        if clip and clip.exists():
            parts = sorted({clip, *later_parts(clip.with_name(target.name))}, key=lambda p: p.stem)
            for place, part in enumerate(parts, 1):
                shutil.copyfile(part, self._folder.numbered(Numbered.CLIPS, number, place))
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
        return open_parts(self._source.recordings, lambda text: None, self._source.fps_override)


def _new_folder(out: Path, name: str) -> Path:
    folder, number = out / name, 1
    while not is_free(folder):
        folder = out / f"{name}-{(number := number + 1)}"
    folder.mkdir(exist_ok=True)
    return folder
