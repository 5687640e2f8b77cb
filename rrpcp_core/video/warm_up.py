"""Compiling or loading the kernels before the first real frame, so that none stalls on it."""

import numpy as np

from ..settings import Settings
from .subtractor import BackgroundSubtractor


def warm_up() -> None:
    """Run a small scene that has an object, a shake and a cut, and so reaches every kernel."""
    settings = Settings(training_frames=5, keep_stopped_frames=3, detection_frames=2)
    subtractor = BackgroundSubtractor(settings)
    scenes = np.random.default_rng(0).integers(20, 200, (2, 32, 32, 3), np.uint8)
    for number in range(20):
        frame = np.roll(scenes[number // 15], number == 7, axis=1)
        if number > 7:
            frame[8:20, 8:20] = 255
        _ = subtractor.process(frame).background
