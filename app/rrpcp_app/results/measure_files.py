"""The tables and pictures of what was measured."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial

import numpy as np

from rrpcp_app.measure.maps import Maps
from rrpcp_app.measure.records import Measured, Total
from rrpcp_core.settings import Settings, regions_of

from .options import Outputs
from .pictures.images import DisplayScale, write_image
from .pictures.maps import draw_heat_map, draw_paths
from .store import Closing, File, Growing, MeasureTable, Row, SourceFolder, write_table

# Rows wait in memory while the disk is full. Beyond this many a table, the oldest are given up.
MAX_WAITING = 10_000


class MeasureFiles(Closing):
    """A table that is asked for is there from the start, so that no crossings is an empty one."""

    def __init__(self, folder: SourceFolder, outputs: Outputs) -> None:
        def opener(name: File) -> Callable[[], MeasureTable]:
            return lambda: MeasureTable(folder.file(name))

        self._folder, self._outputs = folder, outputs
        names = File.CROSSINGS, File.STAYS, File.POSITIONS, File.OBJECTS
        self.tables = {name: Growing(opener(name), folder.disk) for name in names}
        self._waiting: dict[File, deque[Row]] = {}

    def begin(self, settings: Settings) -> None:
        """Call it again when the settings change, and to replace a table that has been deleted."""
        has_tracks = self._outputs.tracks or self._outputs.positions or settings.subjects
        wanted = {
            File.CROSSINGS: regions_of(settings, "line"),
            File.STAYS: regions_of(settings, "zone"),
            File.POSITIONS: has_tracks,
            File.OBJECTS: has_tracks,
        }
        for name in (name for name, is_wanted in wanted.items() if is_wanted):
            self._waiting.setdefault(name, deque(maxlen=MAX_WAITING))
        for name in self._waiting:
            self._add(name, ())

    def write(self, rows: Measured) -> None:
        parts: list[Sequence[Row]] = [rows.crossings, rows.stays, rows.tracks, rows.objects]
        for name, part in zip(self.tables, parts, strict=True):
            if part and name in self._waiting:
                self._add(name, part)

    def write_totals(self, totals: Sequence[Total]) -> None:
        if totals:
            self._folder.write(File.TOTALS, lambda path: write_table(path, Total, totals))

    def write_pictures(self, background: np.ndarray, maps: Maps, settings: Settings) -> None:
        drawers = {File.PATHS: draw_paths, File.HEAT_MAP: draw_heat_map}
        if not (self._outputs.heatmap or settings.subjects):
            del drawers[File.HEAT_MAP]
        for name, draw in drawers.items():
            picture = draw(DisplayScale()(background), maps, settings.regions)
            self._folder.write(name, partial(write_image, image=picture))

    def close(self) -> None:
        with ExitStack() as stack:
            for name, waiting in self._waiting.items():
                stack.callback(self.tables[name].close)
                if waiting:
                    self._add(name, ())

    def _add(self, name: File, rows: Sequence[Row]) -> None:
        waiting, pending = self._waiting[name], [*self._waiting[name], *rows]
        waiting.extend(rows)

        def write(table: MeasureTable) -> None:
            table.write(pending)
            waiting.clear()

        self.tables[name].write(write)
