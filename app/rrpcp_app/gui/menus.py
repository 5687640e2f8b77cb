"""The menu bar and the tool bar, and the commands that belong to no panel."""

from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QActionGroup
from PyQt6.QtWidgets import QMenu, QMenuBar, QSizePolicy, QToolBar, QWidget

from .dialogs import show_message
from .look.theme import THEME_NAMES
from .look.widgets import ICON_SIZE, action, button, menu_action, toggle
from .qt import Owned
from .views.viewport import ZOOM_STEP

if TYPE_CHECKING:
    from .main_window import MainWindow

SEPARATOR = None
_GUIDE = """\
Open a video, a camera or the demo. The first frames train the background; after that, whatever \
moves shows in the mask.

Too many false alarms: lower the sensitivity, raise the least object size, or draw an area to \
ignore. Small objects missed: raise the sensitivity or the detail.

On any view, the wheel zooms, dragging pans, and a double-click fills the window.

To search a recording, set the speed to Fastest and open the Events tab.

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
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.close_source = action(self, "Clos&e", window.session.close, keys="Ctrl+W")
        self.retrain = action(
            self,
            "&Retrain",
            window.session.retrain,
            keys="Ctrl+R",
            icon="retrain",
            tip="Forget the background and learn it again from here",
        )
        self.export_menu = _menu("E&xport", window, *window.exporter.exports)
        self.export = menu_action(
            self.export_menu, "export", "Save a picture, a video or the events"
        )
        self.subspace_panel = self._panel_toggle("&Subspace Panel", "F9", "left-panel")
        self.side_panel = self._panel_toggle("Side &Panel", "F10", "right-panel")
        self.full_screen = toggle(self, "&Full Screen", self._set_full_screen, keys="F11")
        window.addAction(action(self, "Back", window.back_out, keys="Esc"))

        bar = QMenuBar(window)
        for menu in (self._file(), self._edit(), self._view(), self._playback(), self._help()):
            bar.addMenu(menu)
        window.setMenuBar(bar)
        self.tool_bar = self._tool_bar()
        window.addToolBar(self.tool_bar)
        window.session.changed.connect(self._show_state)
        self._show_state()

    def _file(self) -> QMenu:
        window, exporter = self._window, self._window.exporter
        return _menu(
            "&File",
            window,
            *window.opener.ways,
            window.opener.recent,
            self.close_source,
            SEPARATOR,
            self.export,
            SEPARATOR,
            exporter.load_settings,
            exporter.save_settings,
            exporter.load_model,
            exporter.save_model,
            SEPARATOR,
            action(self, "&Quit", window.close, keys="Ctrl+Q"),
        )

    def _edit(self) -> QMenu:
        regions = self._window.regions
        changes = (*regions.tools.values(), regions.swap, regions.delete)
        return _menu("&Regions", self._window, regions.undo, regions.redo, SEPARATOR, *changes)

    def _view(self) -> QMenu:
        window, grid = self._window, self._window.grid
        themes = QActionGroup(self)
        for name in THEME_NAMES:
            choice = action(themes, f"&{name.title()}", partial(window.set_theme, name))
            choice.setCheckable(True)
            choice.setChecked(name == window.theme)
            themes.addAction(choice)
        fills = (
            action(self, f"Only the {name.title()}", partial(grid.toggle_fill, name), keys=str(key))
            for key, name in enumerate(("input", "background", "foreground", "mask"), 1)
        )
        zoom_by = grid.viewport.zoom_by
        return _menu(
            "&View",
            window,
            action(self, "&All Views", partial(grid.fill, None), keys="0"),
            *fills,
            SEPARATOR,
            action(self, "Zoom &In", partial(zoom_by, ZOOM_STEP), keys="Ctrl++; Ctrl+="),
            action(self, "Zoom &Out", partial(zoom_by, 1 / ZOOM_STEP), keys="Ctrl+-"),
            action(self, "&Whole Frame", grid.viewport.reset, keys="Ctrl+0"),
            SEPARATOR,
            grid.input.boxes,
            grid.input.trails,
            window.compare,
            SEPARATOR,
            self.subspace_panel,
            self.side_panel,
            self.full_screen,
            _menu("T&heme", window, *themes.actions()).menuAction(),
        )

    def _playback(self) -> QMenu:
        transport = self._window.transport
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
            SEPARATOR,
            self.retrain,
        )

    def _help(self) -> QMenu:
        def about() -> None:
            show_message(window, "About RR-PCP", _ABOUT.format(version=version("rrpcp")))

        window = self._window
        guide = partial(show_message, window, "Quick Guide", _GUIDE)
        return _menu(
            "&Help",
            window,
            action(self, "Quick &Guide", guide, keys="F1"),
            action(self, "&About RR-PCP", about),
        )

    def _tool_bar(self) -> QToolBar:
        window, bar = self._window, QToolBar("Tools")
        bar.setMovable(False)
        bar.setIconSize(ICON_SIZE)
        window.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        for group in (
            (*window.opener.ways, window.opener.recent),
            (self.retrain, window.exporter.snapshot, self.export),
        ):
            if bar.actions():
                bar.addSeparator()
            for command in group:
                bar.addWidget(button(command, role="link"))
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        for widget in (gap, button(self.subspace_panel), button(self.side_panel)):
            bar.addWidget(widget)
        return bar

    def _panel_toggle(self, text: str, keys: str, icon: str) -> QAction:
        return toggle(
            self, text, lambda _: self._window.show_panels(), on=True, keys=keys, icon=icon
        )

    def _set_full_screen(self, full: bool) -> None:
        state, flag = self._window.windowState(), Qt.WindowState.WindowFullScreen
        self._window.setWindowState(state | flag if full else state & ~flag)

    def _show_state(self) -> None:
        session = self._window.session
        self.close_source.setEnabled(session.player is not None)
        for command in (self.retrain, self.export, *self._window.regions.tools.values()):
            command.setEnabled(session.source is not None)
