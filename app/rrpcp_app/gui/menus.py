"""The menu bar and the tool bar, and the commands that belong to no panel."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QActionGroup
from PyQt6.QtWidgets import QMainWindow, QMenu, QMenuBar, QSizePolicy, QToolBar, QWidget

from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.views.viewport import ZOOM_STEP
from rrpcp_app.gui.common.widgets.controls import ICON_SIZE, action, button, menu_action, toggle
from rrpcp_app.gui.common.widgets.dialogs import show_message
from rrpcp_app.gui.common.widgets.theme import THEME_NAMES
from rrpcp_app.gui.export.exporter import Exporter
from rrpcp_core import __version__

from .opener import Opener
from .source_page import SourcePage
from .source_tabs import SourceTabs

SEPARATOR = None
_GUIDE = """\
Recordings: open files or a folder, and press Scan. Then N and P play the next and the previous \
event, S stars it and X dismisses it. Export saves those that are listed as clips, with a report.

Cameras: add as many as you like. Each remembers its settings and its events. Switch Record on \
to keep a clip of each event, and press Edit to send alerts to a phone. History shows what \
they saw, day by day.

Too many false alarms: lower the sensitivity, raise the least object size, or draw an area to \
ignore. Small objects missed: raise the sensitivity or the detail.

On any view, the wheel zooms, dragging pans, and a double-click fills the window.

Rest the pointer on anything to see what it means."""
_ABOUT = """\
RR-PCP {version}

Live background subtraction by real-time robust principal components' pursuit \
(Qiu and Vaswani, 2010), solved with OSQP."""


def _menu(title: str, parent: QWidget, *items: QAction | None) -> QMenu:
    menu = QMenu(title, parent)
    for item in items:
        if item is SEPARATOR:
            menu.addSeparator()
        else:
            menu.addAction(item)
    return menu


class Menus(Owned):
    theme_chosen = Signal(str)
    close_wanted = Signal()

    def __init__(
        self,
        window: QMainWindow,
        workspace: Workspace,
        opener: Opener,
        exporter: Exporter,
        page: SourcePage,
        tabs: SourceTabs,
    ) -> None:
        super().__init__(window)
        self._window, self._workspace, self._page = window, workspace, page
        self._opener, self._exporter, self._tabs = opener, exporter, tabs
        self.close_source = action(self, "Clos&e", self.close_wanted.emit, keys="Ctrl+W")
        self.forget = action(
            self,
            "For&get This Source…",
            workspace.on_current(lambda session: opener.forget(session.profile)),
        )
        self.retrain = action(
            self,
            "&Retrain",
            workspace.on_current(lambda session: session.retrain()),
            keys="Ctrl+R",
            icon="retrain",
            tip="Forget the background and learn it again from here",
        )
        self.export_menu = _menu(
            "E&xport",
            window,
            exporter.clips,
            exporter.events,
            exporter.measures,
            SEPARATOR,
            exporter.snapshot,
            exporter.background,
            page.save_charts,
            *exporter.videos.values(),
        )
        self.export = menu_action(
            self.export_menu, "export", "Save the events, a picture or a video"
        )
        self.full_screen = toggle(self, "&Full Screen", self._set_full_screen, keys="F11")
        self.themes: dict[str, QAction] = {}

        bar = QMenuBar(window)
        for make in (self._file, self._events, self._edit, self._view, self._playback, self._help):
            bar.addMenu(make())
        window.setMenuBar(bar)
        self.tool_bar = self._tool_bar()
        window.addToolBar(self.tool_bar)
        for signal in (workspace.changed, workspace.library_changed):
            signal.connect(self._show_state)
        self._show_state()

    def _file(self) -> QMenu:
        window, exporter = self._window, self._exporter
        return _menu(
            "&File",
            window,
            *self._opener.commands,
            self._opener.recent,
            self._opener.cameras.edit,
            self.close_source,
            self.forget,
            SEPARATOR,
            self.export,
            exporter.show_folder,
            SEPARATOR,
            exporter.load_settings,
            exporter.save_settings,
            exporter.load_model,
            exporter.save_model,
            self._opener.cameras.write_file,
            SEPARATOR,
            action(self, "&Quit", window.close, keys="Ctrl+Q"),
        )

    def _events(self) -> QMenu:
        review = self._page.review_bar
        return _menu(
            "&Events",
            self._window,
            self._page.scan_bar.scan,
            SEPARATOR,
            review.next,
            review.previous,
            SEPARATOR,
            review.star,
            review.dismiss,
            review.ignore,
            self._page.regions.undo,
            SEPARATOR,
            self._exporter.clips,
        )

    def _edit(self) -> QMenu:
        regions = self._page.regions
        changes = (*regions.tools.values(), regions.swap, regions.delete)
        return _menu("&Regions", self._window, regions.undo, regions.redo, SEPARATOR, *changes)

    def _view(self) -> QMenu:
        window, page, grid = self._window, self._page, self._page.grid
        group = QActionGroup(self)
        for name in THEME_NAMES:
            choice = action(group, f"&{name.title()}", partial(self.theme_chosen.emit, name))
            choice.setCheckable(True)
            group.addAction(choice)
            self.themes[name] = choice
        fills = (
            action(self, f"Only the {name.title()}", partial(grid.toggle_fill, name), keys=str(key))
            for key, name in enumerate(("input", "background", "foreground", "mask"), 1)
        )
        zoom_by = grid.viewport.zoom_by
        return _menu(
            "&View",
            window,
            self._tabs.all_cameras,
            self._opener.history,
            self._tabs.next,
            SEPARATOR,
            action(self, "&All Views", partial(grid.fill, None), keys="0"),
            *fills,
            SEPARATOR,
            action(self, "Zoom &In", partial(zoom_by, ZOOM_STEP), keys="Ctrl++; Ctrl+="),
            action(self, "Zoom &Out", partial(zoom_by, 1 / ZOOM_STEP), keys="Ctrl+-"),
            action(self, "&Whole Frame", grid.viewport.reset, keys="Ctrl+0"),
            SEPARATOR,
            grid.input.boxes,
            grid.input.trails,
            page.compare,
            SEPARATOR,
            page.subspace_toggle,
            page.side_toggle,
            self.full_screen,
            _menu("T&heme", window, *group.actions()).menuAction(),
        )

    def _playback(self) -> QMenu:
        transport = self._page.transport
        return _menu(
            "&Playback",
            self._window,
            transport.play,
            transport.step,
            transport.step_back,
            SEPARATOR,
            *transport.jumps,
            SEPARATOR,
            *transport.speed_changes,
            self._page.scan_bar.rate,
            SEPARATOR,
            self.retrain,
        )

    def _help(self) -> QMenu:
        def about() -> None:
            show_message(window, "About RR-PCP", _ABOUT.format(version=__version__))

        window = self._window
        guide = partial(show_message, window, "Quick Guide", _GUIDE)
        return _menu(
            "&Help",
            window,
            action(self, "Quick &Guide", guide, keys="F1"),
            self._page.tour.begin,
            action(self, "&About RR-PCP", about),
        )

    def _tool_bar(self) -> QToolBar:
        window, bar = self._window, QToolBar("Tools")
        bar.setMovable(False)
        bar.setIconSize(ICON_SIZE)
        window.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        for group in (
            (*self._opener.commands, self._opener.recent, self._opener.history),
            (self.retrain, self._exporter.snapshot, self.export),
        ):
            if bar.actions():
                bar.addSeparator()
            for command in group:
                bar.addWidget(button(command, role="link"))
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        for widget in (gap, button(self._page.subspace_toggle), button(self._page.side_toggle)):
            bar.addWidget(widget)
        return bar

    def _set_full_screen(self, full: bool) -> None:
        state, flag = self._window.windowState(), Qt.WindowState.WindowFullScreen
        self._window.setWindowState(state | flag if full else state & ~flag)

    def _show_state(self) -> None:
        session = self._workspace.current
        self.close_source.setEnabled(session is not None)
        self.forget.setEnabled(
            bool(session and session.profile.key in self._workspace.library.profiles)
        )
        self.retrain.setEnabled(bool(session and session.feed and not session.review.entry))
        self.export.setEnabled(bool(session and session.is_open))
        for command in self._page.regions.tools.values():
            command.setEnabled(bool(session and session.is_open and session.has_settings))
