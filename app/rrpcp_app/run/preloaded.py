"""Importing this loads all that a worker needs. The process that workers are forked from does so,
and they then share that memory.
"""

import gc
from contextlib import suppress
from importlib import import_module

from rrpcp_app.runtime import prepare_engine
from rrpcp_core.compiling import needs_compiling

with suppress(Exception):  # A worker meets the same failure, and has someone to tell.
    import_module("rrpcp_app.run.local")
    import_module("rrpcp_app.sources.dispatch")
    if not needs_compiling():
        prepare_engine(lambda note: None)

# The collector writes to each object that it looks at, which would give every worker its own copy.
gc.freeze()
