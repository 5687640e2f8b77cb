"""The subspace tracker: the paper's Algorithm 1, which keeps P̂ up to date.

Directions are rows. Every eigenproblem is frames × frames or rank × rank, and each frame's share
of the projections is done as it arrives, so that no one frame pays for a whole batch.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .kernels import Floats, Image, Vector, open_kernel

STABLE, DETECTION, ROTATION = "stable", "detection", "rotation"
# A direction whose recent variance is below this share of its eigenvalue has decayed.
DECAYED_SHARE = 0.05
# A rotation counts as the identity when its off-diagonal entries are below this.
IDENTITY_TOLERANCE = 0.01
# An eigenvalue below this many rounding errors of the largest is no direction.
ROUNDING_ERRORS = 1000
# Nor is what is left of a vector, if it is below this share of the whole.
NEW_SHARE = 1e-3


@dataclass(frozen=True)
class Schedule:
    """τ_d, τ_r and τ_del in frames, and the bounds that the paper leaves open."""

    detection_frames: int
    rotation_frames: int
    deletion_frames: int
    max_rank: int
    max_rotations: int
    """New directions of like variance never stop turning; after this many they are merged."""


def principal_directions(
    rows: np.ndarray, least_variance: float, max_rank: int, gram: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The leading eigenvectors (as rows) and eigenvalues of the covariance of `rows`.

    They come from the frames × frames matrix `gram` = rows rowsᵀ, never from an m × m one.
    """
    if gram is None:
        gram = np.array([project(rows, row) for row in rows])
    energies, mixes = np.linalg.eigh(gram)
    energies, mixes = energies[::-1], mixes.T[::-1]
    rounding = ROUNDING_ERRORS * np.finfo(rows.dtype).eps * max(energies[0], 0)
    count = min(int(np.sum(energies > max(least_variance * len(rows), rounding))), max_rank)
    directions = np.zeros((count, rows.shape[1]), rows.dtype)
    for direction, mix, energy in zip(directions, mixes, energies, strict=False):
        accumulate(rows, mix / np.sqrt(energy), direction)
    return directions, energies[:count] / len(rows)


class SubspaceTracker:
    """P̂ = [P̂_stable, P̂_new], moving through stable → detection → rotation → stable."""

    def __init__(self, directions: np.ndarray, variances: np.ndarray, schedule: Schedule) -> None:
        """Start from P₀ (r × m, orthonormal rows; its type is kept) and its eigenvalues G₀."""
        self.schedule = schedule
        self.state = STABLE
        self.directions = np.ascontiguousarray(directions)
        self.variances = np.array(variances, dtype=np.float64)
        self.stable_rank = len(directions)
        self._batch = self.directions[:0].copy()  # K, while detecting
        self._gram = np.zeros((0, 0))
        self._batch_frames = 0
        self._scatter = np.zeros((0, 0))  # KKᵀ, while rotating
        self._estimate_frames = 0  # the paper's l
        self._rotations = 0
        self._usage = np.zeros(len(directions))  # the diagonal of P̂ᵀ D_del D_delᵀ P̂
        self._usage_frames = np.zeros(len(directions))

    @property
    def rank(self) -> int:
        return len(self.directions)

    def update(
        self,
        change: np.ndarray,
        *,
        surprising: bool,
        least_variance: float,
        coefficients: np.ndarray | None = None,
        accepts: Callable[[np.ndarray], bool] = lambda _: True,
    ) -> tuple[int, int]:
        """Take one L̂_t − f L̂_{t−1}. Returns how many directions were added and removed.

        `surprising` is ‖β̂‖² > δ, and `least_variance` is both ξ_d and ξ_r. A caller that has
        P̂ᵀ `change` gives it as `coefficients`, and may then leave that part out of `change`.
        A new direction is added only if the caller `accepts` it.
        `directions` is replaced, not written to.
        """
        if coefficients is None:
            coefficients = project(self.directions, change)
        self._usage += coefficients**2
        self._usage_frames += 1
        before, added = self.rank, 0
        if self.state == STABLE and surprising:
            self._begin_detection()
        if self.state == DETECTION:
            added = self._detect(change, least_variance, accepts)
        elif self.state == ROTATION:
            self._rotate(coefficients[self.stable_rank :], least_variance)
        self._remove_decayed()
        if self.rank > self.schedule.max_rank:  # the bound was lowered
            self._keep(np.sort(np.argsort(-self.variances)[: self.schedule.max_rank]))
            self.stable_rank, self.state = self.rank, STABLE
        return added, before + added - self.rank

    def admit(self, change: np.ndarray) -> bool:
        """Begin a detection whose first estimate of P̂_new is `change`, and is in use at once.

        At the bound on the rank the weakest direction makes room. Returns False, and does nothing,
        if there is no room or `change` is in the span already.
        """
        row = change.copy()
        accumulate(self.directions, -project(self.directions, row), row)
        energy = _energy(row)
        if not self.schedule.max_rank or energy <= NEW_SHARE * _energy(change):
            return False
        self._keep(np.sort(np.argsort(-self.variances)[: self.schedule.max_rank - 1]))
        self.stable_rank = self.rank
        self._append(row[None], np.array([energy]))
        self._begin_detection()
        return True

    def amend(self, amounts: np.ndarray, change: np.ndarray) -> np.ndarray:
        """Turn P̂ in place, so that it spans P̂ `amounts` + `change`. Returns that sum's amounts.

        Only that one combination of the directions turns, which keeps them orthonormal.
        """
        inside = project(self.directions, change)
        unit = amounts / np.linalg.norm(amounts)
        along = float(unit @ (amounts + inside))
        length = np.sqrt(along**2 + max(_energy(change) - inside @ inside, 0))
        if length <= NEW_SHARE * np.linalg.norm(amounts):
            return amounts + inside
        turn = change / change.dtype.type(length)
        accumulate(self.directions, (along / length - 1) * unit - inside / length, turn)
        for direction, share in zip(self.directions, unit[:, None], strict=True):
            accumulate(turn[None], share, direction)
        # Rounding errors must not add up in the direction that turns the most.
        most = int(np.argmax(np.abs(unit)))
        overlaps = project(self.directions, self.directions[most])
        overlaps[most] = (overlaps[most] - 1) / 2
        turn.fill(0)
        accumulate(self.directions, overlaps, turn)
        self.directions[most] -= turn
        return amounts + inside + (length - along) * unit

    def _append(self, rows: np.ndarray, variances: np.ndarray) -> None:
        first = self.rank
        self.directions = np.concatenate([self.directions, rows])
        _orthonormalise(self.directions, first)
        self.variances = np.concatenate([self.variances, variances])
        self._usage = np.concatenate([self._usage, np.zeros(len(rows))])
        self._usage_frames = np.concatenate([self._usage_frames, np.zeros(len(rows))])

    def _begin_detection(self) -> None:
        """Step 1a."""
        frames = self.schedule.detection_frames
        if len(self._batch) != frames:
            self._batch = np.zeros((frames, self.directions.shape[1]), self.directions.dtype)
        self._gram = np.zeros((frames, frames))
        self._batch_frames = 0
        self.state = DETECTION

    def _detect(
        self, change: np.ndarray, least_variance: float, accepts: Callable[[np.ndarray], bool]
    ) -> int:
        """Step 1b: P̂_new is the principal directions of τ_d frames outside P̂_stable."""
        count = self._batch_frames = self._batch_frames + 1
        row = self._batch[count - 1]
        row[:] = change
        accumulate(self.directions, -project(self.directions, row), row)
        self._gram[count - 1, :count] = project(self._batch[:count], row)  # eigh reads this half
        if count < len(self._batch):
            return 0
        new, variances = principal_directions(
            self._batch, least_variance, self.schedule.max_rank, self._gram
        )
        accepted = np.array([accepts(direction) for direction in new], bool)
        new, variances = new[accepted], variances[accepted]
        # At the bound on the rank, the weakest directions go, whether old or new.
        order = np.argsort(-np.concatenate([self.variances, variances]), kind="stable")
        kept = np.sort(order[: self.schedule.max_rank])
        old = kept[kept < self.rank]
        added = len(kept) - len(old)
        self._keep(old)
        if added:
            self._append(new[:added], variances[:added])
        if self.rank == self.stable_rank:
            self.state = STABLE
            return 0
        self._scatter = np.zeros((self.rank - self.stable_rank,) * 2)
        self._estimate_frames, self._batch_frames, self._rotations = count, 0, 0
        self.state = ROTATION
        return added

    def _rotate(self, coefficients: np.ndarray, least_variance: float) -> None:
        """Step 1c: every τ_r frames, turn P̂_new within its span and drop its faint directions."""
        self._scatter += np.outer(coefficients, coefficients)
        self._batch_frames += 1
        if self._batch_frames < self.schedule.rotation_frames:
            return
        first = self.stable_rank
        frames = self._estimate_frames + self._batch_frames
        earlier = self._estimate_frames * np.diag(self.variances[first:])
        variances, turn = np.linalg.eigh((earlier + self._scatter) / frames)
        variances, turn = variances[::-1], turn.T[::-1]
        count = int(np.sum(variances > least_variance))
        new = self.directions[first:]
        self.directions = self.directions[: first + count].copy()
        self.directions[first:] = 0
        for direction, mix in zip(self.directions[first:], turn, strict=False):
            accumulate(new, np.ascontiguousarray(mix), direction)
        self.variances = np.concatenate([self.variances[:first], variances[:count]])
        self._usage = np.concatenate([self._usage[:first], np.zeros(count)])
        self._usage_frames = np.concatenate([self._usage_frames[:first], np.zeros(count)])
        self._scatter = np.zeros((count, count))
        self._estimate_frames, self._batch_frames = frames, 0
        self._rotations += 1
        settled = np.abs(turn - np.diag(np.diag(turn))).max() < IDENTITY_TOLERANCE
        if settled or count == 0 or self._rotations >= self.schedule.max_rotations:
            self.stable_rank = self.rank
            self.state = STABLE

    def _remove_decayed(self) -> None:
        """Step 2: drop each stable direction that its last τ_del frames hardly used."""
        if max(self._usage_frames.tolist(), default=0) < self.schedule.deletion_frames:
            return
        due = self._usage_frames >= self.schedule.deletion_frames
        due[self.stable_rank :] = False
        decayed = due & (self._usage < DECAYED_SHARE * self.variances * self._usage_frames)
        self._usage[due] = self._usage_frames[due] = 0
        self._keep(np.flatnonzero(~decayed))

    def _keep(self, indices: np.ndarray) -> None:
        if len(indices) == self.rank:
            return
        self.stable_rank = int(np.sum(indices < self.stable_rank))
        self.directions = self.directions[indices]
        self.variances = self.variances[indices]
        self._usage = self._usage[indices]
        self._usage_frames = self._usage_frames[indices]


@open_kernel
def project(rows: Image, vector: Floats) -> np.ndarray:
    """`rows @ vector`, without BLAS and its threads. Sums are taken in blocks, for accuracy."""
    result = np.empty(len(rows))
    for k in range(len(rows)):
        result[k] = 0
    for start in range(0, len(vector), 4096):
        block = vector[start : start + 4096]
        for k in range(len(rows)):
            row, total = rows[k, start : start + 4096], rows.dtype.type(0)
            for i in range(len(block)):
                total += row[i] * block[i]
            result[k] += total
    return result


@open_kernel
def accumulate(rows: Image, amounts: Vector, out: Floats) -> None:
    """`out += amounts @ rows`, without BLAS and its threads."""
    for start in range(0, len(out), 4096):
        block = out[start : start + 4096]
        for k in range(len(rows)):
            row, amount = rows[k, start : start + 4096], rows.dtype.type(amounts[k])
            for i in range(len(block)):
                block[i] += amount * row[i]


def _energy(vector: np.ndarray) -> float:
    return float(project(vector[None], vector)[0])


def _orthonormalise(rows: np.ndarray, first: int) -> None:
    """Gram-Schmidt on the rows from `first` on, so that rounding errors never add up."""
    for k in range(first, len(rows)):
        accumulate(rows[:k], -project(rows[:k], rows[k]), rows[k])
        rows[k] /= float(np.sqrt(_energy(rows[k])))
