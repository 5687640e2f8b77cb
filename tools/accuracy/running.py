"""Running footage through the product."""

import multiprocessing
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import rrpcp
from rrpcp_app.cli.common import print_note
from rrpcp_app.evaluation.scoring import Pair, Score
from rrpcp_app.evaluation.sequence import LabelledSequence
from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.runtime import compile_if_needed, limit_threads
from rrpcp_app.sources import open_source
from rrpcp_app.sources.files.listing import image_files
from rrpcp_core import BackgroundSubtractor, Region, Settings

Job = TypeVar("Job")
Result = TypeVar("Result")
Box = tuple[int, int, int, int]

SEQUENCE_FPS = 25
RECORDING, CAMERA = "recording", "camera"
"""A recording is trained on frames from all over it. A camera is run as with `--causal`."""


@dataclass
class Findings:
    """What was found in one clip. Frames are counted from 1."""

    fps: float
    events: list[tuple[float, float]] = field(default_factory=list)
    tracks: list[tuple[int, int, Box]] = field(default_factory=list)
    """Frame, id and box, as `--tracks` writes them."""
    reported: dict[int, list[Box]] = field(default_factory=lambda: defaultdict(list))
    """The boxes that were reported with each frame, and not only later."""


def search(path: Path, mode: str) -> Findings:
    with open_source(str(path), warn=_ignore) as source:
        pipeline = Pipeline(source, Settings(), look_ahead=mode == RECORDING)
        found, closed = Findings(source.fps or SEQUENCE_FPS), []
        for step in iter(pipeline.step, None):
            closed.append(step.closed)
            found.tracks += step.sightings
            found.reported[step.number] = [item.box for item in step.result.objects]
        closed.append(pipeline.finish())
    found.events = sorted((event.start, event.end) for event in closed if event)
    return found


def count(path: Path, mode: str, line: Sequence[float]) -> list[tuple[float, str]]:
    """The time and direction of each crossing of a line, whose two ends are given in pixels."""
    with open_source(str(path), warn=_ignore) as source:
        first = source.read()
    assert first
    height, width = first.shape[:2]
    ends = (line[0] / width, line[1] / height), (line[2] / width, line[3] / height)
    found = rrpcp.scan(path, Settings(regions=(Region(ends, "line"),)), causal=mode == CAMERA)
    return [(crossing.time, crossing.direction) for crossing in found.crossings]


def read_sequence(folder: Path) -> LabelledSequence:
    return LabelledSequence(folder, print_note)


def score_masks(pairs: Iterable[Pair]) -> Score:
    """Causally, as `rrpcp evaluate` does."""
    subtractor, total = BackgroundSubtractor(), Score()
    for frame, label in pairs:
        mask = subtractor.apply(frame)
        if label is not None:
            total.add(mask, label)
    return total


def score_cut(folder: Path, cut: Callable[[int], range]) -> Score:
    """The masks of a recording that is made of some of a sequence's frames."""
    paths = image_files(folder / "input", print_note)
    kept, total = cut(len(paths)), Score()
    labels = (label for place, (_, label) in enumerate(read_sequence(folder)) if place in kept)
    with tempfile.TemporaryDirectory() as work:
        for place in kept:
            Path(work, f"{place:06}{paths[place].suffix}").symlink_to(paths[place])
        with open_source(work, warn=_ignore, fps=SEQUENCE_FPS / kept.step) as source:
            steps = iter(Pipeline(source, Settings()).step, None)
            for step, label in zip(steps, labels, strict=False):
                if label is not None:
                    total.add(step.result.mask, label)
    return total


def in_parallel(
    work: Callable[[Job], Result], jobs: Sequence[Job], workers: int
) -> Iterator[Result]:
    compile_if_needed(print_note)  # here, or every worker would do it
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context, limit_threads) as pool:
        yield from pool.map(work, jobs)


def _ignore(warning: str) -> None:
    pass
