"""The list of regions, and the commands that make and change them."""

import math
from functools import partial

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy, QWidget

from rrpcp_app.gui.common.views.region_editor import Point, RegionEditor
from rrpcp_app.gui.common.views.zone_grid import grid_of
from rrpcp_app.gui.common.widgets.controls import (
    ICON_SIZE,
    STRETCH,
    Panel,
    action,
    button,
    column,
    label,
    row,
    tooltip,
)
from rrpcp_app.gui.common.widgets.icons import themed_icon
from rrpcp_app.gui.common.widgets.measure_dialogs import GridDialog, ScaleDialog

_EMPTY_HINT = (
    "Ignore a clock overlay, a road or a tree, or watch only a door. Count what crosses a line, "
    "or time the stays in a zone. Choose a tool above, then draw on the input."
)
_LIST_HINT = "Click a region, here or on the input, to reshape it. Double-click a name to edit it."
_SELECTED_HINT = (
    "Drag a corner or the whole region. Drag a small dot to add a corner; right-click a corner "
    "to remove it."
)
_DRAWING_HINT = (
    "On the input, drag a rectangle, or click each corner and then double-click. "
    "Backspace takes a corner back and Esc cancels."
)
_LINE_HINT = 'Drag an end or the whole line. The arrow points the way that counts as "in".'
_TOOL_HINTS = {
    "line": "On the input, drag from one end of the line to the other. Esc cancels.",
    "grid": "On the input, drag a rectangle round all the wells or tubes. Esc cancels.",
    "scale": "On the input, drag along something whose length you know. Esc cancels.",
}
_KINDS = {
    "ignore": "An area to ignore",
    "watch": "An area to watch",
    "line": "A line whose crossings are counted",
    "zone": "A zone whose stays are timed",
}
_TOOLS = {
    "ignore": ("&Ignore an Area", "I", "Draw an area in which nothing counts as an object"),
    "watch": ("&Watch an Area", "W", "Draw an area outside which nothing counts as an object"),
    "line": ("Count at a &Line", "Shift+L", "Draw a line, to count what crosses it each way"),
    "zone": ("Time a &Zone", "Shift+Z", "Draw a zone, to time the stays in it"),
    "grid": ("A &Grid of Zones", "Shift+G", "Draw a zone for each well or tube, in one go"),
    "scale": ("Set the S&cale", "", "Draw a known length, to get distances in its unit"),
}
_BUTTONS = {"ignore": "Ignore area", "watch": "Watch area", "grid": "Zone grid"}


class RegionsPanel(Panel):
    def __init__(self, editor: RegionEditor, counts: QWidget) -> None:
        super().__init__()
        self._editor, self._model = editor, editor.model
        model = editor.model
        self.tools = {kind: self._tool(kind) for kind in _TOOLS}
        self.undo = action(self, "&Undo", model.undo, keys="Ctrl+Z", icon="undo")
        self.redo = action(self, "&Redo", model.redo, keys="Ctrl+Shift+Z; Ctrl+Y", icon="redo")
        self.swap = action(self, "&Swap Ignore and Watch", self._swap_kind, icon="swap")
        self.delete = action(self, "&Delete", editor.delete, keys="Del; Backspace", icon="delete")

        self.list = QListWidget()
        self.list.setIconSize(ICON_SIZE)
        self.list.setAccessibleName("Regions")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(lambda at: editor.select(at if at >= 0 else None))
        self.list.itemChanged.connect(self._rename)
        self._hint = label(role="muted", wrap=True)
        tool_buttons = [button(tool, role="button") for tool in self.tools.values()]
        for widget in tool_buttons:
            widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        edits = row(
            button(self.undo), button(self.redo), STRETCH, button(self.swap), button(self.delete)
        )
        pairs = (row(*tool_buttons[k : k + 2]) for k in range(0, len(tool_buttons), 2))
        self.list.setMinimumHeight(90)
        self.fill(
            column(column(*pairs), self._hint, self.list, edits, counts, margin=12, spacing=10)
        )
        editor.refused.connect(self._hint.setText)
        editor.outlined.connect(self._ask_more)
        editor.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        editor, regions = self._editor, self._model.regions
        with QSignalBlocker(self.list):
            while self.list.count() > len(regions):
                self.list.takeItem(len(regions))
            for index, region in enumerate(regions):
                item = self.list.item(index) or QListWidgetItem(self.list)
                item.setText(region.name or f"Region {index + 1}")
                item.setIcon(themed_icon(region.kind))
                item.setToolTip(tooltip(_KINDS[region.kind]))
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            self.list.setCurrentRow(-1 if editor.selected is None else editor.selected)
        for kind, tool in self.tools.items():
            tool.setChecked(kind == editor.drawing)
        selected = editor.selected is not None
        kind = "" if editor.selected is None else regions[editor.selected].kind
        self.swap.setEnabled(selected and kind != "zone")
        self.swap.setText("&Swap In and Out" if kind == "line" else "&Swap Ignore and Watch")
        self.swap.setToolTip(self.swap.iconText())
        self.delete.setEnabled(selected or editor.drawing is not None)
        self.undo.setEnabled(bool(self._model.earlier))
        self.redo.setEnabled(bool(self._model.later))
        at_rest = _SELECTED_HINT if selected else _LIST_HINT if regions else _EMPTY_HINT
        drawing = editor.drawing and _TOOL_HINTS.get(editor.drawing, _DRAWING_HINT)
        self._hint.setText(drawing or (_LINE_HINT if kind == "line" else at_rest))

    def _tool(self, kind: str) -> QAction:
        def pick() -> None:
            self._editor.draw(None if self._editor.drawing == kind else kind)

        text, keys, tip = _TOOLS[kind]
        tool = action(self, text, pick, keys=keys, icon=kind, tip=tip)
        tool.setIconText(_BUTTONS.get(kind, kind.capitalize()))
        tool.setCheckable(True)
        return tool

    def _rename(self, item: QListWidgetItem) -> None:
        index, name = self.list.row(item), item.text()
        self._editor.attempt(partial(self._model.change_region, index, name=name))

    def _ask_more(self, tool: str, points: tuple[Point, ...]) -> None:
        editor, model = self._editor, self._model

        def preview(rows: int, columns: int, gap: float) -> None:
            taken = {region.name for region in model.regions}
            editor.attempt(lambda: editor.show_preview(grid_of(points, rows, columns, gap, taken)))

        def finish(is_accepted: int) -> None:
            zones, editor.preview = editor.preview, ()
            if is_accepted:
                editor.attempt(lambda: model.update(regions=(*model.regions, *zones)))
            editor.changed.emit()

        if tool == "grid":
            dialog = GridDialog(self, preview)
            dialog.finished.connect(finish)
            dialog.open()
        else:
            width, height = editor.frame_size
            pixels = math.dist(*((x * width, y * height) for x, y in points))
            ScaleDialog(self, pixels, lambda scale: model.update(scale=scale)).open()

    def _swap_kind(self) -> None:
        if (index := self._editor.selected) is not None:
            region = self._model.regions[index]
            if region.kind == "line":
                self._model.change_region(index, points=region.points[::-1])
            else:
                other = "watch" if region.kind == "ignore" else "ignore"
                self._model.change_region(index, kind=other)
