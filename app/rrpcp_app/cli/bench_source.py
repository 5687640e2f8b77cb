"""What `rrpcp bench` does."""

import argparse
import json
from collections.abc import Iterator
from functools import partial
from typing import TypeVar

from rich.progress import Progress, TaskID

from rrpcp_app.benchmark.footage import Footage
from rrpcp_app.benchmark.measure import SIZES, measure
from rrpcp_app.benchmark.report import Report
from rrpcp_app.runtime import prepare_engine
from rrpcp_app.sources import SourceError
from rrpcp_app.sources.address import display_name
from rrpcp_core.settings import Settings

from .common import (
    print_error,
    print_note,
    print_warning,
    printable,
    progress_bar,
    settings_from_arguments,
)

Item = TypeVar("Item")


def run(args: argparse.Namespace) -> int:

    settings = settings_from_arguments(args)
    name = display_name(args.source)
    try:
        report = _benchmark(args.source, name, settings, args.frames)
    except (SourceError, ChildProcessError) as error:
        print_error(f"{name}: {error}")
        return 1
    print(json.dumps(report.as_json()) if args.json else printable(report.as_text()))
    return 0


def _benchmark(spec: str, name: str, settings: Settings, frames: int) -> Report:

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
    bar: Progress,
    task: TaskID,
    size: tuple[int, int],
    items: Iterator[Item],
    total: int,
    purpose: str,
) -> Iterator[Item]:
    bar.reset(task, total=total, description=f"{size[0]} × {size[1]}: {purpose}")
    for item in items:
        yield item
        bar.advance(task)
