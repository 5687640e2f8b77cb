"""A benchmark's figures, as tables and as JSON."""

import platform
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import cv2

from rrpcp_app.text_table import format_table

from .footage import Decoding
from .measure import SizeResult

FORMAT_VERSION = 1
COLUMNS = {
    "Frames/s": "{0.fps:.0f}",
    "CPU ms": "{0.cpu_ms:.2f}",
    "× MOG2": "{0.times_mog2:.2f}",
    "Median ms": "{0.median_ms:.2f}",
    "99% ms": "{0.p99_ms:.2f}",
    "Peak MB": "{0.peak_mb:.0f}",
}


@dataclass(frozen=True)
class Report:
    source: str
    frames: int
    decoding: Decoding
    sizes: Sequence[SizeResult]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        return {"version": FORMAT_VERSION, "platform": _platform(), **asdict(self)}

    def as_text(self) -> str:
        decoding = self.decoding
        working = ", ".join(f"{size.working_width} × {size.working_height}" for size in self.sizes)
        paragraphs = (
            f"{self.source}: {self.frames} frames after training, on one thread. {_platform()}.",
            self._methods_table(),
            f"MOG2 shrunk runs at RR-PCP's working size: {working}.\n"
            f"Decoding alone, at {decoding.width} × {decoding.height}: "
            f"{decoding.fps:.0f} frames/s, {decoding.cpu_ms:.2f} CPU ms a frame.",
            self._stages_table(),
        )
        return "\n\n".join(paragraphs)

    def _methods_table(self) -> str:
        rows = (
            [_name(size), method, *(cell.format(figures) for cell in COLUMNS.values())]
            for size in self.sizes
            for method, figures in size.methods.items()
        )
        return format_table(("Size", "Method", *COLUMNS), rows, text_columns=2)

    def _stages_table(self) -> str:
        rows = (
            [stage, *(f"{size.stages[stage]:.1%}" for size in self.sizes)]
            for stage in self.sizes[0].stages
        )
        return format_table(("Stage of RR-PCP", *map(_name, self.sizes)), rows)


def _name(size: SizeResult) -> str:
    return f"{size.width} × {size.height}"


def _platform() -> str:
    system = f"{platform.system()} {platform.machine()}"
    return f"{system}, Python {platform.python_version()}, OpenCV {cv2.__version__}"
