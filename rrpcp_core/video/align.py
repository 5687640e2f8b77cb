"""Undoing camera shake: the translation between a frame and the model, and the warp by it."""

import math

import numpy as np

from ..kernels import kernel
from .levels import DARK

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
# The points are chosen afresh every so many frames.
RENEWAL_FRAMES = 64
# The camera's resting place is averaged over about this many frames.
RESTING_FRAMES = 30
# A shift below this many working pixels is noise, and not worth the blur of a warp.
DEAD_ZONE = 0.08


class Aligner:
    """The model's pixel (x, y) is seen at (x + shift[0], y + shift[1]) in the frame."""

    SAVED = ("shift", "_points", "_usual_shift")

    def __init__(self, reference: np.ndarray) -> None:
        self.shift = np.zeros(2)
        self.matched = False
        """Whether the last frame plainly showed the same place."""
        self._reach = max(1, round(SEARCH_SHARE * min(reference.shape[1:])))
        self._warped = np.empty_like(reference)
        self._points = _sharpest_points(reference[1])
        self._usual_shift = np.zeros(2)

    def learn(self, reference: np.ndarray, age: int) -> bool:
        """Keep the points fresh. Returns whether the camera has come to rest somewhere else."""
        if age % RENEWAL_FRAMES == 0:
            self._points = _sharpest_points(reference[1])
        return _has_moved(self.shift, self._usual_shift)

    def estimate(self, planes: np.ndarray, reference: np.ndarray, support: np.ndarray) -> None:
        """Match the green planes' gradients, which light hardly moves, outside `support`."""
        mismatch = _register(
            planes[1], reference[1], support, self._points, self._reach, self.shift
        )
        self.matched = mismatch < SAME_PLACE

    def warp(self, planes: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """`planes` in the model's place. What is out of view is taken from `reference`."""
        if not np.count_nonzero(self.shift):
            return planes
        _translate(planes, self.shift[0], self.shift[1], reference, self._warped)
        return self._warped

    def refill(self, planes: np.ndarray, reference: np.ndarray) -> None:
        """Take what is out of view from `reference` again, once that is in this frame's light."""
        for axis, shift in zip((2, 1), self.shift.tolist(), strict=True):
            if shift:
                band = slice(-math.ceil(shift), None) if shift > 0 else slice(math.ceil(-shift))
                where = (slice(None),) * axis + (band,)
                planes[where] = reference[where]


@kernel
def _sharpest_points(image: np.ndarray) -> np.ndarray:
    """The (y, x) of each block's strongest gradient: horizontal and vertical by turns."""
    height, width = image.shape
    points = np.empty((BLOCKS_PER_SIDE**2, 2), np.int64)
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
    return points[:count].copy()


@kernel
def _register(
    image: np.ndarray,
    reference: np.ndarray,
    support: np.ndarray,
    points: np.ndarray,
    reach: int,
    shift: np.ndarray,
) -> float:
    """Update `shift`: the best whole-pixel match, then Lucas-Kanade steps. Returns the mismatch."""
    # y, x, level, gradient in x and in y, and the level on both sides of the edge
    marks = np.empty((len(points), 6), np.float32)
    count = 0
    for k in range(len(points)):
        y, x = points[k, 0], points[k, 1]
        if not support[y, x]:
            marks[count, 0], marks[count, 1], marks[count, 2] = y, x, reference[y, x]
            marks[count, 3] = reference[y, x + 1] - reference[y, x - 1]
            marks[count, 4] = reference[y + 1, x] - reference[y - 1, x]
            dy = 2 * (abs(marks[count, 4]) > abs(marks[count, 3]))
            marks[count, 5] = reference[y - dy, x - 2 + dy] + reference[y + dy, x + 2 - dy]
            count += 1
    if count < LEAST_POINTS:
        return 1.0
    marks = marks[:count]
    dx, dy = round(shift[0]), round(shift[1])
    best = _mismatch(image, marks, dx, dy)
    if best > POOR_MATCH / 2:
        dx, dy, best = _search(image, marks, dx, dy, 2, best)
    if max(abs(dx), abs(dy)) > reach + 2:  # it has followed a pattern that drifts, such as light
        best = 1.0
    if best > POOR_MATCH:
        few = marks[::4].copy()
        far_x, far_y, _ = _search(image, few, 0, 0, reach, 2.0)
        far_x, far_y, far = _search(image, marks, far_x, far_y, 1, 2.0)
        if far < 0.85 * best:
            dx, dy, best = far_x, far_y, far
    if best > CREDIBLE_MATCH:
        return best
    if dx != round(shift[0]) or dy != round(shift[1]):
        shift[0], shift[1] = dx, dy
    for _ in range(4):
        if _refine(image, marks, shift) < DEAD_ZONE / 2:
            break
    for axis in range(2):
        if abs(shift[axis] - round(shift[axis])) < DEAD_ZONE:
            shift[axis] = round(shift[axis])
    return best


@kernel
def _has_moved(shift: np.ndarray, usual: np.ndarray) -> bool:
    far, resting = False, True
    for axis in range(2):
        usual[axis] += (shift[axis] - usual[axis]) / RESTING_FRAMES
        far |= abs(usual[axis]) > 1
        resting &= abs(shift[axis] - usual[axis]) < 0.3
    return far and resting


@kernel
def _search(
    image: np.ndarray, marks: np.ndarray, x: int, y: int, reach: int, best: float
) -> tuple[int, int, float]:
    """The best shift around (x, y). Along a straight edge all match alike, so far ones pay."""
    best_x, best_y = x, y
    for dy in range(-reach, reach + 1):
        for dx in range(-reach, reach + 1):
            cost = _mismatch(image, marks, x + dx, y + dy) + 0.02 * (abs(dx) + abs(dy)) / reach
            if cost < best:
                best_x, best_y, best = x + dx, y + dy, cost
    return best_x, best_y, best


@kernel
def _mismatch(image: np.ndarray, marks: np.ndarray, dx: int, dy: int) -> float:
    """The mean relative difference of the gradients, each as a share of its brightness."""
    height, width = image.shape
    total, count = np.float32(1), 1
    for k in range(len(marks)):
        y, x = int(marks[k, 0]) + dy, int(marks[k, 1]) + dx
        if 0 < y < height - 1 and 0 < x < width - 1:
            left, right, up, down = (
                image[y, x - 1],
                image[y, x + 1],
                image[y - 1, x],
                image[y + 1, x],
            )
            gain = (marks[k, 2] + np.float32(DARK)) / (image[y, x] + np.float32(DARK))
            gx, gy = (right - left) * gain, (down - up) * gain
            apart = abs(gx - marks[k, 3]) + abs(gy - marks[k, 4])
            sizes = abs(gx) + abs(gy) + abs(marks[k, 3]) + abs(marks[k, 4])
            total += apart / (sizes + np.float32(1e-3))
            count += 1
    return float(total / count)


@kernel
def _refine(image: np.ndarray, marks: np.ndarray, shift: np.ndarray) -> float:
    """One robust Lucas-Kanade step, with each point's own light taken out. Returns its length."""
    height, width = image.shape
    whole_x, whole_y = int(np.floor(shift[0])), int(np.floor(shift[1]))
    fx, fy = shift[0] - whole_x, shift[1] - whole_y
    xx = yy = 2.0  # damping: without texture along an axis, the shift stays
    xy = pull_x = pull_y = 0.0
    for k in range(len(marks)):
        y, x = int(marks[k, 0]) + whole_y, int(marks[k, 1]) + whole_x
        if not (2 <= y < height - 3 and 2 <= x < width - 3):
            continue
        gx, gy = marks[k, 3] / 2, marks[k, 4] / 2
        dy = 2 * (abs(gy) > abs(gx))
        sides = _between(image, y - dy, x - 2 + dy, fx, fy)
        sides += _between(image, y + dy, x + 2 - dy, fx, fy)
        light = (marks[k, 5] + DARK) / (sides + DARK)
        error = marks[k, 2] - _between(image, y, x, fx, fy) * light
        weight = 1 / (gx * gx + gy * gy + 4 * error * error + (0.05 * marks[k, 2]) ** 2 + 4)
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
    return max(abs(step_x), abs(step_y))


@kernel
def _between(image: np.ndarray, y: int, x: int, fx: float, fy: float) -> float:
    upper = image[y, x] + fx * (image[y, x + 1] - image[y, x])
    lower = image[y + 1, x] + fx * (image[y + 1, x + 1] - image[y + 1, x])
    return upper + fy * (lower - upper)


@kernel
def _translate(planes: np.ndarray, dx: float, dy: float, fill: np.ndarray, out: np.ndarray) -> None:
    _, height, width = planes.shape
    whole_x, whole_y = int(np.floor(dx)), int(np.floor(dy))
    fx, fy = np.float32(dx - whole_x), np.float32(dy - whole_y)
    next_x, next_y = int(fx > 0), int(fy > 0)
    left = min(max(0, -whole_x), width)
    right = max(min(width, width - whole_x - next_x), left)
    for c in range(3):
        for y in range(height):
            target, other = out[c, y], fill[c, y]
            in_view = 0 <= y + whole_y < height - next_y
            for x in range(left if in_view else width):
                target[x] = other[x]
            if not in_view:
                continue
            for x in range(right, width):
                target[x] = other[x]
            upper = planes[c, y + whole_y, left + whole_x :]
            lower = planes[c, y + whole_y + next_y, left + whole_x :]
            upper_next, lower_next, target = upper[next_x:], lower[next_x:], target[left:]
            for x in range(right - left):
                top = upper[x] + fx * (upper_next[x] - upper[x])
                bottom = lower[x] + fx * (lower_next[x] - lower[x])
                target[x] = top + fy * (bottom - top)
