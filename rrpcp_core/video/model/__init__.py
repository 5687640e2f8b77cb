"""The second stage: all that has been learned. It gives a `Prediction`, and takes an `Update`."""
