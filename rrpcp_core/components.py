"""Connected components of a mask, as horizontal runs.

Masks are mostly empty, so later steps visit the runs and never scan an image of labels.
"""

from typing import NamedTuple

import numpy as np

from .kernels import Flags, Integers, Mask, Table, helper, kernel

# The columns of `Components.shapes`.
LEFT, TOP, RIGHT, BOTTOM, AREA, CENTRE = range(6)
# Empty stretches of a row are passed over in blocks of this many pixels.
BLOCK = 16


class Components(NamedTuple):
    runs: np.ndarray
    """One row a run, from the top: y, first x, last x + 1, the component's number."""
    shapes: np.ndarray
    """One row a component: left, top, right + 1, bottom + 1, area, centre x, centre y."""


def find_components(mask: np.ndarray, bits: int = 255) -> Components:
    """The 8-connected components of the pixels of a `uint8` image that have one of `bits`."""
    return Components(*_label(mask, bits, True))


def fill_holes(mask: np.ndarray, largest: int, value: int = 1) -> None:
    """Give `value` to each 4-connected hole in it that has at most `largest` pixels."""
    _fill(*_label(mask, value, False), largest, value, mask)


@kernel
def _fill(runs: Integers, shapes: Table, largest: int, value: int, mask: Mask) -> None:
    height, width = mask.shape
    for k in range(len(runs)):
        shape = shapes[runs[k, 3]]
        margins = shape[LEFT] * shape[TOP] * (width - shape[RIGHT]) * (height - shape[BOTTOM])
        for x in range(runs[k, 1], runs[k, 2] if margins and shape[AREA] <= largest else 0):
            mask[runs[k, 0], x] = value


def erase(found: Components, chosen: np.ndarray, image: np.ndarray) -> Components:
    """Clear the `chosen` components in `image`, and return the others. `found` is used up."""
    runs, shapes = _erase(*found, chosen, image)
    return Components(found.runs[:runs], found.shapes[:shapes])


@kernel
def _erase(runs: Integers, shapes: Table, chosen: Flags, image: Mask) -> tuple[int, int]:
    numbers, count, kept = np.empty((len(shapes), 1), np.int32), 0, 0
    for j in range(len(shapes)):
        for column in range(shapes.shape[1]):
            shapes[count, column] = shapes[j, column]
        numbers[j, 0], count = count, count + (not chosen[j])
    for k in range(len(runs)):
        y, start, stop, j = runs[k, 0], runs[k, 1], runs[k, 2], runs[k, 3]
        for x in range(start, stop if chosen[j] else start):
            image[y, x] = 0
        runs[kept, 0], runs[kept, 1], runs[kept, 2], runs[kept, 3] = y, start, stop, numbers[j, 0]
        kept += not chosen[j]
    return kept, count


@kernel
def stamp(runs: Integers, chosen: Flags, margin: int, value: int, image: Mask) -> None:
    """Give `value` to the pixels of the `chosen` components, and `margin` pixels around them."""
    height, width = image.shape
    for k in range(len(runs)):
        if chosen[runs[k, 3]]:
            left, right = max(runs[k, 1] - margin, 0), min(runs[k, 2] + margin, width)
            for y in range(max(runs[k, 0] - margin, 0), min(runs[k, 0] + margin + 1, height)):
                for x in range(np.uint64(left), np.uint64(right)):
                    image[y, x] = value


@kernel
def _label(mask: Mask, bits: int, wanted: bool) -> tuple[np.ndarray, np.ndarray]:
    """The components of the pixels that have `bits`, or unless those are `wanted`, of the rest."""
    runs = _find_runs(mask, bits, wanted)
    return runs, _link(runs, int(wanted))


@helper
def _find_runs(mask: Mask, bits: int, wanted: bool) -> np.ndarray:
    height, width = mask.shape
    runs = np.empty((height * (width // 2 + 1), 4), np.int32)
    ends = np.empty((1, width + 2), np.int32)[0]
    count = 0
    for y in range(height):
        row, union = mask[y], np.uint8(0)
        for x in range(width):
            union = np.uint8(union | row[x])
        some = union & bits != 0
        ends[0], found, inside = 0, np.uint64(not (some or wanted)), False
        for start in range(0, width if some else 0, BLOCK):
            if start + BLOCK <= width and inside != wanted:
                union = np.uint8(0)
                for i in range(BLOCK):
                    union = np.uint8(union | row[np.uint64(start + i)])
                if not union & bits:
                    continue
            # There is no branch here, which would be mispredicted.
            for x in range(np.uint64(start), np.uint64(min(start + BLOCK, width))):
                now = (row[x] & bits != 0) == wanted
                ends[found] = x
                found += np.uint64(now != inside)
                inside = now
        ends[found] = width
        for k in range(0, np.int64(found), 2):
            runs[count, 0], runs[count, 1], runs[count, 2] = y, ends[k], ends[k + 1]
            count += 1
    return runs[:count]


@helper
def _link(runs: Integers, reach: int) -> np.ndarray:
    """Number the runs by union-find, and return the shapes. `reach` is 1 if corners connect."""
    above = count = 0
    for k in range(len(runs)):
        y, start, stop = runs[k, 0], runs[k, 1], runs[k, 2]
        while runs[above, 0] < y - 1 or (runs[above, 0] < y and runs[above, 2] + reach <= start):
            above += 1
        other, root = above, k
        runs[k, 3] = k
        count += 1
        while runs[other, 0] < y and runs[other, 1] < stop + reach:
            first = other
            while runs[first, 3] != first:
                runs[first, 3] = runs[runs[first, 3], 3]
                first = runs[first, 3]
            count -= first != root
            runs[max(first, root), 3] = min(first, root)
            root = min(first, root)
            other += 1
    shapes, count = np.empty((count, 7)), 0
    for k in range(len(runs)):
        y, start, stop = runs[k, 0], runs[k, 1], runs[k, 2]
        if runs[k, 3] == k:
            j = count
            shapes[j, LEFT], shapes[j, TOP], shapes[j, RIGHT] = start, y, stop
            shapes[j, AREA] = shapes[j, CENTRE] = shapes[j, CENTRE + 1] = 0
            count += 1
        else:
            j = runs[runs[k, 3], 3]
        runs[k, 3] = j
        shapes[j, LEFT], shapes[j, RIGHT] = min(shapes[j, LEFT], start), max(shapes[j, RIGHT], stop)
        shapes[j, BOTTOM] = y + 1
        shapes[j, AREA] += stop - start
        shapes[j, CENTRE] += (stop - start) * (start + stop) / 2
        shapes[j, CENTRE + 1] += (stop - start) * (y + 0.5)
    for j in range(count):
        shapes[j, CENTRE] /= shapes[j, AREA]
        shapes[j, CENTRE + 1] /= shapes[j, AREA]
    return shapes
