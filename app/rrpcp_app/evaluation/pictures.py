"""Pictures that show where a mask is wrong."""

from pathlib import Path

import numpy as np

from rrpcp_app.results.pictures.images import DisplayScale, as_bgr, write_image

from .scoring import FOREGROUND, SHADOW
from .sequence import LabelledSequence

# BGR. Red and blue stay apart for colour-blind eyes.
FOUND_COLOUR = (255, 255, 255)
FALSE_COLOUR = (0, 0, 255)
MISSED_COLOUR = (255, 128, 0)


class ErrorPictures:
    """An observer of `score` that writes `folder/METHOD/NUMBER.png` for each scored frame."""

    def __init__(self, folder: Path, sequence: LabelledSequence) -> None:
        self._folder, self._sequence = folder, sequence
        self._to_8_bits = DisplayScale()

    def __call__(self, method: str, frame: np.ndarray, label: np.ndarray, mask: np.ndarray) -> None:
        picture = as_bgr(self._to_8_bits(frame)) // 2
        found, objects = mask != 0, label == FOREGROUND
        picture[found & objects] = FOUND_COLOUR
        picture[found & (label <= SHADOW)] = FALSE_COLOUR
        picture[~found & objects] = MISSED_COLOUR
        folder = self._folder / method
        folder.mkdir(parents=True, exist_ok=True)
        write_image(folder / f"{self._sequence.number:06}.png", picture)
