"""What a frame may be."""

from typing import Protocol, cast

import cv2
import numpy as np

FRAME_TYPES = (np.dtype(np.uint8), np.dtype(np.uint16))


class Picture(Protocol):
    """A frame that a decoder can shrink for less than it costs to make it whole."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype: ...

    @property
    def image(self) -> np.ndarray: ...

    def shrunk(self, factor: int) -> np.ndarray:
        """The means of whole squares of `factor` pixels."""


class Whole:
    """An array as a `Picture`."""

    def __init__(self, image: np.ndarray) -> None:
        self.image, self.shape, self.dtype = image, image.shape, image.dtype

    def shrunk(self, factor: int) -> np.ndarray:
        height, width = self.shape[0] // factor, self.shape[1] // factor
        squares = as_rows(self.image)[: height * factor, : width * factor]
        return cv2.resize(squares, (width, height), interpolation=cv2.INTER_AREA)


def as_picture(frame: np.ndarray | Picture) -> Picture:
    """The checked frame, or an error that says what is wrong with it."""
    if hasattr(frame, "shrunk"):
        return cast(Picture, frame)
    if frame is None:
        raise ValueError("the frame is None; the video may have ended or failed to open")
    image = np.asarray(frame)
    if image.ndim not in (2, 3) or image.shape[2:] not in ((), (1,), (3,), (4,)) or not image.size:
        raise ValueError(
            "a frame must have shape (height, width), (height, width, 3) or (height, width, 4), "
            f"not {image.shape}"
        )
    if image.dtype.kind == "f":
        if not np.abs(image).max() <= np.finfo(np.float32).max / 1e6:
            raise ValueError("the frame contains NaN, infinity or values beyond 1e32")
    elif image.dtype.newbyteorder("=") not in FRAME_TYPES:
        raise ValueError(f"a frame must be uint8, uint16 or float, not {image.dtype}")
    return Whole(image)


def as_rows(image: np.ndarray) -> np.ndarray:
    """As kernels read it: `uint8` or `float32`, contiguous, writable, (height, width, channels)."""
    kind = np.uint8 if image.dtype == np.uint8 else np.float32
    if not (image.dtype == kind and image.flags.carray):
        image = np.array(image, kind, order="C")
    return image.reshape(*image.shape[:2], -1)


def moved(image: np.ndarray, offset: tuple[int, int]) -> np.ndarray:
    """`image` (height, width, ...) moved right and down, with its edges drawn out."""
    if offset == (0, 0):
        return image
    move = np.array([[1.0, 0, offset[0]], [0, 1, offset[1]]])
    return cv2.warpAffine(
        image, move, image.shape[1::-1], flags=cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE
    ).reshape(image.shape)
