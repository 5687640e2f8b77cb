"""Undoing camera shake: the translation between a frame and the model, and the warp by it."""

import math

import numpy as np

from ...kernels import Image, Integers, Mask, Planes, Vector, helper, kernel
from ..levels import DARK

# The grid of blocks that each give their sharpest point to the match.
BLOCKS_PER_SIDE = 16
# The widest search, as a share of the grid's shorter side.
SEARCH_SHARE = 0.1
# A point with less gradient than this says nothing about position. Levels over two pixels.
LEAST_GRADIENT = 4.0
# Fewer points than this could all belong to one object.
LEAST_POINTS = 24
# The mismatch is 0 for equal gradients and near 1 for unrelated ones. Above the first, the wide
# search runs; its answer is believed only below the second. Below the third, it is the same place.
POOR_MATCH = 0.45
CREDIBLE_MATCH = 0.7
SAME_PLACE = 0.55
# A shift below this many working pixels is noise, and not worth the blur of a warp.
DEAD_ZONE = 0.08


def register(
    planes: np.ndarray,
    reference: np.ndarray,
    covered: np.ndarray,
    landmarks: np.ndarray,
    shift: np.ndarray,
) -> float:
    """Update `shift` to the best whole-pixel match, then by Lucas-Kanade. Returns the mismatch.

    It matches the green planes' gradients, which light hardly moves, at uncovered landmarks.
    """
    image, marks = planes[1], _read_marks(reference[1], covered, landmarks)
    if len(marks) < LEAST_POINTS:
        return 1.0
    reach = max(1, round(SEARCH_SHARE * min(image.shape)))
    start = round(shift[0]), round(shift[1])
    x, y, best = _search(image, marks, *start, 0, 2.0)
    if best > POOR_MATCH / 2:
        x, y, best = _search(image, marks, x, y, 2, best)
    if max(abs(x), abs(y)) > reach + 2:  # it has followed a pattern that drifts, such as light
        best = 1.0
    if best > POOR_MATCH:
        far = _search(image, marks[::4].copy(), 0, 0, reach, 2.0)
        far = _search(image, marks, *far[:2], 1, 2.0)
        if far[2] < 0.85 * best:
            x, y, best = far
    if best <= CREDIBLE_MATCH:
        if (x, y) != start:
            shift[:] = x, y
        _refine(image, marks, shift)
    return best


def warp(
    planes: np.ndarray, shift: np.ndarray, fill: np.ndarray
) -> tuple[np.ndarray, tuple[int, int, int, int]]:
    """`planes` in the model's place, and the box that is in view. The rest is from `fill`."""
    (x, y), (_, height, width) = shift.tolist(), planes.shape
    left, top = min(max(-math.floor(x), 0), width), min(max(-math.floor(y), 0), height)
    right, bottom = min(width - math.ceil(x), width), min(height - math.ceil(y), height)
    view = left, top, max(right, left), max(bottom, top)
    if not (x or y):
        return planes, view
    out = fill.copy()
    _translate(planes, x, y, *view, out)
    return out, view


@kernel
def find_landmarks(image: Image) -> np.ndarray:
    """The (y, x) of each block's strongest gradient: horizontal and vertical by turns."""
    height, width = image.shape
    points = np.empty((BLOCKS_PER_SIDE**2, 2), np.int32)
    count = 0
    for row in range(BLOCKS_PER_SIDE):
        top = 2 + row * (height - 4) // BLOCKS_PER_SIDE
        bottom = 2 + (row + 1) * (height - 4) // BLOCKS_PER_SIDE
        for column in range(BLOCKS_PER_SIDE):
            left = 2 + column * (width - 4) // BLOCKS_PER_SIDE
            right = 2 + (column + 1) * (width - 4) // BLOCKS_PER_SIDE
            dy = (row + column) % 2
            best = LEAST_GRADIENT
            for y in range(top, bottom):
                for x in range(left, right):
                    strength = abs(image[y + dy, x + 1 - dy] - image[y - dy, x - 1 + dy])
                    if strength > best:
                        best, points[count, 0], points[count, 1] = strength, y, x
            count += best > LEAST_GRADIENT
    return points[:count]


@kernel
def _read_marks(reference: Image, covered: Mask, points: Integers) -> np.ndarray:
    """For each: y, x, level, gradient in x and in y, and the level on both sides of the edge."""
    marks, count = np.empty((len(points), 6), np.float32), 0
    for k in range(len(points)):
        y, x = points[k, 0], points[k, 1]
        if not covered[y, x]:
            across = reference[y, x + 1] - reference[y, x - 1]
            down = reference[y + 1, x] - reference[y - 1, x]
            dy = 2 * (abs(down) > abs(across))
            marks[count, 0], marks[count, 1], marks[count, 2] = y, x, reference[y, x]
            marks[count, 3], marks[count, 4] = across, down
            marks[count, 5] = reference[y - dy, x - 2 + dy] + reference[y + dy, x + 2 - dy]
            count += 1
    return marks[:count]


@kernel
def _search(
    image: Image, marks: Image, near_x: int, near_y: int, reach: int, best: float
) -> tuple[int, int, float]:
    """The shift of least mismatch: the mean relative difference of the gradients.

    Along a straight edge all shifts match alike, so far ones pay.
    """
    f = np.float32
    (height, width), best_x, best_y = image.shape, near_x, near_y
    for dy in range(near_y - reach, near_y + reach + 1):
        for dx in range(near_x - reach, near_x + reach + 1):
            total, count = f(1), 1
            for k in range(len(marks)):
                y, x = np.int64(marks[k, 0]) + dy, np.int64(marks[k, 1]) + dx
                if 0 < y < height - 1 and 0 < x < width - 1:
                    gain = (marks[k, 2] + f(DARK)) / (image[y, x] + f(DARK))
                    across = (image[y, x + 1] - image[y, x - 1]) * gain
                    down = (image[y + 1, x] - image[y - 1, x]) * gain
                    sizes = abs(across) + abs(down) + abs(marks[k, 3]) + abs(marks[k, 4]) + f(1e-3)
                    total += (abs(across - marks[k, 3]) + abs(down - marks[k, 4])) / sizes
                    count += 1
            cost = total / count + 0.02 * (abs(dx - near_x) + abs(dy - near_y)) / max(reach, 1)
            if cost < best:
                best_x, best_y, best = dx, dy, cost  # type: ignore[assignment]
    return best_x, best_y, best


@kernel
def _refine(image: Image, marks: Image, shift: Vector) -> None:
    """Robust Lucas-Kanade steps, with each point's own light taken out."""
    height, width = image.shape
    for _ in range(4):
        whole_x, whole_y = math.floor(shift[0]), math.floor(shift[1])
        fx, fy = shift[0] - whole_x, shift[1] - whole_y
        xx = yy = 2.0  # damping: without texture along an axis, the shift stays
        xy = pull_x = pull_y = 0.0
        for k in range(len(marks)):
            y, x = np.int64(marks[k, 0]) + whole_y, np.int64(marks[k, 1]) + whole_x
            if not (2 <= y < height - 3 and 2 <= x < width - 3):
                continue
            gx, gy = marks[k, 3] / 2, marks[k, 4] / 2
            dy = 2 * (abs(gy) > abs(gx))
            sides = _between(image, y - dy, x - 2 + dy, fx, fy)
            sides += _between(image, y + dy, x + 2 - dy, fx, fy)
            light = (marks[k, 5] + DARK) / (sides + DARK)
            error = marks[k, 2] - _between(image, y, x, fx, fy) * light
            weight = 1 / (gx * gx + gy * gy + 4 * error * error + marks[k, 2] ** 2 / 400 + 4)
            xx += weight * gx * gx
            xy += weight * gx * gy
            yy += weight * gy * gy
            pull_x += weight * gx * error
            pull_y += weight * gy * error
        determinant = xx * yy - xy * xy
        step_x = min(max((yy * pull_x - xy * pull_y) / determinant, -0.5), 0.5)
        step_y = min(max((xx * pull_y - xy * pull_x) / determinant, -0.5), 0.5)
        shift[0] += step_x
        shift[1] += step_y
        if max(abs(step_x), abs(step_y)) < DEAD_ZONE / 2:
            break
    for axis in range(2):
        if abs(shift[axis] - round(shift[axis])) < DEAD_ZONE:
            shift[axis] = round(shift[axis])


@helper
def _between(image: np.ndarray, y: int, x: int, fx: float, fy: float) -> float:
    upper = image[y, x] + fx * (image[y, x + 1] - image[y, x])
    lower = image[y + 1, x] + fx * (image[y + 1, x + 1] - image[y + 1, x])
    return upper + fy * (lower - upper)


@kernel
def _translate(
    planes: Planes, dx: float, dy: float, left: int, top: int, right: int, bottom: int, out: Planes
) -> None:
    whole_x, whole_y = math.floor(dx), math.floor(dy)
    fx, fy = np.float32(dx - whole_x), np.float32(dy - whole_y)
    next_x, next_y = math.ceil(dx) - whole_x, math.ceil(dy) - whole_y
    for c in range(3):
        for y in range(top, bottom):
            upper = planes[c, y + whole_y, left + whole_x :]
            lower = planes[c, y + whole_y + next_y, left + whole_x :]
            upper_next, lower_next, target = upper[next_x:], lower[next_x:], out[c, y, left:]
            for x in range(right - left):
                high = upper[x] + fx * (upper_next[x] - upper[x])
                target[x] = high + fy * (lower[x] + fx * (lower_next[x] - lower[x]) - high)
