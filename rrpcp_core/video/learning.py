"""Learning from L̂ = M − Ŝ: the mean follows it, and the tracker gets L̂_t − f L̂_{t−1}."""

import numpy as np

from ..kernels import kernel
from ..subspace import project
from .background import BackgroundModel

P = dict(rate=0.02, xi=0.5, floor=0.25, alpha=0.2, keep=0.95, hold=0.97, clip=10.0)


class Learner:
    SAVED = ("_last", "usual_energy")

    def __init__(self, mean: np.ndarray, usual_energy: float) -> None:
        self._last = np.zeros_like(mean)
        self._change = np.zeros_like(mean)
        self.usual_energy = usual_energy
        self.energy = self.threshold = 0.0

    def __call__(self, model: BackgroundModel, planes, background, hidden, absorb, rate, correlation, threshold, track) -> tuple[int, int]:
        energy = _learn(planes, background, model.lit, model.learned, hidden, absorb, rate, correlation, model.mean, self._last, self._change)
        tracker, change = model.tracker, self._change.reshape(-1)
        coefficients = project(tracker.directions, change)
        self.energy = max(energy - float(coefficients @ coefficients), 0.0) / change.size
        self.threshold = threshold * (self.usual_energy + P["floor"])
        self.usual_energy *= 1.02 if self.energy > self.usual_energy else 0.97
        self.usual_energy = max(self.usual_energy, 0.01)
        if not track:
            return 0, 0
        before = tracker.directions
        counts = tracker.update(change, surprising=self.energy > self.threshold, least_variance=P["xi"] * (self.usual_energy + P["floor"]) * change.size, coefficients=coefficients)
        if tracker.directions is not before:
            model.adopt_directions()
        return counts


@kernel
def _learn(planes, background, lit, learned, hidden_image, absorb_image, rate, correlation, mean, last, change):
    hidden, absorb = hidden_image.reshape(-1), absorb_image.reshape(-1)
    step, f, energy = np.float32(rate), np.float32(correlation), 0.0
    for c in range(3):
        seen, known, fitted, extra = planes[c].reshape(-1), background[c].reshape(-1), lit[c].reshape(-1), learned[c].reshape(-1)
        usual, before, out = mean[c].reshape(-1), last[c].reshape(-1), change[c].reshape(-1)
        total = np.float32(0)
        for i in range(len(seen)):
            value = known[i] if hidden[i] else seen[i]
            now = value - fitted[i] + extra[i]
            out[i] = now - f * before[i]
            total += out[i] * out[i]
            before[i] = now
            usual[i] += step * (value - usual[i])
        energy += total
    return energy


@kernel
def absorb_into(mean, planes, background, absorb, keep):
    """Make the `absorb` pixels background. Under `keep`, the change is carried in from the sides."""
    height, width = absorb.shape
    for y in range(height):
        for x in range(width):
            if not absorb[y, x]:
                continue
            left = right = x
            while left > 0 and keep[y, left]:
                left -= 1
            while right < width - 1 and keep[y, right]:
                right += 1
            share = (x - left) / max(right - left, 1)
            for c in range(3):
                first = (planes[c, y, left] + 8) / (background[c, y, left] + 8)
                second = (planes[c, y, right] + 8) / (background[c, y, right] + 8)
                change = (background[c, y, x] + 8) * (first + share * (second - first) - 1)
                mean[c, y, x] = max(mean[c, y, x] + change * min(max((mean[c, y, x] + 20) / (background[c, y, x] + 20), 0.5), 1.5), 0)
                if keep[y, x]:
                    background[c, y, x] += change
