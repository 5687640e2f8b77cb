"""The pictures in the middle of the window, and drawing regions on them."""
