"""The flags of `rrpcp run` that measure, and those that choose a part of a recording."""

import argparse
from dataclasses import replace
from functools import partial

from rrpcp_app.config import parse_time
from rrpcp_core.settings import Region, Settings

from .common import UsageError

_FORMS = {"line": "NAME=X1,Y1,X2,Y2", "zone": "NAME=X1,Y1,X2,Y2,X3,Y3..."}
_HELP = {
    "line": "Count what crosses this line, into crossings.csv. The numbers are fractions of the "
    "frame. For a line from left to right, 'in' is down the picture. May be repeated.",
    "zone": "Time the stays in this polygon, into stays.csv. May be repeated.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    more = "--scale and --subjects are among the settings."
    add = parser.add_argument_group("measuring", more).add_argument
    for kind, form in _FORMS.items():
        parse = partial(_region, kind)
        add(f"--{kind}", type=parse, action="append", default=[], metavar=form, help=_HELP[kind])
    add(
        "--heatmap",
        action="store_true",
        help="heatmap.png: where objects spent their time, over the background.",
    )
    add(
        "--from",
        type=_time,
        metavar="TIME",
        help="Search from this time on, such as 90 or 1:30. Times stay those of the whole.",
    )
    add("--to", type=_time, metavar="TIME", help="Search up to this time.")


def with_regions(args: argparse.Namespace, settings: Settings) -> Settings:
    """The lines and zones of the flags are added to those of the files, unless they are there."""
    added = (region for region in (*args.line, *args.zone) if region not in settings.regions)
    try:
        return replace(settings, regions=(*settings.regions, *added))
    except ValueError as problem:
        raise UsageError(str(problem)) from None


def _region(kind: str, text: str) -> Region:
    name, _, numbers = text.rpartition("=")
    try:
        values = [float(number) for number in numbers.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be {_FORMS[kind]}, not {text!r}") from None
    if len(values) % 2:
        raise argparse.ArgumentTypeError(f"{text!r} has an X without its Y: write {_FORMS[kind]}")
    try:
        return Region(tuple(zip(values[::2], values[1::2], strict=True)), kind, name.strip())
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r}: {error}") from None


def _time(text: str) -> float:
    try:
        return parse_time(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
