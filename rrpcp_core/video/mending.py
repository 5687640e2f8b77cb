"""Completing a light's direction where objects were in the way as it was learned.

Such a hole would show as an object once uncovered, and so would never be learned. But light goes on
under objects: a pixel that looks as it would under its neighbour's light is background. The
direction is then fitted to it by recursive least squares, like any other pixel that is seen.
"""

import numpy as np

from ..components import find_components, stamp
from ..kernels import kernel
from ..subspace import accumulate
from .background import BackgroundModel
from .levels import DARK

# The learned part of the background, P a, is a light from this energy on, in levels² an entry:
# once a light has been recognised, and before. Drift and swaying trees stay below the second.
LIGHT_ENERGY, UNKNOWN_LIGHT_ENERGY = 5.0, 40.0
# A pixel's entries are settled once it has been seen under this many times the present energy.
SETTLED_PROOF = 3.0
# The proof of a pixel that was never in doubt.
TRUSTED = 1e9
# A pixel lends its light if it has this much proof, and has fitted for this many frames. A moving
# object that got into a direction cannot then pass itself on.
LENDING_PROOF, LENDING_FRAMES = 0.5, 3
# It lends to pixels this far away, which is across the light's own blurred edge.
REACH = 2
# A patch of light may have been hidden whole. So what has been still for this many frames, and is
# under this share of the frame, may borrow from afar: from the most typical of this many pixels.
STILL_FRAMES, PATCH_SHARE, FAR_SAMPLES = 5, 0.01, 400
# That one has at least this gain. Gains within this share of each other are alike.
FAR_GAIN, ALIKE_SHARE = 0.1, 0.07
# A pixel fits within this many variances, plus these levels and this share of its level, squared.
FIT_VARIANCES, FIT_LEVELS, FIT_SHARE = 9.0, 2.0, 0.045
# Borrowed light may leave this share of the misfit's energy, plus this many variances.
LEFT_SHARE, LEFT_VARIANCES = 0.03, 2.0
# Borrowed light goes this far past the sensor's white at most, since nothing there checks it.
OVEREXPOSURE = 1.3


class Mender:
    SAVED = ("_proof", "_fitted_frames", "_least_energy")

    def __init__(self, shape: tuple[int, int]) -> None:
        self._proof = np.full(shape, TRUSTED, np.float32)  # Σ energy over the frames seen
        self._fitted_frames = np.zeros(shape, np.uint8)
        self._light, self._change = np.zeros((2, 3, *shape), np.float32)
        self._energy, self._least_energy = 0.0, UNKNOWN_LIGHT_ENERGY

    def start(self, light: np.ndarray, hidden: np.ndarray) -> None:
        """For a new direction, taken from one frame's `light` outside `hidden`."""
        self._proof[:] = np.where(hidden, 0, np.square(light).mean())
        self._fitted_frames.fill(0)
        self._least_energy = LIGHT_ENERGY

    def doubt(self, pixels: np.ndarray) -> None:
        """Fit the directions afresh at these pixels, when they are next seen."""
        np.copyto(self._proof, 0, where=pixels.view(bool))

    def lend_light(
        self,
        model: BackgroundModel,
        planes: np.ndarray,
        background: np.ndarray,
        variance: np.ndarray,
        ages: np.ndarray,
        white: float,
    ) -> None:
        """Give unsettled pixels of `background` their neighbours' light, where that fits.

        `ages` is for how many frames each pixel has been still foreground.
        """
        amounts = model.amounts
        self._energy = float(amounts @ amounts) / model.mean.size
        if self._energy < self._least_energy:
            return
        self._light.fill(0)
        self._change.fill(0)
        accumulate(model.tracker.directions, amounts, self._light.reshape(-1))
        if self._proof.min() < SETTLED_PROOF * self._energy:
            lenders, spots = _sort_pixels(
                planes, background, variance, self._proof, self._energy, self._fitted_frames
            )
            _lend(
                spots, lenders, planes, model.lit, self._light, variance, _patches(ages), white,
                background, self._change,
            )  # fmt: skip

    def learn(
        self,
        model: BackgroundModel,
        planes: np.ndarray,
        background: np.ndarray,
        unseen: np.ndarray,
        rate: float,
    ) -> None:
        """Fit the directions to the unsettled pixels that are seen.

        The mean is about to follow the frame at `rate`, and the light is taken out of that step.
        If it went in, the holes would be left with an offset that no neighbour could tell.
        """
        if self._energy < self._least_energy:
            if not model.tracker.rank:
                self._least_energy = UNKNOWN_LIGHT_ENERGY
            return
        if _fit(
            planes, unseen, self._energy, self._proof,
            background, model.lit, self._light, self._change,
        ):  # fmt: skip
            model.amend(self._change)
        _withhold(self._light, rate, model.mean)


def _patches(ages: np.ndarray) -> np.ndarray:
    runs, shapes = find_components((ages >= STILL_FRAMES).view(np.uint8))
    patches = np.zeros(ages.shape, np.uint8)
    stamp(runs, shapes[:, 4] < PATCH_SHARE * ages.size, 0, patches)
    return patches


@kernel
def _sort_pixels(
    planes: np.ndarray,
    background: np.ndarray,
    variance_image: np.ndarray,
    proof_image: np.ndarray,
    energy: float,
    fitted_image: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """An image of each lender's own index, else −1; and the unsettled pixels that do not fit."""
    f = np.float32
    seen, known = planes.reshape(3, -1), background.reshape(3, -1)
    b1, g1, r1, b0, g0, r0 = seen[0], seen[1], seen[2], known[0], known[1], known[2]
    variance, proof = variance_image.reshape(-1), proof_image.reshape(-1)
    fitted = fitted_image.reshape(-1)
    lenders, spots = np.empty(len(proof), np.int32), np.empty(len(proof), np.int32)
    lending, settled = f(LENDING_PROOF * energy), f(SETTLED_PROOF * energy)
    for i in range(len(proof)):
        misfit = (b1[i] - b0[i]) ** 2 + (g1[i] - g0[i]) ** 2 + (r1[i] - r0[i]) ** 2
        floor = f(FIT_LEVELS) + f(FIT_SHARE / 3) * (b0[i] + g0[i] + r0[i])
        fits = misfit <= f(3) * (f(FIT_VARIANCES) * variance[i] + floor * floor)
        fitted[i] = min(fitted[i] + 1, LENDING_FRAMES) if fits else 0
    count = 0
    for i in range(len(proof)):
        lenders[i] = i if (fitted[i] == LENDING_FRAMES) & (proof[i] > lending) else -1
        spots[count] = i
        count += (fitted[i] == 0) & (proof[i] < settled)
    return lenders.reshape(proof_image.shape), spots[:count]


@kernel
def _lend(
    spots: np.ndarray,
    lenders: np.ndarray,
    planes: np.ndarray,
    lit: np.ndarray,
    light: np.ndarray,
    variance: np.ndarray,
    patches: np.ndarray,
    white: float,
    background: np.ndarray,
    change: np.ndarray,
) -> None:
    """A sweep down and one up. A borrower passes on its lender's gain, so no error adds up."""
    height, width = lenders.shape
    guess, offers = np.empty(3, np.float32), np.empty((2 * REACH + 1) ** 2 + 1, np.int64)
    far = _strong_lender(lenders, lit[1], light[1])
    for k in range(2 * len(spots)):
        y, x = divmod(spots[min(k, 2 * len(spots) - 1 - k)], width)
        if lenders[y, x] >= 0:
            continue
        offers[0], count = far, int(far >= 0 and patches[y, x] != 0)
        for v in range(max(y - REACH, 0), min(y + REACH + 1, height)):
            for u in range(max(x - REACH, 0), min(x + REACH + 1, width)):
                offers[count] = lenders[v, u]
                count += lenders[v, u] >= 0
        least, best = LEFT_VARIANCES * variance[y, x], -1
        for c in range(3):
            least += LEFT_SHARE * (planes[c, y, x] - background[c, y, x]) ** 2
        for n in range(count):
            j, i = divmod(offers[n], width)
            left = 0.0
            for c in range(3):
                unlit = lit[c, y, x] - light[c, y, x]
                borrowed = _gain(lit[c, j, i], light[c, j, i]) * (max(unlit, 0) + DARK)
                guess[c] = min(borrowed, OVEREXPOSURE * white - unlit) - light[c, y, x]
                left += (planes[c, y, x] - min(background[c, y, x] + guess[c], white)) ** 2
            if left < least:
                least, best = left, offers[n]
                for c in range(3):
                    change[c, y, x] = guess[c]
        lenders[y, x] = best
        for c in range(3 if best >= 0 else 0):
            background[c, y, x] = min(max(background[c, y, x] + change[c, y, x], 0), white)


@kernel
def _gain(lit: float, light: float) -> float:
    return light / (max(lit - light, 0) + DARK)


@kernel
def _strong_lender(lender_image: np.ndarray, lit: np.ndarray, light: np.ndarray) -> int:
    """The sampled lender whose gain, times the number that are like it, is greatest; or −1."""
    lenders, width = lender_image.reshape(-1), lender_image.shape[1]
    stride = len(lenders) // FAR_SAMPLES | 1
    best, most = -1, 0.0
    gains = np.zeros((len(lenders) - 1) // stride + 1, np.float32)
    for k in range(len(gains)):
        if lenders[k * stride] >= 0:
            y, x = divmod(k * stride, width)
            gains[k] = _gain(lit[y, x], light[y, x])
    for k in range(len(gains)):
        gain, alike = gains[k], 0
        for i in range(len(gains) if abs(gain) > FAR_GAIN else 0):
            alike += abs(gains[i] - gain) < np.float32(ALIKE_SHARE) * abs(gain)
        if alike * abs(gain) > most:
            best, most = k * stride, alike * abs(gain)
    return best


@kernel
def _fit(
    planes: np.ndarray,
    unseen: np.ndarray,
    energy: float,
    proof: np.ndarray,
    background: np.ndarray,
    lit: np.ndarray,
    light: np.ndarray,
    change: np.ndarray,
) -> bool:
    """Turn `change` from the borrowed light into what the directions gain. Returns if they do.

    Light that an unseen pixel borrowed is for this frame only.
    """
    gained = False
    for y in range(proof.shape[0]):
        for x in range(proof.shape[1]):
            if proof[y, x] >= SETTLED_PROOF * energy:
                continue
            if unseen[y, x]:
                for c in range(3):
                    lit[c, y, x] += change[c, y, x]
                    light[c, y, x] += change[c, y, x]
                    change[c, y, x] = 0
                continue
            proof[y, x] = energy + (0 if change[1, y, x] else proof[y, x])
            weight, gained = energy / proof[y, x], True
            for c in range(3):
                step = weight * (planes[c, y, x] - background[c, y, x])
                change[c, y, x] += step
                background[c, y, x] += step
                lit[c, y, x] += change[c, y, x]
    return gained


@kernel
def _withhold(light_image: np.ndarray, rate: float, mean_image: np.ndarray) -> None:
    light, mean = light_image.reshape(-1), mean_image.reshape(-1)
    step = np.float32(rate)
    for i in range(len(mean)):
        mean[i] = max(mean[i] - step * light[i], np.float32(0))
