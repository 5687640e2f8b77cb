"""What the commands share: flags for the settings, messages and the progress bar.

Everything here prints to standard error, as plain text: no name is ever read as markup.
"""

import argparse
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rrpcp_app.config import SettingsFileError, load_settings
from rrpcp_core.settings import OPTIONS, Option, Settings

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress, ProgressColumn


class UsageError(Exception):
    """The command was given wrongly. `main` prints the message and exits with status 2."""


def add_settings_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--config` and one flag for each setting."""
    usual = parser.add_argument_group("settings")
    advanced = parser.add_argument_group("advanced settings")
    usual.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="A TOML file of settings and regions, as the window saves it. Flags override it.",
    )
    for option in OPTIONS:
        details: dict[str, Any]
        if isinstance(option.default, bool):
            details = {"action": argparse.BooleanOptionalAction, "help": option.help}
        elif option.parse:
            details = {
                "type": partial(_parse_setting, option),
                "metavar": option.example,
                "help": option.help,
            }
        else:
            details = {
                "type": partial(_parse_setting, option),
                "metavar": "NAME" if option.choices else option.unit.upper() or "N",
                "help": f"{option.help} ({option.allowed}; default {option.default})",
            }
        details["help"] = details["help"].replace("%", "%%")
        group = advanced if option.advanced else usual
        group.add_argument("--" + option.name.replace("_", "-"), **details)


def settings_from_arguments(args: argparse.Namespace, base: Settings | None = None) -> Settings:
    """The flags laid over `--config`; without that file, over `base` or the defaults."""
    try:
        settings = load_settings(args.config) if args.config else base or Settings()
    except SettingsFileError as problem:
        raise UsageError(str(problem)) from None
    return with_flags(args, settings)


def with_flags(args: argparse.Namespace, settings: Settings) -> Settings:
    given = {option.name: getattr(args, option.name) for option in OPTIONS}
    try:
        return replace(settings, **{k: value for k, value in given.items() if value is not None})
    except ValueError as problem:
        raise UsageError(str(problem)) from None


def _parse_setting(option: Option, text: str) -> bool | int | float | str:
    try:
        if option.parse:
            return option.checked(text)
        return option.checked(text.lower() if option.choices else float(text))
    except ValueError as error:
        cause = str(error) if option.parse else f"must be {option.allowed}, not {text!r}"
        raise argparse.ArgumentTypeError(cause) from None


def positive_int(text: str) -> int:
    """An argparse `type` for counts."""
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def printable(text: str) -> str:
    """The text with control characters and undecodable bytes spelled out, safe for a terminal."""
    return "".join(
        character if character.isprintable() or character == "\n" else ascii(character)[1:-1]
        for character in text
    )


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True, markup=False, emoji=False, highlight=False)


def print_note(message: str) -> None:
    _console().print(printable(message), soft_wrap=True)


def print_warning(message: str) -> None:
    _console().print(f"warning: {printable(message)}", style="yellow", soft_wrap=True)


def print_error(message: str) -> None:
    _console().print(f"error: {printable(message)}", style="red", soft_wrap=True)


def progress_bar(*columns: "ProgressColumn") -> "Progress":
    """A `rich` progress display to use in a `with` block. It shows only on a terminal.

    Messages printed meanwhile appear above it. A task's `total` may be `None`. `columns` take
    the place of the count and the times.
    """
    from rich import progress
    from rich.table import Column

    name = Column(no_wrap=True, overflow="ellipsis", max_width=40)
    usual = progress.MofNCompleteColumn, progress.TimeElapsedColumn, progress.TimeRemainingColumn
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False, table_column=name),
        progress.BarColumn(),
        *(columns or (column() for column in usual)),
        console=_console(),
        refresh_per_second=4,
        transient=True,
        redirect_stdout=False,
        disable=not _console().is_terminal,
    )
