"""Repeat the paper's experiment, and write its tables and figures."""

import argparse
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryFile

from .common import UsageError, positive_int, print_error, print_note

# The paper gives m alone.
FRAME_SHAPES = {128: (16, 8), 1024: (32, 32)}
RESULTS = (
    "summary.csv",
    "curves.csv",
    "error_one_run.png",
    "error_mean.png",
    "noise.png",
    "subspace.png",
    "support_size.png",
    "time.png",
)
NO_MATPLOTLIB = "the figures need matplotlib. Install it with: python -m pip install matplotlib"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="The folder for the results."
    )
    for flag, default, meaning in (
        ("--runs", 50, "Monte Carlo runs"),
        ("--objects", 1, "Moving 3 × 3 blocks, the paper's k"),
        ("--seed", 1, "Chooses the random draws"),
    ):
        explanation = f"{meaning} (default {default})."
        parser.add_argument(flag, type=positive_int, default=default, metavar="N", help=explanation)
    parser.add_argument(
        "--size",
        type=int,
        choices=FRAME_SHAPES,
        default=128,
        help="Pixels in a frame, the paper's m (default 128).",
    )
    parser.add_argument("--overwrite", action="store_true", help="Replace earlier results.")


def run(args: argparse.Namespace) -> int:
    if args.objects > args.size:
        raise UsageError(f"--objects must be at most the {args.size} pixels of a frame")
    if find_spec("matplotlib") is None:
        print_error(NO_MATPLOTLIB)
        return 1
    from . import paper_runs  # It loads the solver and matplotlib, which --help can do without.

    try:
        if not args.overwrite and any((args.out / name).exists() for name in RESULTS):
            print_error(f"{args.out} holds earlier results. Add --overwrite to replace them.")
            return 1
        _check_writable(args.out)
        table = paper_runs.run(args, FRAME_SHAPES[args.size])
    except OSError as error:
        print_error(f"cannot write to {args.out}: {error.strerror or error}")
        return 1
    print(table)
    print_note(f"The tables and figures are in {args.out}")
    return 0


def _check_writable(folder: Path) -> None:
    """Fail now, not after minutes of work."""
    folder.mkdir(parents=True, exist_ok=True)
    TemporaryFile(dir=folder).close()
