"""The scenes that the scorer is fitted on, and what is known about each of their frames."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from accuracy.footage import DATA, labels_in
from accuracy.running import SEQUENCE_FPS, read_sequence
from rrpcp_app.sources import Frame, open_source

# The values of a truth image, as in CDnet. Where there is no object, any track is clutter.
EMPTY, UNKNOWN, OBJECT = 0, 85, 255
# Clips without labels in which real objects move nearly all the time.
BUSY = (
    "wild/cat.mp4", "wild/deer.mp4", "wild/mouse.mp4",
    "counts/dark_door.mp4", "counts/freeway_shadows.mp4", "counts/road_junction.mp4",
)  # fmt: skip

Span = tuple[float, float]
ALWAYS = (0.0, np.inf)


@dataclass(frozen=True)
class Scene:
    """A clip with active and quiet spans, or a folder of frames with their masks."""

    path: Path
    active: list[Span] = field(default_factory=list)
    quiet: list[Span] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def has_spans(self) -> bool:
        """Whether it is known when its visits are."""
        return bool(self.quiet or self.active) and self.active != [ALWAYS]

    def measure(self) -> tuple[range, float]:
        """The frames that are worth using, and their rate."""
        if self.path.is_dir():
            sequence = read_sequence(self.path)
            return range(max(sequence.first_scored - 50, 0), len(sequence)), SEQUENCE_FPS
        with open_source(str(self.path), warn=print) as source:
            assert source.frame_count and source.fps
            return range(source.frame_count), source.fps

    def frames(self) -> Iterator[tuple[Frame, np.ndarray | None]]:
        """Each frame, and its truth image if it has one."""
        if self.path.is_dir():
            for index, (image, label) in enumerate(read_sequence(self.path)):
                yield Frame(image, index, index / SEQUENCE_FPS), label
            return
        boxes = _true_boxes(self.path.with_suffix(".txt"))
        with open_source(str(self.path), warn=lambda _: None) as source:
            for frame in iter(source.read, None):
                truth = np.zeros(frame.shape[:2], np.uint8) if boxes else None
                for x, y, width, height in boxes.get(frame.index + 1, ()):
                    assert truth is not None
                    truth[max(y, 0) : y + height, max(x, 0) : x + width] = OBJECT
                yield frame, truth


def within(spans: list[Span], time: float) -> bool:
    return any(start <= time <= end for start, end in spans)


def all_scenes() -> list[Scene]:
    spanned = labels_in(DATA / "scenes") | labels_in(DATA / "events")
    return [
        *(Scene(path, spans["active"], spans["quiet"]) for path, spans in spanned.items()),
        *(Scene(folder) for folder in sorted((DATA / "labelled").iterdir())),
        Scene(DATA / "tracks/campus.mp4"),
        *(Scene(DATA / name, [ALWAYS]) for name in BUSY),
    ]


def _true_boxes(path: Path) -> dict[int, list[list[int]]]:
    boxes = defaultdict(list)
    if path.exists():
        for frame, _, *box in np.loadtxt(path, delimiter=",")[:, :6].astype(int).tolist():
            boxes[frame].append(box)
    return boxes
