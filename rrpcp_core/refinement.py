"""What `RRPCP` adds to the paper, so that one frame's mistakes do not feed the next.

docs/method.md gives the effect of leaving it out.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from .recovery import least_squares
from .subspace import DECAYED_SHARE, SubspaceTracker

# An entry of the support stands this many standard deviations above the frame's own noise.
NOISE_DEVIATIONS = 3.2
# The standard deviation of a normal variable, as a multiple of its median absolute value.
DEVIATION_PER_MEDIAN = 1.4826
# Rounds of fitting and testing the support. It seldom changes after the third.
SUPPORT_ROUNDS = 5
# How fast learned directions follow the data: they remember about the inverse, in frames.
FOLLOWING_RATE = 0.2
# The first frames of a deletion window may still hold the decay itself.
DECAY_FRAMES = 3
# In the hand-over: the share of a removed direction's use that is put down to noise, and the gap
# in log variance below which two directions count as fully mixed.
HAND_OVER_NOISE = 0.01
LEAST_GAP = 0.05


def settle_support(
    y: np.ndarray, directions: np.ndarray, support: np.ndarray, threshold: float
) -> np.ndarray:
    """Alternate least squares and the support test, with `threshold` raised to clear the noise.

    The paper's ε is the last frame's noise, which says little about this frame's.
    """
    for _ in range(SUPPORT_ROUNDS):
        outside = len(y) - np.count_nonzero(support)
        if outside <= len(directions):
            break
        sizes = np.abs(y - least_squares(y, directions, ~support) @ directions)
        overfit = np.sqrt(outside / (outside - len(directions)))
        deviation = DEVIATION_PER_MEDIAN * overfit * np.median(sizes[~support])
        earlier, support = support, sizes >= max(threshold, NOISE_DEVIATIONS * deviation)
        if np.array_equal(earlier, support):
            break
    return support


@dataclass
class _Removed:
    """A decayed direction, and the number of frames since its decay."""

    direction: np.ndarray
    variance: float
    frames: int


class BasisRefiner:
    """Runs the tracker's update, and mends the two faults that it leaves in the basis."""

    def __init__(self, tracker: SubspaceTracker) -> None:
        self._tracker = tracker
        self._trained = tracker.rank  # the directions from training stay first in the basis
        self._support = np.zeros(tracker.directions.shape[1], bool)
        self._memory = 2 * tracker.schedule.deletion_frames
        self._recent: deque[np.ndarray] = deque(maxlen=self._memory)
        self._removed: list[_Removed] = []

    def update(
        self, change: np.ndarray, support: np.ndarray, *, surprising: bool, least_variance: float
    ) -> None:
        """As `SubspaceTracker.update`. Entries under an object in either frame count as missing."""
        tracker = self._tracker
        hidden, self._support = support | self._support, support
        if np.count_nonzero(~hidden) <= tracker.rank:
            hidden = support
        coefficients = least_squares(change, tracker.directions, ~hidden)
        explained = coefficients @ tracker.directions
        residual = np.where(hidden, 0.0, change - explained)
        self._follow(coefficients, residual)
        self._recent.append(explained + residual)
        directions, variances = tracker.directions[: self._trained], tracker.variances
        _, removed = tracker.update(
            self._recent[-1], surprising=surprising, least_variance=least_variance
        )
        if removed:
            self._note_removed(directions, variances)
        for old in self._removed:
            self._hand_over(old)
            old.frames += 1
        self._removed = [old for old in self._removed if old.frames < self._memory]

    def _follow(self, coefficients: np.ndarray, residual: np.ndarray) -> None:
        """One normalised gradient step on the directions found since training.

        Each has a hole where objects stood while it was found, and rotation cannot leave its span.
        """
        tracker, first = self._tracker, self._trained
        if first < tracker.rank:
            gains = coefficients[first:] / tracker.variances[first:]
            gains /= 1 / FOLLOWING_RATE + gains @ coefficients[first:]
            self._move(first, np.outer(gains, residual))

    def _note_removed(self, trained: np.ndarray, variances: np.ndarray) -> None:
        """Find the `trained` directions that have just gone. Some only made room, undecayed."""
        frames = max(self._tracker.schedule.deletion_frames - DECAY_FRAMES, 1)
        recent = np.array(self._recent)[-frames:]
        kept = np.linalg.norm(trained @ self._tracker.directions.T, axis=1) > 0.5
        self._trained = int(kept.sum())
        for index in np.flatnonzero(~kept):
            if np.mean((recent @ trained[index]) ** 2) < DECAYED_SHARE * variances[index]:
                self._removed.append(_Removed(trained[index], variances[index], frames))

    def _hand_over(self, old: _Removed) -> None:
        """Give a removed direction's remaining use to the others, by ridge regression.

        Sample eigenvectors of like variance are mixtures, in proportion to √(g g′) / |g − g′|.
        Without this, what the others lose looks like a new direction, and the old one comes back.
        """
        directions, recent = self._tracker.directions, np.array(self._recent)[-old.frames :]
        outside = old.direction - directions @ old.direction @ directions
        gaps = np.abs(np.log(self._tracker.variances / old.variance))
        mixing = 1 / (2 * np.sinh(gaps / 2) + LEAST_GAP)
        causes = mixing[:, None] * directions @ recent.T
        ridge = HAND_OVER_NOISE * float(np.vdot(causes, causes)) / len(recent)
        shares = least_squares(recent @ outside, causes, np.ones(len(recent), bool), ridge)
        self._move(0, np.outer(mixing * shares, outside))

    def _move(self, first: int, steps: np.ndarray) -> None:
        """Add `steps` to the directions from `first` on, and make the basis orthonormal again."""
        directions = self._tracker.directions.copy()
        fixed, moved = directions[:first], directions[first:] + steps
        basis, triangle = np.linalg.qr((moved - moved @ fixed.T @ fixed).T)
        directions[first:] = (basis * np.copysign(1, np.diag(triangle))).T
        self._tracker.directions = directions
