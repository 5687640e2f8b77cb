"""What `rrpcp evaluate` does."""

import argparse
import json
from pathlib import Path

from rrpcp_app.evaluation import report
from rrpcp_app.evaluation.methods import fresh_methods
from rrpcp_app.evaluation.pictures import ErrorPictures
from rrpcp_app.evaluation.report import Result
from rrpcp_app.evaluation.scoring import Score, score
from rrpcp_app.evaluation.sequence import LabelledSequence, find_sequences
from rrpcp_app.run.pipeline import AHEAD_SECONDS
from rrpcp_app.runtime import prepare_engine
from rrpcp_app.sources import SourceError, Warn
from rrpcp_core.settings import Settings

from .common import (
    UsageError,
    print_error,
    print_note,
    print_warning,
    printable,
    progress_bar,
    settings_from_arguments,
)


def run(args: argparse.Namespace) -> int:

    settings = settings_from_arguments(args)
    if args.overwrite and not args.errors:
        raise UsageError("--overwrite needs --errors")
    sequences = find_sequences(args.sequences)
    results = [_evaluate(name, folder, settings, args) for name, folder in sequences.items()]
    if args.json:
        print(json.dumps(report.as_json(results)))
    elif any(result.scores for result in results):
        print(printable(report.as_table(results)))
    return int(any(result.error for result in results))


def _evaluate(name: str, folder: Path, settings: Settings, args: argparse.Namespace) -> Result:
    """Score one sequence. What goes wrong is printed, and kept in the result."""

    result = Result(name, str(folder))

    def warn(message: str) -> None:
        result.warnings.append(message)
        print_warning(f"{folder}: {message}")

    try:
        result.scores = _score(name, folder, settings, args, warn)
    except SourceError as error:
        result.error = str(error)
    except OSError as error:
        place = "" if error.filename in (None, str(folder)) else f": {error.filename}"
        result.error = f"{error.strerror or error}{place}"
    if result.error:
        print_error(f"{folder}: {result.error}")
    return result


def _score(
    name: str, folder: Path, settings: Settings, args: argparse.Namespace, warn: Warn
) -> dict[str, Score]:

    sequence = LabelledSequence(folder, warn)
    pictures = ErrorPictures(args.errors / name, sequence) if args.errors else None
    if pictures and not args.overwrite and (args.errors / name).exists():
        raise SourceError(f"{args.errors / name} exists. Add --overwrite to replace its pictures.")
    if not args.look_ahead and sequence.first_scored < settings.training_frames:
        warn(
            f"Scoring starts at frame {sequence.first_scored + 1}, but RR-PCP's masks are empty "
            f"while it trains on the first {settings.training_frames}."
        )
    prepare_engine(print_note)
    with progress_bar() as bar:
        pairs = bar.track(sequence, description=printable(name))
        ahead = sequence.ahead(settings.training_frames, AHEAD_SECONDS) if args.look_ahead else None
        scores = score(pairs, fresh_methods(settings, compare=args.compare, ahead=ahead), pictures)
    if not any(one.scored_pixels for one in scores.values()):
        raise SourceError("no pixel is scored: its labels are unreadable or leave everything out")
    return scores
