"""Subspaces for what moves in place, such as leaves, blinds and water.

Those move in many small, independent patches, so this part of P is block-diagonal: a few directions
of brightness for each cluttered tile. They are orthogonal, so the bounded fit needs no solver: it
is each projection, clipped. They are tracked by incremental PCA (Weng, Zhang and Hwang, 2003).
"""

import numpy as np

from ...kernels import Image, Indices, Mask, Planes, helper, kernel
from ..levels import share_of
from .noise import SWAY

SIDE, RANK = 16, 10
# A tile is cluttered while its pixels vary by this many squared floors.
CLUTTERED = 10.0
# A coefficient is bounded by this many of its deviations. A pixel beyond as many is an object.
DEVIATIONS = 3.0
# The directions are a mean over this many seconds. Each tile learns from one frame in so many.
SECONDS, TURNS = 12.0, 3


class Tiles:
    def __init__(self, shape: tuple[int, int]) -> None:
        self._starts = [np.arange(0, length, SIDE) for length in shape]
        self.grid = (len(self._starts[0]), len(self._starts[1]))
        self.active = np.zeros(0, np.int64)
        """The numbers of the cluttered tiles, row by row."""
        self.directions = np.zeros((0, RANK, SIDE * SIDE), np.float32)
        self.eigenvalues = np.zeros((0, RANK + 1), np.float32)
        """The last column counts the frames that they stand on."""
        self.swing = np.zeros(shape, np.float32)
        """What they added to this frame's background."""
        self._seen = np.zeros((0, SIDE * SIDE), np.float32)

    @property
    def rank(self) -> int:
        return int(np.count_nonzero(self.eigenvalues[:, :RANK])) if len(self.active) else 0

    def relative_variance(self, variance: np.ndarray, floor: float) -> np.ndarray:
        rows, columns = self._starts
        sums = np.add.reduceat(np.add.reduceat(variance, rows), columns, axis=1)
        return sums.reshape(-1) / (SIDE * SIDE * CLUTTERED * floor**2)

    def choose(self, variances: np.ndarray, floor: float) -> np.ndarray:
        """Give directions to the tiles that have become cluttered, and take them from the calm.

        Returns each tile's variance as a multiple of what makes it cluttered.
        """
        sway = self.relative_variance(variances[SWAY], floor)
        wanted = sway > 1
        wanted[self.active] = sway[self.active] > 0.5
        active = np.flatnonzero(wanted)
        if not np.array_equal(active, self.active):
            kept, places = wanted[self.active], np.isin(active, self.active)
            directions = np.zeros((len(active), RANK, SIDE * SIDE), np.float32)
            eigenvalues = np.zeros((len(active), RANK + 1), np.float32)
            directions[places], eigenvalues[places] = self.directions[kept], self.eigenvalues[kept]
            self.active, self.directions, self.eigenvalues = active, directions, eigenvalues
            self.swing.fill(0)
        return sway.reshape(self.grid)

    def fit(self, residuals: np.ndarray) -> None:
        """Take the principal directions of the training frames, and take their part out."""
        count = len(residuals)
        for slot, number in enumerate(self.active.tolist()):
            top, left = (SIDE * place for place in divmod(number, self.grid[1]))
            patches = residuals[:, :, top : top + SIDE, left : left + SIDE]
            inside = np.s_[:, : patches.shape[2], : patches.shape[3]]
            greys = np.zeros((count, SIDE, SIDE), np.float32)
            greys[inside] = patches.mean(axis=1)
            rows = greys.reshape(count, -1)
            energies, mixes = np.linalg.eigh(np.einsum("ik,jk->ij", rows, rows))
            rank = min(RANK, count // 5, int(np.sum(energies > 1)))
            energies, mixes = energies[::-1][:rank], mixes.T[::-1][:rank]
            parts = np.einsum("ki,ij->kj", mixes, rows)
            self.directions[slot, :rank] = parts / np.sqrt(energies)[:, None]
            self.eigenvalues[slot, :rank], self.eigenvalues[slot, RANK] = energies / count, count
            patches -= np.einsum("ki,kj->ij", mixes, parts).reshape(greys.shape)[inside][:, None]

    def explain(
        self, planes: np.ndarray, variances: np.ndarray, covered: np.ndarray, background: np.ndarray
    ) -> None:
        """Add to `background` what the tiles' directions make of this frame."""
        if len(self._seen) != len(self.active):
            self._seen = np.zeros((len(self.active), SIDE * SIDE), np.float32)
        _explain(
            planes, variances[SWAY], covered, self.active, self.directions, self.eigenvalues,
            self._seen, self.swing, background,
        )  # fmt: skip

    def learn(self, hidden: np.ndarray, step: float, age: int) -> None:
        rate = min(share_of(TURNS * step, SECONDS), 0.05)
        _learn(self._seen, hidden, self.active, age, rate, self.directions, self.eigenvalues)


@helper
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = np.float32(0)
    for i in range(SIDE * SIDE):
        total += first[i] * second[i]
    return total  # type: ignore[return-value]


@kernel
def _explain(
    planes: Planes, variance: Image, covered: Mask, active: Indices, directions: Planes,
    eigenvalues: Image, seen: Image, swing: Image, background: Planes,
) -> None:  # fmt: skip
    """`seen` gets each tile's residual, less the pixels that stand out."""
    f, u = np.float32, np.uint64
    height, width = covered.shape
    columns, rest = (width + SIDE - 1) // SIDE, np.empty((1, SIDE * SIDE), f)[0]
    for slot in range(len(active)):
        top, left = active[slot] // columns * SIDE, u(active[slot] % columns * SIDE)
        rows, length, patch = min(SIDE, height - top), min(u(SIDE), u(width) - left), seen[slot]
        for i in range(SIDE * SIDE):
            patch[i] = 0
        for j in range(rows):
            y = u(top + j)
            for i in range(length):
                x = left + i
                off = planes[0, y, x] + planes[1, y, x] + planes[2, y, x]
                off = (off - background[0, y, x] - background[1, y, x] - background[2, y, x]) / f(3)
                limit = f(DEVIATIONS) * np.sqrt(variance[y, x] + f(4))
                keep = (covered[y, x] == 0) | (abs(off) < limit)
                patch[u(j * SIDE) + i] = min(max(off, -limit), limit) if keep else f(0)
        for i in range(SIDE * SIDE):
            rest[i] = patch[i]
        for k in range(RANK):
            direction, bound = directions[slot, k], f(DEVIATIONS) * np.sqrt(eigenvalues[slot, k])
            amount = min(max(_dot(direction, rest), -bound), bound)
            for i in range(SIDE * SIDE):
                rest[i] -= amount * direction[i]
        for j in range(rows):
            y = u(top + j)
            for i in range(length):
                swing[y, left + i] = patch[u(j * SIDE) + i] - rest[u(j * SIDE) + i]
            for c in range(3):
                for x in range(left, left + length):  # type: ignore[assignment]
                    background[c, y, x] = max(background[c, y, x] + swing[y, x], f(0))


@kernel
def _learn(
    seen: Image, hidden: Mask, active: Indices, age: int, rate: float, directions: Planes,
    eigenvalues: Image,
) -> None:  # fmt: skip
    """A tile in which anything is hidden waits."""
    f = np.float32
    height, width = hidden.shape
    columns = (width + SIDE - 1) // SIDE
    for slot in range(age % TURNS, len(active), TURNS):
        top, left, unseen = active[slot] // columns * SIDE, active[slot] % columns * SIDE, 0
        for y in range(top, min(top + SIDE, height)):
            for x in range(np.uint64(left), np.uint64(min(left + SIDE, width))):
                unseen |= hidden[y, x]
        if unseen:
            continue
        eigenvalues[slot, RANK] += 1
        rest, step = seen[slot], f(max(rate, 1 / (eigenvalues[slot, RANK] + 4)))
        for k in range(RANK):
            direction, kept = directions[slot, k], (f(1) - step) * eigenvalues[slot, k]
            pull = step * (_dot(direction, rest) if kept else np.sqrt(_dot(rest, rest)))
            for i in range(SIDE * SIDE):
                direction[i] = kept * direction[i] + pull * rest[i]
            length = np.sqrt(_dot(direction, direction))
            eigenvalues[slot, k] = length if length > 1e-3 else f(0)
            scale = f(1) / max(length, f(1e-3))
            amount = _dot(direction, rest) * scale
            for i in range(SIDE * SIDE):
                direction[i] *= scale
                rest[i] -= amount * direction[i]
            if not kept:
                break
