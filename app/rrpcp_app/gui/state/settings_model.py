"""One source's settings, and the undo history of their regions."""

from collections import deque
from dataclasses import replace
from itertools import count
from typing import Any

from PyQt6.QtCore import QObject

from rrpcp_core.settings import Region, Settings

from ..qt import Owned, Signal

Regions = tuple[Region, ...]

_UNDO_STEPS = 200


class SettingsModel(Owned):
    changed = Signal(Settings)

    def __init__(self, settings: Settings, parent: QObject) -> None:
        super().__init__(parent)
        self.settings = settings
        self.earlier: deque[Regions] = deque(maxlen=_UNDO_STEPS)
        self.later: deque[Regions] = deque()
        self._original: SettingsModel | None = None

    def stand_for(self, original: "SettingsModel") -> None:
        """Read and change another model from now on, so that controls need know only this one."""
        if self._original:
            self._original.changed.disconnect(self._show)
        self._original, self.earlier, self.later = original, original.earlier, original.later
        original.changed.connect(self._show)
        self._show(original.settings)

    @property
    def regions(self) -> Regions:
        return self.settings.regions

    def update(self, **values: Any) -> None:
        self.adopt(replace(self.settings, **values))

    def adopt(self, settings: Settings) -> None:
        if settings.regions != self.regions:
            self.earlier.append(self.regions)
            self.later.clear()
        if settings != self.settings:
            self._set(settings)

    def add_region(self, points: tuple[tuple[float, float], ...], kind: str) -> None:
        taken = {region.name for region in self.regions}
        name = next(name for n in count(1) if (name := f"Region {n}") not in taken)
        self.update(regions=(*self.regions, Region(points, kind, name)))

    def change_region(self, index: int, **values: Any) -> None:
        regions = list(self.regions)
        regions[index] = replace(regions[index], **values)
        self.update(regions=tuple(regions))

    def remove_region(self, index: int) -> None:
        self.update(regions=self.regions[:index] + self.regions[index + 1 :])

    def undo(self) -> None:
        self._travel(self.earlier, self.later)

    def redo(self) -> None:
        self._travel(self.later, self.earlier)

    def _travel(self, source: deque[Regions], keep: deque[Regions]) -> None:
        if source:
            keep.append(self.regions)
            self._set(replace(self.settings, regions=source.pop()))

    def _set(self, settings: Settings) -> None:
        (self._original or self)._show(settings)

    def _show(self, settings: Settings) -> None:
        self.settings = settings
        self.changed.emit(settings)
