"""One source's settings, and the undo history of their regions."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_core.settings import Region, Settings

Regions = tuple[Region, ...]

_UNDO_STEPS = 200


class _Step(NamedTuple):
    regions: Regions
    along: Callable[[bool], None] | None = None
    """The rest of the same change. It is called with false to undo it, and true to redo it."""


class SettingsModel(Owned):
    changed = Signal(Settings)

    def __init__(self, settings: Settings, parent: QObject) -> None:
        super().__init__(parent)
        self.settings = settings
        self.earlier: deque[_Step] = deque(maxlen=_UNDO_STEPS)
        self.later: deque[_Step] = deque()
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
            self.earlier.append(_Step(self.regions))
            self.later.clear()
        if settings != self.settings:
            self._set(settings)

    def add_region(self, points: tuple[tuple[float, float], ...], kind: str) -> None:
        taken = {region.name for region in self.regions}
        name = next(name for n in count(1) if (name := f"Region {n}") not in taken)
        self.update(regions=(*self.regions, Region(points, kind, name)))

    def do_along(self, change: Callable[[bool], None]) -> None:
        """Make `change` a part of the latest change of regions, undone and redone with it."""
        self.earlier[-1] = self.earlier[-1]._replace(along=change)
        change(True)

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

    def _travel(self, source: deque[_Step], keep: deque[_Step]) -> None:
        if source:
            regions, along = source.pop()
            keep.append(_Step(self.regions, along))
            self._set(replace(self.settings, regions=regions))
            if along:
                along(source is self.later)

    def _set(self, settings: Settings) -> None:
        (self._original or self)._show(settings)

    def _show(self, settings: Settings) -> None:
        self.settings = settings
        self.changed.emit(settings)
