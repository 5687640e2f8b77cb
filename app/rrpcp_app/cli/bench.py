"""Measure speed and memory beside OpenCV's MOG2 and KNN, at 320 × 240, 720p and 1080p."""

import argparse

from .common import add_settings_arguments, positive_int

DEFAULT_FRAMES = 120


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
    from . import bench_source  # It loads the engine, which --help can do without.

    return bench_source.run(args)
