"""From a frame to the model's vector: three small `float32` planes, in 8-bit-like levels."""

import numpy as np

from ...kernels import Bytes, Planes, helper, kernel
from .picture import Picture, Whole, as_rows

# A frame of this many pixels is modelled unshrunk. Beyond it, the side of a working pixel grows as
# this power of the pixel count: 2 at 320 × 240, 5 at 720p and 8 at 1080p, where a distant walker
# still covers some 15 working pixels.
UNSHRUNK_PIXELS, GROWTH = 16_000, 0.42
DETAIL_SHRINK = {"fast": 1.5, "normal": 1.0, "fine": 0.6, "full": 0.0}
# The least side of the working grid. Smaller frames are padded to it.
LEAST_SIDE = 8
# Deep footage is scaled so that its highlights come to this level,
HIGHLIGHT_LEVEL = 220.0
# and its black is raised until its darkest parts are at most this many spreads above it.
BLACK_MARGIN = 0.5
# An 8-bit frame is black if hardly any of it is above the first level, or if it is below the
# second and has no picture in it: video black is 16.
BLACK_LEVEL, BLANK_LEVEL = 10.0, 24.0


def factor_for(size: tuple[int, ...], detail: str) -> int:
    """The side of a working pixel, for frames of this height and width."""
    side = DETAIL_SHRINK[detail] * (size[0] * size[1] / UNSHRUNK_PIXELS) ** GROWTH
    return max(1, min(round(side), min(size[:2]) // (2 * LEAST_SIDE)))


class Grid:
    """Averages squares of `factor` pixels. Grey fills all three planes; alpha is dropped."""

    def __init__(self, size: tuple[int, ...], dtype: np.dtype, factor: int) -> None:
        self.size, self.factor = (size[0], size[1]), factor
        self.shape = (max(size[0] // factor, LEAST_SIDE), max(size[1] // factor, LEAST_SIDE))
        self.is_8_bit = dtype == np.uint8
        self.white = 255.0 if self.is_8_bit else 1e9
        """The level at which the sensor clips. For deep footage it is not known."""
        self.black, self.scale = 0.0, 1.0
        """A level is (value − black) × scale."""

    @property
    def is_measured(self) -> bool:
        """False for deep footage of which nothing but zeros has been seen."""
        return self.is_8_bit or (self.black, self.scale) != (0, 1)

    def planes(self, picture: Picture) -> np.ndarray:
        return self.in_levels(self.values(picture))

    def values(self, picture: Picture) -> np.ndarray:
        """The planes in the frame's own units."""
        if self.is_8_bit and isinstance(picture, Whole) and self.factor <= 16:
            return self.split(picture.image, self.factor)
        return self.split(picture.shrunk(self.factor), 1)

    def split(self, image: np.ndarray, factor: int) -> np.ndarray:
        """The planes of an image that has yet to be shrunk by `factor`."""
        image = as_rows(image)
        if min(image.shape[:2]) < LEAST_SIDE:
            lacking = [(0, max(LEAST_SIDE - side, 0)) for side in image.shape[:2]]
            image = np.pad(image, [*lacking, (0, 0)], mode="edge")
        out = np.empty((3, *self.shape), np.float32)
        if self.is_8_bit:
            _shrink(image, factor, out)
        else:
            out[:] = image.transpose(2, 0, 1)[:3]
        return out

    def in_levels(self, values: np.ndarray) -> np.ndarray:
        """Rescaled in place."""
        if not self.is_8_bit:
            values -= self.black
            values *= self.scale
            np.clip(values, 0, 1e6, out=values)
        return values

    def calibrate(self, values: np.ndarray) -> None:
        """Find the range that deep footage really uses.

        So 12 bits in 16, floats from 0 to 1 and thermal counts far above zero all behave alike.
        """
        if self.is_8_bit:
            return
        stride = values.size // 200_000 | 1
        low, high = (float(v) for v in np.percentile(values.reshape(-1)[::stride], [0.5, 99.5]))
        if high > low:
            self.black = low - min(BLACK_MARGIN * (high - low), max(low, 0))
        self.scale = HIGHLIGHT_LEVEL / (abs(high - self.black) or HIGHLIGHT_LEVEL)

    def is_black(self, values: np.ndarray) -> bool:
        """Whether a frame shows next to nothing, as a webcam's first ones do."""
        sample = np.sort(values.reshape(-1)[:: values.size // 6000 | 1])
        low, high = sample[len(sample) // 200], sample[-1 - len(sample) // 1000]
        if not self.is_8_bit:
            return bool(low == high == 0)
        return bool(high < BLACK_LEVEL or (high < BLANK_LEVEL and high - low < 2))


@helper
def _add_up(values: np.ndarray, step: int, count: int, out: np.ndarray) -> None:
    """out[i] = values[i] + values[i + step] + ..., in `count` terms.

    They are taken four at a time while they last, so that their reads from memory overlap.
    """
    for i in range(len(out)):
        out[i] = 0
    for k in range(0, count - 3, 4):
        first, second = values[k * step :], values[(k + 1) * step :]
        third, fourth = values[(k + 2) * step :], values[(k + 3) * step :]
        for i in range(len(out)):
            out[i] += first[i] + second[i] + third[i] + fourth[i]
    for k in range(count - count % 4, count):
        first = values[k * step :]
        for i in range(len(out)):
            out[i] += first[i]


@kernel
def _shrink(frame: Bytes, factor: int, out: Planes) -> None:
    f = np.float32
    channels, (_, height, width) = frame.shape[2], out.shape
    values, line, stride = frame.reshape(-1), frame.shape[1] * channels, factor * channels
    columns = np.empty(width * stride, np.uint16)
    squares = np.empty((width - 1) * stride + channels, np.uint16)
    gain, second, third = f(1 / (factor * factor)), np.uint64(channels > 1), np.uint64(channels > 1)
    for y in range(height):
        blue, green, red, row = out[0, y], out[1, y], out[2, y], values[y * factor * line :]
        if stride == 3 and factor == 1:  # a stride that the compiler knows is several times faster
            for x in range(width):
                blue[x], green[x], red[x] = row[3 * x], row[3 * x + 1], row[3 * x + 2]
            continue
        _add_up(row, line, factor, columns)
        if stride == 6 and factor == 2:
            for x in range(width):
                blue[x] = f(np.int32(columns[6 * x] + columns[6 * x + 3])) * gain
                green[x] = f(np.int32(columns[6 * x + 1] + columns[6 * x + 4])) * gain
                red[x] = f(np.int32(columns[6 * x + 2] + columns[6 * x + 5])) * gain
            continue
        _add_up(columns, channels, factor, squares)
        for x in range(width):
            at = np.uint64(x * stride)
            blue[x], green[x] = f(squares[at]) * gain, f(squares[at + second]) * gain
            red[x] = f(squares[at + second + third]) * gain
