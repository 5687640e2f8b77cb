"""The commands that write files, and those that read settings and models."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QAction, QDesktopServices, QImage

from rrpcp_app.config import load_settings, save_settings
from rrpcp_app.gui.common.events.entries import Footage
from rrpcp_app.gui.common.playback.player import Player
from rrpcp_app.gui.common.qt import Owned
from rrpcp_app.gui.common.sessions.counts import Counts
from rrpcp_app.gui.common.sessions.selection import EventSelection
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import action
from rrpcp_app.gui.common.widgets.dialogs import FileChooser
from rrpcp_app.gui.common.workers import Task
from rrpcp_app.gui.recordings.session import RecordingsSession
from rrpcp_app.results.recounting import write_recounts
from rrpcp_core.settings import Settings

from . import exports

Write = Callable[[Path, Task], object]

_IMAGES = "PNG image (*.png);;JPEG image (*.jpg *.jpeg);;TIFF image (*.tif *.tiff)"
_VIDEOS = "H.264 video (*.mp4)"
_EVENT_LISTS = "CSV table (*.csv);;JSON Lines (*.jsonl)"
_MODELS = "RR-PCP model (*.npz)"
_SETTINGS = "Settings (*.toml)"
_CLIPS_TIP = (
    "Save the events that are listed and not dismissed as clips, with a report. To save only "
    "some, filter the list, or select them with Ctrl and a click"
)


class Exporter(Owned):
    def __init__(self, workspace: Workspace, selection: EventSelection, files: FileChooser) -> None:
        super().__init__(workspace)
        self._workspace, self._selection, self._files = workspace, selection, files
        self.snapshot = action(
            self,
            "&Snapshot…",
            partial(self.save_view, "input"),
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
        self.events = action(self, "&Event List…", self._export_events)
        self.clips = action(
            self, "&Clips and Report…", self._export_clips, keys="Ctrl+E", tip=_CLIPS_TIP
        )
        self.counts = Counts(workspace, self)
        tip = "Save the crossings, stays, distances and tracks of the scan as tables"
        self.measures = action(self, "Cou&nts and Tracks…", self._export_measures, tip=tip)
        self.measures.setIconText("Export…")
        self.show_folder = action(self, "Show the &Results Folder", self._show_folder)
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
        workspace.changed.connect(self._show_state)
        selection.changed.connect(self._show_events)
        self._show_state()
        self._show_events()

    def read_settings(self, path: Path) -> None:
        self._load(path, "the settings", lambda _: load_settings(path))

    def save_view(self, view: str) -> None:
        """Of the moment of the click, not of when the name has been chosen."""
        if (session := self._workspace.current) is None:
            return
        if (player := session.shown) and (processed := player.shown):
            noun = f"{'frame' if view == 'input' else view}-{processed.number}"
            self._ask(noun, _IMAGES, lambda path, _: exports.save_view(processed, view, path))
        elif still := session.review.still:
            self._ask(
                "event", _IMAGES, lambda path, _: exports.save_picture(still.images[view], path)
            )

    def save_image(self, noun: str, image: QImage) -> None:
        image = image.convertToFormat(QImage.Format.Format_RGB32)
        if bits := image.constBits():
            pixels = np.frombuffer(bits.asstring(image.sizeInBytes()), np.uint8)
            picture = pixels.reshape(image.height(), image.width(), 4)
            self._ask(noun, _IMAGES, lambda path, _: exports.save_picture(picture, path))

    @property
    def _player(self) -> Player | None:
        """The one whose model is at work."""
        session = self._workspace.current
        return session.player if session and session.feed else None

    @property
    def _whole_footage(self) -> Footage | None:
        """`None` for what has no end or can be read only once: that is recorded as it plays."""
        session = self._workspace.current
        source = session.player.source if session and session.player else None
        is_whole = isinstance(session, RecordingsSession) and source and source.seekable
        return session.footage if session and is_whole else None

    @property
    def _stem(self) -> str:
        name = self._workspace.current.export_name if self._workspace.current else ""
        return re.sub(r"[^\w-]+", "-", Path(name).stem).strip("-")[:60] or "rrpcp"

    def _load_model(self, path: Path) -> None:
        if player := self._player:
            self._load(path, "the model", partial(exports.load_model, player, path))

    def _load(self, path: Path, what: str, read: Callable[[Task], Settings]) -> None:
        def adopt(settings: Settings) -> None:
            session = asked_for and (asked_for.successor or asked_for)
            if not (session and session.is_closed):
                (session.model if session else workspace.defaults).adopt(settings)
                workspace.said.emit(f"Loaded {path.name}")

        workspace = self._workspace
        asked_for = workspace.current
        workspace.workers.run(Task(f"Loading {path.name}"), read, adopt, f"load {what}")

    def _save_settings(self, path: Path) -> None:
        settings = self._workspace.model.settings
        self._save(lambda path, _: save_settings(settings, path), path)

    def _export(
        self, text: str, noun: str, kinds: str, write: Callable[[Player, Path, Task], None]
    ) -> QAction:
        def ask() -> None:
            if player := self._player:
                self._ask(noun, kinds, partial(write, player))

        return action(self, text, ask)

    def _export_video(self, name: str) -> None:
        if player := self._player:
            footage = self._whole_footage
            write = partial(exports.save_video, player, footage, overlay=name == "overlay")
            self._ask(name, _VIDEOS, write, recording=footage is None)

    def _export_events(self) -> None:
        selection = self._selection
        entries = selection.chosen if selection.selected else selection.entries
        self._ask("events", _EVENT_LISTS, lambda path, _: exports.save_events(entries, path))

    def _export_measures(self) -> None:
        def start(parent: Path) -> None:
            names = (f"{self._stem}-counts{f'-{n}' if n > 1 else ''}" for n in count(1))
            folder = next(parent / name for name in names if not (parent / name).exists())
            self._save(lambda path, _: write_recounts(recounts, settings, path), folder)

        recounts, settings = self.counts.recounts, self._workspace.model.settings
        self._files.open_folder("Choose Where the Tables Go", start)

    def _export_clips(self) -> None:
        def start(parent: Path) -> None:
            write = partial(exports.save_clips, named)
            self._save(write, parent / f"{stem}-events", progress=0.0)

        session, stem = self._workspace.current, self._stem
        named = [(e, session.camera_name(e)) for e in self._selection.chosen] if session else []
        self._files.open_folder("Export the Clips Into", start)

    def _show_folder(self) -> None:
        if (session := self._workspace.current) and (results := session.events.results):
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(results.folder)))
            self._workspace.said.emit(f"The results are in {results.folder}")

    def _ask(self, noun: str, kinds: str, write: Write, *, recording: bool = False) -> None:
        start = partial(self._save, write, recording=recording)
        self._files.save_file(f"Save the {noun.title()}", kinds, f"{self._stem}-{noun}", start)

    def _save(
        self, write: Write, path: Path, *, recording: bool = False, progress: float | None = None
    ) -> None:
        def work(task: Task) -> object:
            if any(_is_same_file(path, spec) for spec in open_files):
                raise ValueError("It is a video that is open; choose another name.")
            return write(path, task)

        def report(written: object) -> None:
            workspace.said.emit(f"Saved {written or path}")
            if task.warning:
                workspace.warned.emit(f"{path.name}: {task.warning}")

        workspace = self._workspace
        recordings = workspace.of_kind(RecordingsSession)
        open_files = [spec for session in recordings for spec in session.file_specs]
        task = Task(f"{'Recording' if recording else 'Saving'} {path.name}", recording, progress)
        workspace.workers.run(task, work, report, f"save {path.name}")

    def _show_state(self) -> None:
        session = self._workspace.current
        self.snapshot.setEnabled(bool(session and (session.player or session.review.entry)))
        for command in (self.background, *self.videos.values(), self.save_model, self.load_model):
            command.setEnabled(self._player is not None)
        for command in (self.load_settings, self.save_settings):
            command.setEnabled(session.has_settings if session else not self._workspace.sessions)
        for name, command in self.videos.items():
            command.setText(f"{'' if self._whole_footage else 'Record '}&{name.title()} Video…")

    def _show_events(self) -> None:
        """A recording that was never scanned has no list, not an empty one."""
        session, selection = self._workspace.current, self._selection
        is_stored, count = bool(session and session.events.sources), len(selection.chosen)
        self.events.setEnabled(is_stored or bool(selection.entries))
        self.show_folder.setEnabled(is_stored and bool(session and session.has_settings))
        self.clips.setEnabled(is_stored and count > 0)
        kind = "selected" if selection.selected else selection.filter.showing
        which = f" {kind}" if kind in ("selected", "starred") else ""
        self.clips.setIconText(f"Export {count:,}{which}…" if count else "Export…")


def _is_same_file(path: Path, spec: str) -> bool:
    with suppress(OSError, ValueError):
        return path.samefile(spec)
    return False
