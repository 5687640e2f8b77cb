"""The full-size mask. Only the working pixels on an object's rim are looked at again.

A pixel of the frame on the rim is foreground if it differs from the background by a good share of
what the object does nearby. That puts the outline halfway up the edge, whatever the contrast.
"""

import numpy as np

from ...components import AREA, Components
from ...kernels import BytesOrFloats, Flags, Indices, Integers, Mask, Planes, Table, kernel
from ...settings import MASKING_KINDS, Settings, regions_of
from ..frame.camera import Observation
from ..frame.grid import Grid
from ..frame.picture import as_rows
from ..model.values import Prediction
from .regions import watched_area

# The share of the nearby peak residual that a pixel needs.
EDGE_SHARE = 0.3
# A working pixel above the first share of the peak is wholly object; below the second, not at all.
WHOLE_SHARE, EMPTY_SHARE = 0.77, 0.14
# A rim whose peak is under this many variances is too faint to be placed any better.
FAINT_VARIANCES = 9.0
# In the draft, a pixel of a run is this plus its votes. Nine votes stay below it.
IN_BLOCK = 32
# An object of at most this many pixels of the frame is not trimmed, and votes twice, or it would
# vanish.
TINY_AREA = 40
# An object of more working pixels than this has a wider blur, so its peak is sought further in.
LARGE_AREA = 250


class Outliner:
    """Draws runs of the working grid into masks of the frame's size, where objects count."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._draft = np.zeros((grid.size[0] + 2, grid.size[1] + 2), np.uint8)  # with a margin of 1

    def configure(self, settings: Settings) -> None:
        self._watched = watched_area(regions_of(settings, *MASKING_KINDS), *self._grid.size)
        self._least_area = settings.min_object_area
        self.has_limit = bool(settings.max_object_area)
        self._most_area = settings.max_object_area or self._draft.size

    def counts(self, box: tuple[int, int, int, int], area: float) -> bool:
        """Whether an object that is known only by its box is of a size to count, and is watched."""
        middle = box[1] + box[3] // 2, box[0] + box[2] // 2
        fits = self._least_area <= area <= self._most_area
        return fits and (self._watched is None or self._watched[middle] > 0)

    def draw(
        self,
        observation: Observation,
        prediction: Prediction,
        blobs: Components,
        owners: np.ndarray,
        shown: np.ndarray,
        count: int,
    ) -> tuple[np.ndarray, np.ndarray]:
        """A new mask of the `shown` blobs, and the box and area in it of each of `count` owners."""
        grid, draft = self._grid, self._draft
        out, extents = np.zeros(grid.size, np.uint8), np.zeros((count, 5), np.int32)
        small, blocks = np.zeros(grid.shape, np.uint8), np.empty((len(blobs.runs), 10), np.int32)
        placed = _place(
            *blobs, owners, shown, grid.factor, *observation.offset, small, blocks, draft
        )
        if not placed:
            return out, extents
        blocks = blocks[:placed]
        self.trim(observation, prediction, blocks, small)
        _smooth(blocks, draft, out)
        if self._watched is not None:
            out &= self._watched
        _measure(out, blocks, self._least_area, self._most_area, extents)
        return out, extents

    def trim(
        self,
        observation: Observation,
        prediction: Prediction,
        blocks: np.ndarray,
        small: np.ndarray,
    ) -> None:
        grid = self._grid
        _trim(
            as_rows(observation.picture.image), grid.factor, grid.black, grid.scale,
            *observation.offset, blocks, small, prediction.background,
            prediction.residual.energies, prediction.variances, self._draft,
        )  # fmt: skip


@kernel
def _place(
    runs: Integers, shapes: Table, owners: Indices, shown: Flags, factor: int, offset_x: int,
    offset_y: int, small: Mask, blocks: Integers, draft: Mask,
) -> int:  # fmt: skip
    """Paint the shown runs, and return their number.

    A row of `blocks` is a run, its owner, its top, bottom + 1, left and right + 1 in the frame,
    whether it is tiny, and how far its peak is sought. The grid's last row and column take the
    pixels that are left over.
    """
    count, (height, width) = 0, small.shape
    for k in range(len(runs)):
        if not shown[runs[k, 3]]:
            continue
        block, y, count = blocks[count], runs[k, 0], count + 1
        block[0], block[1], block[2], block[3] = y, runs[k, 1], runs[k, 2], owners[runs[k, 3]]
        block[8] = shapes[runs[k, 3], AREA] * factor * factor <= TINY_AREA
        block[9] = 1 + (shapes[runs[k, 3], AREA] > LARGE_AREA)
        for side in range(4):
            index = y + side if side < 2 else runs[k, side - 1]
            last, size = (height, draft.shape[0]) if side < 2 else (width, draft.shape[1])
            place = min(max(index * factor + (offset_y if side < 2 else offset_x), 0), size - 2)
            block[4 + side] = size - 2 if index == last else place
        for x in range(np.uint64(block[1]), np.uint64(block[2])):
            small[y, x] = 1
        for v in range(block[4] + 1, block[5] + 1):
            for x in range(np.uint64(block[6] + 1), np.uint64(block[7] + 1)):
                draft[v, x] = IN_BLOCK + 1 + block[8]
    return count


@kernel
def _trim(
    frame: BytesOrFloats, factor: int, black: float, scale: float, offset_x: int, offset_y: int,
    runs: Integers, mask: Mask, background: Planes, energies: Planes, variances: Planes,
    draft: Mask,
) -> None:  # fmt: skip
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
        y, start, stop, reach = runs[k, 0], runs[k, 1], runs[k, 2], runs[k, 9]
        up, down = u(max(y - 1, 0)), u(min(y + 1, height - 1))
        over, under, row = u(max(y - 2, 0)), u(min(y + 2, height - 1)), u(y)
        for column in range(start, start if runs[k, 8] else stop):
            x, left, right = u(column), u(max(column - 1, 0)), u(min(column + 1, width - 1))
            inside = (column >= start + 2 or start == 0) and (column < stop - 2 or stop == width)
            if inside and (
                mask[over, x] & mask[under, x] & mask[up, left] & mask[up, x] & mask[up, right]
                & mask[down, left] & mask[down, x] & mask[down, right]
            ):  # fmt: skip
                continue
            peak, own = f(0), energies[0, row, x] + energies[1, row, x]
            for j in range(u(max(y - reach, 0)), u(min(y + reach + 1, height))):
                for i in range(u(max(column - reach, 0)), u(min(column + reach + 1, width))):
                    peak = max(peak, energies[0, j, i] + energies[1, j, i])
            if own > WHOLE_SHARE**2 * peak or peak < FAINT_VARIANCES * (variances[0, row, x] + 1):
                continue
            top, first = y * factor + offset_y, column * factor + offset_x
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
def _smooth(blocks: Integers, draft: Mask, out: Mask) -> None:
    """A 3 × 3 majority vote inside the blocks, which are then wiped from the draft.

    Whole rows are faster than short blocks. On the frame's edge fewer pixels vote.
    """
    height, width = out.shape
    sums = np.empty((1, width + 2), np.uint8)[0]
    middle, right, done = sums[1:], sums[2:], 0
    for k in range(len(blocks)):
        for y in range(max(blocks[k, 4], done), blocks[k, 5]):
            above, row, below, target = draft[y], draft[y + 1], draft[y + 2], out[y]
            for x in range(width + 2):
                sums[x] = above[x] + row[x] + below[x]
            own, needed = row[1:], np.uint8(5 - (not 0 < y < height - 1))
            for x in range(width):
                votes = np.uint8((sums[x] + middle[x] + right[x]) & (IN_BLOCK - 1))
                target[x] = 255 if (votes >= needed) & (own[x] != 0) else 0
            done = y + 1
    for k in range(len(blocks)):
        for y in range(blocks[k, 4] + 1, blocks[k, 5] + 1):
            for x in range(np.uint64(blocks[k, 6] + 1), np.uint64(blocks[k, 7] + 1)):
                draft[y, x] = 0


@kernel
def _measure(
    mask: Mask, blocks: Integers, least_area: int, most_area: int, extents: Integers
) -> None:
    """Each owner's left, top, right + 1, bottom + 1 and area. One of a wrong size is erased."""
    height, width = mask.shape
    for j in range(len(extents)):
        extents[j, 0], extents[j, 1] = width, height
    for k in range(len(blocks)):
        box = extents[blocks[k, 3]]
        for y in range(blocks[k, 4], blocks[k, 5]):
            row, left, right, area = mask[y], blocks[k, 6], blocks[k, 7], np.int32(0)
            for x in range(np.uint64(left), np.uint64(right)):
                area = np.int32(area + (row[x] & 1))
            if area:
                while left < box[0] and not row[left]:
                    left += 1
                while right > box[2] and not row[right - 1]:
                    right -= 1
                box[0], box[1] = min(box[0], left), min(box[1], y)
                box[2], box[3], box[4] = max(box[2], right), max(box[3], y + 1), box[4] + area
    for k in range(len(blocks)):
        if not least_area <= extents[blocks[k, 3], 4] <= most_area or not extents[blocks[k, 3], 4]:
            extents[blocks[k, 3], 4] = 0
            for y in range(blocks[k, 4], blocks[k, 5]):
                for x in range(blocks[k, 6], blocks[k, 7]):
                    mask[y, x] = 0
