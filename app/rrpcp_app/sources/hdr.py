"""Tone-mapping: from HDR video (PQ or HLG, in BT.2020 colours) to what an ordinary screen shows."""

from functools import cache

import cv2
import numpy as np

PQ, HLG = 16, 18
"""FFmpeg's numbers for the two transfer functions, which are those of ITU-T H.273."""
PAPER_WHITE = 203.0
"""Nits at which HDR video shows a white sheet of paper (ITU-R BT.2408)."""
KNEE = 0.85
"""Levels up to this share of white are kept. All brighter ones are eased into the rest."""

_BT709, _GAMMA, _LEVELS = 1, 2.4, 2**16
_HLG_PEAK, _HLG_GAMMA = 1000.0, 1.2
_LUMINANCE = np.array([[0.0593, 0.6780, 0.2627]])
_BRIGHTEST = 2.0
"""The root of the light, in paper whites, from which on everything is white."""
_BT2020_TO_BT709 = np.array(
    [[1.1187, -0.1006, -0.0182], [-0.0083, 1.1329, -0.1246], [-0.0728, -0.5876, 1.6605]]
)
"""On linear light, in the order B, G, R."""


def tone_map(image: np.ndarray, transfer: int, primaries: int) -> np.ndarray:
    """`uint8` BGR from `uint16` BGR. The curve is fixed, so a still scene stays still."""
    light = _light(transfer).take(image)
    if transfer == HLG:  # It stores the scene's light, to which a screen adds contrast.
        gain = cv2.pow(cv2.transform(light, _LUMINANCE), _HLG_GAMMA - 1)
        light *= (gain * (_HLG_PEAK / PAPER_WHITE))[..., None]
    if primaries != _BT709:
        light = cv2.transform(light, _BT2020_TO_BT709)
    np.sqrt(light.clip(0, _BRIGHTEST**2, out=light), out=light)
    light *= (_LEVELS - 1) / _BRIGHTEST
    return _levels().take(light.astype(np.uint16))


@cache
def _light(transfer: int) -> np.ndarray:
    """The light that each 16-bit level stands for (ITU-R BT.2100).

    In paper whites for PQ, and for HLG as a share of the scene's brightest.
    """
    signal = np.linspace(0, 1, _LEVELS)
    if transfer == PQ:
        root = signal ** (1 / 78.84375)
        ratio = np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)
        light = 10_000 / PAPER_WHITE * ratio ** (1 / 0.1593017578125)
    else:
        bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        light = np.where(signal <= 0.5, signal**2 / 3, bright)
    return light.astype(np.float32)


@cache
def _levels() -> np.ndarray:
    """The 8-bit level for each step of the root of the light. Roots keep the darks' steps fine."""
    level = np.linspace(0, _BRIGHTEST, _LEVELS) ** (2 / _GAMMA)
    eased = KNEE + (1 - KNEE) * np.tanh((level - KNEE) / (1 - KNEE))
    return np.rint(255 * np.where(level > KNEE, eased, level)).astype(np.uint8)
