"""Which camera each of a folder's recordings is from, and the places ignored in each camera."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.sessions.settings_model import Place, Regions
from rrpcp_app.gui.common.storage.library import Library
from rrpcp_app.gui.common.workers import Workers

from .listing import Recording, join_files

_FILE, _VERSION = "places.json", 1


class SeriesFinder(Owned):
    """Sorting the files opens each of them, so it waits for a need."""

    changed = Signal()

    def __init__(self, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self.series: list[Recording] | None = None
        """The files joined by camera or take."""
        self._workers = workers
        self._files: list[Recording] = []
        self._cameras: dict[str, str] = {}
        self._waiting: list[Callable[[], object]] = []

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

    def follow(self, files: list[Recording], series: list[Recording] | None = None) -> None:
        """Take these files from now on, with their `series` if those are known."""
        self._files, self._waiting = files, []
        self.series = series if files[1:] else files
        self._cameras = {name: s.camera for s in self.series or () for name in s.listed_as}

    def camera_of(self, names: Sequence[str]) -> str:
        """Of a recording's files. It is empty if there is only one camera, or none is known."""
        return next(filter(None, map(self._cameras.get, names)), "")

    def once_known(self, then: Callable[[], object]) -> None:
        if self.series is not None:
            then()
            return
        files, was_busy = self._files, self.is_busy
        self._waiting.append(then)
        if not was_busy:
            self._workers.start(lambda: self._workers.post(self._take, files, join_files(files)))
            self.changed.emit()

    def _take(self, files: list[Recording], series: list[Recording]) -> None:
        if files is self._files:
            waiting = self._waiting
            self.follow(files, series)
            for then in waiting:
                then()
            self.changed.emit()


def read_places(library: Library, key: str) -> dict[str, Regions]:
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        cameras = library.note(key, _FILE)["cameras"].items()
        return {name: tuple(Place(**place) for place in places) for name, places in cameras}
    return {}


def keep_places(library: Library, key: str, places: Mapping[str, Regions]) -> None:
    if places or library.note(key, _FILE):
        cameras = {name: [asdict(place) for place in own] for name, own in places.items()}
        library.keep_note(key, _FILE, {"version": _VERSION, "cameras": cameras})
