"""One source's settings, and the undo history of its regions and its marks."""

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


class Place(Region):
    """A region that holds for only one of the cameras whose recordings were opened together."""


class _Step(NamedTuple):
    regions: Regions
    camera: str
    along: Callable[[bool], None] | None = None
    """The rest of the same change. It is called with false to undo it, and true to redo it."""


class SettingsModel(Owned):
    """`settings` has the regions that all cameras share, and the places of the one that shows."""

    changed = Signal(Settings)

    def __init__(self, settings: Settings, parent: QObject) -> None:
        super().__init__(parent)
        self.settings = settings
        self.earlier: deque[_Step] = deque(maxlen=_UNDO_STEPS)
        self.later: deque[_Step] = deque()
        self.camera = ""
        self.places: dict[str, Regions] = {}
        """By camera. Those that have none are left out."""
        self._original: SettingsModel | None = None

    def mirror(self, original: "SettingsModel") -> None:
        """Read and change another model from now on, so that controls need know only this one."""
        if self._original:
            self._original.changed.disconnect(self._show)
        self._original, self.earlier, self.later = original, original.earlier, original.later
        original.changed.connect(self._show)
        self._show(original.settings)

    @property
    def regions(self) -> Regions:
        return self.settings.regions

    def settings_for(self, camera: str | None) -> Settings:
        """With plain regions alone. `None` gives what all cameras share."""
        own = self.places.get(camera, ()) if camera else ()
        plain = (Region(place.points, place.kind, place.name) for place in own)
        return replace(self.settings, regions=(*_shared(self.regions), *plain))

    def show_camera(self, camera: str) -> None:
        if camera != self.camera:
            self.camera = camera
            regions = (*_shared(self.regions), *self.places.get(camera, ()))
            if regions != self.regions:
                self._set(replace(self.settings, regions=regions))

    def update(self, **values: Any) -> None:
        self.adopt(replace(self.settings, **values))

    def adopt(self, settings: Settings) -> None:
        if settings.regions != self.regions:
            self._note_step()
        if settings != self.settings:
            self._set(settings)

    def add_region(self, points: tuple[tuple[float, float], ...], kind: str) -> None:
        taken = {region.name for region in self.regions}
        name = next(name for n in count(1) if (name := f"Region {n}") not in taken)
        self.update(regions=(*self.regions, Region(points, kind, name)))

    def add_place(self, points: tuple[tuple[float, float], ...]) -> None:
        """Ignore an area, and where there are several cameras only in the one that shows."""
        taken = {region.name for region in self.regions}
        name = next(name for n in count(1) if (name := f"Place {n} in {self.camera}") not in taken)
        if self.camera:
            self.update(regions=(*self.regions, Place(points, "ignore", name)))
        else:
            self.add_region(points, "ignore")

    def do_along(self, change: Callable[[bool], None]) -> None:
        """Make `change` a part of the latest change of regions, undone and redone with it."""
        self.earlier[-1] = self.earlier[-1]._replace(along=change)
        change(True)

    def do(self, change: Callable[[bool], None]) -> None:
        """Make a `change` of something else a step of the same undo history."""
        self._note_step()
        self.do_along(change)
        self._set(self.settings)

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

    def _note_step(self) -> None:
        self.earlier.append(_Step(self.regions, (self._original or self).camera))
        self.later.clear()

    def _travel(self, source: deque[_Step], keep: deque[_Step]) -> None:
        if not source:
            return
        owner, (regions, camera, along) = self._original or self, source.pop()
        now = (*_shared(self.regions), *owner.places.get(camera, ()))
        keep.append(_Step(self.regions if camera == owner.camera else now, camera, along))
        if camera != owner.camera:
            owner._keep_places(camera, regions)
            regions = (*_shared(regions), *owner.places.get(owner.camera, ()))
        self._set(replace(self.settings, regions=regions))
        if along:
            along(source is self.later)

    def _set(self, settings: Settings) -> None:
        owner = self._original or self
        owner._keep_places(owner.camera, settings.regions)
        owner._show(settings)

    def _keep_places(self, camera: str, regions: Regions) -> None:
        places = self.places | {camera: tuple(r for r in regions if isinstance(r, Place))}
        self.places = {name: own for name, own in places.items() if own}

    def _show(self, settings: Settings) -> None:
        self.settings = settings
        self.changed.emit(settings)


def _shared(regions: Regions) -> Regions:
    return tuple(region for region in regions if not isinstance(region, Place))
