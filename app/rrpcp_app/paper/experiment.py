"""One run of the paper's experiment, and of the experiments on noise and on support size."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rrpcp_core import RRPCP, StepResult
from rrpcp_core.recovery import SparseSolver

from .baselines import jin_rao, principal_component_pursuit, pursuit_of_justice
from .simulation import Model, Simulation, autoregress, entering_block, simulate, wandering_blocks

# Each method's variant, and whether it is refined.
PURSUITS = {
    "noise_cancelled": ("noise_cancelled", True),
    "modified_cs": ("modified_cs", True),
    "basic": ("basic", True),
    "noise_cancelled_as_written": ("noise_cancelled", False),
    "basic_as_written": ("basic", False),
}
# Causal PCP sees this many of the latest frames. Batch PCP sees as many training frames, and all
# the frames after them.
PCP_WINDOW = 200
# The comparisons are slow, so they are scored on every n-th frame, from another start in each run.
FIRST_RUN_STRIDE, LATER_RUN_STRIDE = 4, 25
# The entering block's height, in sixteenths of the frame's. It is three quarters as wide.
SWEEP_HEIGHTS = (2, 4, 5, 6, 7, 8, 10, 12)
SWEEP_VARIANTS = ("noise_cancelled", "modified_cs")
# No direction decays in the sweep, so the training need only find the span.
SWEEP_TRAINING_FRAMES = 128
# The noise terms are χ² with one degree of freedom; this many draws give their means to 0.5%.
NOISE_DRAWS = 100_000


@dataclass(frozen=True, eq=False)
class Score:
    """One method in one run."""

    errors: np.ndarray
    """‖S_t − Ŝ_t‖ / ‖S_t‖ for each frame; NaN where it was not scored."""
    seconds_per_frame: float
    """Of processor time."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """The subspace in one run. Entry t − 1 is for frame t₀ + t."""

    states: np.ndarray
    ranks: np.ndarray
    added_coherence: np.ndarray
    """The largest |cosine| between a direction of P̂ and the added one, after the frame."""
    decayed_coherence: np.ndarray
    """The length of the decayed direction's projection on P̂, after the frame."""
    noise: np.ndarray
    """‖β_t‖²."""
    cancelled_noise: np.ndarray
    """‖β_t − fβ̂_{t−1}‖²."""


@dataclass(frozen=True, eq=False)
class Run:
    scores: dict[str, Score]
    timelines: dict[str, Timeline]
    size_errors: dict[str, dict[int, float]]
    """For each variant, the mean error by the entering block's size."""


@dataclass(frozen=True, eq=False)
class Trace:
    """`RRPCP` on a simulation. `bases[t]` is the basis before `steps[t]`; the last is after all."""

    steps: list[StepResult]
    bases: list[np.ndarray]
    score: Score


def warm_up() -> None:
    """Compile or load the kernels, so that no method's time includes that."""
    model, rng = Model(training_frames=SWEEP_TRAINING_FRAMES, frames=30), np.random.default_rng(0)
    pursue(simulate(model, wandering_blocks(model, 1, rng), rng), "modified_cs")


def run_once(model: Model, objects: int, seed: int, number: int) -> Run:
    """Run `number`, from 0, of the series `seed`. It does not depend on how many runs there are."""
    rng = np.random.default_rng([seed, number])
    simulation = simulate(model, wandering_blocks(model, objects, rng), rng)
    traces = {name: pursue(simulation, *options) for name, options in PURSUITS.items()}
    stride = LATER_RUN_STRIDE if number else FIRST_RUN_STRIDE
    scored = range(number % min(stride, model.frames), model.frames, stride)
    scores = {name: trace.score for name, trace in traces.items()}
    scores |= compare(simulation, traces["noise_cancelled"], traces["basic"], scored)
    timelines = {
        name: timeline(simulation, traces[name])
        for name in ("noise_cancelled", "noise_cancelled_as_written")
    }
    return Run(scores, timelines, sweep_sizes(model, rng))


def pursue(simulation: Simulation, variant: str, refine: bool = True) -> Trace:
    model = simulation.model
    pursuit = RRPCP(
        variant, frame_shape=model.frame_shape, correlation=model.correlation, refine=refine
    ).fit(simulation.training)
    steps, bases = [], [pursuit.basis]
    start = time.process_time()
    for frame in simulation.observed:
        steps.append(pursuit.step(frame))
        bases.append(pursuit.basis)
    seconds = (time.process_time() - start) / len(steps)
    errors = relative_error(np.array([step.sparse for step in steps]), simulation.sparse)
    return Trace(steps, bases, Score(errors, seconds))


def compare(
    simulation: Simulation, cancelled: Trace, basic: Trace, scored: range
) -> dict[str, Score]:
    """PJ is lent the basis of noise-cancelled RR-PCP, and Jin-Rao the basis and ε of basic."""
    observed, solver = simulation.observed, SparseSolver()
    frames = np.concatenate([simulation.training[-PCP_WINDOW:], observed])
    lead = len(frames) - len(observed)

    def score(estimate: Callable[[int], np.ndarray]) -> Score:
        errors = np.full(len(observed), np.nan)
        start = time.process_time()
        for t in scored:
            errors[t] = relative_error(estimate(t), simulation.sparse[t])
        return Score(errors, (time.process_time() - start) / len(scored))

    def causal_pcp(t: int) -> np.ndarray:
        return principal_component_pursuit(frames[: lead + t + 1][-PCP_WINDOW:])[-1]

    start = time.process_time()
    batch = principal_component_pursuit(frames)[lead:]
    batch_seconds = (time.process_time() - start) / len(observed)
    return {
        "jin_rao": score(
            lambda t: jin_rao(observed[t], basic.bases[t], basic.steps[t].epsilon, solver)
        ),
        "pj": score(lambda t: pursuit_of_justice(observed[t], cancelled.bases[t])),
        "pcp_causal": score(causal_pcp),
        "pcp_batch": Score(relative_error(batch, simulation.sparse), batch_seconds),
    }


def timeline(simulation: Simulation, trace: Trace) -> Timeline:
    before, after = trace.bases[:-1], trace.bases[1:]
    previous = np.array([simulation.training[-1], *(step.low_rank for step in trace.steps[:-1])])

    def unexplained(vectors: np.ndarray) -> np.ndarray:
        pairs = zip(before, vectors, strict=True)
        return np.array([np.sum((z - basis @ (z @ basis)) ** 2) for basis, z in pairs])

    return Timeline(
        states=np.array([step.status for step in trace.steps]),
        ranks=np.array([step.rank for step in trace.steps]),
        added_coherence=np.array([np.abs(simulation.added_direction @ b).max() for b in after]),
        decayed_coherence=np.array(
            [np.linalg.norm(simulation.decayed_direction @ b) for b in after]
        ),
        noise=unexplained(simulation.low_rank),
        cancelled_noise=unexplained(simulation.low_rank - simulation.model.correlation * previous),
    )


def sweep_sizes(model: Model, rng: np.random.Generator) -> dict[str, dict[int, float]]:
    """Blocks of growing size cross the frame. Each is scored while all of it is inside."""
    rows, columns = model.frame_shape
    model = replace(model, frames=rows, training_frames=SWEEP_TRAINING_FRAMES)
    errors: dict[str, dict[int, float]] = {variant: {} for variant in SWEEP_VARIANTS}
    for sixteenths in SWEEP_HEIGHTS:
        height, width = rows * sixteenths // 16, columns * 3 // 4
        simulation = simulate(model, entering_block(model, (height, width), rng), rng)
        for variant in SWEEP_VARIANTS:
            inside = pursue(simulation, variant).score.errors[height - 1 :]
            errors[variant][height * width] = float(inside.mean())
    return errors


def noise_terms(model: Model, rng: np.random.Generator) -> tuple[float, float]:
    """E‖β_t‖² and E‖β_t − fβ_{t−1}‖² one frame after an addition, in units of its variance.

    With the earlier directions known exactly, as the paper assumes, β is the new coefficient.
    """
    first, second = autoregress(model, np.ones(NOISE_DRAWS), 2, rng)
    return float(np.mean(second**2)), float(np.mean((second - model.correlation * first) ** 2))


def relative_error(estimate: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The paper's "percentage error", of a frame or of each row."""
    return np.linalg.norm(estimate - truth, axis=-1) / np.linalg.norm(truth, axis=-1)
