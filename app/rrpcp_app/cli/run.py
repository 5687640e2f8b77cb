"""Process sources without a window, and write their events and other results to a folder."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from rrpcp_app.config import ALERT_RANGES, RANGES, parse_size

from . import measuring
from .common import add_settings_arguments, positive_int

MAX_CLIP_MARGIN = 60
OUTPUT_SWITCHES = {
    "--masks": "masks/000001.png, ...: one for every frame read.",
    "--mask-video": "mask.mp4: the masks as H.264.",
    "--overlay-video": "overlay.mp4: the video with masks, boxes and ids.",
    "--background": "background.png: the background after the last frame.",
    "--snapshots": "snapshots/000001.jpg, ...: a full-size picture of each event as it opens.",
    "--clips": "clips/000001.mp4, ...: a video of each event, with its sound.",
    "--tracks": "tracks.csv, objects.csv and tracks.txt: each object's centre and speed in each "
    "frame, its distance, and its boxes in the MOTChallenge format.",
    "--save-model": "model.npz: the last model, for --model. With --resume a camera carries on "
    "from it.",
}
IF_EXISTING = {
    "overwrite": "Replace earlier results. A camera's are moved aside.",
    "resume": "Skip the sources that are finished, and process the others.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SOURCE... --out DIR [options]"
    add = parser.add_argument
    add(
        "sources",
        nargs="*",
        metavar="SOURCE",
        help="A file, a folder (searched to any depth), a pattern, a camera, an address or 'demo'.",
    )
    add(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="Gets report.html, and one subfolder per source.",
    )
    add("--frames", type=positive_int, metavar="N", help="Stop each source after N frames.")
    add("--json", action="store_true", help="Print one JSON line per source on standard output.")
    add("--model", type=Path, metavar="FILE", help="Start from a saved model and its settings.")
    _add_recording_arguments(parser)
    _add_output_arguments(parser)
    measuring.add_arguments(parser)
    _add_camera_arguments(parser)
    _add_alert_arguments(parser)
    _add_batch_arguments(parser)
    add_settings_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from . import run_batch  # It loads the engine and FFmpeg, which --help can do without.

    return run_batch.run(args)


def _add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("recordings").add_argument
    add("--quick", action="store_true", help="Decode only where something may have happened.")
    add(
        "--join",
        action="store_true",
        help="They are parts of one, in natural order: one model, one clock, one results folder.",
    )
    add(
        "--fps",
        type=_number(*RANGES["fps"]),
        metavar="N",
        help="The rate of a recording that states none or a wrong one, such as 12.5 or 0.35.",
    )
    add(
        "--start-time",
        type=_clock,
        metavar="TIME",
        help="When the recording began, such as '2025-03-09 21:15:00', whatever the file says.",
    )
    add(
        "--causal",
        action="store_true",
        help="Do not look ahead: train on the first frames, which are then not searched.",
    )


def _add_output_arguments(parser: argparse.ArgumentParser) -> None:
    always = "events.csv, events.jsonl, frames.csv, summary.json and previews/ are always written."
    add = parser.add_argument_group("outputs", always).add_argument
    for flag, text in OUTPUT_SWITCHES.items():
        add(flag, action="store_true", help=text)
    add(
        "--clip-margin",
        type=_number(0, MAX_CLIP_MARGIN),
        metavar="SECONDS",
        help="How much of a clip comes before its event, and how much after (default 2).",
    )
    add(
        "--on-event",
        metavar="COMMAND",
        help="Run this shell command when an event begins. It gets RRPCP_SOURCE, RRPCP_EVENT, "
        "RRPCP_START, RRPCP_PREVIEW and more as environment variables.",
    )
    add(
        "--on-event-end",
        metavar="COMMAND",
        help="The same, when an event is over and its clip, RRPCP_CLIP, is complete.",
    )


def _add_camera_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("cameras and streams").add_argument
    add(
        "--cameras",
        type=Path,
        metavar="FILE",
        help="A TOML file of cameras, each with a name, an address and settings of its own.",
    )
    add("--retry", action="store_true", help="Keep trying a camera that is not there at the start.")
    add(
        "--keep-days",
        type=_number(*RANGES["keep_days"]),
        metavar="N",
        help="Delete each camera's results once they are N days old.",
    )
    add(
        "--keep-gb",
        type=_number(*RANGES["keep_gb"]),
        metavar="N",
        help="Delete each camera's oldest results beyond N gigabytes.",
    )
    add(
        "--on-camera-lost",
        metavar="COMMAND",
        help="Run this when a camera goes away. It gets RRPCP_SOURCE, RRPCP_CLOCK and RRPCP_CAUSE.",
    )
    add("--on-camera-back", metavar="COMMAND", help="The same, when it returns.")
    add(
        "--verify-tls",
        action="store_true",
        help="Make a bad certificate of an https or rtsps server an error, and not a warning.",
    )
    add("--camera-size", type=_size, metavar="WxH", help="Ask a webcam for this size: 1280x720.")
    add("--camera-fps", type=_number(*RANGES["fps"]), metavar="N", help="Ask it for this rate.")


def _add_alert_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("alerts").add_argument
    add(
        "--notify",
        action="append",
        metavar="URL",
        help="Send each event as it opens, with its picture, to this Apprise address, such as "
        "ntfy://TOPIC or json://HOST:PORT/PATH. Outages and blindness too. May be repeated.",
    )
    add(
        "--mqtt",
        metavar="mqtt://HOST:PORT",
        help="Publish ON and OFF to rrpcp/CAMERA/motion, with Home Assistant's discovery messages.",
    )
    add(
        "--alert-score",
        type=_number(*ALERT_RANGES["alert_score"]),
        metavar="N",
        help="Alert only for events that reach this score, from 0 to 1.",
    )
    add(
        "--alert-zone",
        action="append",
        dest="alert_zones",
        metavar="NAME",
        help="Alert only for events that enter this zone. May be repeated.",
    )
    add(
        "--alert-hours",
        metavar="HOURS",
        help="Notify of events only in these hours, such as 'Mon-Fri 18:00-07:00; Sat-Sun'.",
    )
    add(
        "--alert-pause",
        type=_number(*ALERT_RANGES["alert_pause"]),
        metavar="SECONDS",
        help="After a notification, send none of another event for this long.",
    )


def _add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("many sources")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--jobs",
        type=positive_int,
        metavar="N",
        help="Process N sources at a time (default: every camera, and a recording per free core).",
    )
    add("--scheduler", metavar="ADDRESS", help="Process them on the workers of a Dask scheduler.")
    add = group.add_mutually_exclusive_group().add_argument
    for choice, text in IF_EXISTING.items():
        add(f"--{choice}", dest="if_existing", action="store_const", const=choice, help=text)
    parser.set_defaults(if_existing="refuse")


def _number(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        with suppress(ValueError, ZeroDivisionError):
            above, is_ratio, below = text.partition("/")  # As in 30000/1001.
            value = float(above) / (float(below) if is_ratio else 1)
            if low <= value <= high:
                return value
        raise argparse.ArgumentTypeError(f"must be a number from {low:g} to {high:g}, not {text!r}")

    return parse


def _clock(text: str) -> datetime:
    from rrpcp_app.sources import parse_clock

    try:
        return parse_clock(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _size(text: str) -> tuple[int, int]:
    try:
        return parse_size(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
