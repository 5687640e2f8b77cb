"""The fourth stage: labels become tracks, the full-size mask, and the next support."""
