"""Connected components of a mask, as horizontal runs.

Masks are mostly empty, so later steps visit the runs and never scan an image of labels.
"""

from typing import NamedTuple

import numpy as np

from .kernels import kernel


class Components(NamedTuple):
    runs: np.ndarray
    """One row a run, from the top: y, first x, last x + 1, the component's number."""
    shapes: np.ndarray
    """One row a component: left, top, right + 1, bottom + 1, area, centre x, centre y."""


def find_components(mask: np.ndarray) -> Components:
    """The 8-connected components of the non-zero pixels of a contiguous `uint8` image."""
    return Components(*_label(mask))


def keep_components(components: Components, keep: np.ndarray) -> Components:
    """The components for which `keep` is true, numbered afresh."""
    return Components(*_keep(*components, keep))


@kernel
def stamp(runs: np.ndarray, chosen: np.ndarray, margin: int, image: np.ndarray) -> None:
    """Set to 1 the pixels of the `chosen` components, and `margin` pixels around them."""
    height, width = image.shape
    for k in range(len(runs)):
        if chosen[runs[k, 3]]:
            left, right = max(runs[k, 1] - margin, 0), min(runs[k, 2] + margin, width)
            for y in range(max(runs[k, 0] - margin, 0), min(runs[k, 0] + margin + 1, height)):
                for x in range(np.uint64(left), np.uint64(right)):
                    image[y, x] = 1


@kernel
def fill_holes(mask: np.ndarray, largest: int) -> None:
    """Set to 1 each enclosed 4-connected hole of at most `largest` pixels."""
    height, width = mask.shape
    runs = _find_runs(mask, False)
    areas = np.zeros(_link(runs, 0), np.int64)
    for k in range(len(runs)):
        y, start, stop, hole = runs[k, 0], runs[k, 1], runs[k, 2], runs[k, 3]
        at_edge = y == 0 or y == height - 1 or start == 0 or stop == width
        areas[hole] += largest + 1 if at_edge else stop - start
    for k in range(len(runs)):
        if areas[runs[k, 3]] <= largest:
            mask[runs[k, 0], runs[k, 1] : runs[k, 2]] = 1


@kernel
def _label(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    runs = _find_runs(mask, True)
    shapes = np.zeros((_link(runs, 1), 7))
    for k in range(len(runs)):
        y, start, stop, shape = runs[k, 0], runs[k, 1], runs[k, 2], shapes[runs[k, 3]]
        if shape[4] == 0:
            shape[0], shape[1] = start, y
        shape[0], shape[2], shape[3] = min(shape[0], start), max(shape[2], stop), y + 1
        shape[4] += stop - start
        shape[5] += (stop - start) * (start + stop) / 2
        shape[6] += (stop - start) * (y + 0.5)
    for shape in shapes:
        shape[5] /= shape[4]
        shape[6] /= shape[4]
    return runs, shapes


@kernel
def _find_runs(mask: np.ndarray, wanted: bool) -> np.ndarray:
    height, width = mask.shape
    runs = np.empty((height * (width // 2 + 1), 4), np.int32)
    ends = np.empty(width + 2, np.int32)
    count = 0
    for y in range(height):
        row = mask[y]
        highest = np.uint8(0)
        for x in range(width):
            highest = max(highest, row[x])
        ends[0], found, inside = 0, np.uint64(not (highest or wanted)), False
        for x in range(width if highest else 0):  # with no branch, which would be mispredicted
            now = (row[x] != 0) == wanted
            ends[found] = x
            found += np.uint64(now != inside)
            inside = now
        ends[found] = width
        for k in range(0, int(found), 2):
            runs[count, 0], runs[count, 1], runs[count, 2] = y, ends[k], ends[k + 1]
            count += 1
    return runs[:count].copy()


@kernel
def _link(runs: np.ndarray, reach: int) -> int:
    """Number the runs by component, with union-find. `reach` is 1 if corners connect."""
    parent = np.arange(len(runs))
    above = 0
    for k in range(len(runs)):
        y, start, stop = runs[k, 0], runs[k, 1], runs[k, 2]
        while runs[above, 0] < y - 1 or (runs[above, 0] < y and runs[above, 2] + reach <= start):
            above += 1
        other = above
        while runs[other, 0] < y and runs[other, 1] < stop + reach:
            first, second = _root(parent, other), _root(parent, k)
            parent[max(first, second)] = min(first, second)
            other += 1
    count = 0
    for k in range(len(runs)):
        if parent[k] == k:
            runs[k, 3] = count
            count += 1
        else:
            runs[k, 3] = runs[parent[k], 3]
    return count


@kernel
def _root(parent: np.ndarray, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def _keep(runs: np.ndarray, shapes: np.ndarray, keep: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    numbers = np.cumsum(keep) - 1
    kept = np.empty_like(runs)
    count = 0
    for k in range(len(runs)):
        if keep[runs[k, 3]]:
            for column in range(3):
                kept[count, column] = runs[k, column]
            kept[count, 3] = numbers[runs[k, 3]]
            count += 1
    return kept[:count], shapes[keep]
