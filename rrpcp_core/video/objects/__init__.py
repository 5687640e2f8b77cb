"""The fourth room: labels become tracks, the full-size mask, and the next support."""
