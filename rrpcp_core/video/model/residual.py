"""How a frame differs from its background: in brightness, in colour and in texture."""

import numpy as np

from ...kernels import Image, Planes, kernel
from ..levels import CLIPPED, DARK

# The planes of `Residual.images`.
LUMA, CHROMA, TEXTURE, EDGES, SHOWS, GREY, GAIN, SEEN, LEAP = range(9)


class Residual:
    """Images of the working size, overwritten by each `measure`."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.images = images = np.zeros((9, *shape), np.float32)
        self.energies = images[:3]
        """The squared residual of each cue, in levels²."""
        self.edges = images[EDGES]
        """The background's squared gradient."""
        self.shows = images[SHOWS]
        """Up to 1 where the background's edge shows in the frame, and down to −1 where it does not.

        An edge that is lost in noise, or under a stronger one such as a light's own, gives about
        0. So sums of it let even faint texture decide a large area. Light and shadow leave edges
        in place, and objects hide them.
        """
        self.grey = images[GREY]
        """The background's brightness."""
        self.gain = images[GAIN]
        """The frame's brightness over the background's."""
        self.seen, self.leap = images[SEEN], images[LEAP]
        """The frame's brightness, and its change since the last frame."""

    def measure(
        self, planes: np.ndarray, background: np.ndarray, variances: np.ndarray, white: float
    ) -> None:
        _measure(planes, background, variances[TEXTURE], white, self.images)


@kernel
def _measure(
    planes: Planes, background: Planes, variance: Image, white: float, out: Planes
) -> None:
    f = np.float32
    height, width = variance.shape
    for y in range(height):
        luma, chroma, grey, gain, seen = out[0, y], out[1, y], out[5, y], out[6, y], out[7, y]
        leap = out[8, y]
        b0, g0, r0 = background[0, y], background[1, y], background[2, y]
        b1, g1, r1 = planes[0, y], planes[1, y], planes[2, y]
        for x in range(width):
            grey[x] = (b0[x] + g0[x] + r0[x]) * f(1 / 3)
        for x in range(width):
            now = (b1[x] + g1[x] + r1[x]) * f(1 / 3)
            leap[x] = now - seen[x]
            seen[x], gain[x] = now, (now + f(DARK)) / (grey[x] + f(DARK))
            luma[x] = (now - grey[x]) * (now - grey[x])
        for x in range(width):
            # A darker pixel should keep its hue; a brighter one is not expected to gain colour.
            scale = min(gain[x], f(1))
            u = (b1[x] - r1[x]) - scale * (b0[x] - r0[x])
            v = (g1[x] + g1[x] - b1[x] - r1[x]) - scale * (g0[x] + g0[x] - b0[x] - r0[x])
            chroma[x] = u * u * f(1 / 6) + v * v * f(1 / 18)
    flat, clipped = out.reshape(9, -1), f(CLIPPED * white)
    texture, edges, shows = flat[2, width:], flat[3, width:], flat[4, width:]
    grey, gain, noise = flat[5, width:], flat[6, width:], variance.reshape(-1)[width:]
    up, left, right, down = (
        flat[6],
        flat[6, width - 1 :],
        flat[6, width + 1 :],
        flat[6, 2 * width :],
    )
    for i in range(len(down)):
        dx, dy, level = right[i] - left[i], down[i] - up[i], grey[i] + f(DARK)
        texture[i] = (dx * dx + dy * dy) * f(0.25) * level * level
    up, left, right, down = (
        flat[5],
        flat[5, width - 1 :],
        flat[5, width + 1 :],
        flat[5, 2 * width :],
    )
    for i in range(len(down)):
        dx, dy = right[i] - left[i], down[i] - up[i]
        edges[i] = (dx * dx + dy * dy) * f(0.25)
    up1, left1, right1 = flat[7], flat[7, width - 1 :], flat[7, width + 1 :]
    down1 = flat[7, 2 * width :]
    for i in range(len(down)):
        half = min(gain[i], f(1)) * f(0.5)  # a glow adds light without making edges stronger
        dx, dy = half * (right[i] - left[i]), half * (down[i] - up[i])
        ex, ey = right1[i] - left1[i] - dx, down1[i] - up1[i] - dy
        spread = dx * dx + dy * dy + ex * ex + ey * ey + f(4) * (noise[i] + f(1))
        visible = max(max(up1[i], down1[i]), max(left1[i], right1[i])) < clipped
        shows[i] = f(visible) * f(2) * (dx * ex + dy * ey) / spread
    for k in range(2, 5):
        for y in range(height):
            out[k, y, 0], out[k, y, width - 1] = out[k, y, 1], out[k, y, width - 2]
        for x in range(width):
            out[k, 0, x], out[k, height - 1, x] = out[k, 1, x], out[k, height - 2, x]
