"""The main window: it makes the parts and joins them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QSize, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QApplication, QMainWindow, QStackedWidget, QWidget

from rrpcp_core.settings import Settings

from .dialogs import FileChooser, confirm
from .exporter import Exporter
from .look.icons import app_icon, refresh_icons
from .look.theme import THEME_NAMES, apply_theme
from .look.widgets import action, column
from .menus import Menus
from .notifier import Notifier
from .opener import Opener, dropped_specs
from .panels.messages import Notices, StatusBar
from .panels.source_tabs import SourceTabs
from .panels.start_page import StartPage, WaitingPage
from .playback.engine import load_engine
from .qt import Signal
from .stage import Stage, from_hex
from .state.background import Background
from .state.library import Library
from .state.session import Context, Session
from .state.shortlist import Shortlist
from .state.store import Store
from .state.workspace import Workspace
from .views.wall import Wall

TITLE = "RR-PCP"
USUAL_SIZE = QSize(1366, 768)
_TITLE_BAR_HEIGHT = 32
# A change of theme is made in two steps this far apart: in one, it would hold up the video.
_RECOLOUR_MILLISECONDS = 30


class MainWindow(QMainWindow):
    """With a `limit`, each source plays so many frames and no camera is waited for."""

    closed = Signal()

    def __init__(
        self, settings: Settings, store: Store, library: Library, *, limit: int | None = None
    ) -> None:
        super().__init__()
        self.store = store
        self.theme = store.layout.theme if store.layout.theme in THEME_NAMES else "system"
        apply_theme(self.theme, self)
        self.background = Background()
        self.workspace = Workspace(settings, Context(self.background, library, limit), self)
        self.shortlist = Shortlist(self.workspace)
        self.opener = Opener(self, self.workspace, store)
        self.exporter = Exporter(self.workspace, self.shortlist, FileChooser(self, store))
        self.notifier = Notifier(self, self.workspace)
        self._quitting = self._has_closed = False
        self._build()
        self.menus = Menus(self, self.workspace, self.opener, self.exporter, self.stage, self.tabs)
        self._connect()
        self._restore_layout()
        self._show_page()

    def preload_engine(self) -> None:
        """Get the engine ready while the user is still choosing a source."""
        background, say = self.background, self.status.say
        background.start(lambda: load_engine(lambda text: background.post(say, text)))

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
        jobs = self.background.jobs
        exporting = [job for job in jobs if job.progress is not None]
        unfinished = [session.unfinished for session in self.workspace.sessions]
        unfinished.append("An export is still being written." if exporting else "")
        unfinished += ["A video is being recorded."] * any(job.is_recording for job in jobs)
        if any(unfinished) and not self._quitting:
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
            for job in exporting:
                job.cancelled.set()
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
                self.workspace.open(sources)
            for spec in settings_files:
                self.exporter.read_settings(Path(spec))

    def _build(self) -> None:
        workspace = self.workspace
        self.stage = Stage(workspace, self.shortlist, self.opener, self.exporter)
        self.start_page = StartPage(self.opener, self.stage.tour.begin)
        self.waiting_page, self.wall = WaitingPage(lambda: self.close_source()), Wall(workspace)
        self.pages = QStackedWidget()
        for page in (self.start_page, self.waiting_page, self.stage, self.wall):
            self.pages.addWidget(page)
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
        for failed in (workspace.failed, self.background.failed):
            failed.connect(self.notices.fail)
        self.menus.theme_chosen.connect(self.set_theme)
        self.menus.close_wanted.connect(self.close_source)
        if hints := QApplication.styleHints():
            hints.colorSchemeChanged.connect(self._follow_system_theme)

    def _show_page(self) -> None:
        session = self.workspace.current
        page: QWidget = self.stage
        if session is None:
            page = self.wall if self.workspace.cameras else self.start_page
        elif not session.is_open:
            page = self.waiting_page
            self.waiting_page.heading.setText(f"Opening {session.name}…")
            self.waiting_page.note.setText(session.note)
        name = session.name if session else "All cameras" if page is self.wall else ""
        name = name.replace("[*]", "[*][*]")  # Qt's placeholder for "unsaved".
        self.setWindowTitle(f"{name} – {TITLE}" if name else TITLE)
        if self.pages.currentWidget() is not page:
            self.pages.setCurrentWidget(page)
            (self.stage.grid.input if page is self.stage else page).setFocus()

    def _back_out(self) -> None:
        session = self.workspace.current
        if session and self.stage.back_out():
            return
        if self.isFullScreen():
            self.menus.full_screen.setChecked(False)
        elif session and session.profile.is_camera:
            self.tabs.all_cameras.trigger()

    def _recolour(self) -> None:
        refresh_icons(self)
        self.stage.recolour()
        self.workspace.changed.emit()

    def _follow_system_theme(self) -> None:
        self.set_theme(self.theme)

    def _restore_layout(self) -> None:
        layout = self.store.layout
        if not self.restoreGeometry(from_hex(layout.geometry)) and (screen := self.screen()):
            room = screen.availableSize()
            self.resize(USUAL_SIZE.boundedTo(room - QSize(0, _TITLE_BAR_HEIGHT)))
        self.stage.restore(layout)
        self.menus.themes[self.theme].setChecked(True)
        self.menus.full_screen.setChecked(self.isFullScreen())

    def _save_layout(self) -> None:
        layout, geometry = self.stage.noted_in(self.store.layout), self.saveGeometry().data().hex()
        self.store.layout = replace(layout, geometry=geometry, theme=self.theme)
        self.background.start(self.store.save, writes=True)
