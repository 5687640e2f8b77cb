"""The main window: it makes the parts and joins them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QSize, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QApplication, QMainWindow, QStackedWidget, QWidget

from rrpcp_app.gui.cameras.notifier import Notifier
from rrpcp_app.gui.cameras.tray import Tray
from rrpcp_app.gui.cameras.wall import VideoWall
from rrpcp_app.gui.common.playback.engine import load_engine
from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.sessions.selection import EventSelection
from rrpcp_app.gui.common.sessions.session import Context, Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.storage.library import Library
from rrpcp_app.gui.common.storage.preferences import Preferences
from rrpcp_app.gui.common.widgets.controls import action, column
from rrpcp_app.gui.common.widgets.dialogs import FileChooser, confirm
from rrpcp_app.gui.common.widgets.icons import app_icon, refresh_icons
from rrpcp_app.gui.common.widgets.theme import THEME_NAMES, apply_theme
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.gui.export.exporter import Exporter
from rrpcp_app.gui.history.page import HistoryPage
from rrpcp_app.gui.history.session import HistorySession
from rrpcp_core.settings import Settings

from .menus import Menus
from .notices import Notices
from .opener import Opener, dropped_specs
from .source_page import SourcePage, from_hex
from .source_tabs import SourceTabs
from .start_page import StartPage, WaitingPage
from .status_bar import StatusBar

TITLE = "RR-PCP"
USUAL_SIZE = QSize(1366, 768)
_TITLE_BAR_HEIGHT = 32
# A change of theme is made in two steps this far apart: in one, it would hold up the video.
_RECOLOUR_MILLISECONDS = 30


class MainWindow(QMainWindow):
    """With a `limit`, each source plays so many frames and no camera is waited for."""

    closed = Signal()

    def __init__(
        self,
        settings: Settings,
        preferences: Preferences,
        library: Library,
        *,
        limit: int | None = None,
    ) -> None:
        super().__init__()
        self.preferences = preferences
        self.theme = (
            preferences.layout.theme if preferences.layout.theme in THEME_NAMES else "system"
        )
        apply_theme(self.theme, self)
        self.workers = Workers()
        self.workspace = Workspace(settings, Context(self.workers, library, limit), self)
        self.selection = EventSelection(self.workspace)
        self.tray = Tray(self, self.workspace, self.quit)
        self.notifier = Notifier(self, self.workspace, self.tray)
        self.opener = Opener(self, self.workspace, preferences, self.notifier)
        self.exporter = Exporter(self.workspace, self.selection, FileChooser(self, preferences))
        self._quitting = self._has_closed = False
        self._build()
        self.menus = Menus(
            self, self.workspace, self.opener, self.exporter, self.source_page, self.tabs
        )
        self._connect()
        self._restore_layout()
        self._show_page()

    def preload_engine(self) -> None:
        """Get the engine ready while the user is still choosing a source."""
        workers, say = self.workers, self.status.say
        workers.start(lambda: load_engine(lambda text: workers.post(say, text)))

    def set_theme(self, name: str) -> None:
        self.theme = name
        apply_theme(name, self)
        QTimer.singleShot(_RECOLOUR_MILLISECONDS, self._recolour)

    def close_source(self, session: Session | None = None) -> None:
        """The current one, unless another is named."""
        session = session or self.workspace.current
        if session and session.unfinished:
            question = f"{session.unfinished} Closing it ends that."
            confirm(self, question, "Close", partial(self.workspace.close, session))
        elif session:
            self.workspace.close(session)

    def quit(self) -> None:
        """Close without asking."""
        self._quitting = True
        self.close()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event
        tasks = self.workers.tasks
        exporting = [task for task in tasks if task.progress is not None]
        unfinished = [session.unfinished for session in self.workspace.sessions]
        unfinished.append("An export is still being written." if exporting else "")
        unfinished += ["A video is being recorded."] * any(task.is_recording for task in tasks)
        if not self._quitting and self.tray.offer([*filter(None, unfinished)]):
            event.ignore()
        elif any(unfinished) and not self._quitting:
            event.ignore()
            confirm(
                self,
                "\n".join([*filter(None, unfinished), "Quit all the same?"]),
                "Quit",
                self.quit,
            )
        elif not self._has_closed:
            self._has_closed = True
            self.workspace.shut_down()
            for task in exporting:
                task.cancelled.set()
            self._save_layout()
            self.closed.emit()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and (data := event.mimeData()) and dropped_specs(data):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (data := event.mimeData()) and (specs := dropped_specs(data)):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            settings_files = [spec for spec in specs if spec.lower().endswith(".toml")]
            if sources := [spec for spec in specs if spec not in settings_files]:
                self.opener.factory.open(sources)
            for spec in settings_files:
                self.exporter.read_settings(Path(spec))

    def _build(self) -> None:
        workspace = self.workspace
        self.source_page = SourcePage(workspace, self.selection, self.opener, self.exporter)
        self.start_page = StartPage(self.opener, self.source_page.tour.begin)
        self.waiting_page, self.wall = (
            WaitingPage(lambda: self.close_source()),
            VideoWall(workspace),
        )
        self.history_page = HistoryPage(
            workspace, self.selection, self.source_page.thumbnails, self.exporter.clips
        )
        self.pages = QStackedWidget()
        for page in (self.start_page, self.waiting_page, self.source_page, self.wall):
            self.pages.addWidget(page)
        self.pages.addWidget(self.history_page)
        self.tabs = SourceTabs(workspace, self.close_source)
        self.notices, self.status = Notices(), StatusBar(workspace)
        centre, layout = QWidget(), column(self.tabs, self.notices, self.pages, spacing=0)
        layout.setStretchFactor(self.pages, 1)
        centre.setLayout(layout)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        self.setWindowIcon(app_icon())
        self.setAcceptDrops(True)
        self.addAction(action(self, "Back", self._back_out, keys="Esc"))

    def _connect(self) -> None:
        workspace = self.workspace
        workspace.changed.connect(self._show_page)
        for said in (workspace.said, workspace.waiting):
            said.connect(self.status.say)
        workspace.warned.connect(self.notices.warn)
        workspace.withdrawn.connect(self.notices.withdraw)
        for failed in (workspace.failed, self.workers.failed):
            failed.connect(self.notices.fail)
        self.menus.theme_chosen.connect(self.set_theme)
        self.menus.close_wanted.connect(self.close_source)
        if hints := QApplication.styleHints():
            hints.colorSchemeChanged.connect(self._follow_system_theme)

    def _show_page(self) -> None:
        session = self.workspace.current
        page: QWidget = self.source_page
        if session is None:
            page = self.wall if self.workspace.cameras else self.start_page
        elif isinstance(session, HistorySession) and not session.review.entry:
            page = self.history_page
        elif not session.is_open:
            page = self.waiting_page
            self.waiting_page.heading.setText(f"Opening {session.name}…")
            self.waiting_page.note.setText(session.note)
        name = session.name if session else "All cameras" if page is self.wall else ""
        name = name.replace("[*]", "[*][*]")  # Qt's placeholder for "unsaved".
        self.setWindowTitle(f"{name} – {TITLE}" if name else TITLE)
        if self.pages.currentWidget() is not page:
            self.pages.setCurrentWidget(page)
            (self.source_page.grid.input if page is self.source_page else page).setFocus()

    def _back_out(self) -> None:
        session = self.workspace.current
        if session and self.source_page.back_out():
            return
        if self.isFullScreen():
            self.menus.full_screen.setChecked(False)
        elif session and session.profile.is_camera:
            self.tabs.all_cameras.trigger()

    def _recolour(self) -> None:
        refresh_icons(self)
        self.source_page.recolour()
        self.workspace.changed.emit()

    def _follow_system_theme(self) -> None:
        self.set_theme(self.theme)

    def _restore_layout(self) -> None:
        layout = self.preferences.layout
        if not self.restoreGeometry(from_hex(layout.geometry)) and (screen := self.screen()):
            available = screen.availableSize()
            self.resize(USUAL_SIZE.boundedTo(available - QSize(0, _TITLE_BAR_HEIGHT)))
        self.source_page.restore(layout)
        self.menus.themes[self.theme].setChecked(True)
        self.menus.full_screen.setChecked(self.isFullScreen())

    def _save_layout(self) -> None:
        layout, geometry = (
            self.source_page.noted_in(self.preferences.layout),
            self.saveGeometry().data().hex(),
        )
        self.preferences.layout = replace(layout, geometry=geometry, theme=self.theme)
        self.workers.start(self.preferences.save, writes=True)
