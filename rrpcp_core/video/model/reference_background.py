"""The background at full size.

The model is small, so fine detail comes from a reference background: a full-size picture that is
renewed now and then wherever there is no object. Its detail is laid over the model only when it is
asked for.
"""

from functools import cached_property
from typing import Self

import cv2
import numpy as np

from ..frame.grid import Grid
from ..frame.picture import Picture, Whole, as_rows, moved
from ..levels import AROUND, DARK

# The first one takes the frame where it is within this many levels of the model.
AGREEMENT = 12.0


class ReferenceBackground:
    """`image` is as `as_rows` gives it, in the model's position. It is never written to."""

    def __init__(self, image: np.ndarray, grid: Grid) -> None:
        self.image, self._grid = image, grid

    @classmethod
    def first(cls, picture: Picture, background: np.ndarray, grid: Grid) -> Self:
        differs = np.abs(grid.planes(picture) - background).max(axis=0) > AGREEMENT
        sharp = cls(as_rows(picture.image), grid)
        blurred = cls(sharp._enlarged(background), grid)
        return blurred.renewed(picture, cv2.dilate(differs.view(np.uint8), AROUND), (0, 0))

    def renewed(self, picture: Picture, hidden: np.ndarray, offset: tuple[int, int]) -> Self:
        image = moved(as_rows(picture.image), (-offset[0], -offset[1])).copy()
        if cv2.countNonZero(hidden):
            cv2.copyTo(self.image, self.full_size(hidden, cv2.INTER_NEAREST), image)
        return type(self)(image, self._grid)

    def render(self, background: np.ndarray, offset: tuple[int, int]) -> np.ndarray:
        """The picture as it would look in the light of `background`, moved by `offset` pixels."""
        detail, brightness = self._detail
        gain = (float(background.mean()) + DARK) / (brightness + DARK)
        middle = 128 * gain * self._grid.is_8_bit
        image = cv2.addWeighted(self._enlarged(background), 1, detail, gain, -middle)
        image = moved(image.reshape(self.image.shape), offset)
        image[:, :, 3:] = self.image[:, :, 3:]
        return image

    @cached_property
    def _detail(self) -> tuple[np.ndarray, float]:
        planes = self._grid.planes(Whole(self.image))
        middle = 128 * self._grid.is_8_bit
        return cv2.addWeighted(self.image, 1, self._enlarged(planes), -1, middle), planes.mean()

    def _enlarged(self, planes: np.ndarray) -> np.ndarray:
        grid = self._grid
        small = cv2.merge([*planes, planes[0]][: self.image.shape[2]]) / grid.scale + grid.black
        small = cv2.convertScaleAbs(small) if grid.is_8_bit else small
        return as_rows(self.full_size(small, cv2.INTER_LINEAR))

    def full_size(self, small: np.ndarray, interpolation: int) -> np.ndarray:
        (height, width), factor = self._grid.size, self._grid.factor
        image = cv2.resize(small, None, None, factor, factor, interpolation)[:height, :width]
        lacking = height - image.shape[0], width - image.shape[1]
        if any(lacking):
            return cv2.copyMakeBorder(image, 0, lacking[0], 0, lacking[1], cv2.BORDER_REPLICATE)
        return image
