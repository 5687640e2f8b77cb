"""Small drawn scenes whose right mask is known."""

import cv2
import numpy as np

from rrpcp_core import BackgroundSubtractor, Settings

RED = (30, 40, 200)


class Scene:
    """A textured background with sensor noise. A box is (x, y, width, height)."""

    def __init__(self, size=(160, 120), seed=0, noise=2.0, grain=4):
        self.width, self.height = size
        self.rng = np.random.default_rng(seed)
        self.noise = noise
        grid = (self.height // grain + 1, self.width // grain + 1)
        coarse = self.rng.uniform(70, 160, (*grid, 1)) + self.rng.uniform(-15, 15, (*grid, 3))
        self.background = cv2.resize(coarse.astype(np.float32), size, interpolation=cv2.INTER_CUBIC)

    def frame(self, *boxes, light=1.0, colour=RED):
        image = self.background.copy()
        for x, y, width, height in boxes:
            image[y : y + height, max(x, 0) : max(x + width, 0)] = colour
        grain = self.rng.standard_normal(image.shape, np.float32)
        return np.clip(image * light + self.noise * grain + 0.5, 0, 255).astype(np.uint8)

    def truth(self, *boxes):
        mask = np.zeros((self.height, self.width), np.uint8)
        for x, y, width, height in boxes:
            mask[y : y + height, max(x, 0) : max(x + width, 0)] = 255
        return mask

    def trained(self, *boxes, convert=lambda frame: frame, **settings):
        subtractor = BackgroundSubtractor(Settings(**{"training_frames": 20} | settings))
        while not subtractor.trained:
            subtractor.apply(convert(self.frame(*boxes)))
        return subtractor

    def stripes(self):
        """A hard-edged pattern of light, 0 or 1, that no smooth field explains."""
        y, x = np.mgrid[: self.height, : self.width]
        inside = (abs(x - self.width / 2) < self.width / 4) & (y < self.height / 2)
        return (inside & (x // 10 % 2 == 0)).astype(np.float32)[..., None]


def overlap(mask, truth):
    """The F-measure of one mask."""
    return 2 * np.count_nonzero(mask & truth) / (np.count_nonzero(mask) + np.count_nonzero(truth))


def walk(count, start=4, y=70, size=(16, 30), speed=2):
    return [(start + speed * step, y, *size) for step in range(count)]
