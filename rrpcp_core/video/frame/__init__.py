"""The first room: a frame and its time become an `Observation`."""
