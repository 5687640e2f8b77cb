"""Measure speed and memory beside OpenCV's MOG2 and KNN, at 320 × 240, 720p and 1080p."""

import argparse
import json
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from rrpcp_app.runtime import prepare_engine
from rrpcp_core.settings import Settings

from .common import (
    add_settings_arguments,
    positive_int,
    print_error,
    print_note,
    print_warning,
    printable,
    progress_bar,
    settings_from_arguments,
)

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

    from rrpcp_app.benchmark.report import Report

DEFAULT_FRAMES = 120
Item = TypeVar("Item")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        nargs="?",
        default="demo",
        metavar="SOURCE",
        help="A file, folder, camera or address, scaled to each size (default: the demo).",
    )
    add(
        "--frames",
        type=positive_int,
        default=DEFAULT_FRAMES,
        metavar="N",
        help=f"Time N frames at each size, after training (default {DEFAULT_FRAMES}).",
    )
    add("--json", action="store_true", help="Print one JSON object instead of the tables.")
    add_settings_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from rrpcp_app.sources import SourceError
    from rrpcp_app.sources.address import display_name

    settings = settings_from_arguments(args)
    name = display_name(args.source)
    try:
        report = _benchmark(args.source, name, settings, args.frames)
    except (SourceError, ChildProcessError) as error:
        print_error(f"{name}: {error}")
        return 1
    print(json.dumps(report.as_json()) if args.json else printable(report.as_text()))
    return 0


def _benchmark(spec: str, name: str, settings: Settings, frames: int) -> "Report":
    from rrpcp_app.benchmark.footage import Footage
    from rrpcp_app.benchmark.measure import SIZES, measure
    from rrpcp_app.benchmark.report import Report

    warnings: list[str] = []

    def warn(message: str) -> None:
        if message not in warnings:  # The source is played many times.
            warnings.append(message)
            print_warning(f"{name}: {message}")

    footage = Footage(spec, warn)
    prepare_engine(print_note)
    decoding = footage.time_decoding(frames)
    with progress_bar() as bar:
        task = bar.add_task("")
        sizes = [
            measure(footage, size, settings, frames, partial(_track, bar, task, size))
            for size in SIZES
        ]
    return Report(name, frames, decoding, sizes, warnings)


def _track(
    bar: "Progress",
    task: "TaskID",
    size: tuple[int, int],
    items: Iterator[Item],
    total: int,
    purpose: str,
) -> Iterator[Item]:
    bar.reset(task, total=total, description=f"{size[0]} × {size[1]}: {purpose}")
    for item in items:
        yield item
        bar.advance(task)
