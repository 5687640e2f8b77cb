"""The settings that the window's controls share, and the undo history of their regions."""

from dataclasses import replace
from itertools import count
from typing import Any

from PyQt6.QtCore import QObject
from PyQt6.QtGui import QUndoCommand, QUndoStack

from rrpcp_core.settings import Region, Settings

from .qt import Owned, Signal

_UNDO_STEPS = 200


class SettingsModel(Owned):
    changed = Signal(Settings)

    def __init__(self, settings: Settings, parent: QObject) -> None:
        super().__init__(parent)
        self.settings = settings
        self.undo_stack = QUndoStack(self)
        self.undo_stack.setUndoLimit(_UNDO_STEPS)

    @property
    def regions(self) -> tuple[Region, ...]:
        return self.settings.regions

    def update(self, **values: Any) -> None:
        settings = replace(self.settings, **values)
        if settings != self.settings:
            self.settings = settings
            self.changed.emit(settings)

    def adopt(self, settings: Settings) -> None:
        """Take all of `settings` in one change. Undo brings the earlier regions back."""
        before, self.settings = self.regions, settings
        self._record(before, settings.regions)
        self.changed.emit(settings)

    def add_region(self, points: tuple[tuple[float, float], ...], kind: str) -> None:
        taken = {region.name for region in self.regions}
        name = next(name for n in count(1) if (name := f"Region {n}") not in taken)
        self._record(self.regions, (*self.regions, Region(points, kind, name)))

    def change_region(self, index: int, **values: Any) -> None:
        regions = list(self.regions)
        regions[index] = replace(regions[index], **values)
        self._record(self.regions, tuple(regions))

    def remove_region(self, index: int) -> None:
        self._record(self.regions, self.regions[:index] + self.regions[index + 1 :])

    def _record(self, before: tuple[Region, ...], after: tuple[Region, ...]) -> None:
        if before != after:
            self.undo_stack.push(_RegionChange(self, before, after))


class _RegionChange(QUndoCommand):
    def __init__(
        self, model: SettingsModel, before: tuple[Region, ...], after: tuple[Region, ...]
    ) -> None:
        super().__init__()
        self._model, self._before, self._after = model, before, after

    def redo(self) -> None:
        self._model.update(regions=self._after)

    def undo(self) -> None:
        self._model.update(regions=self._before)
