"""Filling a camera's folder from a script, one frame at a time."""

import os
import time
from pathlib import Path

from rrpcp_app.results.options import Outputs
from rrpcp_app.results.store.retention import DAY
from rrpcp_app.run.naming import camera_job
from rrpcp_app.run.request import Recipe
from rrpcp_app.run.resume import settle_existing
from rrpcp_app.run.writer import FolderWriter
from rrpcp_core import Settings

from ..scripted import scripted_pipeline

VISIT = "." * 15 + "x" * 10 + "." * 15


def writer_for(out, script, *, if_existing="resume", is_live=True, is_starred=None, **outputs):
    recipe = Recipe(settings=Settings(), outputs=Outputs(clip_margin=0.3, **outputs))
    job = settle_existing(camera_job("0", out, recipe, name="door"), if_existing)
    writer = FolderWriter(job, lambda update: None, is_starred=is_starred)
    writer.pipeline = scripted_pipeline(script, writer, is_live=is_live, event_gap_seconds=0.5)
    return writer


def feed(writer, frames=10**6):
    while frames and writer.pipeline.step():
        frames -= 1


def record(out, script=VISIT, **options):
    writer = writer_for(out, script, **options)
    feed(writer)
    assert writer.close().error is None
    return writer.job.folder


def contents(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder): path.read_bytes() for path in files}


def age(paths, days):
    for path in paths:
        os.utime(path, (time.time() - days * DAY,) * 2)
