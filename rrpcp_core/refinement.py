"""What `RRPCP` adds to the paper, so that one frame's mistakes do not feed the next.

docs/method.md gives the effect of leaving it out.
"""

from collections import deque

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


class BasisRefiner:
    """Runs the tracker's update, and mends the two faults that it leaves in the basis."""

    def __init__(self, tracker: SubspaceTracker) -> None:
        self._tracker = tracker
        self._trained = tracker.rank  # the directions from training stay first in the basis
        self._support = np.zeros(tracker.directions.shape[1], bool)
        self._recent: deque[np.ndarray] = deque(maxlen=tracker.schedule.deletion_frames)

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
            gone = np.linalg.norm(directions @ tracker.directions.T, axis=1) < 0.5
            self._trained -= int(gone.sum())
            for index in np.flatnonzero(gone):
                self._hand_over(directions[index], variances[index])

    def _follow(self, coefficients: np.ndarray, residual: np.ndarray) -> None:
        """One normalised gradient step on the directions found since training.

        Each has a hole where objects stood while it was found, and rotation cannot leave its span.
        """
        tracker, first = self._tracker, self._trained
        if first < tracker.rank:
            gains = coefficients[first:] / tracker.variances[first:]
            gains /= 1 / FOLLOWING_RATE + gains @ coefficients[first:]
            self._move(first, np.outer(gains, residual))

    def _hand_over(self, removed: np.ndarray, variance: float) -> None:
        """Give a decayed direction's remaining use to the directions that it was mixed with.

        Sample eigenvectors of like variance are mixtures, by about √(g g′) / |g − g′|. Without
        this, what the others lose looks like a new direction, and the decayed one comes back.
        """
        tracker, recent = self._tracker, np.array(self._recent)
        use = recent @ removed
        if np.mean(use**2) < DECAYED_SHARE * variance:
            gaps = np.abs(np.log(tracker.variances / variance))
            mixing = 1 / (2 * np.sinh(gaps / 2) + DECAYED_SHARE)
            shares = np.linalg.lstsq(recent @ tracker.directions.T * mixing, use)[0] * mixing
            self._move(0, np.outer(shares, removed))

    def _move(self, first: int, steps: np.ndarray) -> None:
        """Add `steps` to the directions from `first` on, and make the basis orthonormal again."""
        directions = self._tracker.directions.copy()
        fixed, moved = directions[:first], directions[first:] + steps
        basis, triangle = np.linalg.qr((moved - moved @ fixed.T @ fixed).T)
        directions[first:] = (basis * np.copysign(1, np.diag(triangle))).T
        self._tracker.directions = directions
