"""The list of regions, and the commands that make and change them."""

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy

from rrpcp_app.gui.common.views.region_editor import RegionEditor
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

_EMPTY_HINT = (
    "Ignore a clock overlay, a road or a tree, or watch only a door. Choose one of the two above, "
    "then draw on the input."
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
_TOOLS = {
    "ignore": ("&Ignore an Area", "I", "Draw an area in which nothing counts as an object"),
    "watch": ("&Watch an Area", "W", "Draw an area outside which nothing counts as an object"),
}


class RegionsPanel(Panel):
    def __init__(self, editor: RegionEditor) -> None:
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
        self.fill(column(row(*tool_buttons), self._hint, self.list, edits, margin=12, spacing=10))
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
                item.setToolTip(tooltip(f"An area to {region.kind}"))
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            self.list.setCurrentRow(-1 if editor.selected is None else editor.selected)
        for kind, tool in self.tools.items():
            tool.setChecked(kind == editor.drawing)
        selected = editor.selected is not None
        self.swap.setEnabled(selected)
        self.delete.setEnabled(selected or editor.drawing is not None)
        self.undo.setEnabled(bool(self._model.earlier))
        self.redo.setEnabled(bool(self._model.later))
        at_rest = _SELECTED_HINT if selected else _LIST_HINT if regions else _EMPTY_HINT
        self._hint.setText(_DRAWING_HINT if editor.drawing else at_rest)

    def _tool(self, kind: str) -> QAction:
        def pick() -> None:
            self._editor.draw(None if self._editor.drawing == kind else kind)

        text, keys, tip = _TOOLS[kind]
        tool = action(self, text, pick, keys=keys, icon=kind, tip=tip)
        tool.setIconText(f"{kind.capitalize()} area")
        tool.setCheckable(True)
        return tool

    def _rename(self, item: QListWidgetItem) -> None:
        self._model.change_region(self.list.row(item), name=item.text())

    def _swap_kind(self) -> None:
        if (index := self._editor.selected) is not None:
            ignored = self._model.regions[index].kind == "ignore"
            self._model.change_region(index, kind="watch" if ignored else "ignore")
