"""Labelled footage in the layout of CDnet and SBI: `input/`, `groundtruth/`, `temporalROI.txt`."""

import re
from collections.abc import Generator, Iterable
from pathlib import Path

import cv2
import numpy as np

from rrpcp_app.sources import SourceError, Warn
from rrpcp_app.sources.files.images import ImageSequence
from rrpcp_app.sources.files.listing import image_files

from .labels import read_label, read_range
from .scoring import FOREGROUND, OUTSIDE, Pair

SEARCH_DEPTH = 3
"""CDnet's archive unpacks to dataset/category/sequence."""
ASPECT_TOLERANCE = 0.02
"""Labels of another size are scaled to the frames if their proportions agree to this share."""


def find_sequences(folders: Iterable[Path]) -> dict[str, Path]:
    """The sequences in or under these folders, each once, by names that differ.

    A folder with none stands for itself, so that opening it says what is wrong.
    """
    found: dict[Path, Path] = {}
    for folder in folders:
        for sequence in _search(folder, SEARCH_DEPTH) or [folder]:
            found.setdefault(sequence.absolute(), sequence)
    named: dict[str, Path] = {}
    for place, sequence in found.items():
        name = stem = (place.resolve() if place.name == ".." else place).name or "sequence"
        copies = 1
        while name.casefold() in map(str.casefold, named):
            copies += 1
            name = f"{stem}-{copies}"
        named[name] = sequence
    return named


def _search(folder: Path, depth: int) -> list[Path]:
    try:
        entries = _entries(folder)
    except OSError:
        return []
    if "input" in entries or "groundtruth" in entries:
        return [folder]
    below = sorted(entries.values()) if depth else []
    return [sequence for entry in below for sequence in _search(entry, depth - 1)]


def _entries(folder: Path) -> dict[str, Path]:
    """What is in a folder, by lower-case name, less hidden files and macOS's shadow folder."""
    visible = (path for path in folder.iterdir() if not path.name.startswith((".", "__MACOSX")))
    return {path.name.lower(): path for path in visible}


class LabelledSequence:
    """Yields each frame with its labels, from the first frame to the last that is scored.

    Labels belong to the frame with the same number in its file name. Raises `SourceError` if the
    folder cannot be scored, and `OSError` if it cannot be read.
    """

    def __init__(self, folder: Path, warn: Warn) -> None:
        self._folder, self._warn = folder, warn
        entries = _entries(folder)
        frames, labels = self._numbered(entries, "input"), self._numbered(entries, "groundtruth")
        wanted = self._wanted(frames, entries.get("temporalroi.txt"))
        self._labels = {number: labels[number] for number in wanted if number in labels}
        if not self._labels:
            raise SourceError(
                f"none of the frames to score, files {wanted[0]} to {wanted[-1]}, has labels: "
                f"those are numbered {min(labels)} to {max(labels)}"
            )
        if missing := len(wanted) - len(self._labels):
            warn(f"No labels for {missing} of the {len(wanted)} frames to score.")
        if lost := [n for n in labels if wanted[0] < n < wanted[-1] and n not in frames]:
            warn(f"No frame for {len(lost)} of the labels, the first being {labels[lost[0]].name}.")
        last, self._all_frames = max(self._labels), list(frames.values())
        self._frames = {number: path for number, path in frames.items() if number <= last}
        self._region = entries.get("roi.bmp")
        self._warned_of_size = False
        self.first_scored = sum(number < min(self._labels) for number in frames)
        """The position of the first scored frame, from 0."""
        self.number = 0
        """The number in the file name of the frame that was yielded last."""

    def __len__(self) -> int:
        return len(self._frames)

    def __iter__(self) -> Generator[Pair, None, None]:
        numbers = list(self._frames)
        with ImageSequence(str(self._folder), list(self._frames.values()), self._warn) as source:
            if source.frame_count != len(numbers):
                raise SourceError("each file in input/ must hold one frame, not a stack of them")
            outside = None
            for position, frame in enumerate(iter(source.read, None)):
                shape = frame.image.shape[:2]
                if position == 0:
                    outside = self._outside(shape)
                self.number = numbers[frame.index]
                label = self._label(shape)
                if label is not None and outside is not None:
                    label[outside] = OUTSIDE
                yield frame.image, label

    def ahead(self, count: int, seconds: float) -> Generator[np.ndarray, None, None]:
        """Frames spread over the start, the unscored ones at the end included."""
        with ImageSequence(str(self._folder), self._all_frames, lambda _: None) as source:
            yield from (frame.image for frame in source.look_ahead(count, seconds))

    def _numbered(self, entries: dict[str, Path], name: str) -> dict[int, Path]:
        """The images of a subfolder by the last number in their names, in that order."""
        if name not in entries:
            raise SourceError(f"it has no {name}/ folder; a sequence has input/ and groundtruth/")
        try:
            paths = image_files(entries[name], self._warn)
        except SourceError:
            paths = []
        files: dict[int, Path] = {}
        for path in paths:
            if digits := re.findall(r"\d+", path.stem):
                other = files.setdefault(int(digits[-1]), path)
                if other != path:
                    raise SourceError(f"{other.name} and {path.name} in {name}/ have one number")
        if not files:
            raise SourceError(f"its {name}/ folder holds no numbered images")
        return dict(sorted(files.items()))

    def _wanted(self, frames: dict[int, Path], range_file: Path | None) -> list[int]:
        """The file numbers of the frames to score."""
        if range_file is None:
            self._warn("No temporalROI.txt: every labelled frame is scored.")
            return list(frames)
        first, last = read_range(range_file)
        # The range counts from 1 whatever the files do, unless it starts at 0 itself.
        shift = int(0 in frames and first > 0)
        end = max(frames) + shift
        wanted = [number for number in frames if first <= number + shift <= last]
        if not wanted:
            raise SourceError(
                f"{range_file.name} names frames {first} to {last}, but the frames are "
                f"{min(frames) + shift} to {end}"
            )
        if last > end:
            self._warn(f"{range_file.name} ends at frame {last}, but the last frame is {end}.")
        return wanted

    def _outside(self, shape: tuple[int, ...]) -> np.ndarray | None:
        """The pixels that `ROI.bmp` leaves out."""
        if self._region is None:
            return None
        region = read_label(self._region)
        if region is not None and region.shape == shape:
            return region != FOREGROUND
        fault = "cannot be read" if region is None else f"is {_sizes(region.shape, shape)}"
        self._warn(f"{self._region.name} {fault}, so it is ignored.")
        return None

    def _label(self, shape: tuple[int, ...]) -> np.ndarray | None:
        path = self._labels.get(self.number)
        if path is None:
            return None
        label = read_label(path)
        if label is None:
            self._warn(f"{path.name} cannot be read, so its frame is not scored.")
        if label is None or label.shape == shape:
            return label
        mismatch = f"{path.name} is {_sizes(label.shape, shape)}"
        if abs(label.shape[1] * shape[0] / (label.shape[0] * shape[1]) - 1) > ASPECT_TOLERANCE:
            raise SourceError(mismatch)
        if not self._warned_of_size:
            self._warned_of_size = True
            self._warn(f"{mismatch}, so the labels are scaled.")
        return cv2.resize(label, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)


def _sizes(shape: tuple[int, ...], frame_shape: tuple[int, ...]) -> str:
    return f"{shape[1]} × {shape[0]}, but the frames are {frame_shape[1]} × {frame_shape[0]}"
