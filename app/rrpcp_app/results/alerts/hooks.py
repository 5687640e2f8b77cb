"""The moments at which a user can be told something, and the details that go with each."""

from collections.abc import Mapping
from pathlib import Path

from rrpcp_app.event import Event
from rrpcp_app.results.options import Outputs
from rrpcp_app.results.store import (
    Closing,
    File,
    Numbered,
    SourceFolder,
    as_text,
    event_file,
    event_record,
)
from rrpcp_app.sources import Warn

from .commands import CommandRunner

Details = Mapping[str, object]


class Hooks(Closing):
    """Starts the user's commands for one source. `outputs` may be assigned between steps."""

    def __init__(self, source: str, outputs: Outputs, warn: Warn) -> None:
        self.outputs = outputs
        self._source, self._warn = source, warn
        self._folder: SourceFolder | None = None
        self._runner: CommandRunner | None = None

    def log_to(self, folder: SourceFolder) -> None:
        """Until this is called, a command's output goes to the folder of the event it is for."""
        self._folder = folder

    def event_began(self, event: Event, folder: Path) -> None:
        self._run_for_event("--on-event", self.outputs.on_event, event, folder)

    def event_ended(self, event: Event, folder: Path) -> None:
        """Call it once the event's clip is complete."""
        self._run_for_event("--on-event-end", self.outputs.on_event_end, event, folder)

    def outage(self, row: Details, folder: Path) -> None:
        lost = row["camera"] == "lost"
        command = self.outputs.on_camera_lost if lost else self.outputs.on_camera_back
        self._run(f"The --on-camera-{row['camera']} command", command, folder, row)

    def close(self) -> None:
        """Wait for the commands while they make headway."""
        if self._runner:
            self._runner.close()

    def _run_for_event(self, flag: str, command: str | None, event: Event, folder: Path) -> None:
        def file(kind: Numbered, is_written: bool = True) -> Path | str:
            return event_file(folder, kind, event.number) if is_written else ""

        if not command:
            return
        details = event_record(event) | {
            "preview": file(Numbered.PREVIEWS),
            "snapshot": file(Numbered.SNAPSHOTS, self.outputs.snapshots),
            "clip": file(Numbered.CLIPS, self.outputs.clips),
        }
        del details["paths"]
        self._run(f"The {flag} command for event {event.number}", command, folder, details)

    def _run(self, label: str, command: str | None, folder: Path, details: Details) -> None:
        if not command:
            return
        log, own = folder / File.COMMAND_LOG, self._folder
        if own:
            log = own.path / File.COMMAND_LOG
            own.write(File.COMMAND_LOG, Path.touch)
        self._runner = self._runner or CommandRunner(log, self._warn, self._has_room)
        named = {"source": self._source, "folder": folder, **details}.items()
        variables = {f"RRPCP_{name.upper()}": as_text(value) for name, value in named}
        self._runner.submit(label, command, variables)

    def _has_room(self) -> bool:
        return not (self._folder and self._folder.disk.is_full)
