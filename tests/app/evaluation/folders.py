"""Tiny labelled sequences. Frame n is filled with level n, and its labels have n object pixels."""

import cv2
import numpy as np

SHAPE = (24, 32)


def label_with(objects):
    label = np.zeros(SHAPE, np.uint8)
    label.flat[:objects] = 255
    return label


def write(path, image):
    path.parent.mkdir(parents=True, exist_ok=True)
    assert cv2.imwrite(str(path), image)


def make_sequence(folder, numbers=range(1, 9), scored="6 8", suffix="png"):
    for number in numbers:
        write(folder / "input" / f"in{number:06}.{suffix}", np.full((*SHAPE, 3), number, np.uint8))
        write(folder / "groundtruth" / f"gt{number:06}.{suffix}", label_with(number))
    if scored:
        (folder / "temporalROI.txt").write_text(scored)
    return folder
