"""From a decoded video frame to the picture that a player would show."""

from fractions import Fraction

import av
import cv2
import numpy as np
from av.sidedata.sidedata import Type as SideDataType
from av.video.reformatter import VideoReformatter

from rrpcp_app.sources.base import SourceError
from rrpcp_app.sources.pictures import check_size, resized

MAX_PIXEL_ASPECT = 4
"""A pixel declared wider or narrower than this is a faulty header, and is taken as square."""


class Converter:
    """Makes upright grey or BGR arrays with square pixels from the frames of one stream."""

    def __init__(self, pixel_aspect: Fraction | None) -> None:
        credible = pixel_aspect and 1 / MAX_PIXEL_ASPECT <= pixel_aspect <= MAX_PIXEL_ASPECT
        self._pixel_aspect = pixel_aspect if pixel_aspect and credible else Fraction(1)
        self._reformatter = VideoReformatter()
        self._matrix: tuple[int, ...] | None = None

    def __call__(self, frame: av.VideoFrame) -> np.ndarray:
        width = max(1, round(frame.width * self._pixel_aspect))
        check_size(width, frame.height)
        image = self._pixels(frame)
        if frame.interlaced_frame and frame.height > 2:
            _keep_top_field(image)
        if width != frame.width:
            image = resized(image, width, frame.height)
        if self._matrix is None:
            self._matrix = _display_matrix(frame)
        return _upright(image, self._matrix)

    def _pixels(self, frame: av.VideoFrame) -> np.ndarray:
        try:
            # Repeating the chroma samples is the cheapest way, and what FFmpeg's own 8-bit
            # path does. One thread: the other cores belong to the decoder and the engine.
            converted = self._reformatter.reformat(
                frame, format=_target(frame.format), interpolation="POINT", threads=1
            )
            image = converted.to_ndarray()
        except (av.FFmpegError, ValueError):
            raise SourceError(f"its pixel format, {frame.format.name}, is not supported") from None
        # With nothing to convert, these are the decoder's own pixels, which it may still need.
        return image.copy() if converted is frame else image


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
        return (1, 0, 0, 1)
    return tuple(np.frombuffer(bytes(side_data), np.int32)[[0, 1, 3, 4]].tolist())


def _upright(image: np.ndarray, matrix: tuple[int, ...]) -> np.ndarray:
    """Apply the quarter turn and the mirroring that are nearest to a display matrix."""
    a, b, c, d = matrix
    if abs(b) > abs(a):
        image, a, d = cv2.transpose(image), c, b
    if a < 0 and d < 0:
        return cv2.flip(image, -1)
    if a < 0 or d < 0:
        return cv2.flip(image, 1 if a < 0 else 0)
    return image
