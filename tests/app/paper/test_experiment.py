"""A short, seeded version of the results in docs/method.md."""

import numpy as np
import pytest

from rrpcp_app.paper import experiment
from rrpcp_app.paper.experiment import noise_terms, pursue, sweep_sizes, timeline
from rrpcp_app.paper.report import BREAKDOWN_ERROR, milestones
from rrpcp_app.paper.simulation import Model, simulate, wandering_blocks
from rrpcp_core.settings import VARIANTS

MODEL = Model()


def draw(model, objects, seed):
    rng = np.random.default_rng(seed)
    return simulate(model, wandering_blocks(model, objects, rng), rng)


@pytest.fixture(scope="module")
def runs():
    draws = [draw(MODEL, 1, seed) for seed in range(6)]
    return [(run, {variant: pursue(run, variant) for variant in VARIANTS}) for run in draws]


def test_the_error_is_small_and_noise_cancellation_lowers_it(runs):
    error = {v: np.mean([traces[v].score.errors for _, traces in runs]) for v in VARIANTS}
    assert error["modified_cs"] < 0.1
    assert error["noise_cancelled"] < min(0.1, error["basic"])


def test_the_median_run_follows_the_subspace(runs):
    marks = [milestones(MODEL, timeline(run, traces["noise_cancelled"])) for run, traces in runs]
    median = {key: np.median([mark[key] for mark in marks]) for key in marks[0]}
    assert 5 <= median["noticed_frame"] <= 8
    assert median["final_coherence"] > 0.95
    assert 100 < median["removed_frame"] <= 145


def test_the_noise_terms_are_the_papers():
    assert noise_terms(MODEL, np.random.default_rng(0)) == pytest.approx((0.514, 0.19), rel=0.02)


def test_modified_cs_holds_where_noise_cancelled_breaks_down(monkeypatch):
    # A run either holds or fails, so a mean needs many: spend them on the sizes that matter.
    monkeypatch.setattr(experiment, "SWEEP_HEIGHTS", (6, 7, 8))
    sweeps = [sweep_sizes(MODEL, np.random.default_rng(seed)) for seed in range(24)]
    cancelled, modified = (
        np.mean([list(sweep[variant].values()) for sweep in sweeps], axis=0)
        for variant in ("noise_cancelled", "modified_cs")
    )
    broken = np.flatnonzero(cancelled > BREAKDOWN_ERROR)[0]
    assert modified[broken] <= cancelled[broken] / 2


@pytest.mark.parametrize("variant", ["noise_cancelled", "modified_cs"])
def test_several_objects_in_the_larger_frame(variant):
    model = Model(frame_shape=(32, 32), training_frames=200, frames=50)
    assert pursue(draw(model, 5, 0), variant).score.errors.mean() < 0.05
