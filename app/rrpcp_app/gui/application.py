"""Running the window as a program: start, signals, unexpected errors and the exit status."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from PyQt6.QtCore import QBuffer, QObject, QTimer, QtMsgType, qInstallMessageHandler
from PyQt6.QtGui import QFontDatabase, QImageWriter
from PyQt6.QtWidgets import QApplication

from rrpcp_app.gui.common.qt import timer
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.storage.library import Library, default_folder
from rrpcp_app.gui.common.storage.preferences import Preferences, default_path
from rrpcp_app.sources.address import redact
from rrpcp_core.atomic import atomic_write
from rrpcp_core.settings import Settings

from .main_window import TITLE, USUAL_SIZE, MainWindow

# Seconds that quitting waits for a thread that is compiling or connecting.
_PATIENCE = 3.0
# Python handles a signal only when it runs, so an idle window wakes this often.
_WAKE_MILLISECONDS = 200
# Before a screenshot, the events' pictures are read and the last frame is drawn at its size.
_SETTLE_MILLISECONDS = 300
# Seconds for which a busy thread may keep the window's from running. Painting needs many turns.
_SWITCH_INTERVAL = 0.0005
_OFFSCREEN_CHATTER = "This plugin does not support"
_NO_FONT = "no font is installed, so no text will show. Try: sudo apt-get install fonts-dejavu-core"


@dataclass(frozen=True)
class Terminal:
    """How to tell whoever started the program."""

    note: Callable[[str], None]
    warning: Callable[[str], None]
    error: Callable[[str], None]


class Application(QObject):
    """With `frames` or `screenshot` it plays unattended, ends by itself and remembers nothing."""

    def __init__(
        self, settings: Settings, terminal: Terminal, frames: int | None, screenshot: Path | None
    ) -> None:
        super().__init__()
        self._terminal, self._screenshot = terminal, screenshot
        self._unattended = bool(frames or screenshot)
        self._status, self._must_quit, self._last_fault = 0, False, ""
        self._ended: set[Session] = set()
        self._scratch = TemporaryDirectory(prefix="rrpcp-", ignore_cleanup_errors=True)
        preferences = Preferences(None if self._unattended else default_path())
        library = Library(Path(self._scratch.name) if self._unattended else default_folder())
        self.window = MainWindow(settings, preferences, library, limit=frames)
        self.window.closed.connect(lambda: QApplication.exit())
        workspace = self.window.workspace
        workspace.failed.connect(terminal.error)
        if self._unattended:
            self.window.resize(USUAL_SIZE)
            workspace.waiting.connect(terminal.note)
            workspace.warned.connect(terminal.warning)
            workspace.failed.connect(self._give_up)
            workspace.added.connect(self._await_end)

    def run(self, sources: Sequence[str]) -> int:
        sys.excepthook = lambda kind, error, trace: self._report(error)
        threading.excepthook = lambda raised: self.window.workers.post(
            self._report, raised.exc_value
        )
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._interrupt)
        timer(self, self._quit_if_due).start(_WAKE_MILLISECONDS)
        self.window.show()
        QTimer.singleShot(0, lambda: self._begin(sources))
        QApplication.exec()
        if self._screenshot and not self._status:
            self._terminal.error("the window was closed before its picture was taken")
            self._status = 1
        has_ended = self.window.workers.close(_PATIENCE)
        self._scratch.cleanup()
        if not has_ended:
            # Every file is complete. Python's own exit would unload the compiler under its thread.
            sys.stderr.flush()
            os._exit(self._status)
        return self._status

    def _begin(self, sources: Sequence[str]) -> None:
        if sources:
            self.window.opener.factory.open(sources, override=True)
        elif self._unattended:
            self._finish()
        else:
            self.window.preload_engine()
            self.window.opener.factory.resume_cameras()

    def _await_end(self, session: Session) -> None:
        def note_end() -> None:
            is_news = session not in self._ended
            self._ended.add(session)
            if is_news and self._ended.issuperset(self.window.workspace.sessions):
                self.window.workspace.refresh()
                QTimer.singleShot(_SETTLE_MILLISECONDS, self._finish)

        session.ended.connect(note_end)

    def _finish(self) -> None:
        if (path := self._screenshot) and not self._status:
            try:
                self._save_screenshot(path)
            except OSError as error:
                self._terminal.error(f"{path}: {error.strerror}")
                self._status = 1
            self._screenshot = None
        self.window.quit()

    def _save_screenshot(self, path: Path) -> None:
        picture = QBuffer()
        picture.open(QBuffer.OpenModeFlag.WriteOnly)
        suffix = path.suffix[1:].lower()
        known = {kind.data().decode() for kind in QImageWriter.supportedImageFormats()}
        self.window.grab().save(picture, suffix if suffix in known else "png")
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            file.write(picture.data().data())

    def _give_up(self) -> None:
        self._status = 1
        self.window.quit()

    def _report(self, error: BaseException) -> None:
        """A fault of the program's own. A window in use carries on, and exits with status 1."""
        self._status = 1
        place = traceback.extract_tb(error.__traceback__)[-1:]
        where = "".join(f" ({Path(at.filename).name}, line {at.lineno})" for at in place)
        message = redact(f"Unexpected {type(error).__name__}{where}: {error}")
        if message != self._last_fault:  # One in painting would come with every frame.
            self._last_fault = message
            self._terminal.error(message)
            self.window.notices.fail(message)
        self._must_quit |= self._unattended

    def _interrupt(self, *_: object) -> None:
        self._must_quit = True

    def _quit_if_due(self) -> None:
        if self._must_quit:
            self.window.quit()


def _pass_on(terminal: Terminal, kind: QtMsgType, context: object, message: str | None) -> None:
    """Qt's own messages. After a fatal one it would abort."""
    if kind == QtMsgType.QtFatalMsg:
        terminal.error(f"the window cannot run. {(message or '').strip()}")
        os._exit(1)
    if message and not message.startswith(_OFFSCREEN_CHATTER):
        terminal.note(redact(message))


def start_qt() -> QApplication:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    qt = QApplication(["rrpcp"])
    qt.setApplicationName(TITLE)
    qt.setStyle("Fusion")
    return qt


def run_window(
    source: str | Sequence[str] | None,
    settings: Settings,
    terminal: Terminal,
    *,
    frames: int | None = None,
    screenshot: Path | None = None,
) -> int:
    """Show the window until it is closed, and return the exit status."""
    qInstallMessageHandler(partial(_pass_on, terminal))
    _qt = start_qt()  # It must live as long as the window.
    if not QFontDatabase.families():
        terminal.warning(_NO_FONT)
    sources = [source] if isinstance(source, str) else source or ()
    return Application(settings, terminal, frames, screenshot).run(sources)
