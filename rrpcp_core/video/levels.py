"""The scales that every stage shares: levels from 0 to about 255, and seconds."""

import math

import numpy as np

# Added to a level before dividing by it, so that noise in the dark is no large ratio.
DARK = 8.0
# From this share of the sensor's white on, a level may be clipped, and says nothing about light.
CLIPPED = 0.96
# Frames that come without times are this many seconds apart.
USUAL_STEP = 1 / 25
# A pixel and its eight neighbours.
AROUND = np.ones((3, 3), np.uint8)


def share_of(step: float, seconds: float) -> float:
    """The weight of a frame that took `step` seconds, in a running mean over `seconds`."""
    return -math.expm1(-step / seconds)
