"""What the window remembers between runs: its layout and the recent sources."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from platformdirs import user_config_path

from rrpcp_app.sources.address import display_name, has_secret

from .json_files import is_newer, read_object, record, write_object

VERSION = 1
MOST_RECENT = 8


@dataclass(frozen=True)
class Layout:
    geometry: str = ""
    """Qt's own record of the window's place, in hexadecimal; `splitter` likewise."""
    splitter: str = ""
    subspace_panel: bool = True
    side_panel: bool = True
    side_tab: int = 2
    """That of the events."""
    theme: str = "system"
    folder: str = ""
    """Where the last file was opened or saved."""


@dataclass(frozen=True)
class Recent:
    source: str = ""
    name: str = ""
    needs_secret: bool = False
    """A password or token was taken out of `source`, and must be asked for again."""


def default_path() -> Path:
    return user_config_path("rrpcp", appauthor=False) / "window.json"


class Preferences:
    """Kept in the JSON file `path`, or only in memory if that is `None`.

    Whatever in the file is damaged takes its default. A newer version's file is left alone.
    """

    def __init__(self, path: Path | None) -> None:
        saved = read_object(path) if path else {}
        if saved.get("version") != VERSION:
            path, saved = None if is_newer(saved, VERSION) else path, {}
        self._path = path
        self._writing = threading.Lock()
        self.layout = record(Layout, saved.get("layout"))
        self.recent = tuple(_recent(saved.get("recent")))[:MOST_RECENT]

    def remember(self, spec: str, name: str, *, needs_secret: bool = False) -> None:
        secret = needs_secret or has_secret(spec)
        entry = Recent(display_name(spec) if secret else spec, name, secret)
        others = (other for other in self.recent if other.source != entry.source)
        self.recent = (entry, *others)[:MOST_RECENT]

    def save(self) -> None:
        """Safe on any thread. A home folder that cannot be written only means forgetting."""
        if self._path is None:
            return
        with self._writing, suppress(OSError):
            recent = [asdict(entry) for entry in self.recent]
            saved = {"version": VERSION, "layout": asdict(self.layout), "recent": recent}
            write_object(self._path, saved)


def _recent(saved: object) -> Iterator[Recent]:
    for item in saved if isinstance(saved, list) else ():
        if (entry := record(Recent, item)).source:
            yield entry
