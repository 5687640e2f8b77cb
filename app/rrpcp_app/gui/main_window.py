"""The main window: it makes the parts and joins them."""

from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QByteArray, QSize, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import (
    QApplication,
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from rrpcp_core.settings import Settings

from .background import Background
from .dialogs import FileChooser, confirm
from .exporter import Exporter
from .look.icons import app_icon, refresh_icons
from .look.theme import THEME_NAMES, apply_theme
from .look.widgets import column, toggle
from .menus import Menus
from .opener import Opener, dropped_spec
from .panels.events import EventsPanel
from .panels.messages import Notice, StatusBar
from .panels.regions import RegionsPanel
from .panels.start_page import StartPage, WaitingPage
from .panels.subspace import SubspacePanel
from .panels.transport import Transport
from .panels.tuning import TuningPanel
from .playback.player import load_engine
from .qt import Signal
from .session import Session
from .settings_model import SettingsModel
from .store import Store
from .views.region_editor import RegionEditor
from .views.view_grid import ViewGrid

TITLE = "RR-PCP"
USUAL_SIZE = QSize(1366, 768)
_PANEL_WIDTHS = (250, 300)
_TITLE_BAR_HEIGHT = 32
# A change of theme is made in two steps this far apart: in one, it would hold up the video.
_RECOLOUR_MILLISECONDS = 30


class MainWindow(QMainWindow):
    closed = Signal()

    def __init__(self, settings: Settings, store: Store) -> None:
        super().__init__()
        self.store = store
        self.theme = store.layout.theme if store.layout.theme in THEME_NAMES else "system"
        apply_theme(self.theme, self)
        self.background = Background()
        self.model = SettingsModel(settings, self)
        self.session = Session(self.model, self.background, self)
        self.opener = Opener(self, self.session, store, self.background)
        self.exporter = Exporter(
            self.session, self.model, self.background, FileChooser(self, store)
        )
        self.editor = RegionEditor(self.model, self)
        self.compare = toggle(
            self,
            "Compare with &MOG2",
            self._compare,
            keys="M",
            tip="Show the mask of OpenCV's MOG2 beside ours. It starts learning when switched on",
        )
        self._quitting = False
        self._build()
        self.menus = Menus(self)
        self._connect()
        self._restore_layout()
        self._show_state()

    def preload_engine(self) -> None:
        """Get the engine ready while the user is still choosing a source."""
        background, say = self.background, self.status.say
        background.start(lambda: load_engine(lambda text: background.post(say, text)))

    def set_theme(self, name: str) -> None:
        self.theme = name
        apply_theme(name, self)
        QTimer.singleShot(_RECOLOUR_MILLISECONDS, self._recolour)

    def _recolour(self) -> None:
        refresh_icons(self)
        self.subspace.restyle()
        self.regions.refresh()

    def back_out(self) -> None:
        """Leave whatever was entered last."""
        editing = self.editor.drawing or self.editor.selected is not None
        if editing and self.grid.input.isVisible():
            self.editor.draw(None)
        elif self.grid.filling:
            self.grid.fill(None)
        else:
            self.menus.full_screen.setChecked(False)

    def quit(self) -> None:
        """Close without asking."""
        self._quitting = True
        self.close()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event
        exporting = [job for job in self.background.jobs if job.progress is not None]
        if exporting and not self._quitting:
            event.ignore()
            confirm(self, "A video is still being exported. Give it up?", "Quit", self.quit)
            return
        self.session.close()
        for job in exporting:
            job.cancelled.set()
        self._save_layout()
        self.closed.emit()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and (data := event.mimeData()) and dropped_spec(data):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (data := event.mimeData()) and (spec := dropped_spec(data)):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            if spec.lower().endswith(".toml"):
                self.exporter.read_settings(Path(spec))
            else:
                self.session.open(spec)

    def _build(self) -> None:
        self.grid, self.transport = ViewGrid(self.editor), Transport(self.session)
        self.subspace = SubspacePanel()
        self.tuning = TuningPanel(self.model, self.compare)
        self.regions = RegionsPanel(self.editor)
        self.events = EventsPanel(self.session, self.exporter.events)
        self.tabs = QTabWidget()
        self.tabs.setProperty("role", "panel")
        self.tabs.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.tabs.addTab(self.tuning, "Tuning")
        self.tabs.addTab(self.regions, "Regions")
        self.tabs.addTab(self.events, "Events")
        middle = QWidget()
        middle.setLayout(column(self.grid, self.transport, spacing=0))
        self.splitter = QSplitter()
        for part in (self.subspace, middle, self.tabs):
            self.splitter.addWidget(part)
        self.splitter.setStretchFactor(1, 1)
        self.splitter.setHandleWidth(1)
        self.splitter.setChildrenCollapsible(False)
        for panel, width in zip((self.subspace, self.tabs), _PANEL_WIDTHS, strict=True):
            panel.setMinimumWidth(width)

        self.start_page, self.waiting_page = StartPage(self.opener), WaitingPage(self.session.close)
        self.pages = QStackedWidget()
        for page in (self.start_page, self.waiting_page, self.splitter):
            self.pages.addWidget(page)
        self.notice, self.status = Notice(), StatusBar(self.session, self.background)
        centre = QWidget()
        centre.setLayout(column(self.notice, self.pages, spacing=0))
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        self.setWindowIcon(app_icon())
        self.setAcceptDrops(True)
        self.subspace.restyle()

    def _connect(self) -> None:
        session = self.session
        session.changed.connect(self._show_state)
        session.displayed.connect(self.grid.show_display)
        session.summarised.connect(self.subspace.show_summary)
        session.waiting.connect(self.waiting_page.note.setText)
        for warned in (session.warned, self.exporter.warned):
            warned.connect(self.notice.warn)
        for failed in (session.failed, self.background.failed):
            failed.connect(self.notice.fail)
        self.exporter.done.connect(self.status.say)
        self.grid.request_changed.connect(session.request)
        self.grid.filled.connect(self.show_panels)
        self.editor.changed.connect(self._follow_editor)
        self.events.counted.connect(self._show_event_count)
        if hints := QApplication.styleHints():
            hints.colorSchemeChanged.connect(self._follow_system_theme)

    def show_panels(self) -> None:
        """A view that fills the window takes the panels' room too."""
        room = self.grid.filling is None
        self.subspace.setVisible(room and self.menus.subspace_panel.isChecked())
        self.tabs.setVisible(room and self.menus.side_panel.isChecked())

    def _show_state(self) -> None:
        session = self.session
        name = session.name.replace("[*]", "[*][*]")  # Qt's placeholder for "unsaved".
        self.setWindowTitle(f"{name} – {TITLE}" if name else TITLE)
        if session.player is None:
            self.pages.setCurrentWidget(self.start_page)
        elif session.source is None:
            self.waiting_page.heading.setText(f"Opening {session.name}…")
            self.waiting_page.note.clear()
            self.pages.setCurrentWidget(self.waiting_page)
            self.notice.hide()
            self.grid.viewport.reset()
        elif self.pages.currentWidget() is not self.splitter:
            self.pages.setCurrentWidget(self.splitter)
            self.grid.input.setFocus()

    def _show_event_count(self, count: int) -> None:
        self.tabs.setTabText(
            self.tabs.indexOf(self.events), f"Events ({count})" if count else "Events"
        )

    def _follow_editor(self) -> None:
        if self.editor.drawing or self.editor.selected is not None:
            self.tabs.setCurrentWidget(self.regions)
        if self.editor.drawing and self.grid.filling not in (None, "input"):
            self.grid.fill("input")

    def _follow_system_theme(self) -> None:
        self.set_theme(self.theme)

    def _compare(self, comparing: bool) -> None:
        self.session.compare(comparing)
        self.grid.compare(comparing)

    def _restore_layout(self) -> None:
        layout = self.store.layout
        if not self.restoreGeometry(_from_hex(layout.geometry)) and (screen := self.screen()):
            room = screen.availableSize()
            self.resize(USUAL_SIZE.boundedTo(room - QSize(0, _TITLE_BAR_HEIGHT)))
        if not self.splitter.restoreState(_from_hex(layout.splitter)):
            self.splitter.setSizes([_PANEL_WIDTHS[0], 1, _PANEL_WIDTHS[1]])
        if layout.side_tab in range(self.tabs.count()):
            self.tabs.setCurrentIndex(layout.side_tab)
        self.menus.subspace_panel.setChecked(layout.subspace_panel)
        self.menus.side_panel.setChecked(layout.side_panel)
        self.menus.full_screen.setChecked(self.isFullScreen())

    def _save_layout(self) -> None:
        self.store.layout = replace(
            self.store.layout,
            geometry=self.saveGeometry().data().hex(),
            splitter=self.splitter.saveState().data().hex(),
            subspace_panel=self.menus.subspace_panel.isChecked(),
            side_panel=self.menus.side_panel.isChecked(),
            side_tab=self.tabs.currentIndex(),
            theme=self.theme,
        )
        self.background.start(self.store.save, writes=True)


def _from_hex(text: str) -> QByteArray:
    return QByteArray.fromHex(text.encode(errors="replace"))
