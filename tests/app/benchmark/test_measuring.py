from itertools import islice

import numpy as np
import pytest

from rrpcp_app.benchmark import footage, timing
from rrpcp_app.benchmark.measure import summarise
from rrpcp_app.benchmark.memory import peak_megabytes
from rrpcp_app.benchmark.methods import MOG2, SHRUNK_MOG2, Setup
from rrpcp_core import Settings

from ..evaluation.folders import SHAPE, make_sequence

SETUP = Setup(Settings(), (16, 12))


@pytest.mark.parametrize(
    ("kept", "levels"), [(9, [1, 2, 3, 4, 3, 2, 1, 2, 3]), (3, [1, 2, 3, 4, 3, 2, 3, 4, 3])]
)
def test_a_short_source_is_played_there_and_back(kept, levels, tmp_path, monkeypatch):
    monkeypatch.setattr(footage, "REPLAY_BYTES", kept * 3 * np.prod(SHAPE))
    source = footage.Footage(str(make_sequence(tmp_path, range(1, 5))), pytest.fail)
    frames = list(islice(source.play((50, 20)), len(levels)))
    assert [frame.max() for frame in frames] == levels
    assert {frame.shape for frame in frames} == {(20, 50, 3)}


def test_methods_take_turns_on_the_same_frames(monkeypatch):
    monkeypatch.setattr(timing, "CHUNK_FRAMES", 2)
    calls = []
    methods = {name: lambda frame, name=name: calls.append(f"{name}{frame}") for name in "ab"}
    times = timing.time_in_turn(methods, iter(range(5)))
    assert " ".join(calls) == "a0 a1 b0 b1 b2 b3 a2 a3 a4 b4"
    assert [len(one.frame_seconds) for one in times.values()] == [5, 5]


def test_the_figures_of_known_times():
    ours = timing.Times([0.001] * 98 + [0.051] * 2, cpu_seconds=0.1)
    figures = summarise(ours, timing.Times([0.005] * 100, cpu_seconds=0.4), peak_mb=1)
    assert (figures.fps, figures.cpu_ms, figures.times_mog2) == pytest.approx((500, 1, 4))
    assert (figures.median_ms, figures.p99_ms) == pytest.approx((1, 51))


def test_shrunk_mog2_gives_a_mask_of_the_full_size():
    apply, frame = SETUP.make(SHRUNK_MOG2), np.full((49, 65, 3), 60, np.uint8)
    for _ in range(20):
        apply(frame)
    frame[8:24, 8:24] = 250
    mask = apply(frame)
    assert mask.shape == (49, 65)
    assert mask[10:22, 10:22].all()
    assert not mask[30:].any()


def test_peak_memory_counts_the_model_and_not_the_caller():
    held = np.ones(400_000_000, np.uint8)
    small, large = (
        peak_megabytes(SETUP, MOG2, [held[: side * side * 3].reshape(side, side, 3)])
        for side in (10, 1000)
    )
    assert small < 400
    assert large > small + 50  # MOG2 keeps 100 bytes for each pixel.


def test_a_process_that_dies_is_reported():
    with pytest.raises(ChildProcessError, match="MOG2"):
        peak_megabytes(SETUP, MOG2, ["not a frame"])
