"""The report's figures, drawn with matplotlib. No display is needed."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rrpcp_core.atomic import atomic_write

from .experiment import LATER_RUN_STRIDE, PCP_WINDOW, Run
from .report import BREAKDOWN_ERROR, Curve, Curves, Finding
from .simulation import Model

# Label, colour (told apart with any colour vision) and line style.
STYLES = {
    "noise_cancelled": ("Noise-cancelled", "#0072b2", "-"),
    "modified_cs": ("Modified-CS", "#009e73", "-"),
    "basic": ("Basic", "#d55e00", "-"),
    "noise_cancelled_as_written": ("Noise-cancelled, as written", "#0072b2", ":"),
    "basic_as_written": ("Basic, as written", "#d55e00", ":"),
    "jin_rao": ("Jin-Rao", "#e69f00", "--"),
    "pj": ("PJ", "#cc79a7", "--"),
    "pcp_causal": (f"PCP, last {PCP_WINDOW} frames", "#888888", "--"),
    "pcp_batch": ("PCP, batch", "#000000", "--"),
}
STATE_COLOURS = {"detection": "#fbe3b5", "rotation": "#cfe8f7"}
TIME = "Frames after training, t − t₀"
ERROR = "‖S − Ŝ‖ / ‖S‖"
SAMPLED_METHODS = ("jin_rao", "pj", "pcp_causal")
# Errors below this are drawn on a linear scale, so that zero shows.
LINEAR_ERRORS = 0.01


def draw_all(
    model: Model, runs: Sequence[Run], curves: Curves, findings: Sequence[Finding]
) -> dict[str, Figure]:
    """The figures, by file name."""
    mean = f"mean of {len(runs)} runs" if len(runs) > 1 else "one run"
    return {
        "error_one_run.png": _errors(curves["error"], "Error, first run"),
        "error_mean.png": _errors(_pooled(curves["mean_error"]), f"Error, {mean}"),
        "noise.png": _noise(model, curves, mean),
        "subspace.png": _subspace(model, curves, runs[0].timelines["noise_cancelled"].states),
        "support_size.png": _support_size(curves["mean_error_by_size"], mean),
        "time.png": _times(findings),
    }


def save(figure: Figure, path: Path) -> None:
    with atomic_write(path) as file:
        figure.savefig(file, format="png", dpi=100)


def _start(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.add_subplot(title=title, xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    return figure, axes


def _plot_methods(axes: Axes, by_method: dict[str, Curve], marker: str = "") -> None:
    for method, curve in by_method.items():
        label, colour, line = STYLES[method]
        axes.plot(*curve, label=label, color=colour, linestyle=line, linewidth=1.3, marker=marker)


def _legend(axes: Axes) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _pooled(by_method: dict[str, Curve]) -> dict[str, Curve]:
    """Few runs score a sampled method on any one frame, so average over spans that hold all."""
    pooled = dict(by_method)
    for method in SAMPLED_METHODS:
        spans = (by_method[method].x - 1) // LATER_RUN_STRIDE
        pooled[method] = Curve(
            *(np.bincount(spans, values) / np.bincount(spans) for values in by_method[method])
        )
    return pooled


def _errors(by_method: dict[str, Curve], title: str) -> Figure:
    figure, axes = _start(title, TIME, ERROR)
    _plot_methods(axes, by_method)
    axes.set_yscale("symlog", linthresh=LINEAR_ERRORS, linscale=0.3)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_ylim(bottom=0)
    _legend(axes)
    return figure


def _noise(model: Model, curves: Curves, mean: str) -> Figure:
    figure, axes = _start(f"The noise that recovery sees, {mean}", TIME, "Energy")
    ages, square = np.arange(20), model.correlation**2
    plain = 1 - (1 - model.initial_share) * square**ages
    cancelled = np.where(ages == 0, model.initial_share, 1 - square)
    for quantity, label, method, theory in (
        ("mean_noise", "E‖β‖²", "basic", plain),
        ("mean_cancelled_noise", r"E‖β − f$\hat{β}$‖²", "noise_cancelled", cancelled),
    ):
        colour = STYLES[method][1]
        axes.plot(*curves[quantity]["noise_cancelled"], color=colour, label=label)
        expected = model.added_variance * theory
        axes.plot(model.added_at + ages, expected, "--", color=colour, label="the paper's formula")
    _legend(axes)
    return figure


def _subspace(model: Model, curves: Curves, states: np.ndarray) -> Figure:
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    panels = figure.subplots(3, sharex=True)
    quantities = {
        "rank": "Rank",
        "added_coherence": "Coherence with\nadded direction",
        "decayed_coherence": "Coherence with\ndecayed direction",
    }
    frames = np.arange(1, len(states) + 1)
    for axes, (quantity, label) in zip(panels, quantities.items(), strict=True):
        for state, colour in STATE_COLOURS.items():
            axes.fill_between(
                frames, states == state, step="post", color=colour, linewidth=0,
                transform=axes.get_xaxis_transform(), label=f"State: {state}",
            )  # fmt: skip
        _plot_methods(axes, curves[quantity])
        lines = [axes.axvline(t, color="#888888") for t in (model.added_at, model.decays_at)]
        lines[0].set_label("Addition, start of decay")
        axes.set_ylabel(label)
    panels[0].set_title("The subspace, first run")
    panels[0].yaxis.get_major_locator().set_params(integer=True)
    panels[-1].set_xlabel(TIME)
    _legend(panels[0])
    return figure


def _support_size(by_method: dict[str, Curve], mean: str) -> Figure:
    figure, axes = _start(f"A block that enters and moves steadily, {mean}", "Support size", ERROR)
    _plot_methods(axes, by_method, marker="o")
    axes.axhline(BREAKDOWN_ERROR, color="#888888", linestyle=":", label="Breakdown")
    axes.set_ylim(bottom=0)
    _legend(axes)
    return figure


def _times(findings: Sequence[Finding]) -> Figure:
    figure, axes = _start("Processor time per frame", "Milliseconds", "")
    rows = [row for row in findings if row.quantity == "milliseconds_per_frame"]
    labels, colours, _ = zip(*(STYLES[row.method] for row in rows), strict=True)
    bars = axes.barh(labels, [row.value for row in rows], color=colours)
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.margins(x=0.08)
    axes.invert_yaxis()
    return figure
