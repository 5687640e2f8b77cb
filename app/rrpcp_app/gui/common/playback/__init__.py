"""What the window shows, worked out off its thread. Nothing here imports Qt."""
