"""A camera's folders: one for each time that it was started. None is ever written over."""

import re
from contextlib import suppress
from pathlib import Path

from rrpcp_app.event import Event

from .event_list import list_open_event, read_events
from .folder import is_free
from .layout import File
from .summary import is_running, read_summary, write_summary
from .tables import last_frame

KILLED = "This run ended without closing its files: it was killed, or the power failed."


def label_of(source_id: str) -> str:
    """An id is the source's name, as a folder can have it, and a digest of where the source is."""
    return source_id.rpartition("-")[0]


def runs_of(out: Path, source_id: str) -> list[Path]:
    """The folders that hold results of this source, in the order of their numbers."""
    plain = out / label_of(source_id)
    named = [plain, *(folder for _, folder in _numbered_folders(out, source_id))]
    return [folder for folder in named if read_summary(folder).get("source_id") == source_id]


def next_folder(out: Path, source_id: str) -> Path:
    """The folder after the last that is in use, even if earlier ones have been deleted."""
    used = (number for number, folder in _numbered_folders(out, source_id) if not is_free(folder))
    return out / f"{source_id}-{max(used, default=1) + 1}"


def close_if_killed(folder: Path) -> Event | None:
    """Finish what a kill left undone. Returns the event that was open then, which is now listed."""
    summary = read_summary(folder)
    # Version 1 noted neither its process nor its open event.
    if summary.get("live") is None or summary["status"] != "running" or is_running(summary):
        return None
    event = list_open_event(folder)
    summary["events"] = max((each.number for each, _ in read_events(folder) if each), default=0)
    if last := last_frame(folder / File.FRAME_TABLE):  # The summary may be a minute behind.
        summary["frames"], summary["duration"] = last
    summary["warnings"] = [*summary.get("warnings", ()), KILLED]
    write_summary(folder, summary | {"status": "stopped"})
    return event


def _numbered_folders(out: Path, source_id: str) -> list[tuple[int, Path]]:
    ours = re.compile(rf"{re.escape(source_id)}(?:-(\d+))?")
    with suppress(FileNotFoundError, NotADirectoryError):
        names = filter(None, (ours.fullmatch(path.name) for path in out.iterdir()))
        return sorted((int(name[1] or 1), out / name[0]) for name in names)
    return []
