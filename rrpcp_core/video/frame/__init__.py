"""The first stage: a frame and its time become an `Observation`."""
