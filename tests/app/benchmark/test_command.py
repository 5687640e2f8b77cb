import json

import numpy as np
import pytest

from rrpcp_app.benchmark import measure
from rrpcp_app.benchmark.methods import METHODS
from rrpcp_app.benchmark.timing import STAGES
from rrpcp_app.cli import main

from ..evaluation.folders import write


@pytest.fixture(autouse=True)
def small_frames(monkeypatch):
    monkeypatch.setattr("rrpcp_app.cli.bench_source.SIZES", ((96, 64),))


def bench(*words):
    return main(["bench", "--frames", "10", "--training-frames", "5", *map(str, words)])


def write_clip(folder, frames, top):
    random = np.random.default_rng(0)
    for number in range(frames):
        write(folder / f"{number}.png", random.integers(top // 2, top, (30, 40), np.uint16))
    return folder


def test_every_method_and_stage_is_measured_on_the_demo(capsys):
    assert bench("--json") == 0
    report = json.loads(capsys.readouterr().out)
    (size,) = report["sizes"]
    assert (report["source"], report["decoding"]["frames"]) == ("demo", 10)
    assert tuple(size["methods"]) == METHODS
    assert all(value > 0 for figures in size["methods"].values() for value in figures.values())
    assert size["methods"]["MOG2"]["times_mog2"] == 1
    assert list(size["stages"]) == [*dict.fromkeys(STAGES.values()), "other"]
    assert all(0 < share < 1 for share in size["stages"].values())


def test_the_tables_of_a_short_deep_grey_source(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(measure, "peak_megabytes", lambda *_: 123)
    assert bench(write_clip(tmp_path, 3, 4096)) == 0
    out = capsys.readouterr().out
    assert out.count(" 123 |") == len(METHODS)
    assert "Decoding alone, at 40 × 30" in out
    assert all(f"| {stage} " in out for stage in STAGES.values())


@pytest.mark.parametrize(
    ("frames", "top", "cause"), [(0, 1, "no images"), (1, 99, "fewer than two"), (3, 1, "black")]
)
def test_a_source_that_will_not_do_says_why(frames, top, cause, tmp_path, capsys):
    assert bench(write_clip(tmp_path, frames, top)) == 1
    out, err = capsys.readouterr()
    assert cause in err
    assert not out
