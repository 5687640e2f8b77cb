"""Learning from L̂ = M − Ŝ: the mean follows it, and the tracker gets L̂_t − f L̂_{t−1}."""

import numpy as np

from ..kernels import kernel
from .background import BackgroundModel

# The share of each frame in the mean image, once the model is old.
RATE = 0.02
# Added to the usual unexplained energy, in levels² an entry. Changes below it, such as a codec's
# key frames, move no mask and are not worth a direction.
NEGLIGIBLE_ENERGY = 1.0
# ξ as a share of the usual unexplained energy: three times what noise gives a direction in ten
# frames.
LEAST_VARIANCE_SHARE = 0.3
# The usual energy is a running 60th percentile: it rises or falls by these factors each frame.
RISE, FALL = 1.03, 0.98


class Learner:
    """`energy` is ‖β̂_t − f β̂_{t−1}‖² and `threshold` is δ, both per entry."""

    SAVED = ("usual_energy", "energy", "threshold", "_last_beta", "_last_amounts")

    def __init__(self, mean: np.ndarray) -> None:
        self.usual_energy = 1.0
        self.energy = self.threshold = 0.0
        self._last_beta = np.zeros_like(mean)
        self._last_amounts = np.zeros(0)
        self._change = np.zeros_like(mean)

    def follow(
        self,
        model: BackgroundModel,
        planes: np.ndarray,
        background: np.ndarray,
        hidden: np.ndarray,
        rate: float,
        correlation: float,
    ) -> None:
        """L̂ is the frame, or `background` where it is `hidden`."""
        total = _follow(
            planes, background, model.lit, hidden, rate, correlation,
            model.mean, self._last_beta, self._change,
        )  # fmt: skip
        self.energy = total / planes.size
        self.usual_energy *= RISE if self.energy > self.usual_energy else FALL
        self.usual_energy = max(self.usual_energy, NEGLIGIBLE_ENERGY / 10)

    def track(
        self, model: BackgroundModel, correlation: float, surprise: float, saw_light: bool
    ) -> tuple[int, int]:
        """Run the tracker on this frame. Returns how many directions were added and removed.

        Light that was seen in the support is looked into even if its energy is below δ.
        """
        tracker, amounts = model.tracker, model.amounts
        if len(self._last_amounts) != len(amounts):
            self._last_amounts = amounts
        usual = self.usual_energy + NEGLIGIBLE_ENERGY
        self.threshold = surprise * usual
        before = tracker.directions
        counts = tracker.update(
            self._change.reshape(-1),
            surprising=saw_light or self.energy > self.threshold,
            least_variance=LEAST_VARIANCE_SHARE * usual * self._change.size,
            coefficients=amounts - correlation * self._last_amounts,
        )
        if tracker.directions is not before:
            model.adopt_directions(before)
        self._last_amounts = model.amounts
        return counts


def automatic_rate(age: int) -> float:
    """A young mean stands on few frames, so each new one counts for more."""
    return max(RATE, 1 / (2 * age + 2))


@kernel
def _follow(
    planes: np.ndarray,
    background: np.ndarray,
    lit: np.ndarray,
    hidden_image: np.ndarray,
    rate: float,
    correlation: float,
    mean: np.ndarray,
    last_beta: np.ndarray,
    change: np.ndarray,
) -> float:
    hidden = hidden_image.reshape(-1)
    step, f, energy = np.float32(rate), np.float32(correlation), 0.0
    for c in range(3):
        seen, known, fitted = planes[c].reshape(-1), background[c].reshape(-1), lit[c].reshape(-1)
        usual, before, out = mean[c].reshape(-1), last_beta[c].reshape(-1), change[c].reshape(-1)
        total = np.float32(0)
        for i in range(len(seen)):
            frame_value, model_value = seen[i], known[i]
            value = model_value if hidden[i] else frame_value
            beta = value - fitted[i]
            difference = beta - f * before[i]
            total += difference * difference
            out[i], before[i] = difference, beta
            # The tiny addition keeps a black pixel's mean out of the slow subnormal range.
            usual[i] += step * (value + np.float32(1e-6) - usual[i])
        energy += float(total)
    return energy
