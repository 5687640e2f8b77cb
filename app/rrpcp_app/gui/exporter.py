"""The commands that write files, and those that read settings and models."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QAction

from rrpcp_core.settings import Settings

from ..settings_file import load_settings, save_settings
from .background import Background
from .dialogs import FileChooser
from .look.widgets import action
from .playback import exports
from .playback.exports import Job
from .playback.player import Player
from .qt import Owned, Signal
from .session import Session
from .settings_model import SettingsModel

Write = Callable[[Player, Path, Job], None]

_IMAGES = "PNG image (*.png);;JPEG image (*.jpg *.jpeg);;TIFF image (*.tif *.tiff)"
_VIDEOS = "H.264 video (*.mp4)"
_EVENT_LISTS = "CSV table (*.csv);;JSON Lines (*.jsonl)"
_MODELS = "RR-PCP model (*.npz)"
_SETTINGS = "Settings (*.toml)"


class Exporter(Owned):
    done = Signal(str)
    warned = Signal(str)

    def __init__(
        self, session: Session, model: SettingsModel, background: Background, files: FileChooser
    ) -> None:
        super().__init__(session)
        self._session, self._model = session, model
        self._background, self._files = background, files
        self.snapshot = action(
            self,
            "&Snapshot…",
            self._take_snapshot,
            keys="Ctrl+Shift+S",
            icon="snapshot",
            tip="Save this frame, with its boxes",
        )
        self.background = self._export(
            "&Background…", "background", _IMAGES, exports.save_background
        )
        self.videos = {
            name: action(self, "", partial(self._export_video, name))
            for name in ("mask", "overlay")
        }
        self.events = self._export("&Event List…", "events", _EVENT_LISTS, exports.save_events)
        self.events.setIconText("Export the list…")
        self.save_model = self._export("Save &Model…", "model", _MODELS, exports.save_model)
        self.load_model = action(
            self, "Load M&odel…", lambda: files.open_file("Load a Model", _MODELS, self._load_model)
        )
        self.save_settings = action(
            self,
            "Save Se&ttings…",
            lambda: files.save_file("Save the Settings", _SETTINGS, "rrpcp", self._save_settings),
            keys="Ctrl+S",
        )
        self.load_settings = action(
            self,
            "&Load Settings…",
            lambda: files.open_file("Load Settings", _SETTINGS, self.read_settings),
        )
        self.exports = (self.snapshot, self.background, *self.videos.values(), self.events)
        session.changed.connect(self._show_state)
        self._show_state()

    def read_settings(self, path: Path) -> None:
        self._load(path, "the settings", lambda _: load_settings(path))

    def _load_model(self, path: Path) -> None:
        if player := self._session.player:
            self._load(path, "the model", partial(exports.load_model, player, path))

    def _load(self, path: Path, what: str, read: Callable[[Job], Settings]) -> None:
        def adopt(settings: Settings) -> None:
            self._model.adopt(settings)
            self.done.emit(f"Loaded {path.name}")

        self._background.run(Job(f"Loading {path.name}"), read, adopt, f"load {what}")

    def _save_settings(self, path: Path) -> None:
        settings = self._model.settings
        self._save(path, lambda _: save_settings(settings, path))

    def _export(self, text: str, noun: str, kinds: str, write: Write) -> QAction:
        return action(self, text, partial(self._ask, noun, kinds, write))

    def _take_snapshot(self) -> None:
        """Of the moment of the click, not of when the name has been chosen."""
        if (player := self._session.player) and (step := player.latest_step):
            name = f"frame-{step.number}"
            self._ask(name, _IMAGES, lambda _, path, job: exports.save_snapshot(step, path))

    def _export_video(self, name: str) -> None:
        write = partial(exports.save_video, overlay=name == "overlay")
        self._ask(name, _VIDEOS, write, recording=self._records())

    def _ask(self, noun: str, kinds: str, write: Write, *, recording: bool = False) -> None:
        player = self._session.player
        if player is None:
            return

        def start(path: Path) -> None:
            self._save(path, partial(write, player, path), recording=recording)

        stem = re.sub(r"[^\w-]+", "-", Path(self._session.name).stem).strip("-")[:60]
        self._files.save_file(f"Save the {noun.title()}", kinds, f"{stem}-{noun}", start)

    def _save(self, path: Path, write: Callable[[Job], None], *, recording: bool = False) -> None:
        spec = self._session.player.spec if self._session.player else ""
        job = Job(f"{'Recording' if recording else 'Saving'} {path.name}", recording)

        def work(job: Job) -> None:
            if _is_same_file(path, spec):
                raise ValueError("It is the video that is playing; choose another name.")
            write(job)

        def report(_: None) -> None:
            self.done.emit(f"Saved {path}")
            if job.warning:
                self.warned.emit(f"{path.name}: {job.warning}")

        self._background.run(job, work, report, f"save {path.name}")

    def _records(self) -> bool:
        return not (self._session.source and self._session.source.seekable)

    def _show_state(self) -> None:
        for command in (*self.exports, self.save_model, self.load_model):
            command.setEnabled(self._session.source is not None)
        for name, command in self.videos.items():
            command.setText(f"{'Record ' if self._records() else ''}&{name.title()} Video…")


def _is_same_file(path: Path, spec: str) -> bool:
    with suppress(OSError):
        return path.samefile(spec)
    return False
