"""The scale of brightness that every stage shares: levels from 0 to about 255.

Kernels in other modules compile these in, so delete the `__pycache__` folders after a change.
"""

# Added to a level before dividing by it, so that noise in the dark is no large ratio.
DARK = 8.0
