"""The support of S: which pixels differ from the background by more than their noise.

Three cues are weighed, each against its own variance per pixel: brightness, colour and texture.
Light and shadow change only the first, so an object needs one of the other two somewhere.
"""

import numpy as np

from ..kernels import kernel

LUMA, CHROMA, TEXTURE = range(3)
DARK = 8.0
P = dict(
    floor=0.5, scene=0.01, share=0.012, chroma_floor=0.5, texture_floor=0.7, edge=0.004,
    luma_t=10.0, chroma_t=12.0, texture_t=24.0, shadow_low=0.75, shadow_weight=0.25, prior=0.1,
    rate=0.005, clip=6.0, luma_cap=3.0, level=0.5, edge_q=0.7,
)


class Evidence:
    """The noise model, and the evidence that it gives for each pixel of a frame."""

    SAVED = ("variances", "inflation")

    def __init__(self, shape: tuple[int, int]) -> None:
        self.variances = np.zeros((3, *shape), np.float32)
        self.energies = np.zeros((3, *shape), np.float32)
        """This frame's squared residual in each cue."""
        self.grey = np.zeros(shape, np.float32)
        """The background's brightness."""
        self.gain = np.zeros(shape, np.float32)
        """The frame's brightness over the background's."""
        self.edges = np.zeros(shape, np.float32)
        """The background's squared gradient."""
        self.strength = np.zeros(shape, np.float32)
        """From 0 to 1, with a half at the threshold: all cues."""
        self.structure = np.zeros(shape, np.float32)
        """Colour and texture alone, with 1 at the threshold."""
        self.candidates = np.zeros(shape, np.uint8)
        self.inflation = np.array([1.0, 0.0, 0.0, 1.0, 1.0])

    def fit(self, mean: np.ndarray, residuals: np.ndarray) -> None:
        """Take the variances from the training frames."""
        for residual in residuals:
            self.measure(np.maximum(mean + residual, 0), mean)
            self.variances += self.energies / len(residuals)

    def measure(self, planes: np.ndarray, background: np.ndarray) -> None:
        _measure(planes, background, self.grey, self.gain, self.edges, self.energies)

    def calibrate(self, support: np.ndarray) -> None:
        _calibrate(self.energies[LUMA], self.variances[LUMA], self.grey, self.edges, support, self.inflation, tuple(P.values()))

    def decide(self, support: np.ndarray, strictness: float, shadows: bool) -> None:
        _weigh(self.energies, self.variances, self.grey, self.gain, self.edges, self.inflation, strictness, shadows, self.strength, self.structure, tuple(P.values()))
        _threshold(self.strength, support, P["prior"], P["level"], self.candidates)

    def learn(self, hidden: np.ndarray, rate: float) -> None:
        _learn(self.energies, self.variances, hidden, rate, P["clip"], (P["floor"] + 2 * P["scene"] * self.inflation[2]) ** 2)


@kernel
def _measure(
    planes: np.ndarray,
    background: np.ndarray,
    grey_image: np.ndarray,
    gain_image: np.ndarray,
    edge_image: np.ndarray,
    energies: np.ndarray,
) -> None:
    height, width = grey_image.shape
    seen, known = planes.reshape(3, -1), background.reshape(3, -1)
    grey, gain = grey_image.reshape(-1), gain_image.reshape(-1)
    luma, chroma = energies[LUMA].reshape(-1), energies[CHROMA].reshape(-1)
    third, dark = np.float32(1 / 3), np.float32(DARK)
    b0, g0, r0, b1, g1, r1 = known[0], known[1], known[2], seen[0], seen[1], seen[2]
    for i in range(len(grey)):
        before, now = (b0[i] + g0[i] + r0[i]) * third, (b1[i] + g1[i] + r1[i]) * third
        grey[i], gain[i] = before, (now + dark) / (before + dark)
        luma[i] = (now - before) * (now - before)
    for i in range(len(grey)):
        # A darker pixel should keep its hue; a brighter one is not expected to gain colour.
        scale = min(gain[i], np.float32(1))
        u = (b1[i] - r1[i]) - scale * (b0[i] - r0[i])
        v = (g1[i] + g1[i] - b1[i] - r1[i]) - scale * (g0[i] + g0[i] - b0[i] - r0[i])
        chroma[i] = u * u * np.float32(1 / 6) + v * v * np.float32(1 / 18)
    for y in range(height):
        up, down = max(y - 1, 0), min(y + 1, height - 1)
        texture, edges = energies[TEXTURE, y], edge_image[y]
        _gradient(gain_image[up, 1:], gain_image[y], gain_image[down, 1:], texture)
        _gradient(grey_image[up, 1:], grey_image[y], grey_image[down, 1:], edges)
        level = grey_image[y]
        for x in range(width):
            texture[x] *= (level[x] + dark) * (level[x] + dark)


@kernel
def _gradient(above: np.ndarray, row: np.ndarray, below: np.ndarray, out: np.ndarray) -> None:
    """The squared central gradient of a row. `above` and `below` start at column 1."""
    right, inner = row[2:], out[1:]
    for x in range(len(right)):
        across, down = right[x] - row[x], below[x] - above[x]
        inner[x] = (across * across + down * down) * np.float32(0.25)
    out[0], out[-1] = out[1], out[-2]


@kernel
def _calibrate(energy_image, variance_image, grey_image, edge_image, support, inflation, p):
    floor, scene, share, chroma_floor, texture_floor, edge, luma_t, chroma_t, texture_t, shadow_low, shadow_weight, prior, rate, clip, luma_cap, level, edge_q = p
    energy, variance = energy_image.reshape(-1), variance_image.reshape(-1)
    grey, edges, hidden = grey_image.reshape(-1), edge_image.reshape(-1), support.reshape(-1)
    stride = len(grey) // 1000 | 1
    while stride > 1 and np.gcd(stride, grey_image.shape[1]) > 1:
        stride += 2
    total = squares = 0.0
    for i in range(0, len(grey), stride):
        total += grey[i]
        squares += grey[i] * grey[i]
    brightness = total / ((len(grey) - 1) // stride + 1)
    spread = np.sqrt(max(squares / ((len(grey) - 1) // stride + 1) - brightness**2, 0))
    contrast = min(max(np.sqrt(6 * spread / (brightness + 1)), 0.5), 1)
    inflation[4] = contrast
    flat, sharp = np.empty(len(grey) // stride + 1, np.float32), np.empty(len(grey) // stride + 1, np.float32)
    flats = sharps = 0
    for i in range(0, len(grey), stride):
        if hidden[i]:
            continue
        expected = variance[i] + (floor + scene * brightness + share * grey[i]) ** 2 / 4
        flat[flats] = energy[i] / expected
        flats += 1
        if edges[i] > 8 * expected:
            sharp[sharps] = (energy[i] - 0.45 * expected) / edges[i]
            sharps += 1
    misfit = _quantile(flat[:flats], 0.25) / 0.102 if flats > 20 else 0.0
    inflation[0] = min(max(misfit, 1.0), 4.0)
    inflation[1] = min(edge_q * _quantile(sharp[:sharps], 0.5) / 0.45, 0.5) if sharps > 20 else 0.0
    inflation[2] = brightness
    inflation[3] = misfit


@kernel
def _quantile(values: np.ndarray, share: float) -> float:
    """To within 5%, by bisection between 2⁻¹⁶ and 2¹⁶."""
    low, high = -16.0, 16.0
    for _ in range(9):
        middle = (low + high) / 2
        limit, below = np.float32(2.0**middle), 0
        for i in range(len(values)):
            below += values[i] < limit
        low, high = (middle, high) if below < share * len(values) else (low, middle)
    return 2.0**high


@kernel
def _weigh(energies, variances, grey_image, gain_image, edge_image, inflation, strictness, shadows, strength_image, structure_image, p):
    floor, scene, share, chroma_floor, texture_floor, edge, luma_t, chroma_t, texture_t, shadow_low, shadow_weight, prior, rate, clip, luma_cap, level, edge_q = p
    f = np.float32
    energy, variance = energies.reshape(3, -1), variances.reshape(3, -1)
    e0, e1, e2, v0, v1, v2 = energy[0], energy[1], energy[2], variance[0], variance[1], variance[2]
    grey, gain, edges = grey_image.reshape(-1), gain_image.reshape(-1), edge_image.reshape(-1)
    strength, structure = strength_image.reshape(-1), structure_image.reshape(-1)
    base, per_level, slip = f(floor + scene * inflation[2] * inflation[4]), f(share * inflation[4]), f(edge + inflation[1])
    more = f(inflation[0])
    wl, wc, wt = f(1 / luma_t / strictness), f(1 / chroma_t / strictness), f(1 / texture_t / strictness)
    cf, tf = f(chroma_floor), f(texture_floor)
    low, sw, cap = f(shadow_low if shadows else 1), f(shadow_weight), f(luma_cap)
    for i in range(len(grey)):
        least = base + per_level * grey[i]
        least = least * least
        moved = slip * edges[i]
        luma = wl * e0[i] / (more * v0[i] + least + moved)
        chroma = wc * e1[i] / (more * v1[i] + cf * (least + f(0.25) * moved))
        texture = wt * e2[i] / (more * v2[i] + tf * (least + moved))
        luma = luma * sw if (gain[i] > low) & (gain[i] < f(1)) else luma
        luma = luma * f(0.1) if e2[i] + v2[i] + f(0.1) * least < f(0.2) * edges[i] * gain[i] * gain[i] else luma
        structure[i] = chroma + texture + f(0.1) * luma
        total = min(luma, cap) + chroma + texture
        total *= total
        strength[i] = total / (total + f(1))


@kernel
def _threshold(strength: np.ndarray, support: np.ndarray, prior: float, level: float, out: np.ndarray) -> None:
    """Blur lightly, and expect less where an object is predicted."""
    height, width = strength.shape
    padded = np.empty(width + 2, np.float32)
    middle, right = padded[1:], padded[2:]
    unexpected, expected = np.float32(16 * level), np.float32(16 * (level - prior))
    for y in range(height):
        above, row, below = strength[max(y - 1, 0)], strength[y], strength[min(y + 1, height - 1)]
        for x in range(width):
            middle[x] = above[x] + row[x] + row[x] + below[x]
        padded[0], padded[-1] = padded[1], padded[-2]
        predicted, target = support[y], out[y]
        for x in range(width):
            total = padded[x] + middle[x] + middle[x] + right[x]
            target[x] = total > (expected if predicted[x] else unexpected)


@kernel
def _learn(energies, variances, hidden_image, rate, clip, least):
    hidden = hidden_image.reshape(-1)
    step, most, floor = np.float32(rate), np.float32(clip), np.float32(least)
    for cue in range(3):
        energy, variance = energies[cue].reshape(-1), variances[cue].reshape(-1)
        for i in range(len(hidden)):
            target = min(energy[i], most * (variance[i] + floor)) + np.float32(1e-6)
            variance[i] += (np.float32(0) if hidden[i] else step) * (target - variance[i])
