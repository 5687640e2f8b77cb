"""Process sources without a window, and write their events and other results to a folder."""

import argparse
import os
import signal
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import rrpcp_core
from rrpcp_core.settings import Settings

from ..runtime import compile_if_needed
from .common import (
    UsageError,
    add_settings_arguments,
    positive_int,
    print_error,
    print_note,
    print_warning,
    progress_bar,
    settings_from_arguments,
)

if TYPE_CHECKING:
    from ..batch.job import Job, Listener, Recipe, ShouldStop

MAX_CLIP_MARGIN = 60
OUTPUT_SWITCHES = {
    "--masks": "masks/000001.png, ...: one for every frame read.",
    "--mask-video": "mask.mp4: the masks as H.264.",
    "--overlay-video": "overlay.mp4: the video with masks, boxes and ids.",
    "--background": "background.png: the background after the last frame.",
    "--snapshots": "snapshots/000001.jpg, ...: a picture of each event.",
    "--clips": "clips/000001.mp4, ...: a video of each event.",
    "--save-model": "model.npz: the model after the last frame, for --model.",
}
IF_EXISTING = {
    "overwrite": "Replace earlier results.",
    "resume": "Skip the sources that are finished, and process the others.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOURCE... --out DIR [options]"
    add = parser.add_argument
    add("sources", nargs="+", metavar="SOURCE", help="A file, folder, camera, address or 'demo'.")
    add("--out", type=Path, required=True, metavar="DIR", help="Gets one subfolder per source.")
    add("--frames", type=positive_int, metavar="N", help="Stop each source after N frames.")
    add("--json", action="store_true", help="Print one JSON line per source on standard output.")
    add("--model", type=Path, metavar="FILE", help="Start from a saved model and its settings.")
    _add_output_arguments(parser)
    _add_batch_arguments(parser)
    add_settings_arguments(parser)


def _add_output_arguments(parser: argparse.ArgumentParser) -> None:
    always = "events.csv, events.jsonl, frames.csv and summary.json are always written."
    add = parser.add_argument_group("outputs", always).add_argument
    for flag, text in OUTPUT_SWITCHES.items():
        add(flag, action="store_true", help=text)
    add(
        "--clip-margin",
        type=_clip_margin,
        metavar="SECONDS",
        help="How much of a clip comes before its event, and how much after (default 2).",
    )
    add(
        "--on-event",
        metavar="COMMAND",
        help="Run this shell command when an event begins. It gets RRPCP_SOURCE, RRPCP_EVENT, "
        "RRPCP_START, RRPCP_SNAPSHOT and more as environment variables.",
    )
    add(
        "--on-event-end",
        metavar="COMMAND",
        help="The same, when an event is over and its clip, RRPCP_CLIP, is complete.",
    )


def _add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("many sources")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--jobs",
        type=positive_int,
        metavar="N",
        help="Process N sources at a time (default: every camera and stream, and one recording).",
    )
    add("--scheduler", metavar="ADDRESS", help="Process them on the workers of a Dask scheduler.")
    add = group.add_mutually_exclusive_group().add_argument
    for choice, text in IF_EXISTING.items():
        add(f"--{choice}", dest="if_existing", action="store_const", const=choice, help=text)
    parser.set_defaults(if_existing="refuse")


def _clip_margin(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= MAX_CLIP_MARGIN:
            return float(text)
    raise argparse.ArgumentTypeError(f"must be a number from 0 to {MAX_CLIP_MARGIN}, not {text!r}")


def run(args: argparse.Namespace) -> int:
    from ..batch.folders import plan_jobs, settle_existing
    from ..batch.job import Report
    from ..batch.stopping import StopRequest, handling
    from .run_display import RunDisplay

    _check_arguments(args)
    recipe = _recipe(args)
    try:
        jobs = plan_jobs(args.sources, args.out, recipe)
        plans = [settle_existing(job, args.if_existing) for job in jobs]
    except OSError as error:
        print_error(f"{error.strerror}: {error.filename}")
        return 1
    if len(jobs) < len(args.sources):
        print_warning("A source that is given more than once is processed once.")
    to_do = [plan for plan in plans if not isinstance(plan, Report)]
    if to_do and not args.scheduler:
        compile_if_needed(print_note)  # Here, or every worker would do it.
    request = StopRequest()
    with progress_bar() as bar, handling(signal.SIGINT, request), handling(signal.SIGTERM, request):
        display = RunDisplay(bar, len(jobs), as_json=args.json)
        for job, plan in zip(jobs, plans, strict=True):
            if isinstance(plan, Report):
                display.show(job, plan)
        if to_do:
            _dispatch(args, to_do, display.show, request.is_made)
    if display.unfinished:
        print_note(f"Sources left unfinished: {display.unfinished}. Add --resume to carry on.")
        if request.signal:
            return 128 + request.signal
    return 1 if display.failed or display.unfinished else 0


def _check_arguments(args: argparse.Namespace) -> None:
    if not all(args.sources):
        raise UsageError("a SOURCE is empty")
    if os.path.isfile(args.out):  # noqa: PTH113 (this one never raises)
        raise UsageError(f"--out must be a folder, but {args.out} is a file")
    if args.clip_margin is not None and not args.clips:
        raise UsageError("--clip-margin needs --clips")
    if args.scheduler and not find_spec("distributed"):
        raise UsageError("--scheduler needs Dask: in a clone, pip install '.[cluster]'")


def _recipe(args: argparse.Namespace) -> "Recipe":
    from ..batch.job import Recipe
    from ..outputs.recorder import Outputs

    saved = _settings_of_model(args.model) if args.model else None
    settings = settings_from_arguments(args, saved)
    if saved and settings.detail != saved.detail:
        raise UsageError(
            f"{args.model} was trained at detail {saved.detail!r}, and would be of no use at "
            f"{settings.detail!r}. Add --detail {saved.detail}, or leave out --model."
        )
    given = {item.name: getattr(args, item.name) for item in fields(Outputs)}
    return Recipe(
        settings=settings,
        outputs=Outputs(**{name: value for name, value in given.items() if value is not None}),
        max_frames=args.frames,
        model=args.model and args.model.absolute(),
    )


def _settings_of_model(path: Path) -> Settings:
    try:
        return rrpcp_core.BackgroundSubtractor.load(path).settings
    except OSError as error:
        raise UsageError(f"--model: {error.strerror}: {path}") from None
    except ValueError as error:
        raise UsageError(f"--model: {error}") from None


def _dispatch(
    args: argparse.Namespace, jobs: Sequence["Job"], listener: "Listener", should_stop: "ShouldStop"
) -> None:
    if args.scheduler:
        from ..batch.cluster import run_on_cluster

        run_on_cluster(jobs, args.scheduler, listener, should_stop)
        return
    from ..batch.local import run_locally

    # A camera never ends, so nothing can wait behind one.
    live = sum(not job.is_recording for job in jobs)
    needed = live + (live < len(jobs))
    if args.jobs and args.jobs < needed and not args.frames:
        print_warning(f"Cameras and streams never end: use --jobs {needed}, or some never start.")
    run_locally(jobs, args.jobs or needed, listener, should_stop)
