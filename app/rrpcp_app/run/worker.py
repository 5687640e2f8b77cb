"""Doing one job, in whichever process or on whichever machine it was given to."""

import threading
from collections.abc import Callable

from rrpcp_app.results.store import Outcome
from rrpcp_app.runtime import prepare_engine

from .job import Job, Update
from .request import ShouldStop, describe
from .resume import finished
from .search import search
from .writer import FolderWriter

# Preparing it for each job would take as long as searching a short file.
_engine_is_ready = threading.Event()


def do_job(job: Job, send: Callable[[Update], None], should_stop: ShouldStop) -> Outcome:
    """Search a source into its folder. A failure is in the outcome."""
    writer = None
    try:
        writer = FolderWriter(job, send, should_stop=should_stop)
        # Another run may have done it since this one was planned.
        if not job.overwrites and (outcome := finished(job)):
            return outcome
        if not _engine_is_ready.is_set():
            prepare_engine(writer.note)
            _engine_is_ready.set()
        return writer.close("done" if search(job, writer, should_stop) else "stopped")
    except Exception as error:  # Whatever one source does, the others must get their turn.
        return writer.close("failed", describe(error)) if writer else job.failed(describe(error))
    finally:
        if writer:
            writer.close()
