"""The `rrpcp` command. Each subcommand is a module with `add_arguments` and `run`.

The first line of that module's docstring is its help. So that --help is fast, the work and its
heavy imports are in a second module, which `run` loads.
"""

import argparse
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from rrpcp_core import __version__
from rrpcp_core.errors import CompilerDisabledError

from .common import UsageError, print_error

COMMANDS = ("gui", "run", "evaluate", "bench", "paper")
DESCRIPTION = "Separate moving objects from the background of a camera or a video, live."
EPILOG = (
    "A SOURCE is a video file, a folder of recordings or of images, a pattern, a camera number, an "
    "RTSP or HTTP address, or 'demo'. 'rrpcp [SOURCE]' is short for 'rrpcp gui [SOURCE]'."
)
OPENCV_LIBRARIES = """OpenCV needs a system library that is missing ({cause}). Install it with:
  Debian, Ubuntu:  sudo apt-get install libgl1 libglib2.0-0 libxcb1
  Fedora:          sudo dnf install mesa-libGL glib2 libxcb"""

# In an address for alerts, such as one behind a misspelled --notify, any part may be a token.
_NOT_A_CAMERA = re.compile(r"\b((?!rtsps?:|https?:)[a-z][a-z0-9]*://).+", re.I | re.S)


def _redact(message: str) -> str:
    """Errors repeat arguments, which may be addresses with passwords."""
    # Its package loads NumPy, which --help can do without.
    from rrpcp_app.sources.address import redact

    return redact(message)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = _NOT_A_CAMERA.sub(r"\1…", message)
        self.exit(2, f"{self.prog}: error: {_redact(message)}\nTry '{self.prog} --help'.\n")


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: a flag added later must not break a script that relied on one.
    parser = _Parser(prog="rrpcp", description=DESCRIPTION, epilog=EPILOG, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"rrpcp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f".{name}", __name__)
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run_command=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 if done, 1 if a source could not be processed, 2 for wrong usage."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or words[0] not in (*COMMANDS, "-h", "--help", "--version"):
        words.insert(0, "gui")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = build_parser().parse_args(words)
        return args.run_command(args)
    except UsageError as error:
        print_error(_redact(str(error)))
        return 2
    except CompilerDisabledError as error:
        print_error(str(error))
        return 1
    except ImportError as error:
        if error.name != "cv2" or "shared object" not in str(error):
            raise
        print_error(OPENCV_LIBRARIES.format(cause=str(error).partition(":")[0]))
        return 1
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
