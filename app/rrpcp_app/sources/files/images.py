"""Still pictures as a recording: a folder of them, a multi-page TIFF, or a single one."""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from rrpcp_app.sources.base import Frame, SourceError, Warn
from rrpcp_app.sources.clock import TIME_TOLERANCE, no_rate_warning
from rrpcp_app.sources.daytime import later, seconds_between
from rrpcp_app.sources.files.damage import DamageReport
from rrpcp_app.sources.files.look_ahead import spread
from rrpcp_app.sources.files.stills import StillFile
from rrpcp_app.sources.pictures import Conformer, FrameTooLargeError
from rrpcp_app.sources.prefetch import PrefetchingSource

FPS = 25.0
"""Stills carry no times, so by default they have the rate that FFmpeg gives them."""
RANGE_SAMPLES = 5
"""The range of floating-point footage is taken from this many frames, spread over it."""


class ImageSequence(PrefetchingSource):
    """Every page of every file, in order. An unreadable page leaves a gap in the numbering."""

    seekable = True
    fps: float

    def __init__(
        self,
        name: str,
        paths: list[Path],
        warn: Warn,
        *,
        fps: float | None = None,
        start_clock: datetime | None = None,
    ) -> None:
        super().__init__()
        self.name = name
        self.fps = fps or FPS
        self._given_clock = start_clock
        self._warn = warn
        self._damage = DamageReport(warn)
        self._conform = Conformer()
        self._warned_of_size = False
        self._range: tuple[float, float] | None = None
        files = [StillFile(path) for path in paths]
        self._pages = [(file, page) for file in files for page in range(file.page_count)]
        self.frame_count = len(self._pages)
        self.duration = self.frame_count / self.fps

        readable = (image for file, page in self._pages if (image := file.read(page)) is not None)
        first = next(readable, None)
        if first is None:
            many = len(paths) > 1
            raise SourceError(
                "none of its images can be read" if many else "it is not a readable image"
            )
        self._conform(self._whole_numbers(first))
        self.start_clock = self.clock_at(0)

    def look_ahead(self, count: int, seconds: float) -> Iterator[Frame]:
        start = self._position
        for index in spread(range(self._index_at(start), self._index_at(start + seconds)), count):
            if self._interrupted:
                return
            file, page = self._pages[index]
            with suppress(FrameTooLargeError):
                if (image := file.read_alone(page)) is not None:
                    yield self._frame(image, index)

    def clock_at(self, time: float) -> datetime | None:
        """Each picture has its own time of day, if its EXIF or its name gives one."""
        if self._given_clock is not None:
            return later(self._given_clock, time)
        index = min(max(0, math.floor((time + TIME_TOLERANCE) * self.fps)), len(self._pages) - 1)
        file, page = self._pages[index]
        if (taken := file.taken) is None:
            return later(self.start_clock, time)
        return later(taken, round(time - (index - page) / self.fps, 5))

    def rate_warning(self) -> str | None:
        """What to tell a user who gave no rate. A single picture needs none."""
        if len(self._pages) < 2:
            return None
        warning = no_rate_warning("Pictures state", FPS)
        first, last = self._pages[0][0].taken, self._pages[-1][0].taken
        if first and last and (span := seconds_between(first, last)) > 0:
            warning += f" Their times of day suggest --fps {(len(self._pages) - 1) / span:.3g}."
        return warning

    def _index_at(self, seconds: float) -> int:
        """Of the first page at or after a time."""
        return math.ceil(min((seconds - TIME_TOLERANCE) * self.fps, len(self._pages)))

    def _frame(self, image: np.ndarray, index: int) -> Frame:
        return Frame(self._conform(self._whole_numbers(image)), index, index / self.fps)

    def _frames(self, start: float) -> Generator[Frame, None, None]:
        for index in range(self._index_at(start), len(self._pages)):
            if self._cancelled:
                return
            file, page = self._pages[index]
            image = self._read(file, page, index)
            if image is not None:
                yield self._frame(image, index)
            if page == file.page_count - 1:
                file.release()
        last = self._pages[-1][0]
        cut = f"{last.path.name} is cut short after page {last.page_count}."
        self.cut_short = "damage" if last.is_cut_short else None
        self._damage.finish(cut if last.is_cut_short else None)

    def _read(self, file: StillFile, page: int, index: int) -> np.ndarray | None:
        label = file.path.name if file.page_count == 1 else f"Page {page + 1} of {file.path.name}"
        try:
            image, fault = file.read(page), "cannot be read"
        except FrameTooLargeError:
            image, fault = None, "is too large"
        if image is None:
            self._damage.note(
                index / self.fps, f"{label} (frame {index + 1}) {fault} and is skipped."
            )
        elif image.shape[:2] != self._conform.shape[:2] and not self._warned_of_size:
            self._warned_of_size = True
            height, width = self._conform.shape[:2]
            self._warn(
                f"{label} is {image.shape[1]} × {image.shape[0]}: images of another size "
                f"than the first are scaled to {width} × {height}."
            )
        return image

    def _whole_numbers(self, image: np.ndarray) -> np.ndarray:
        """Floating-point, signed and 32-bit pictures as `uint16`, on one scale for them all."""
        if image.dtype in (np.uint8, np.uint16):
            return image
        if self._range is None:
            self._range = self._value_range(image)
        low, high = self._range
        levels = (np.nan_to_num(image.astype(np.float64)).clip(low, high) - low) / (high - low)
        return np.rint(levels * 65535).astype(np.uint16)

    def _value_range(self, image: np.ndarray) -> tuple[float, float]:
        """0 to 1 if the footage keeps to that convention, else its range with room to spare."""
        samples = [image]
        for index in np.linspace(0, len(self._pages) - 1, RANGE_SAMPLES, dtype=int):
            file, page = self._pages[index]
            with suppress(FrameTooLargeError):
                if (sample := file.read_alone(page)) is not None:
                    samples.append(sample)
        finite = [sample[np.isfinite(sample)] for sample in samples]
        low = min(float(values.min(initial=0)) for values in finite)
        high = max(float(values.max(initial=0)) for values in finite)
        if low == high or (low == 0 and 0.25 < high <= 1):
            return 0.0, 1.0
        return 2 * low, 2 * high
