"""The pursuit: this frame's coefficients a, from OSQP, and the background mean + P a.

P is the learned directions, after six that any camera and any light produce. Each coefficient is
bounded, so what no light could do is left to the sparse part. A sample of the pixels fixes a as
well as all would. The ℓ1 problem (modcs) is Huber regression in a, solved as reweighted QPs. One
more, outside the support that it leaves, is the paper's (ls).
"""

from functools import cache
from time import perf_counter

import numpy as np

from ...kernels import Floats, Image, Indices, Mask, Planes, Table, Vector, kernel
from ...qp import SOLVED, BoxProblem
from ..levels import CLIPPED, DARK
from .noise import quantile

GAIN, BLUE, RED, OFFSET, BEND, SATURATION, KNOWN = range(7)
# For each of those: its least and its greatest value, and the size of a large one.
LIMITS = np.array(
    [(-1, 3, 1), (-0.8, 0.8, 1), (-0.8, 0.8, 1), (-64, 64, 32), (-1, 1, 0.15), (-1, 1, 0.15)]
)
# A learned direction's coefficient may pass the strongest light so far by this many deviations.
DEVIATIONS = 3.0
# Entries sampled evenly, and for each learned direction where it is strong.
SPREAD_SAMPLES, SAMPLES_PER_DIRECTION = 600, 24
# λ and γ in deviations of the residual: where ℓ1 takes over, and where the support begins.
HUBER, SUPPORT = 1.3, 3.25
# The light has changed if a step of this many standard errors is left. The ℓ1 rounds only have to
# find the support, so they end when none is, or after this many.
SETTLED, ROUNDS = 4.0, 8
# This pulls coefficients that the visible pixels leave open towards zero.
RIDGE = 4.0
# ℓ1 would follow an object that fills most of the sample. This share of it, fitting as before, is
# enough to show that the light has not changed.
LEAST_BACKGROUND = 0.15
# An entry this near to the last background, or to the mean, counts even where an object was
# predicted. Otherwise a flash that was taken for an object could never be seen to end.
PLAIN_SHARE = 0.05

Folded = tuple[tuple[np.ndarray, np.ndarray], float, int]


class Pursuit:
    def __init__(self) -> None:
        self.coefficients = np.zeros(KNOWN)
        self.peak = 0.0
        """The strongest light that the learned directions have held."""
        self.samples = np.zeros(0, np.int64)
        self.status, self.seconds = SOLVED, 0.0
        self.changed = False
        self._problem = cache(lambda size: BoxProblem(size, rho=0.02, tolerance=0.02))

    @property
    def amounts(self) -> np.ndarray:
        """The coefficients of the learned directions."""
        return self.coefficients[KNOWN:]

    def adopt(self, directions: np.ndarray, amounts: np.ndarray) -> None:
        """Sample entries spread by the golden ratio, and others by each direction's energy."""
        self.coefficients = np.append(self.coefficients[:KNOWN], amounts)
        length = directions.shape[1]
        steps = np.arange(min(SPREAD_SAMPLES, length))
        samples = [((steps + steps * 0.6180339887 % 1) * length / len(steps)).astype(np.int64)]
        self.samples = np.concatenate([*samples, *map(_strong_entries, directions)])

    def fit(self, y: np.ndarray, rows: np.ndarray, eigenvalues: np.ndarray) -> None:
        """Find the coefficients for a sample from `gather`. The last ones stay if OSQP fails."""
        started, self.status = perf_counter(), SOLVED
        limits, self.peak = _limits(LIMITS, self.coefficients, eigenvalues, self.peak)
        start = _fold(y, rows, self.coefficients, limits, True)
        self.changed = start[1] >= SETTLED
        found = self.recover(y, rows, limits, start)
        found = self._solve(_fold(y, rows, found, limits, False)[0])
        self.coefficients = found if self.status == SOLVED else self.coefficients
        self.seconds = perf_counter() - started

    def recover(
        self, y: np.ndarray, rows: np.ndarray, limits: np.ndarray, start: Folded
    ) -> np.ndarray:
        """The coefficients that leave the sparse part of least ℓ1 norm."""
        found, (problem, left, fitting) = self.coefficients, start
        for _ in range(ROUNDS):
            if left < SETTLED or self.status != SOLVED:
                break
            found = self._solve(problem)
            problem, left, fitting = _fold(y, rows, found, limits, True)
        misled = start[2] > max(1.5 * fitting, LEAST_BACKGROUND * len(y))
        return self.coefficients if misled else found

    def _solve(self, problem: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        hessian, (linear, guess, low, high, scales) = problem
        answer, status = self._problem(len(guess)).solve(hessian, linear, guess, l=low, u=high)
        self.status = status if self.status == SOLVED else self.status
        return answer * scales


@kernel
def _strong_entries(direction: Floats) -> np.ndarray:
    """The entries that divide its energy into equal parts. Whole blocks are passed over."""
    sums, total = np.empty((len(direction) + 63) // 64), 0.0
    for k in range(len(sums)):
        block, energy = direction[64 * k : 64 * k + 64], np.float32(0)
        for i in range(len(block)):
            energy += block[i] * block[i]
        sums[k], total = total, total + float(energy)
    entries, k = np.empty(SAMPLES_PER_DIRECTION, np.int64), 0
    for n in range(len(entries)):
        wanted = total * (n + 0.5) / len(entries)
        while k + 1 < len(sums) and sums[k + 1] < wanted:
            k += 1
        i, passed = 64 * k, sums[k] + direction[64 * k] * direction[64 * k]
        while passed < wanted and i + 1 < len(direction):
            i += 1
            passed += direction[i] * direction[i]
        entries[n] = i
    return entries


@kernel
def _limits(
    known: Table, coefficients: Vector, eigenvalues: Vector, peak: float
) -> tuple[np.ndarray, float]:
    """`LIMITS`, with a row more for each learned direction, and the new peak."""
    for k in range(KNOWN, len(coefficients)):
        peak = max(peak, abs(coefficients[k]))
    limits = np.empty((len(coefficients), 3))
    for k in range(len(limits)):
        if k < KNOWN:
            limits[k, 0], limits[k, 1], limits[k, 2] = known[k, 0], known[k, 1], known[k, 2]
        else:
            reach = DEVIATIONS * np.sqrt(eigenvalues[k - KNOWN]) + 1e-3
            limits[k, 0], limits[k, 1], limits[k, 2] = -peak - reach, peak + reach, peak + reach
    return limits, peak


@kernel
def gather(
    planes: Planes,
    mean: Planes,
    last: Planes,
    sampled: Image,
    samples: Indices,
    covered: Mask,
    field: Planes,
    variance: Image,
    white: float,
) -> tuple[np.ndarray, np.ndarray]:
    """y and Pᵀ at the samples that are not `covered` or clipped, each divided by its noise.

    `sampled` is the learned directions at the samples. `field` is the predicted light, which is
    cancelled. It has the grid's width and fewer rows.
    """
    f, u = np.float32, np.uint32
    _, height, width = planes.shape
    used, count = np.empty((len(samples), 4), np.int32), 0
    for place, entry in enumerate(samples):
        line = u(entry) // u(width)
        c, x = line // u(height), u(entry) - line * u(width)
        y = line - c * u(height)
        used[count, 0], used[count, 1], used[count, 2], used[count, 3] = c, y, x, place
        seen = planes[c, y, x]
        off = min(abs(seen - last[c, y, x]), abs(seen - mean[c, y, x]))
        plain = not covered[y, x] or off < PLAIN_SHARE * (seen + DARK)
        count += plain and max(seen, mean[c, y, x]) < CLIPPED * white
    rows = np.empty((KNOWN + len(sampled) + 2, count), f)
    target, weights, per_row = rows[-1], rows[-2], f(field.shape[1] / height)
    for i in range(count):
        c, y, x = u(used[i, 0]), u(used[i, 1]), u(used[i, 2])
        level, grey = mean[c, y, x], (mean[0, y, x] + mean[1, y, x] + mean[2, y, x]) * f(1 / 3)
        weight = weights[i] = f(1) / np.sqrt(variance[y, x] + f(1) + f(1e-4) * level * level)
        target[i] = weight * (planes[c, y, x] / (f(1) + field[c, u(f(y) * per_row), x]) - level)
        level *= weight
        rows[GAIN, i], rows[BLUE, i], rows[RED, i] = level, level * f(c == 0), level * f(c == 2)
        rows[OFFSET, i], rows[BEND, i] = weight, level * (grey * f(1 / 256) - f(0.5))
        rows[SATURATION, i] = level - weight * grey
    for k in range(len(sampled)):
        for i in range(count):
            rows[KNOWN + k, i] = weights[i] * sampled[k, u(used[i, 3])]
    return target, rows[:-2]


@kernel
def _fold(y: Floats, rows: Image, coefficients: Vector, limits: Table, huber: bool) -> Folded:
    """The QP near `coefficients`, scaled to a unit diagonal; the step left; the entries that fit.

    An entry beyond λ has the weight λ/|e|, or without `huber`, one beyond γ has none. The
    deviation comes from the lower third of |e|, which is 0.43 of it for Gaussian noise.
    """
    f, size = np.float32, len(rows)
    work = np.empty((4, len(y)), f)
    residual, sizes, weights, weighted = work[0], work[1], work[2], work[3]
    for i in range(len(y)):
        residual[i] = y[i]
    for k in range(size):
        row, amount = rows[k], f(coefficients[k])
        for i in range(len(y)):
            residual[i] -= amount * row[i]
    fitting = 0
    for i in range(len(y)):
        sizes[i] = abs(residual[i])
        fitting += sizes[i] < f(1.5)
    deviation = max(quantile(sizes, 1 / 3) / 0.43, 0.3)
    level, tail = f(deviation * (HUBER if huber else SUPPORT)), f(huber)
    for i in range(len(y)):
        weights[i] = f(1) if sizes[i] <= level else tail * level / sizes[i]
    hessian, table = np.empty(size * (size + 1) // 2), np.empty((5, size))
    linear, scales, left, place = table[0], table[4], 0.0, 0
    for k in range(size):
        row, pull, ridge = rows[k], f(0), RIDGE / (limits[k, 2] * limits[k, 2])
        for i in range(len(y)):
            weighted[i] = weights[i] * row[i]
            pull += weighted[i] * residual[i]
        for j in range(k + 1):
            other, total = rows[j], f(0)
            for i in range(len(y)):
                total += weighted[i] * other[i]
            hessian[place + j] = total
        hessian[place + k] = hessian[place + k] * 1.00001 + ridge
        scales[k] = 1 / np.sqrt(hessian[place + k])
        linear[k] = (ridge * coefficients[k] - pull) * scales[k]
        table[1, k] = coefficients[k] / scales[k]
        table[2, k], table[3, k] = limits[k, 0] / scales[k], limits[k, 1] / scales[k]
        step = min(max(table[1, k] - linear[k], table[2, k]), table[3, k]) - table[1, k]
        left = max(left, abs(step) / deviation)
        for j in range(k + 1):
            hessian[place + j] *= scales[k] * scales[j]
            linear[k] -= hessian[place + j] * table[1, j]
            linear[j] -= hessian[place + j] * table[1, k] * (j < k)
        place += k + 1
    return (hessian, table), left, fitting


@kernel
def compose(
    mean: Planes, directions: Image, coefficients: Vector, stale: bool, light: Planes, out: Planes
) -> None:
    """`out` = mean + P a, in blocks that stay in the cache.

    `light` is its learned part, and is made anew if it is `stale`.
    """
    f = np.float32
    usual, lit, learned = mean.reshape(3, -1), out.reshape(3, -1), light.reshape(3, -1)
    pixels, offset = usual.shape[1], f(coefficients[OFFSET])
    bend, saturation = f(coefficients[BEND] / 256), f(coefficients[SATURATION])
    grey = np.empty((1, 2048), f)[0]
    for start in range(0, pixels, 2048):
        blue, green, red = usual[0, start : start + 2048], usual[1, start:], usual[2, start:]
        for i in range(len(blue)):
            grey[i] = (blue[i] + green[i] + red[i]) * f(1 / 3)
        for c in range(3):
            tint = coefficients[BLUE] * (c == 0) + coefficients[RED] * (c == 2)
            gain = f(1 + coefficients[GAIN] + tint - 128 * bend + saturation)
            level, target, part = usual[c, start:], lit[c, start : start + 2048], learned[c, start:]
            for i in range(len(target) * stale):
                part[i] = 0
            for k in range(len(directions) * stale):
                row, amount = directions[k, c * pixels + start :], f(coefficients[KNOWN + k])
                for i in range(len(target)):
                    part[i] += amount * row[i]
            part, share = (part, f(1)) if len(directions) else (grey, f(0))  # to read less memory
            for i in range(len(target)):
                known = level[i] * (gain + bend * grey[i]) + offset - saturation * grey[i]
                target[i] = max(known + share * part[i], f(0))
