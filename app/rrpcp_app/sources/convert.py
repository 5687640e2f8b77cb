"""From a decoded video frame to the picture that a player would show."""

import threading
from fractions import Fraction

import av
import cv2
import numpy as np
from av.sidedata.sidedata import Type as SideDataType
from av.video.reformatter import VideoReformatter

from rrpcp_app.sources import hdr
from rrpcp_app.sources.base import SourceError
from rrpcp_app.sources.frame import LazyImage
from rrpcp_app.sources.pictures import check_size, resized
from rrpcp_app.sources.shrinking import colour_matrix, is_planar_yuv, planes, shrink_planes

MAX_PIXEL_ASPECT = 4
"""A pixel declared wider or narrower than this is a faulty header, and is taken as square."""

_AS_STORED = (1, 0, 0, 1)


class Converter:
    """Makes upright grey or BGR pictures with square pixels from the frames of one stream."""

    def __init__(self, pixel_aspect: Fraction | None) -> None:
        credible = pixel_aspect and 1 / MAX_PIXEL_ASPECT <= pixel_aspect <= MAX_PIXEL_ASPECT
        self._pixel_aspect = pixel_aspect if pixel_aspect and credible else Fraction(1)
        self._recipe: _Recipe | None = None

    @property
    def tone_maps(self) -> bool:
        """Whether the latest frame was HDR."""
        return self._recipe is not None and self._recipe.is_hdr

    def __call__(self, frame: av.VideoFrame) -> LazyImage:
        recipe = self._recipe
        if recipe is None or recipe.kind != _kind(frame):
            turn = _display_matrix(frame) if recipe is None else recipe.turn
            self._recipe = recipe = _Recipe(frame, self._pixel_aspect, turn)
        return _Decoded(frame, recipe)


class _Decoded(LazyImage):
    def __init__(self, frame: av.VideoFrame, recipe: "_Recipe") -> None:
        self._frame, self._recipe = frame, recipe
        self.shape, self.dtype = recipe.shape, recipe.dtype

    def full(self) -> np.ndarray:
        return self._recipe.full(self._frame)

    def shrunk(self, factor: int) -> np.ndarray | None:
        return self._recipe.shrunk(self._frame, factor)


class _Recipe:
    """How to convert frames of one size and kind. Making it raises if there is no way."""

    def __init__(self, frame: av.VideoFrame, pixel_aspect: Fraction, turn: tuple[int, ...]) -> None:
        self.kind, self.turn = _kind(frame), turn
        self._width = max(1, round(frame.width * pixel_aspect))
        check_size(self._width, frame.height)
        self._target = _target(frame.format)
        self._colours = frame.color_trc, frame.color_primaries
        self.is_hdr = frame.color_trc in (hdr.PQ, hdr.HLG) and self._target == "bgr48le"
        self._reformatter, self._lock = VideoReformatter(), threading.Lock()
        is_even = frame.width % 2 == frame.height % 2 == 0
        self._matrix = None
        if is_planar_yuv(frame.format) and self._width == frame.width and is_even:
            self._matrix = colour_matrix(frame, self._pixels)
        else:
            self._pixels(frame)
        sides = (self._width, frame.height) if _is_sideways(turn) else (frame.height, self._width)
        self.shape = (*sides, 3) if self._target.startswith("bgr") else sides
        self.dtype = np.dtype(
            np.uint16 if self._target.endswith("le") and not self.is_hdr else np.uint8
        )

    def full(self, frame: av.VideoFrame) -> np.ndarray:
        image = self._pixels(frame)
        if frame.interlaced_frame and frame.height > 2:
            _keep_top_field(image)
        if self._width != frame.width:
            image = resized(image, self._width, frame.height)
        return np.ascontiguousarray(self._toned(_upright(image, self.turn)))

    def shrunk(self, frame: av.VideoFrame, factor: int) -> np.ndarray | None:
        if self._matrix is None or frame.interlaced_frame:
            return None
        yuv = [_upright(plane, self.turn) for plane in planes(frame)]
        return self._toned(shrink_planes(yuv, factor, self._matrix))

    def _toned(self, image: np.ndarray) -> np.ndarray:
        return hdr.tone_map(image, *self._colours) if self.is_hdr else image

    def _pixels(self, frame: av.VideoFrame) -> np.ndarray:
        try:
            # Repeating the chroma samples is the cheapest way, and what FFmpeg's own 8-bit
            # path does. One thread: the other cores belong to the decoder and the engine.
            with self._lock:
                converted = self._reformatter.reformat(
                    frame, format=self._target, interpolation="POINT", threads=1
                )
            image = converted.to_ndarray()
        except (av.FFmpegError, ValueError):
            raise SourceError(f"its pixel format, {frame.format.name}, is not supported") from None
        # With nothing to convert, these are the decoder's own pixels, which it may still need.
        return image.copy() if converted is frame else image


def _kind(frame: av.VideoFrame) -> tuple[object, ...]:
    colours = frame.colorspace, frame.color_range, frame.color_trc, frame.color_primaries
    return frame.width, frame.height, frame.format.name, *colours


def _target(source: av.VideoFormat) -> str:
    """The pixel format to convert to. Grey stays grey, and its levels are not scaled."""
    colours = [component for component in source.components if not component.is_alpha]
    bits = max(component.bits for component in colours)
    if source.is_bayer:
        return "bgr48le" if "16" in source.name else "bgr24"
    if len(colours) > 1 or source.has_palette:
        return "bgr48le" if bits > 8 else "bgr24"
    return f"gray{min(bits, 16)}le" if bits > 8 else "gray"


def _keep_top_field(image: np.ndarray) -> None:
    """Replace the odd rows, which show another instant, by the mean of their neighbours."""
    top = image[::2]
    image[1:-1:2] = cv2.addWeighted(top[:-1], 0.5, top[1:], 0.5, 0)
    image[-1] = top[-1]


def _display_matrix(frame: av.VideoFrame) -> tuple[int, ...]:
    """(a, b, c, d), by which the stored point (x, y) is shown at (ax + cy, bx + dy)."""
    side_data = frame.side_data.get(SideDataType.DISPLAYMATRIX)
    if side_data is None:
        return _AS_STORED
    return tuple(np.frombuffer(bytes(side_data), np.int32)[[0, 1, 3, 4]].tolist())


def _is_sideways(matrix: tuple[int, ...]) -> bool:
    return abs(matrix[1]) > abs(matrix[0])


def _upright(image: np.ndarray, matrix: tuple[int, ...]) -> np.ndarray:
    """Apply the quarter turn and the mirroring that are nearest to a display matrix."""
    a, b, c, d = matrix
    if _is_sideways(matrix):
        image, a, d = cv2.transpose(image), c, b
    if a < 0 and d < 0:
        return cv2.flip(image, -1)
    if a < 0 or d < 0:
        return cv2.flip(image, 1 if a < 0 else 0)
    return image
