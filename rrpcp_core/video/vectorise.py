"""From a frame to the model's vector: three small `float32` planes, in 8-bit-like levels."""

import numpy as np

from ..kernels import kernel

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

FRAME_TYPES = (np.dtype(np.uint8), np.dtype(np.uint16))


def check_frame(frame: object) -> np.ndarray:
    """`frame` as an array, or an error that says what is wrong with it."""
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
    return image


def as_rows(image: np.ndarray) -> np.ndarray:
    """A checked frame as the kernels read it: contiguous, writable, (height, width, channels)."""
    kind = np.dtype(np.float32) if image.dtype.kind == "f" else image.dtype.newbyteorder("=")
    return np.require(image, kind, ["C", "W", "A"]).reshape(*image.shape[:2], -1)


class Vectoriser:
    """Averages squares of `factor` pixels. Grey fills all three planes; alpha is dropped."""

    SAVED = ("black", "scale", "_lowest")

    def __init__(self, height: int, width: int, dtype: np.dtype, detail: str) -> None:
        side = DETAIL_SHRINK[detail] * (height * width / UNSHRUNK_PIXELS) ** GROWTH
        self.factor = max(1, min(round(side), min(height, width) // (2 * LEAST_SIDE)))
        self.shape = (max(height // self.factor, LEAST_SIDE), max(width // self.factor, LEAST_SIDE))
        self.is_8_bit = dtype == np.uint8
        self.white = 255.0 if self.is_8_bit else 1e9
        """The level at which the sensor clips. For deep footage it is not known."""
        self.black, self.scale = 0.0, 1.0
        """A level is (value − black) × scale."""
        self._lowest = -1e38  # floats may be negative until their black is known
        self._sum_type = np.uint16 if self.is_8_bit and self.factor <= 16 else np.float32

    def shrink(self, frame: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """The planes of a frame from `as_rows`."""
        if min(frame.shape[:2]) < LEAST_SIDE:
            lacking = [(0, max(LEAST_SIDE - side, 0)) for side in frame.shape[:2]]
            frame = np.pad(frame, [*lacking, (0, 0)], mode="edge")
        if out is None:
            out = np.empty((3, *self.shape), np.float32)
        sums = np.empty((2, frame[0].size), self._sum_type)
        _shrink(frame, self.factor, self.black, self.scale, self._lowest, sums, out)
        return out

    def calibrate(self, planes: np.ndarray) -> None:
        """Find the range that deep footage really uses, and rescale `planes` to it in place.

        So 12 bits in 16, floats from 0 to 1 and thermal counts far above zero all behave alike.
        """
        if self.is_8_bit:
            return
        stride = planes.size // 200_000 | 1
        low, high = (float(v) for v in np.percentile(planes.reshape(-1)[::stride], [0.5, 99.5]))
        spread = high - low
        if spread > 0:
            self.black = low - min(BLACK_MARGIN * spread, max(low, 0))
        self.scale = HIGHLIGHT_LEVEL / (abs(high - self.black) or HIGHLIGHT_LEVEL)
        self._lowest = 0.0
        planes -= self.black
        planes *= self.scale
        np.maximum(planes, 0, out=planes)


@kernel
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
def _shrink(
    frame: np.ndarray,
    factor: int,
    black: float,
    scale: float,
    lowest: float,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    channels = frame.shape[2]
    rows = frame.reshape(len(frame), -1)
    _, height, width = out.shape
    stride = factor * channels
    length = width * stride
    columns, squares = sums[0, :length], sums[1, : length - stride + channels]
    gain, offset = np.float32(scale / factor**2), np.float32(black * scale)
    least = np.float32(lowest)
    for y in range(height):
        _add_up(rows[y * factor :].reshape(-1), rows.shape[1], factor, columns)
        _add_up(columns, channels, factor, squares)
        for c in range(3):
            source, target = squares[c if channels > 1 else 0 :], out[c, y]
            for x in range(width):
                total = np.float32(source[np.uint64(x * stride)])
                target[x] = max(total * gain - offset, least)
