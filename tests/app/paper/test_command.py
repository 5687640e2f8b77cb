import argparse
import csv

import cv2
import pytest

from rrpcp_app.cli import paper
from rrpcp_app.paper import experiment


def command(*words):
    parser = argparse.ArgumentParser()
    paper.add_arguments(parser)
    return paper.run(parser.parse_args([str(word) for word in words]))


def test_it_writes_every_table_and_figure_and_replaces_only_when_asked(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(experiment, "FIRST_RUN_STRIDE", experiment.LATER_RUN_STRIDE)
    (tmp_path / "summary.csv").write_text("earlier")
    assert command("--out", tmp_path, "--runs", 1) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "summary.csv").read_text() == "earlier"

    assert command("--out", tmp_path, "--runs", 1, "--overwrite") == 0
    assert "mean_error" in capsys.readouterr().out
    assert {path.name for path in tmp_path.iterdir()} == set(paper.RESULTS)
    assert all(cv2.imread(str(path)).std() > 10 for path in tmp_path.glob("*.png"))
    summary, curves = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("summary.csv", "curves.csv")
    )
    means = {r["method"]: float(r["value"]) for r in summary if r["quantity"] == "mean_error"}
    assert {*experiment.PURSUITS, "pj", "jin_rao", "pcp_batch", "pcp_causal"} == set(means)
    for method, mean in means.items():
        errors = [
            float(r["value"]) for r in curves if (r["quantity"], r["method"]) == ("error", method)
        ]
        assert sum(errors) / len(errors) == pytest.approx(mean, rel=1e-4)


def test_an_unusable_folder_is_named(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert command("--out", tmp_path / "file") == 1
    assert "cannot write to" in capsys.readouterr().err


def test_a_missing_plotting_library_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(paper, "find_spec", lambda name: None)
    assert command("--out", tmp_path) == 1
    assert "pip install matplotlib" in capsys.readouterr().err
