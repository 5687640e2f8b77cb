"""How a frame differs from its background, in three cues: brightness, colour and texture."""

import numpy as np

from ..kernels import kernel
from .levels import DARK


class Residual:
    """Images of the working size, overwritten by each `measure`."""

    SAVED = ("gain",)

    def __init__(self, shape: tuple[int, int]) -> None:
        self.energies = np.zeros((3, *shape), np.float32)
        """The squared residual in levels²: of brightness, of colour, and of its gradient."""
        self.grey = np.zeros(shape, np.float32)
        """The background's brightness."""
        self.edges = np.zeros(shape, np.float32)
        """The background's squared gradient."""
        self.gain = np.ones(shape, np.float32)
        """The frame's brightness over the background's."""
        self.last_gain = np.ones(shape, np.float32)

    def measure(self, planes: np.ndarray, background: np.ndarray) -> None:
        self.gain, self.last_gain = self.last_gain, self.gain
        _measure(planes, background, self.grey, self.gain, self.edges, self.energies)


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
    third, dark = np.float32(1 / 3), np.float32(DARK)
    for y in range(height):
        grey, gain, luma, chroma = grey_image[y], gain_image[y], energies[0, y], energies[1, y]
        b0, g0, r0 = background[0, y], background[1, y], background[2, y]
        b1, g1, r1 = planes[0, y], planes[1, y], planes[2, y]
        for x in range(width):
            before, now = (b0[x] + g0[x] + r0[x]) * third, (b1[x] + g1[x] + r1[x]) * third
            grey[x], gain[x] = before, (now + dark) / (before + dark)
            luma[x] = (now - before) * (now - before)
        for x in range(width):
            # A darker pixel should keep its hue; a brighter one is not expected to gain colour.
            scale = min(gain[x], np.float32(1))
            u = (b1[x] - r1[x]) - scale * (b0[x] - r0[x])
            v = (g1[x] + g1[x] - b1[x] - r1[x]) - scale * (g0[x] + g0[x] - b0[x] - r0[x])
            chroma[x] = u * u * np.float32(1 / 6) + v * v * np.float32(1 / 18)
    _squared_gradient(grey_image, edge_image)
    _squared_gradient(gain_image, energies[2])
    texture, level = energies[2].reshape(-1), grey_image.reshape(-1)
    for i in range(len(level)):
        texture[i] *= (level[i] + dark) * (level[i] + dark)


@kernel
def _squared_gradient(image: np.ndarray, out: np.ndarray) -> None:
    height, width = image.shape
    flat = image.reshape(-1)
    left, right, below = flat[width - 1 :], flat[width + 1 :], flat[2 * width :]
    inner = out.reshape(-1)[width:]
    for i in range(len(below)):
        across, down = right[i] - left[i], below[i] - flat[i]
        inner[i] = (across * across + down * down) * np.float32(0.25)
    for y in range(height):
        out[y, 0], out[y, width - 1] = out[y, 1], out[y, width - 2]
    for x in range(width):
        out[0, x], out[height - 1, x] = out[1, x], out[height - 2, x]
