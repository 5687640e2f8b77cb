"""Print a Markdown table of mean F with one part of the engine off at a time."""

import argparse
import multiprocessing
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import takewhile
from pathlib import Path

from lights import LIGHTS, disturbed
from rrpcp_app.cli.common import print_note, print_warning, progress_bar
from rrpcp_app.evaluation.scoring import mean, score
from rrpcp_app.evaluation.sequence import LabelledSequence, find_sequences
from rrpcp_app.runtime import compile_if_needed, limit_threads
from rrpcp_app.sources import SourceError, open_source
from rrpcp_app.text_table import format_table
from swaps import SWAPS, swapped

WORKERS = 2
PLAIN = "plain"

Task = tuple[LabelledSequence, str]
"""A sequence, and the column that it counts towards: `PLAIN` or a light."""


def score_variants(rows: list[str], task: Task) -> dict[str, float | None]:
    """The F of each of `rows`. They share one decoding of the frames."""
    sequence, column = task
    pairs = list(sequence)
    if column != PLAIN:
        pairs = list(disturbed(pairs, column, range(sequence.first_scored, len(sequence))))
    scores = {}
    for row in rows:
        with swapped(row) as subtractor:
            scores[row] = score(pairs, {row: subtractor.apply})[row].f_measure
    return scores


def score_quiet(rows: list[str], path: Path) -> dict[str, float | None]:
    """The share of frames with any foreground, in the first minute of a clip with nobody in it."""
    with open_source(str(path), warn=print_warning) as source:
        frames = list(takewhile(lambda frame: frame.time < 60, iter(source.read, None)))
    scores = {}
    for row in rows:
        with swapped(row) as subtractor:
            results = (subtractor.process(frame, frame.time) for frame in frames)
            scores[row] = mean(bool(r.mask.any()) for r in results if r.status.state != "training")
    return scores


def table(names: list[str], columns: dict[str, list[dict[str, float | None]]]) -> str:
    """From each column's results, one for each of its sequences."""
    rows = []
    for row in names:
        means = (mean(result[row] for result in results) for results in columns.values())
        rows.append([row, *("-" if value is None else f"{value:.3f}" for value in means)])
    return format_table(("Off", *columns), rows)


def open_sequences(folders: list[Path]) -> list[LabelledSequence]:
    sequences = []
    for folder in find_sequences(folders).values():
        try:
            sequences.append(LabelledSequence(folder, print_warning))
        except (SourceError, OSError) as error:
            raise SystemExit(f"error: {folder}: {error}") from None
    return sequences


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("plain", nargs="*", type=Path, metavar="SEQUENCE", help="Scored as it is.")
    add("--light", nargs="+", type=Path, default=[], metavar="SEQUENCE", help="Under each effect.")
    add("--quiet", nargs="+", type=Path, default=[], metavar="CLIP", help="With nobody in it.")
    add("--effects", nargs="+", choices=LIGHTS, default=list(LIGHTS), help="All by default.")
    add("--off", nargs="+", choices=list(SWAPS)[1:], help="The rows; all by default.")
    args = parser.parse_args()
    tasks = [(sequence, PLAIN) for sequence in open_sequences(args.plain)]
    tasks += [(lit, effect) for lit in open_sequences(args.light) for effect in args.effects]
    rows = ["nothing", *args.off] if args.off else list(SWAPS)
    if not (tasks or args.quiet):
        parser.error("give at least one SEQUENCE")

    compile_if_needed(print_note)  # Here, or every worker would do it.
    columns = defaultdict(list)
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(WORKERS, context, limit_threads) as pool, progress_bar() as bar:
        scored = pool.map(partial(score_variants, rows), tasks)
        results = bar.track(scored, len(tasks), description="Sequences")
        for (_, column), result in zip(tasks, results, strict=True):
            columns[column].append(result)
        quiet = pool.map(partial(score_quiet, rows), args.quiet)
        for path, result in zip(args.quiet, quiet, strict=True):
            columns[f"false: {path.stem}"].append(result)
    print(table(rows, columns))


if __name__ == "__main__":
    main()
