"""The CDnet rules: which pixels count, and the precision, recall and F-measure of their sums."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean

import numpy as np

BACKGROUND, SHADOW, OUTSIDE, UNKNOWN, FOREGROUND = LABELS = (0, 50, 85, 170, 255)
"""A shadow is background. Pixels outside the region, and unknown ones, are not scored."""

Pair = tuple[np.ndarray, np.ndarray | None]
"""A frame and its labels, or `None` for a frame that is processed but not scored."""
MaskFunction = Callable[[np.ndarray], np.ndarray]
"""Gives the next frame's mask, in which anything but zero is foreground."""
Observer = Callable[[str, np.ndarray, np.ndarray, np.ndarray], None]
"""Gets a method's name, and the frame, its labels and that method's mask."""


@dataclass
class Score:
    """One method's sums over one sequence. A ratio of nothing to nothing is `None`."""

    true_positives: int = 0
    false_positives: int = 0
    false_negatives: int = 0
    true_negatives: int = 0
    frames: int = 0
    scored_frames: int = 0
    seconds: float = 0.0

    def add(self, mask: np.ndarray, label: np.ndarray) -> None:
        """Count the pixels of one frame."""
        if mask.shape != label.shape:
            raise ValueError(f"the mask has shape {mask.shape}, but its labels {label.shape}")
        found, objects, background = mask != 0, label == FOREGROUND, label <= SHADOW
        hits, false_alarms = _count(found & objects), _count(found & background)
        self.true_positives += hits
        self.false_positives += false_alarms
        self.false_negatives += _count(objects) - hits
        self.true_negatives += _count(background) - false_alarms
        self.scored_frames += 1

    @property
    def foreground_pixels(self) -> int:
        return self.true_positives + self.false_negatives

    @property
    def scored_pixels(self) -> int:
        return self.foreground_pixels + self.false_positives + self.true_negatives

    @property
    def precision(self) -> float | None:
        return _ratio(self.true_positives, self.true_positives + self.false_positives)

    @property
    def recall(self) -> float | None:
        return _ratio(self.true_positives, self.foreground_pixels)

    @property
    def f_measure(self) -> float | None:
        wrong = self.false_positives + self.false_negatives
        return _ratio(2 * self.true_positives, 2 * self.true_positives + wrong)

    @property
    def fps(self) -> float | None:
        """Of the mask function alone, over every frame that it was given."""
        return _ratio(self.frames, self.seconds)


def score(
    pairs: Iterable[Pair], methods: Mapping[str, MaskFunction], observe: Observer | None = None
) -> dict[str, Score]:
    """Give each frame to each method, and sum the counts of the frames that have labels."""
    scores = {name: Score() for name in methods}
    for frame, label in pairs:
        for name, method in methods.items():
            start = time.perf_counter()
            mask = method(frame)
            scores[name].seconds += time.perf_counter() - start
            scores[name].frames += 1
            if label is not None:
                scores[name].add(mask, label)
                if observe:
                    observe(name, frame, label, mask)
    return scores


def mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that are defined."""
    defined = [value for value in values if value is not None]
    return fmean(defined) if defined else None


def _count(pixels: np.ndarray) -> int:
    return int(np.count_nonzero(pixels))


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
