"""The committed file of scores, its totals, and what counts as a loss against it."""

import json
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

from rrpcp_app.text_table import format_table
from rrpcp_core.atomic import atomic_write

from .measures import Figures

Scores = dict[str, Figures]

COMMITTED = Path(__file__).with_name("scores.json")
# How a figure is totalled over the clips of a part.
TOTALS: dict[str, Callable[[list[float]], float]] = {
    "visits": sum, "found": sum, "touched": sum, "covered": mean, "false_time": mean,
    "false_events": sum, "tracked": mean, "delay": median, "idf1": mean, "ids": sum, "f": mean,
    "crossings": sum, "missed": sum, "extra": sum,
}  # fmt: skip
# By how much a figure may get worse, in the direction of its sign. Another decoder or processor
# rounds differently, and one pixel can decide where a track breaks. `found` jumps when a visit's
# cover passes 70%, so `covered` is held in its place.
SLACK = {
    "touched": -0.5, "covered": -0.1, "false_time": 0.1, "false_events": 1, "tracked": -0.5,
    "idf1": -0.05, "f": -0.02, "missed": 1, "extra": 1,
}  # fmt: skip
# Under flashing light and on short cuts, F varies this many times as much.
UNSTEADY_PARTS, UNSTEADY_SLACK = ("masks, lit", "masks, hard", "masks, 75", "masks, board"), 3


def read(path: Path) -> Scores:
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def write(path: Path, scores: Scores) -> None:
    """One row a line, so that a diff shows which clips have changed."""
    lines = (f"{json.dumps(name)}: {json.dumps(scores[name])}" for name in sorted(scores))
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def losses(name: str, before: Figures, now: Figures) -> list[str]:
    """The figures of a row that have got worse by more than rounding explains."""
    scale = UNSTEADY_SLACK if name.startswith(UNSTEADY_PARTS) else 1
    return [
        f"{name}: {figure} went from {before[figure]} to {now[figure]}"
        for figure, slack in SLACK.items()
        if figure in before and (now[figure] - before[figure]) / slack > scale
    ]


def totals(scores: Scores) -> Scores:
    """The figures of each part, such as "scenes, camera"."""
    parts: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for name, figures in scores.items():
        for figure, value in figures.items():
            parts[name.partition(":")[0]][figure].append(value)
    return {
        part: {figure: TOTALS[figure](values) for figure, values in figures.items()}
        for part, figures in parts.items()
    }


def table(now: Scores, before: Scores) -> str:
    rows = [[name, _words(figures), _words(before.get(name, {}))] for name, figures in now.items()]
    return format_table(("", "Now", "Committed"), rows)


def _words(figures: Figures) -> str:
    return ", ".join(f"{name} {round(figures[name], 3):g}" for name in TOTALS if name in figures)
