"""The frames that every method is given, and the speed of decoding them."""

import time
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import chain, cycle, islice

import numpy as np

from rrpcp_app.results.pictures.images import DisplayScale
from rrpcp_app.sources import Source, SourceError, Warn, open_source
from rrpcp_app.sources.pictures import resized

ANY_FPS = 25.0
"""A benchmark uses no times, so a source that states no rate needs no warning."""
REPLAY_BYTES = 300_000_000
"""At most this much of a source's end is kept, to be played backwards and forwards."""


@dataclass(frozen=True)
class Decoding:
    """Reading the source and nothing else, at its own size: no method can go faster."""

    width: int
    height: int
    frames: int
    fps: float
    cpu_ms: float
    """For one frame, over all of the decoder's threads."""


@dataclass(frozen=True)
class Footage:
    """A source that can be played again and again."""

    spec: str
    warn: Warn

    def play(self, size: tuple[int, int]) -> Generator[np.ndarray, None, None]:
        """Endless frames of this width and height, in the 8 bits that OpenCV's methods need."""
        to_8_bits = DisplayScale()
        with open_source(self.spec, warn=self.warn, fps=ANY_FPS) as source:
            for image in _there_and_back(_images(source)):
                yield resized(to_8_bits(image), *size)

    def time_decoding(self, frames: int) -> Decoding:
        """Read this many frames, or to the end, but at least two."""
        with open_source(self.spec, warn=self.warn, fps=ANY_FPS) as source:
            # From before the first read, which sets the source decoding ahead.
            start, cpu_start = time.perf_counter(), time.process_time()
            shapes = [image.shape for image in islice(_images(source), max(2, frames))]
            seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
        count = len(shapes)
        if count < 2:
            raise SourceError("it has fewer than two frames")
        height, width = shapes[0][:2]
        return Decoding(width, height, count, count / seconds, 1000 * cpu / count)


def _images(source: Source) -> Iterator[np.ndarray]:
    return (frame.image for frame in iter(source.read, None))


def _there_and_back(images: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """The images, then their end backwards and forwards: a loop would look like a scene change."""
    end: deque[np.ndarray] = deque()
    for image in images:
        end.append(image)
        if len(end) > max(2, REPLAY_BYTES // image.nbytes):
            end.popleft()
        yield image
    kept = list(end)
    yield from cycle(chain(kept[-2::-1], kept[1:]))
