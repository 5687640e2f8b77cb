"""The runs, boiled down to a summary and to the curves of the figures."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rrpcp_core.atomic import atomic_write

from .experiment import Run, Timeline, noise_terms
from .simulation import Model

# The decayed direction is gone once less than this much of its length lies in the subspace.
GONE_COHERENCE = 0.5
# A method has broken down above this mean error.
BREAKDOWN_ERROR = 0.3
# What the paper reports for noise-cancelled RR-PCP. Frames are counted from t₀.
PAPER_TIMELINE = {
    "noticed_frame": 6,
    "first_estimate_frame": 26,
    "merged_frame": 110,
    "final_coherence": 0.9553,
    "removed_frame": 126,
}
PAPER_NOISE = {"basic": 0.514, "noise_cancelled": 0.19}
PAPER_MILLISECONDS = {"noise_cancelled_as_written": 1700, "pcp_causal": 250_000}


class Finding(NamedTuple):
    """A row of summary.csv."""

    quantity: str
    method: str
    value: float
    paper: float | None = None


class Curve(NamedTuple):
    x: np.ndarray
    y: np.ndarray


Curves = dict[str, dict[str, Curve]]
"""By quantity, then by method."""


def summarise(model: Model, runs: Sequence[Run], seed: int) -> list[Finding]:
    findings = []
    for method in runs[0].scores:
        error = np.mean([np.nanmean(run.scores[method].errors) for run in runs])
        findings.append(Finding("mean_error", method, float(error)))
    for method in runs[0].timelines:
        marks = [milestones(model, run.timelines[method]) for run in runs]
        for quantity, paper in PAPER_TIMELINE.items():
            median = float(np.median([mark[quantity] for mark in marks]))
            findings.append(Finding(quantity, method, median, paper))
    terms = noise_terms(model, np.random.default_rng(seed))
    for (method, paper), term in zip(PAPER_NOISE.items(), terms, strict=True):
        findings.append(Finding("noise_after_addition", method, term, paper))
    findings += _breakdown(_errors_by_size(runs))
    for method in runs[0].scores:
        milliseconds = 1000 * float(np.mean([run.scores[method].seconds_per_frame for run in runs]))
        findings.append(
            Finding("milliseconds_per_frame", method, milliseconds, PAPER_MILLISECONDS.get(method))
        )
    return findings


def milestones(model: Model, timeline: Timeline) -> dict[str, float]:
    """The keys of `PAPER_TIMELINE` for one run. What never happened is at infinity."""
    frames = np.arange(1, len(timeline.states) + 1)

    def first(happened: np.ndarray, since: float) -> float:
        return float(min(frames[happened & (frames >= since)], default=np.inf))

    estimated = first(timeline.states == "rotation", model.added_at)
    stays_away = np.logical_and.accumulate(timeline.decayed_coherence[::-1] < GONE_COHERENCE)[::-1]
    return {
        "noticed_frame": first(timeline.states != "stable", model.added_at),
        "first_estimate_frame": estimated,
        "merged_frame": first(timeline.states != "rotation", estimated),
        "final_coherence": float(timeline.added_coherence[-1]),
        "removed_frame": first(stays_away, model.decays_at),
    }


def curves(runs: Sequence[Run]) -> Curves:
    """Those that start with "mean" are over all runs; the others are of the first."""
    first = runs[0]
    result: Curves = {
        "error": {name: _over_time([score.errors]) for name, score in first.scores.items()},
        "mean_error": {
            name: _over_time([run.scores[name].errors for run in runs]) for name in first.scores
        },
        "mean_error_by_size": _errors_by_size(runs),
    }
    for quantity, field, sample in (
        ("mean_noise", "noise", runs),
        ("mean_cancelled_noise", "cancelled_noise", runs),
        ("rank", "ranks", [first]),
        ("added_coherence", "added_coherence", [first]),
        ("decayed_coherence", "decayed_coherence", [first]),
    ):
        result[quantity] = {
            name: _over_time([getattr(run.timelines[name], field) for run in sample])
            for name in first.timelines
        }
    return result


def write_summary(path: Path, findings: Iterable[Finding]) -> None:
    rows = ((*row[:2], f"{row.value:.6g}", row.paper) for row in findings)
    _write_csv(path, [Finding._fields, *rows])


def write_curves(path: Path, all_curves: Curves) -> None:
    rows = (
        (quantity, method, x, f"{y:.6g}")
        for quantity, by_method in all_curves.items()
        for method, curve in by_method.items()
        for x, y in zip(*curve, strict=True)
    )
    _write_csv(path, [("quantity", "method", "x", "value"), *rows])


def as_table(findings: Iterable[Finding]) -> str:
    """The summary in aligned columns."""
    rows = (
        (row.quantity, row.method, f"{row.value:.4g}", "" if row.paper is None else row.paper)
        for row in findings
    )
    return "\n".join(
        "{:24}{:28}{:>9}{:>9}".format(*row).rstrip() for row in [Finding._fields, *rows]
    )


def _over_time(series: Sequence[np.ndarray]) -> Curve:
    """The mean of the series at each frame that any of them scored."""
    values = np.array(series, dtype=np.float64)
    scored = np.flatnonzero(~np.isnan(values).all(axis=0))
    return Curve(scored + 1, np.nanmean(values[:, scored], axis=0))


def _errors_by_size(runs: Sequence[Run]) -> dict[str, Curve]:
    return {
        variant: Curve(
            np.array(list(sizes)),
            np.mean([list(run.size_errors[variant].values()) for run in runs], axis=0),
        )
        for variant, sizes in runs[0].size_errors.items()
    }


def _breakdown(by_size: dict[str, Curve]) -> list[Finding]:
    """The least size at which noise-cancelled breaks down, if it does, and both errors there."""
    sizes, errors = by_size["noise_cancelled"]
    broken = np.flatnonzero(errors > BREAKDOWN_ERROR)
    if not len(broken):
        return []
    return [Finding("breakdown_size", "noise_cancelled", float(sizes[broken[0]]))] + [
        Finding("error_at_breakdown", variant, float(curve.y[broken[0]]))
        for variant, curve in by_size.items()
    ]


def _write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    with atomic_write(path) as file:
        file.write(text.getvalue().encode())
