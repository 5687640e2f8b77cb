"""Python imports this when it starts, if this folder is on its path."""

import own_warnings

own_warnings.record()
