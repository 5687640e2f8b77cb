"""Every measurement at one frame size."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rrpcp_app.sources import SourceError
from rrpcp_core import BackgroundSubtractor, Settings

from .footage import Footage
from .memory import peak_megabytes
from .methods import METHODS, MOG2, PRODUCT, Apply, Setup
from .timing import StageClock, Times, time_in_turn

SIZES = ((320, 240), (1280, 720), (1920, 1080))
WARM_UP_FRAMES = 20
"""Between training and timing."""
BLACK_FRAMES = 250
"""Training waits out black frames. After this many, the source is taken to have no others."""
OPENCV_MEMORY_FRAMES = 10
"""OpenCV's methods allocate their whole model for the first frame."""
_STAGED = "RR-PCP by stage"

Track = Callable[[Iterator[np.ndarray], int, str], Iterator[np.ndarray]]
"""Passes frames on, and may show progress. It also gets their number and what they are for."""


@dataclass(frozen=True)
class Figures:
    """One method at one size. The times are for one frame."""

    fps: float
    cpu_ms: float
    times_mog2: float
    """MOG2's CPU time over this method's."""
    median_ms: float
    p99_ms: float
    peak_mb: float


@dataclass(frozen=True)
class SizeResult:
    width: int
    height: int
    working_width: int
    working_height: int
    methods: dict[str, Figures]
    stages: dict[str, float]
    """Each stage's share of RR-PCP's time."""


def measure(
    footage: Footage, size: tuple[int, int], settings: Settings, frames: int, track: Track
) -> SizeResult:
    """Train and warm up every method, time it on `frames` frames, then find its peak memory."""
    width, height = _working_size(footage, size, settings)
    setup = Setup(settings, (width, height))
    times, stages, played = _time(footage, size, setup, frames, track)
    figures = {}
    for method in METHODS:
        count = played if method == PRODUCT else OPENCV_MEMORY_FRAMES
        with closing(footage.play(size)) as images:
            tracked = track(islice(images, count), count, f"memory of {method}")
            peak = peak_megabytes(setup, method, tracked)
        figures[method] = summarise(times[method], times[MOG2], peak)
    return SizeResult(*size, width, height, figures, stages)


def summarise(times: Times, mog2: Times, peak_mb: float) -> Figures:
    milliseconds = 1000 * np.array(times.frame_seconds)
    return Figures(
        fps=float(1000 / milliseconds.mean()),
        cpu_ms=1000 * _cpu_seconds(times) / len(milliseconds),
        times_mog2=_cpu_seconds(mog2) / _cpu_seconds(times),
        median_ms=float(np.median(milliseconds)),
        p99_ms=float(np.percentile(milliseconds, 99)),
        peak_mb=peak_mb,
    )


def _working_size(footage: Footage, size: tuple[int, int], settings: Settings) -> tuple[int, int]:
    """It may depend on what moves in the first frames."""
    subtractor = BackgroundSubtractor(settings)
    with closing(footage.play(size)) as images:
        _train(subtractor, [subtractor.apply], images)
    assert subtractor.working_size
    return subtractor.working_size


def _cpu_seconds(times: Times) -> float:
    """Windows counts CPU time in ticks of 16 ms, and a short run may see none."""
    return times.cpu_seconds or sum(times.frame_seconds)


def _time(
    footage: Footage, size: tuple[int, int], setup: Setup, frames: int, track: Track
) -> tuple[dict[str, Times], dict[str, float], int]:
    """Each method's times, the stages' shares, and how many frames were played in all."""
    staged = BackgroundSubtractor(setup.settings)
    methods = {method: setup.make(method) for method in METHODS} | {_STAGED: staged.apply}
    with closing(footage.play(size)) as images:
        training = track(images, setup.settings.training_frames, "training")
        played = _train(staged, methods.values(), training)
        time_in_turn(methods, track(islice(images, WARM_UP_FRAMES), WARM_UP_FRAMES, "warm-up"))
        clock = StageClock(staged)
        times = time_in_turn(methods, track(islice(images, frames), frames, "timing"))
    stages = clock.shares(sum(times.pop(_STAGED).frame_seconds))
    return times, stages, played + WARM_UP_FRAMES + frames


def _train(
    subtractor: BackgroundSubtractor, methods: Iterable[Apply], images: Iterator[np.ndarray]
) -> int:
    """Feed the methods until `subtractor`, which is one of them, is trained. Returns the count."""
    limit = subtractor.settings.training_frames + BLACK_FRAMES
    for count, image in enumerate(islice(images, limit), 1):
        for apply in methods:
            apply(image)
        if subtractor.trained:
            return count
    raise SourceError(f"too many of its first {limit} frames are black to train on")
