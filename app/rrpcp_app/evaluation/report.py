"""The scores of several sequences, as a table and as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rrpcp_app.text_table import format_table

from .scoring import Score, mean

FORMAT_VERSION = 1
MEASURES = ("precision", "recall", "f_measure", "fps")
COUNTS = ("frames", "scored_frames", "scored_pixels", "foreground_pixels")
OUTCOMES = ("true_positives", "false_positives", "false_negatives", "true_negatives")


@dataclass
class Result:
    """What came of one sequence: a score for each method, or an error."""

    name: str
    path: str
    scores: dict[str, Score] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def as_json(results: Sequence[Result]) -> dict[str, Any]:
    sequences = [
        {
            "name": result.name,
            "path": result.path,
            "error": result.error,
            "warnings": result.warnings,
            "methods": {
                method: _values(score, MEASURES + COUNTS + OUTCOMES)
                for method, score in result.scores.items()
            },
        }
        for result in results
    ]
    return {"version": FORMAT_VERSION, "sequences": sequences, "mean": _means(results)}


def as_table(results: Sequence[Result]) -> str:
    rows = [
        _row(result.name, method, _values(score, MEASURES))
        for result in results
        for method, score in result.scores.items()
    ]
    scored = sum(result.error is None for result in results)
    title = "mean" if scored == len(results) else f"mean of {scored} of {len(results)}"
    rows += [_row(title, method, values) for method, values in _means(results).items()]
    header = ("Sequence", "Method", "Precision", "Recall", "F", "Frames/s")
    return format_table(header, rows, text_columns=2)


def _values(score: Score, names: Sequence[str]) -> dict[str, float | None]:
    return {name: getattr(score, name) for name in names}


def _means(results: Sequence[Result]) -> dict[str, dict[str, float | None]]:
    """For each method, each measure's mean over the sequences."""
    scores: dict[str, list[Score]] = {}
    for result in results:
        for method, score in result.scores.items():
            scores.setdefault(method, []).append(score)
    return {
        method: {name: mean(getattr(score, name) for score in own) for name in MEASURES}
        for method, own in scores.items()
    }


def _row(sequence: str, method: str, values: dict[str, float | None]) -> list[str]:
    cells = [
        "-" if value is None else format(value, ".0f" if name == "fps" else ".3f")
        for name, value in values.items()
    ]
    return [sequence, method, *cells]
