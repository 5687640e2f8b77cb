"""Chosen events as a results folder of their own, with a clip for each and the report."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from rrpcp_app.results.clips.cutting import Cutter
from rrpcp_app.results.store import layout
from rrpcp_app.results.store.reader import SourceResults, StoredEvent, summary_of
from rrpcp_app.results.store.runs import is_free
from rrpcp_app.results.store.summary import store_summary
from rrpcp_app.results.store.tables import event_record, write_records
from rrpcp_app.run.job import ShouldStop
from rrpcp_app.run.publisher import publish
from rrpcp_app.sources import Source, SourceError, Warn, open_joined, open_source

Choice = tuple[SourceResults, Sequence[StoredEvent]]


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
        summary = summary_of(source.folder) if source.folder else None
        if not (events and source.folder and summary) or should_stop():
            continue
        folder, exported = _new_folder(out, source.folder.name), []
        with _Clips(source, margin, warnings.append, should_stop) as clips:
            for event in events:
                if should_stop():
                    break
                clips.export(event, _made_for(layout.numbered(folder, layout.CLIPS, event.number)))
                if event.picture and event.picture.exists():
                    preview = layout.numbered(folder, layout.PREVIEWS, event.number)
                    shutil.copyfile(event.picture, _made_for(preview))
                exported.append(event)
                progress(done := done + 1, total)
        _write_lists(folder, source, exported)
        # With another id and no fingerprint, a later run takes this for nobody's finished results.
        summary |= {"source_id": f"{source.source_id}-chosen", "fingerprint": ""}
        summary |= {"events": len(exported), "folder": str(folder.absolute())}
        summary["status"] = "stopped" if source.status == "running" else source.status
        if not any(event.clip for event in exported):
            summary["clip_margin"] = margin
        store_summary(folder, summary)
    publish(out)
    return warnings


class _Clips(ExitStack):
    def __init__(self, source: SourceResults, margin: float, warn: Warn, should_stop: ShouldStop):
        super().__init__()
        self._source, self._margin = source, margin
        self._warn, self._should_stop = warn, should_stop
        self._cutter: Cutter | None = None

    def export(self, event: StoredEvent, target: Path) -> None:
        if event.clip and event.clip.exists():
            later = event.clip.parent.glob(f"{event.number:06d}-*.mp4")
            for part in {event.clip, *later}:
                shutil.copyfile(part, target.with_name(part.name))
            return
        try:
            self._cut(max(0.0, event.start - self._margin), event.end + self._margin, target)
        except SourceError as error:
            self._warn(f"{self._source.name}: event {event.number} has no clip: {error}.")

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
        files, fps = self._source.recordings, self._source.fps_override
        if not files:
            raise SourceError("none was recorded")
        opener = partial(open_joined, files) if len(files) > 1 else partial(open_source, files[0])
        return opener(warn=lambda text: None, fps=fps)


def _write_lists(folder: Path, source: SourceResults, events: Sequence[StoredEvent]) -> None:
    records = [
        event_record(e.as_event(), source.name, (e.start_clock, e.end_clock), cut_short=e.cut_short)
        for e in events
    ]
    for name in layout.EVENT_LISTS:
        write_records(folder / name, records)


def _new_folder(out: Path, name: str) -> Path:
    folder, number = out / name, 1
    while not is_free(folder):
        folder = out / f"{name}-{(number := number + 1)}"
    folder.mkdir(exist_ok=True)
    return folder


def _made_for(path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    return path
