"""What `rrpcp paper` does."""

import argparse

from rrpcp_app.paper import figures, report
from rrpcp_app.paper.experiment import run_once, warm_up
from rrpcp_app.paper.simulation import Model
from rrpcp_app.runtime import limit_threads

from .common import progress_bar


def run(args: argparse.Namespace, frame_shape: tuple[int, int]) -> str:
    """Do the runs and write the results. Returns the summary as text."""
    limit_threads()
    model = Model(frame_shape=frame_shape)
    with progress_bar() as bar:
        loading = bar.add_task("Compiling or loading kernels", total=None)
        warm_up()
        bar.remove_task(loading)
        numbers = bar.track(range(args.runs), description="Runs")
        runs = [run_once(model, args.objects, args.seed, number) for number in numbers]
    findings, curves = report.summarise(model, runs, args.seed), report.curves(runs)
    report.write_summary(args.out / "summary.csv", findings)
    report.write_curves(args.out / "curves.csv", curves)
    for name, figure in figures.draw_all(model, runs, curves, findings).items():
        figures.save(figure, args.out / name)
    return report.as_table(findings)
