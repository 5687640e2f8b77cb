"""The full-size mask. Only the working pixels on an object's rim are looked at again.

A pixel of the frame on the rim is foreground if it differs from the background by a good share of
what the object does nearby. That puts the outline halfway up the edge, whatever the contrast.
"""

import numpy as np

from ..kernels import kernel
from .vectorise import Vectoriser

# The share of the nearby peak residual that a pixel needs.
EDGE_SHARE = 0.41
# A working pixel above the first share of the peak is wholly object; below the second, not at all.
WHOLE_SHARE, EMPTY_SHARE = 0.77, 0.14
# A rim whose peak is under this many variances is too faint to be placed any better.
FAINT_VARIANCES = 9.0
# In the draft, a pixel of a run is this plus its vote of 0 or 1. Nine votes stay below it.
IN_BLOCK = 16


class Outliner:
    """Draws the runs of the working grid into masks of the frame's size."""

    def __init__(self, height: int, width: int, vectoriser: Vectoriser) -> None:
        self._vectoriser = vectoriser
        self._draft = np.zeros((height + 2, width + 2), np.uint8)  # with a margin of 1

    def draw(
        self,
        frame: np.ndarray,
        runs: np.ndarray,
        mask: np.ndarray,
        background: np.ndarray,
        energies: np.ndarray,
        variance: np.ndarray,
        offset: tuple[int, int],
        refine: bool,
    ) -> tuple[np.ndarray, np.ndarray]:
        """A new mask, and each run's block in it: top, bottom + 1, left, right + 1, component.

        `mask` holds the same pixels as `runs`. The model is `offset` pixels from the frame.
        """
        vectoriser = self._vectoriser
        out = np.zeros(frame.shape[:2], np.uint8)
        blocks = _place(runs, vectoriser.shape, vectoriser.factor, offset, frame.shape[:2])
        _paint(blocks, self._draft)
        if refine:
            _trim(
                frame, vectoriser.factor, vectoriser.black, vectoriser.scale, offset,
                runs, mask, background, energies, variance, self._draft,
            )  # fmt: skip
        _smooth(blocks, self._draft, out)
        return out, blocks


@kernel
def _place(
    runs: np.ndarray,
    grid: tuple[int, int],
    factor: int,
    offset: tuple[int, int],
    size: tuple[int, int],
) -> np.ndarray:
    """The grid's last row and column also take the frame's pixels that are left over."""
    blocks = np.empty((len(runs), 5), np.int64)
    for k in range(len(runs)):
        for side, index in enumerate(
            (runs[k, 0] + 0, runs[k, 0] + 1, runs[k, 1] + 0, runs[k, 2] + 0)
        ):
            axis = side // 2
            place = min(max(index * factor + offset[1 - axis], 0), size[axis])
            blocks[k, side] = size[axis] if index == grid[axis] else place
        blocks[k, 4] = runs[k, 3]
    return blocks


@kernel
def _paint(blocks: np.ndarray, draft: np.ndarray) -> None:
    flat, width = draft.reshape(-1), draft.shape[1]
    for k in range(len(blocks)):
        for y in range(blocks[k, 0] + 1, blocks[k, 1] + 1):
            start = np.uint64(y * width + blocks[k, 2] + 1)
            for x in range(np.uint64(blocks[k, 3] - blocks[k, 2])):
                flat[start + x] = IN_BLOCK + 1


@kernel
def _trim(
    frame: np.ndarray,
    factor: int,
    black: float,
    scale: float,
    offset: tuple[int, int],
    runs: np.ndarray,
    mask: np.ndarray,
    background: np.ndarray,
    energies: np.ndarray,
    variance: np.ndarray,
    draft: np.ndarray,
) -> None:
    """Decide the frame's pixels in each working pixel within two steps of the outside.

    The background inside a working pixel is taken as a plane through its neighbours.
    """
    f, u = np.float32, np.uint64
    height, width = mask.shape
    frame_height, frame_width, channels = frame.shape
    values, marks = frame.reshape(-1), draft.reshape(-1)
    green, red = u(channels > 1), u(2 * (channels > 1))
    unit, slope_unit, middle = f(1 / scale), f(1 / (2 * factor * scale)), f((factor - 1) / 2)
    planes = np.empty((3, 3), np.float32)  # for each colour: level, slope in x, slope in y
    for k in range(len(runs)):
        y, start, stop = runs[k, 0], runs[k, 1], runs[k, 2]
        up, down = u(max(y - 1, 0)), u(min(y + 1, height - 1))
        over, under, row = u(max(y - 2, 0)), u(min(y + 2, height - 1)), u(y)
        for column in range(start, stop):
            x, left, right = u(column), u(max(column - 1, 0)), u(min(column + 1, width - 1))
            inside = (column >= start + 2 or start == 0) and (column < stop - 2 or stop == width)
            if inside and (
                mask[over, x] & mask[under, x] & mask[up, left] & mask[up, x] & mask[up, right]
                & mask[down, left] & mask[down, x] & mask[down, right]
            ):  # fmt: skip
                continue
            peak, own = f(0), energies[0, row, x] + energies[1, row, x]
            for j in (up, row, down):
                for i in (left, x, right):
                    peak = max(peak, energies[0, j, i] + energies[1, j, i])
            if own > WHOLE_SHARE**2 * peak or peak < FAINT_VARIANCES * (variance[row, x] + 1):
                continue
            top, first = y * factor + offset[1], column * factor + offset[0]
            low, high = max(top, 0), min(top + factor, frame_height)
            begin = max(first, 0)
            length = u(max(min(first + factor, frame_width) - begin, 0))
            if own <= EMPTY_SHARE**2 * peak:
                for v in range(low, high):
                    for w in range(length):
                        marks[u((v + 1) * (frame_width + 2) + begin + 1) + w] = IN_BLOCK
                continue
            limit = f(3 * (EDGE_SHARE / scale) ** 2) * peak  # in the frame's own units, as these:
            for c in range(3):
                planes[c, 0] = background[c, row, x] * unit + f(black)
                planes[c, 1] = (background[c, row, right] - background[c, row, left]) * slope_unit
                planes[c, 2] = (background[c, down, x] - background[c, up, x]) * slope_unit
            blue_slope, green_slope, red_slope = planes[0, 1], planes[1, 1], planes[2, 1]
            for v in range(low, high):
                dy, dx = f(v - top) - middle, f(begin - first) - middle
                blue_level = planes[0, 0] + dy * planes[0, 2] + dx * blue_slope
                green_level = planes[1, 0] + dy * planes[1, 2] + dx * green_slope
                red_level = planes[2, 0] + dy * planes[2, 2] + dx * red_slope
                at = u((v * frame_width + begin) * channels)
                mark = u((v + 1) * (frame_width + 2) + begin + 1)
                for w in range(length):
                    b, g = f(values[at]) - blue_level, f(values[at + green]) - green_level
                    r = f(values[at + red]) - red_level
                    marks[mark + w] = IN_BLOCK + (b * b + g * g + r * r > limit)
                    at += u(channels)
                    blue_level += blue_slope
                    green_level += green_slope
                    red_level += red_slope


@kernel
def _smooth(blocks: np.ndarray, draft: np.ndarray, out: np.ndarray) -> None:
    """A 3 × 3 majority vote inside the blocks, which are then wiped from the draft.

    Whole rows are faster than short blocks. On the frame's edge fewer pixels vote.
    """
    height, width = out.shape
    sums = np.empty(width + 2, np.uint8)
    middle, right = sums[1:], sums[2:]
    done = 0
    for k in range(len(blocks)):
        for y in range(max(blocks[k, 0], done), blocks[k, 1]):
            above, row, below, target = draft[y], draft[y + 1], draft[y + 2], out[y]
            for x in range(width + 2):
                sums[x] = above[x] + row[x] + below[x]
            own, needed = row[1:], np.uint8(5 if 0 < y < height - 1 else 4)
            for x in range(width):
                votes = np.uint8((sums[x] + middle[x] + right[x]) & (IN_BLOCK - 1))
                target[x] = 255 if (votes >= needed) & (own[x] != 0) else 0
            done = y + 1
    for k in range(len(blocks)):
        if k == 0 or blocks[k, 0] != blocks[k - 1, 0] or blocks[k, 1] != blocks[k - 1, 1]:
            band = draft[blocks[k, 0] + 1 : blocks[k, 1] + 1].reshape(-1)
            for i in range(len(band)):
                band[i] = 0
