"""Timing methods in turn on the same frames, and the stages within RR-PCP."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import attrgetter
from typing import Any

import numpy as np

from rrpcp_core import BackgroundSubtractor

from .methods import Apply

STAGES = {
    "camera.grid.planes": "frame",
    "camera.observe": "frame",
    "model.predict": "model: predict (OSQP)",
    "blindness.judge": "detect",
    "detector.label": "detect",
    "finder.find": "objects",
    "adapter.decide": "adapt",
    "model.apply": "model: learn",
}
"""The engine's methods, and the stage that each counts towards."""
CHUNK_FRAMES = 25
"""The methods take turns this often, so that a busy moment of the machine slows them all."""


@dataclass
class Times:
    """What one method took."""

    frame_seconds: list[float] = field(default_factory=list)
    cpu_seconds: float = 0.0

    def measure(self, apply: Apply, frames: Sequence[np.ndarray]) -> None:
        # This thread's time alone: the source decodes ahead on others.
        cpu_start = time.thread_time()
        for frame in frames:
            start = time.perf_counter()
            apply(frame)
            self.frame_seconds.append(time.perf_counter() - start)
        self.cpu_seconds += time.thread_time() - cpu_start


def time_in_turn(methods: Mapping[str, Apply], frames: Iterator[np.ndarray]) -> dict[str, Times]:
    """Give every frame to every method, a chunk at a time. Each chunk has another go first."""
    times = {name: Times() for name in methods}
    order = list(methods)
    while chunk := list(islice(frames, CHUNK_FRAMES)):
        for name in order:
            times[name].measure(methods[name], chunk)
        order.append(order.pop(0))
    return times


class StageClock:
    """Times each stage of a trained subtractor from now on, at a small cost to its speed."""

    def __init__(self, subtractor: BackgroundSubtractor) -> None:
        self._seconds = dict.fromkeys(STAGES.values(), 0.0)
        for place, stage in STAGES.items():
            path, _, method = place.rpartition(".")
            part = attrgetter(path)(subtractor._engine)
            setattr(part, method, self._timed(stage, getattr(part, method)))

    def shares(self, total_seconds: float) -> dict[str, float]:
        """Each stage's share of the total, and under "other" what lies between the stages."""
        shares = {stage: seconds / total_seconds for stage, seconds in self._seconds.items()}
        return shares | {"other": 1 - sum(shares.values())}

    def _timed(self, stage: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*args: Any, **kwargs: Any) -> Any:
            start = time.perf_counter()
            result = method(*args, **kwargs)
            self._seconds[stage] += time.perf_counter() - start
            return result

        return timed
