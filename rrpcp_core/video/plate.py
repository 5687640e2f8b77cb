"""The background at full size.

The model is small, so fine detail comes from a plate: a full-size picture that is refreshed a few
rows a frame wherever there is no object. It is relit to match the model only when it is asked for.
"""

import cv2
import numpy as np

from ..kernels import kernel
from .levels import DARK
from .vectorise import Vectoriser

# The whole plate is refreshed in this many frames.
REFRESH_FRAMES = 32
# A new plate takes the frame where it is within this many levels of the model.
AGREEMENT = 12.0


class Plate:
    """`image` is in the frames' type and channels, and in the model's position."""

    SAVED = ("image", "_turn")

    def __init__(self, frame: np.ndarray, vectoriser: Vectoriser) -> None:
        self.image = frame.copy()
        self._vectoriser = vectoriser
        self._turn = 0

    def restart(self, frame: np.ndarray, background: np.ndarray) -> None:
        """Take `frame`, except where it shows something that the model does not."""
        vectoriser = self._vectoriser
        differs = np.abs(vectoriser.shrink(frame) - background).max(axis=0) > AGREEMENT
        self.image = self._relit(np.zeros_like(frame), background)
        hidden = cv2.dilate(differs.view(np.uint8), np.ones((3, 3), np.uint8))
        _copy_rows(frame, hidden, vectoriser.factor, 0, 0, 0, 1, self.image)

    def refresh(self, frame: np.ndarray, hidden: np.ndarray, offset: tuple[int, int]) -> None:
        self._turn = (self._turn + 1) % REFRESH_FRAMES
        factor = self._vectoriser.factor
        _copy_rows(frame, hidden, factor, *offset, self._turn, REFRESH_FRAMES, self.image)

    def render(self, background: np.ndarray, offset: tuple[int, int]) -> np.ndarray:
        """The plate as it would look in the light of `background`, moved by `offset` pixels."""
        return moved(self._relit(self.image, background), offset)

    def _relit(self, image: np.ndarray, background: np.ndarray) -> np.ndarray:
        vectoriser = self._vectoriser
        height, width, channels = image.shape
        gains = (np.maximum(background, 0) + DARK) / (vectoriser.shrink(image) + DARK)
        small = cv2.merge([*gains, np.ones_like(gains[0])][:channels])
        wide = cv2.resize(small, (small.shape[1] * vectoriser.factor, len(small)))
        wide = cv2.copyMakeBorder(
            wide, 0, 0, 0, max(width - wide.shape[1], 0), cv2.BORDER_REPLICATE
        )
        whole = image.dtype.kind == "u"
        limits = (0.0, float(np.iinfo(image.dtype).max)) if whole else (-1e38, 1e38)
        out = np.empty_like(image)
        _relight(
            image.reshape(height, -1), wide.reshape(len(wide), -1), vectoriser.factor,
            vectoriser.black, DARK / vectoriser.scale, whole / 2, *limits, out.reshape(height, -1),
        )  # fmt: skip
        if channels == 4:
            out[:, :, 3] = self.image[:, :, 3]
        return out


def moved(image: np.ndarray, offset: tuple[int, int]) -> np.ndarray:
    """`image` (height, width, ...) moved right and down, with its edges drawn out."""
    if offset == (0, 0):
        return image
    move = np.array([[1.0, 0, offset[0]], [0, 1, offset[1]]])
    return cv2.warpAffine(
        image, move, image.shape[1::-1], flags=cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE
    ).reshape(image.shape)


@kernel
def _copy_rows(
    frame: np.ndarray,
    hidden: np.ndarray,
    factor: int,
    dx: int,
    dy: int,
    first: int,
    stride: int,
    plate: np.ndarray,
) -> None:
    """Copy the unhidden parts of every `stride`th row of the working grid."""
    height, width, channels = frame.shape
    rows, columns = hidden.shape
    for row in range(first, rows, stride):
        start = 0
        for column in range(columns + 1):
            if column < columns and not hidden[row, column]:
                continue
            left = max(start * factor, -dx)
            right = min(width if column == columns else column * factor, width - max(dx, 0))
            bottom = min(height if row == rows - 1 else (row + 1) * factor, height - max(dy, 0))
            for y in range(max(row * factor, -dy), bottom if start < column else 0):
                source = frame[y + dy].reshape(-1)[(left + dx) * channels :]
                target = plate[y].reshape(-1)[left * channels :]
                for i in range((right - left) * channels):
                    target[i] = source[i]
            start = column + 1


@kernel
def _relight(
    image: np.ndarray,
    gains: np.ndarray,
    factor: int,
    black: float,
    dark: float,
    rounding: float,
    lowest: float,
    highest: float,
    out: np.ndarray,
) -> None:
    """`gains` has the image's width and the working grid's height."""
    floor, lift, drop = (
        np.float32(black),
        np.float32(dark - black),
        np.float32(dark - black - rounding),
    )
    low, high = np.float32(lowest), np.float32(highest)
    for y in range(len(image)):
        place = min(max((y + 0.5) / factor - 0.5, 0), len(gains) - 1.001)
        upper, lower, share = gains[int(place)], gains[int(place) + 1], np.float32(place % 1)
        source, target = image[y], out[y]
        for i in range(len(source)):
            gain = upper[i] + share * (lower[i] - upper[i])
            value = (max(np.float32(source[i]), floor) + lift) * gain - drop
            target[i] = min(max(value, low), high)
