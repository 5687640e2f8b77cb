"""The fourth stage: labels become tracks, their scores, the full-size mask and the next support."""
