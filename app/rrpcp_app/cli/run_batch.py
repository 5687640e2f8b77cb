"""Carrying out `rrpcp run`: from its flags to a batch, and from the batch to an exit status."""

import argparse
import atexit
import gc
import math
import os
import signal
from dataclasses import fields, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import rrpcp_core
from rrpcp_app.config import SettingsFileError, load_cameras
from rrpcp_app.results.options import Outputs
from rrpcp_app.run.batch import run_batch
from rrpcp_app.run.job import Job
from rrpcp_app.run.naming import camera_job
from rrpcp_app.run.planning import Batch, plan_batch
from rrpcp_app.run.request import Recipe
from rrpcp_app.run.stopping import StopRequest, handling
from rrpcp_app.runtime import compile_if_needed
from rrpcp_app.sources import CameraOptions
from rrpcp_core.settings import Settings

from .common import (
    UsageError,
    print_error,
    print_note,
    print_warning,
    settings_from_arguments,
    with_flags,
)
from .measuring import with_regions
from .run_alerts import alert_options, check_alerts, refuse_stray_addresses
from .run_display import RunDisplay

NEED_EVERY_FRAME = ("masks", "mask_video", "overlay_video", "causal")
FOR_CAMERAS = ("keep_days", "keep_gb", "on_camera_lost", "on_camera_back", "retry")

Options = TypeVar("Options")


def run(args: argparse.Namespace) -> int:
    # At the exit every file is closed, and Python would spend half a second on Numba's objects.
    atexit.register(gc.freeze)
    try:
        batch = batch_of(args)
    except OSError as error:
        print_error(f"{error.strerror}: {error.filename}")
        return 1
    _introduce(args, batch)
    if batch.to_do and not args.scheduler:
        compile_if_needed(print_note)  # Here, or every worker would do it.
    request, display = StopRequest(), RunDisplay(batch, as_json=args.json)
    with display.bar, handling(signal.SIGINT, request), handling(signal.SIGTERM, request):
        run_batch(
            batch,
            display.show,
            request.is_made,
            workers=args.jobs,
            scheduler=args.scheduler,
            warn=display.warn,
        )
    display.conclude()
    if display.unfinished and request.signal:
        return 128 + request.signal
    return 1 if display.failed or display.unfinished else 0


def batch_of(args: argparse.Namespace) -> Batch:
    """Raises `UsageError`, and `OSError` if `--out` cannot be read."""
    _check_arguments(args)
    recipe = _recipe(args)
    cameras = _camera_jobs(args, recipe) if args.cameras else ()
    recipe = replace(recipe, settings=with_regions(args, recipe.settings))
    batch = plan_batch(
        args.sources,
        args.out,
        recipe,
        join=args.join,
        if_existing=args.if_existing,
        cameras=cameras,
    )
    return replace(batch, warnings=(*batch.warnings, *check_alerts(batch.jobs)))


def _check_arguments(args: argparse.Namespace) -> None:
    if not (args.sources or args.cameras):
        raise UsageError("give a SOURCE, or --cameras FILE")
    if not all(args.sources):
        raise UsageError("a SOURCE is empty")
    refuse_stray_addresses(args)
    if os.path.isfile(args.out):  # noqa: PTH113 (this one never raises)
        raise UsageError(f"--out must be a folder, but {args.out} is a file")
    if args.clip_margin is not None and not (args.clips or args.cameras):
        raise UsageError("--clip-margin needs --clips")
    if args.quick and (flags := _flags_given(args, NEED_EVERY_FRAME)):
        raise UsageError(f"--quick skips frames, and cannot be used with {flags}")
    if args.to is not None and args.to <= (getattr(args, "from") or 0):
        raise UsageError("--to must be later than --from, and than the start")
    if args.scheduler and not find_spec("distributed"):
        raise UsageError("--scheduler needs Dask: in a clone, pip install '.[cluster]'")


def _introduce(args: argparse.Namespace, batch: Batch) -> None:
    """Say what was found, and which flags do not fit it."""
    recordings = sum(job.is_recording for job in batch.jobs)
    if args.start_time and recordings > 1:
        raise UsageError(
            f"--start-time is for one recording, but there are {recordings}. Add --join if they "
            "are parts of one."
        )
    for note in batch.notes:
        print_note(note)
    for warning in batch.warnings:
        print_warning(warning)
    if recordings == len(batch.jobs) and (flags := _flags_given(args, FOR_CAMERAS)):
        print_warning(f"There is no camera or stream, so this has no effect: {flags}.")
    # A camera never ends, so nothing can wait behind one.
    live = sum(not job.is_recording for job in batch.to_do)
    needed = live + (live < len(batch.to_do))
    if args.jobs and args.jobs < needed and not args.frames:
        print_warning(f"Cameras and streams never end: use --jobs {needed}, or some never start.")


def _flags_given(args: argparse.Namespace, names: tuple[str, ...]) -> str:
    return ", ".join("--" + name.replace("_", "-") for name in names if getattr(args, name))


def _recipe(args: argparse.Namespace) -> Recipe:
    saved = _settings_of_model(args.model) if args.model else None
    settings = settings_from_arguments(args, saved)
    if args.quick and settings.subjects:
        raise UsageError("--quick skips frames, and cannot be used with subjects")
    if saved and settings.detail != saved.detail:
        raise UsageError(
            f"{args.model} was trained at detail {saved.detail!r}, and would be of no use at "
            f"{settings.detail!r}. Add --detail {saved.detail}, or leave out --model."
        )
    given = {item.name: getattr(args, item.name, None) for item in fields(Outputs)}
    given["alerts"] = alert_options(args)
    return Recipe(
        settings=settings,
        outputs=Outputs(**{name: value for name, value in given.items() if value is not None}),
        max_frames=args.frames,
        model=args.model and args.model.absolute(),
        fps=args.fps,
        start_clock=args.start_time,
        quick=args.quick,
        causal=args.causal,
        since=getattr(args, "from") or 0.0,
        until=args.to or math.inf,
        camera=CameraOptions(
            retry=args.retry, verify_tls=args.verify_tls, size=args.camera_size, fps=args.camera_fps
        ),
    )


def _camera_jobs(args: argparse.Namespace, recipe: Recipe) -> list[Job]:
    """Flags override the file, and the file overrides `--config`."""
    try:
        cameras = load_cameras(args.cameras, recipe.settings, os.environ)
    except SettingsFileError as problem:
        raise UsageError(str(problem)) from None
    jobs: list[Job] = []
    for camera in cameras:
        connection = {"verify_tls": camera.verify_tls, "size": camera.size, "fps": camera.fps}
        outputs = replace(recipe.outputs, alerts=alert_options(args, camera.alerts))
        own = replace(
            recipe,
            settings=with_regions(args, with_flags(args, camera.settings)),
            outputs=_filled(
                outputs, keep_days=camera.keep_days, keep_gb=camera.keep_gb, clips=camera.clips
            ),
            camera=_filled(recipe.camera, **connection),
        )
        taken = [job.folder.name for job in jobs]
        jobs.append(camera_job(camera.address, args.out, own, name=camera.name, taken=taken))
    return jobs


def _filled(options: Options, **values: Any) -> Options:
    """`options` with these values where no flag has given one."""
    return replace(options, **{k: v for k, v in values.items() if not getattr(options, k)})  # type: ignore[type-var]


def _settings_of_model(path: Path) -> Settings:
    try:
        return rrpcp_core.BackgroundSubtractor.load(path).settings
    except OSError as error:
        raise UsageError(f"--model: {error.strerror}: {path}") from None
    except ValueError as error:
        raise UsageError(f"--model: {error}") from None
