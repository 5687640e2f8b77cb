"""Open the window: watch cameras, scan and review recordings, tune and export."""

import argparse
import os
from pathlib import Path

from .common import (
    UsageError,
    add_settings_arguments,
    positive_int,
    print_error,
    print_note,
    print_warning,
    settings_from_arguments,
)

SCREENSHOT_FRAMES = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="*",
        metavar="SOURCE",
        help="Video files, folders of recordings or of images, camera numbers, addresses, 'demo', "
        "or a folder that 'rrpcp run' wrote.",
    )
    parser.add_argument(
        "--frames",
        type=positive_int,
        metavar="N",
        help="Play N frames of each source, or to its end, and exit.",
    )
    parser.add_argument(
        "--screenshot",
        type=Path,
        metavar="FILE",
        help=f"Save a picture of the window after --frames (default {SCREENSHOT_FRAMES}) and exit. "
        "It needs no display.",
    )
    add_settings_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from rrpcp_app.gui import environment

    settings = settings_from_arguments(args)
    if args.frames and not args.source:
        raise UsageError("--frames needs a SOURCE to play")
    if args.screenshot and not environment.has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if problem := environment.startup_problem():
        print_error(problem)
        return 1
    environment.import_opencv_beside_qt()

    from rrpcp_app.gui.application import Terminal, run_window

    return run_window(
        args.source,
        settings,
        Terminal(print_note, print_warning, print_error),
        frames=args.frames or (SCREENSHOT_FRAMES if args.screenshot else None),
        screenshot=args.screenshot,
    )
