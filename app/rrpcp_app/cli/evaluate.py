"""Score the masks against labelled sequences in the CDnet layout."""

import argparse
from pathlib import Path

from .common import add_settings_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SEQUENCE... [options]"
    add = parser.add_argument
    add(
        "sequences",
        nargs="+",
        type=Path,
        metavar="SEQUENCE",
        help="A folder with input/ and groundtruth/, or a folder of such folders.",
    )
    add("--compare", action="store_true", help="Also score OpenCV's MOG2 and KNN, cleaned.")
    add(
        "--look-ahead",
        action="store_true",
        help="Train on frames sampled ahead, as `rrpcp run` does, and not on the first ones.",
    )
    add("--json", action="store_true", help="Print one JSON object instead of the table.")
    add(
        "--errors",
        type=Path,
        metavar="DIR",
        help="Write a picture of each scored frame: false pixels red, missed ones blue.",
    )
    add("--overwrite", action="store_true", help="Replace earlier pictures in --errors.")
    add_settings_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from . import evaluate_sequences  # It loads the engine, which --help can do without.

    return evaluate_sequences.run(args)
