"""The rows of the scoreboard. Each runs one clip, and gives a few named figures."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from lights import disturbed
from rrpcp_app.evaluation.scoring import Pair

from . import boards, folds, running
from .footage import DATA, labels_in, shared_tool, walker_clips
from .running import CAMERA, RECORDING, Box

Figures = dict[str, float]

# No fit uses these seeds, nor the walkers that they paste.
WALKER_SEEDS = (101, 102, 103)
# A walker has a track on them if a box overlaps theirs this well in this share of their frames.
LEAST_OVERLAP, LEAST_SHARE = 0.3, 0.5
# Two cars each way over the middle of clips/cars.mp4, model-labelled.
CARS = {
    "line": [0, 216, 768, 216],
    "crossings": [[6.5, "out"], [16.4, "in"], [17.0, "out"], [26.5, "in"]],
}
DISTURBANCES = ("lamps", "exposure", "infrared", "warmup", "bump", "wind", "dusk", "rain")
DISTURBED = ("pedestrians", "office", "highway", "highwayI", "caviar2")
# Effects of `lights.py`, and the sequences that they are laid over.
LIGHTS, LIT = ("sign", "strobe", "lamp", "switch", "night", "cut", "dusk"), ("highwayI", "caviar2")


@dataclass(frozen=True)
class Row:
    part: str
    clip: str
    run: Callable[[], Figures]

    def measure(self) -> Figures:
        """With trees that were fitted without the scene, which is the clip's first word."""
        with folds.without(self.clip.split()[0]):
            return self.run()

    @property
    def name(self) -> str:
        return f"{self.part}: {self.clip}"


def overlap(first: Box, second: Box) -> float:
    """Intersection over union."""
    across = min(first[0] + first[2], second[0] + second[2]) - max(first[0], second[0])
    down = min(first[1] + first[3], second[1] + second[3]) - max(first[1], second[1])
    both = max(across, 0) * max(down, 0)
    return both / (first[2] * first[3] + second[2] * second[3] - both)


def event_figures(events: list[tuple[float, float]], spans: dict[str, Any]) -> Figures:
    tool = shared_tool("score_events")
    found, visits, false_times, false_events = tool.score({"clip": spans}, lambda _: events)
    shares = [tool.covered(span, events) / (span[1] - span[0]) for span in spans["active"]]
    figures: Figures = {}
    if visits:
        figures |= {"visits": visits, "found": found, "touched": sum(s > 0 for s in shares)}
        figures["covered"] = sum(shares) / visits
    if false_times:
        figures |= {"false_time": false_times["clip"], "false_events": false_events}
    return figures


def walker_figures(found: running.Findings, boxes: dict[str, Box]) -> Figures:
    """`delay` is the seconds until the walker is first reported, or their whole stay."""
    truth, tracked = {int(frame): box for frame, box in boxes.items()}, defaultdict(list)
    for frame, _, box in found.tracks:
        tracked[frame].append(box)

    def frames_on(seen: dict[int, list[Box]]) -> list[int]:
        return [n for n in truth if any(overlap(truth[n], b) >= LEAST_OVERLAP for b in seen[n])]

    first = min(frames_on(found.reported), default=max(truth))
    return {
        "tracked": int(len(frames_on(tracked)) >= LEAST_SHARE * len(truth)),
        "delay": (first - min(truth)) / found.fps,
    }


def _events(path: Path, mode: str, spans: dict[str, Any]) -> Figures:
    return event_figures(running.search(path, mode).events, spans)


def _walker(scene: str, seed: int, mode: str) -> Figures:
    (path, spans), *_ = (
        clip for clip in walker_clips(seed).items() if clip[0].stem == f"{scene}_visited"
    )
    return walker_figures(running.search(path, mode), spans["boxes"])


def _identities() -> Figures:
    tool, found = shared_tool("score_tracks"), running.search(DATA / "tracks/campus.mp4", RECORDING)
    rows = np.array([(frame, number, *box) for frame, number, box in found.tracks], float)
    rows[:, 2:4] += 1  # as `--tracks` writes them: the MOTChallenge counts pixels from 1
    idf1, _, _ = tool.score(tool.read(DATA / "tracks/campus.txt"), rows)
    return {"idf1": idf1, "ids": len(set(rows[:, 1]))}


def _counts(path: Path, mode: str, label: dict[str, Any]) -> Figures:
    true, found = label["crossings"], running.count(path, mode, label["line"])
    right = shared_tool("score_counts").matched(true, found)
    return {"crossings": len(true), "missed": len(true) - right, "extra": len(found) - right}


def _masks(pairs: Callable[[], Iterable[Pair]]) -> Figures:
    return {"f": running.score_masks(pairs()).f_measure or 0.0}


def _cut(folder: Path, cut: Callable[[int], range]) -> Figures:
    total = running.score_cut(folder, cut)
    return {"f": total.f_measure or 0.0} if total.foreground_pixels else {}


def _second_half(count: int) -> range:
    return range(count // 2, count)


def _middle(count: int) -> range:
    return range(max(count // 2 - 37, 0), min(count // 2 + 38, count))


def _sparse(count: int) -> range:
    return range(0, count, 15)


def _disturbed(folder: Path, kind: str) -> Iterator[Pair]:
    tool = shared_tool("disturb")
    return tool.disturb(tool.read(folder), tool.KINDS[kind], tool.change_frame(folder))


def _lit(name: str, light: str) -> Iterator[Pair]:
    sequence = running.read_sequence(DATA / "labelled" / name)
    return disturbed(sequence, light, range(sequence.first_scored, len(sequence)))


def _canoe(change: str) -> Iterator[Pair]:
    """From 100 frames before the labels start."""
    pairs = islice(running.read_sequence(DATA / "labelled/canoe"), 700, 1000)
    if change == "grey":
        return ((cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), label) for frame, label in pairs)
    return disturbed(pairs, change, range(100, 300))


def all_rows() -> list[Row]:
    tracks = Row("tracks", "campus", _identities)
    return [*_event_rows(), *_walker_rows(), tracks, *_count_rows(), *_mask_rows()]


def _count_rows() -> Iterator[Row]:
    for mode in (CAMERA, RECORDING):
        for path, label in labels_in(DATA / "counts").items():
            yield Row(f"counts, {mode}", path.stem, partial(_counts, path, mode, label))
        yield Row(f"cars, {mode}", "cars", partial(_counts, DATA / "clips/cars.mp4", mode, CARS))


def _event_rows() -> Iterator[Row]:
    for folder in ("scenes", "events"):
        for mode in (CAMERA, RECORDING):
            for path, spans in labels_in(DATA / folder).items():
                yield Row(f"{folder}, {mode}", path.stem, partial(_events, path, mode, spans))


def _walker_rows() -> Iterator[Row]:
    empty = [path.stem for path, spans in labels_in(DATA / "scenes").items() if not spans["active"]]
    for mode in (CAMERA, RECORDING):
        for seed in WALKER_SEEDS:
            for scene in empty:
                yield Row(
                    f"walkers, {mode}", f"{scene} {seed}", partial(_walker, scene, seed, mode)
                )


def _mask_rows() -> Iterator[Row]:
    cuts: dict[str, Callable[[int], range]]
    cuts = {"ahead": range, "second half": _second_half, "75 frames": _middle, "sparse": _sparse}
    for folder in sorted((DATA / "labelled").iterdir()):
        yield Row(
            "masks, plain", folder.name, partial(_masks, partial(running.read_sequence, folder))
        )
        for name, cut in cuts.items():
            yield Row(f"masks, {name}", folder.name, partial(_cut, folder, cut))
    for folder in sorted((DATA / "hard").iterdir()):
        yield Row("masks, hard", folder.name, partial(_cut, folder, range))
    for name, start in product(boards.COLOURS, boards.STARTS):
        pairs = partial(boards.carried, name, start)
        yield Row("masks, board", f"{name} {start}", partial(_masks, pairs))
    for name, light in product(LIT, LIGHTS):
        yield Row("masks, lit", f"{name} {light}", partial(_masks, partial(_lit, name, light)))
    for change in ("grey", "dusk"):
        yield Row("masks, lit", f"canoe {change}", partial(_masks, partial(_canoe, change)))
    for name, kind in product(DISTURBED, DISTURBANCES):
        pairs = partial(_disturbed, DATA / "labelled" / name, kind)
        yield Row("masks, disturbed", f"{name} {kind}", partial(_masks, pairs))
