"""Averaging pictures over squares, and doing so on a decoder's planes before they become BGR."""

from collections.abc import Callable

import av
import cv2
import numpy as np

_HALVING_BIAS = 0.125
"""Levels that OpenCV's mean of four adds on average, as it rounds a half upwards."""
_PROBE_BLOCK = 8
_PROBE_COLOURS = 64


def shrink(image: np.ndarray, factor: int) -> np.ndarray:
    """The means of the whole squares of `factor` pixels, in the type of `image`."""
    height, width = image.shape[0] // factor, image.shape[1] // factor
    whole = image[: height * factor, : width * factor]
    return cv2.resize(whole, (width, height), interpolation=cv2.INTER_AREA)


def is_planar_yuv(layout: av.VideoFormat) -> bool:
    """Whether `planes` and `shrink_planes` can read this pixel format."""
    return (
        layout.name.startswith("yuv")
        and layout.is_planar
        and not layout.is_big_endian
        and "msb" not in layout.name
        and max(4 // layout.chroma_width(4), 4 // layout.chroma_height(4)) <= 2
    )


def planes(frame: av.VideoFrame) -> list[np.ndarray]:
    """Y, U and V, without a copy."""
    kind = np.uint8 if frame.format.components[0].bits <= 8 else np.uint16
    return [
        np.frombuffer(memoryview(plane), kind).reshape(plane.height, -1)[:, : plane.width]
        for plane in frame.planes[:3]
    ]


def colour_matrix(
    like: av.VideoFrame, convert: Callable[[av.VideoFrame], np.ndarray]
) -> np.ndarray:
    """The 3 × 4 map from (Y, U, V, 1) to BGR that `convert` applies to frames like this one.

    It is measured on a strip of pale colours. FFmpeg has many converters, each with its own
    rounding, and picks one by the format, the colour space and whether the size is even.
    """
    width = _PROBE_COLOURS * _PROBE_BLOCK
    probe = av.VideoFrame(width + like.width % 2, _PROBE_BLOCK + like.height % 2, like.format.name)
    probe.colorspace, probe.color_range = like.colorspace, like.color_range
    levels = np.random.default_rng(0).uniform((76, 104, 104), (176, 152, 152), (_PROBE_COLOURS, 3))
    colours = np.rint(levels * 2 ** (like.format.components[0].bits - 8))
    for plane, values in zip(planes(probe), colours.T, strict=True):
        plane[:] = values[np.arange(plane.shape[1]) * _PROBE_COLOURS // plane.shape[1]]
    middle = _PROBE_BLOCK // 2
    converted = convert(probe)[middle, middle:width:_PROBE_BLOCK]
    terms = np.column_stack([colours, np.ones(_PROBE_COLOURS)])
    return np.linalg.lstsq(terms, converted.astype(float), rcond=None)[0].T


def shrink_planes(yuv: list[np.ndarray], factor: int, matrix: np.ndarray) -> np.ndarray:
    """What `shrink` gives for the BGR picture that `matrix` makes of these planes."""
    height, width = yuv[0].shape
    rows, columns = height // factor, width // factor
    means = []
    for plane in yuv:
        down, across = factor * (plane.shape[0] == height), factor * (plane.shape[1] == width)
        means.append(_means(plane, rows, columns, down + factor, across + factor))
    colours = cv2.transform(cv2.merge(means), matrix)
    if yuv[0].itemsize == 1:
        return cv2.convertScaleAbs(cv2.threshold(colours, 0, 0, cv2.THRESH_TOZERO, colours)[1])
    return cv2.add(colours, (0, 0, 0, 0), dtype=cv2.CV_16U)


def _means(plane: np.ndarray, rows: int, columns: int, down: int, across: int) -> np.ndarray:
    """The means of cells whose sides are `down` and `across` half samples long."""
    bias = 0.0
    # Halving is by far the quickest of OpenCV's ways to shrink. The last step is exact.
    while down % 4 == 0 and across % 4 == 0 and down > 4:
        plane = plane[: rows * down // 2, : columns * across // 2]
        plane = cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        down, across, bias = down // 2, across // 2, bias + _HALVING_BIAS
    if down == across == 4:
        last = plane[: 2 * rows, : 2 * columns].astype(np.float32)
        return cv2.resize(last, (columns, rows), interpolation=cv2.INTER_AREA) - np.float32(bias)
    kind = np.uint16 if plane.itemsize == 1 and down * across <= 256 else np.float32
    sums = _sums(cv2.transpose(_sums(plane, rows, down, kind)), columns, across, kind)
    area = (down if down % 2 else down // 2) * (across if across % 2 else across // 2)
    return cv2.transpose(sums) * np.float32(1 / area) - np.float32(bias)


def _sums(plane: np.ndarray, count: int, halves: int, kind: type) -> np.ndarray:
    """Sums over `count` bands of `halves` half rows. If that is odd, a whole row counts twice."""
    whole = halves // 2
    if halves % 2 == 0:
        return plane[: count * whole].reshape(count, whole, -1).sum(axis=1, dtype=kind)
    sums: np.ndarray = np.zeros((count, plane.shape[1]), kind)
    for bands, first in ((sums[::2], 0), (sums[1::2], whole + 1)):
        for row in range(first, first + whole):
            bands += plane[row::halves][: len(bands)]
        bands *= 2
        bands += plane[whole::halves][: len(bands)]
    return sums
