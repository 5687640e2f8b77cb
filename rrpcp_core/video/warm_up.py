"""Compiling or loading the kernels before the first real frame, so that none stalls on it."""

import numpy as np

from ..settings import Settings
from .subtractor import BackgroundSubtractor


def warm_up() -> None:
    """Run a small scene with a shake, a lamp, an object and a cut, which reaches every kernel."""
    settings = Settings(training_frames=5, keep_stopped_frames=3, detection_frames=2)
    subtractor = BackgroundSubtractor(settings)
    scenes = np.random.default_rng(0).integers(20, 120, (2, 32, 32, 3), np.uint8)
    for number in range(22):
        frame = np.roll(scenes[number // 17], number == 7, axis=1)
        if number == 8:
            frame[4:18, 4:18] *= 2
        if number > 9:
            frame[18:28, 18:28] = 255
        _ = subtractor.process(frame).background
